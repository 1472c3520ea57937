//! The shell around the replica: it brings it state, messages and time, and does what it says.

mod post;

pub use post::Inbox;

use crate::state::{Pending, Seat, State};
use pir_dsn_agreement::{Bytes, Open, Output, Replica, View};
use pir_dsn_chain::request_window;
use pir_dsn_types::PeerKey;
use post::Outbox;
use std::{sync::Arc, time::Duration};
use tokio::task::block_in_place;
use tokio::time::{Instant, sleep, sleep_until};

/// A view takes time by the open requests, so files that arrive this close together share one.
const GATHER: Duration = Duration::from_millis(100);

/// Between tries at a log that cannot be read or written.
const DISK_PAUSE: Duration = Duration::from_secs(1);

pub async fn run(state: Arc<State>) -> anyhow::Result<()> {
    let mut replica = recover(&state).await;
    let (mut seats, mut blobs) = (state.seat.subscribe(), state.blobs.changes());
    seats.mark_changed();
    let mut shell = Shell { outbox: Outbox::new(state.clone()), state };
    let start = Instant::now();
    let mut viewed = start;
    loop {
        let deadline = replica.next_deadline();
        let arrival = async {
            sleep_until(viewed + GATHER).await;
            blobs.changed().await
        };
        let input = tokio::select! {
            changed = seats.changed() => changed.map(|()| Input::State)?,
            changed = arrival => changed.map(|()| Input::State)?,
            (from, message) = shell.state.inbox.take() => Input::Message(from, message),
            () = sleep_until(start + deadline.unwrap_or_default()), if deadline.is_some() => Input::Time,
        };
        let Some(seat) = shell.state.seat() else {
            // Without a seat the old height would be voted on for ever.
            if deadline.is_some() {
                replica = recover(&shell.state).await;
            }
            continue;
        };
        let logged = block_in_place(|| {
            let now = start.elapsed();
            let outputs = match input {
                Input::State => {
                    viewed = start + now;
                    blobs.mark_unchanged();
                    replica.observe(view(&shell.state, &seat), now)
                }
                Input::Message(from, message) => replica.receive(from, &message, now),
                Input::Time => replica.tick(now),
            };
            outputs.into_iter().try_for_each(|output| shell.carry_out(&seat, output))
        });
        // A miner must not vote what it may forget, so it goes back as if it had crashed.
        if let Err(error) = logged {
            tracing::error!(%error, "cannot write the agreement log, and so cannot vote");
            sleep(DISK_PAUSE).await;
            replica = recover(&shell.state).await;
            seats.mark_changed();
        }
    }
}

/// The replica that the log describes.
async fn recover(state: &State) -> Replica {
    loop {
        match block_in_place(|| state.records.log()) {
            Ok(log) => return Replica::new(state.keys.voter, log),
            Err(error) => tracing::error!(%error, "cannot read the agreement log"),
        }
        sleep(DISK_PAUSE).await;
    }
}

enum Input {
    State,
    Message(PeerKey, Vec<u8>),
    Time,
}

struct Shell {
    state: Arc<State>,
    outbox: Outbox,
}

impl Shell {
    fn carry_out(&mut self, seat: &Seat, output: Output) -> Result<(), redb::Error> {
        match output {
            Output::Log(record) => self.state.records.write_log(&record, false)?,
            Output::ResetLog(record) => self.state.records.write_log(&record, true)?,
            Output::Broadcast(message) => self.outbox.broadcast(seat, message),
            Output::Submit(batch, certificate) => {
                self.state.errands.submit_batch(&batch, &certificate);
            }
        }
        Ok(())
    }
}

fn view(state: &State, seat: &Seat) -> View {
    let room = state.blobs.room();
    let open = |&Pending { id, entry, action, opened, listing }| {
        let bytes = if state.blobs.holds(&entry) {
            Bytes::Held
        } else if state.blobs.has_failed(&entry)
            || (!state.blobs.fits(&entry, room) && !state.blobs.is_arriving(&entry))
        {
            Bytes::NoRoom
        } else {
            Bytes::Missing
        };
        Open { id, entry, action, opened, listing, bytes }
    };
    View {
        chain: seat.block.chain().id(),
        store: seat.store,
        epoch: seat.epoch,
        version: seat.summary.version,
        block: seat.block.number(),
        members: seat.members.iter().map(|member| member.peer).collect(),
        accumulator: seat.summary.accumulator.clone(),
        prover: seat.prover.clone(),
        window: request_window(),
        requests: seat.requests.iter().map(open).collect(),
    }
}
