//! The shell around the replica: it brings it state, messages and time, and does what it says.

mod outbox;

pub use outbox::Outbox;

use crate::snapshot::{OpenRequest, StoreSnapshot};
use crate::{blobs::Blobs, chain_state::ChainState, inbox::Inbox};
use crate::{records::Records, submit::PendingTransactions};
use ed25519_zebra::SigningKey;
use pir_dsn_agreement::{Bytes, Open, Output, Replica, View};
use pir_dsn_chain::request_window;
use pir_dsn_types::PeerKey;
use std::{sync::Arc, time::Duration};
use tokio::task::block_in_place;
use tokio::time::{Instant, sleep, sleep_until};

/// A view takes time by the open requests, so files that arrive this close together share one.
const GATHER: Duration = Duration::from_millis(100);

/// Between tries at a log that cannot be read or written.
const DISK_PAUSE: Duration = Duration::from_secs(1);

pub struct Voter {
    pub key: SigningKey,
    pub chain: Arc<ChainState>,
    pub blobs: Arc<Blobs>,
    pub records: Arc<Records>,
    pub inbox: Arc<Inbox>,
    pub outbox: Outbox,
    pub transactions: Arc<PendingTransactions>,
}

enum Input {
    State,
    Message(PeerKey, Vec<u8>),
    Time,
}

impl Voter {
    pub async fn run(mut self) -> anyhow::Result<()> {
        let mut replica = self.recover().await;
        let mut snapshots = self.chain.store.subscribe();
        let mut blobs = self.blobs.changes();
        snapshots.mark_changed();
        let start = Instant::now();
        let mut viewed = start;
        loop {
            let deadline = replica.next_deadline();
            let arrival = async {
                sleep_until(viewed + GATHER).await;
                blobs.changed().await
            };
            let input = tokio::select! {
                changed = snapshots.changed() => changed.map(|()| Input::State)?,
                changed = arrival => changed.map(|()| Input::State)?,
                (from, message) = self.inbox.take() => Input::Message(from, message),
                () = sleep_until(start + deadline.unwrap_or_default()), if deadline.is_some() => Input::Time,
            };
            let Some(snapshot) = self.chain.snapshot() else {
                // Without a seat the old height would be voted on for ever.
                if deadline.is_some() {
                    replica = self.recover().await;
                }
                continue;
            };
            let logged = block_in_place(|| {
                let now = start.elapsed();
                let outputs = match input {
                    Input::State => {
                        viewed = start + now;
                        blobs.mark_unchanged();
                        replica.observe(view(&self.blobs, &snapshot), now)
                    }
                    Input::Message(from, message) => replica.receive(from, &message, now),
                    Input::Time => replica.tick(now),
                };
                outputs.into_iter().try_for_each(|output| self.carry_out(&snapshot, output))
            });
            // A miner must not vote what it may forget, so it goes back as if it had crashed.
            if let Err(error) = logged {
                tracing::error!(%error, "cannot write the agreement log, and so cannot vote");
                sleep(DISK_PAUSE).await;
                replica = self.recover().await;
                snapshots.mark_changed();
            }
        }
    }

    /// The replica that the log describes.
    async fn recover(&self) -> Replica {
        loop {
            match block_in_place(|| self.records.log()) {
                Ok(log) => return Replica::new(self.key, log),
                Err(error) => tracing::error!(%error, "cannot read the agreement log"),
            }
            sleep(DISK_PAUSE).await;
        }
    }

    fn carry_out(&mut self, snapshot: &StoreSnapshot, output: Output) -> Result<(), redb::Error> {
        match output {
            Output::Log(record) => self.records.write_log(&record, false)?,
            Output::ResetLog(record) => self.records.write_log(&record, true)?,
            Output::Broadcast(message) => self.outbox.broadcast(snapshot, message),
            Output::Submit(batch, certificate) => {
                self.transactions.submit_batch(&batch, &certificate);
            }
        }
        Ok(())
    }
}

fn view(blobs: &Blobs, snapshot: &StoreSnapshot) -> View {
    let room = blobs.room();
    let open = |&OpenRequest { id, entry, action, opened, extra_time, listing }| {
        let bytes = if blobs.holds(&entry) {
            Bytes::Held
        } else if blobs.has_failed(&entry)
            || (!blobs.fits(&entry, room) && !blobs.is_arriving(&entry))
        {
            Bytes::NoRoom
        } else {
            Bytes::Missing
        };
        Open { id, entry, action, opened: opened.saturating_add(extra_time), listing, bytes }
    };
    View {
        chain: snapshot.block.chain().id(),
        store: snapshot.store,
        epoch: snapshot.epoch,
        version: snapshot.version(),
        block: snapshot.block.number(),
        members: snapshot.members.iter().map(|member| member.peer).collect(),
        accumulator: snapshot.catalogue.summary.accumulator.clone(),
        prover: Arc::new(snapshot.catalogue.prover.clone()),
        window: request_window(),
        requests: snapshot.requests.iter().map(open).collect(),
    }
}
