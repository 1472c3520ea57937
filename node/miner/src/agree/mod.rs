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
use tokio::time::{Instant, sleep_until};

/// A view takes time by the open requests, so files that arrive this close together share one.
const GATHER: Duration = Duration::from_millis(100);

pub async fn run(state: Arc<State>) -> anyhow::Result<()> {
    let mut replica = Replica::new(state.keys.voter, state.records.log()?);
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
                replica = Replica::new(shell.state.keys.voter, shell.state.records.log()?);
            }
            continue;
        };
        block_in_place(|| {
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
        })?;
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
    /// A log that cannot be written stops the miner: it must not vote what it may forget.
    fn carry_out(&mut self, seat: &Seat, output: Output) -> anyhow::Result<()> {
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
