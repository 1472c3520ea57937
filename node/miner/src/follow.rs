//! Following the chain: finalized state becomes the miner's [`Seat`].

use crate::state::{Pending, Seat, State, lock};
use crate::{erase::Eraser, mirror::Mirror, records::Mark};
use anyhow::{Context, ensure};
use futures::StreamExt;
use pir_dsn_chain::{Block, Chain, Error, Store};
use pir_dsn_types::StoreId;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::task::block_in_place;

pub const RECONNECT_PAUSE: Duration = Duration::from_secs(1);

/// A subscription that brings nothing for so long may have died with its connection.
const SILENCE: Duration = Duration::from_secs(5);

pub async fn run(state: Arc<State>, rpc: String) -> anyhow::Result<()> {
    let mut chain = state.finalized.borrow().chain().clone();
    let (id, mark) = (chain.id(), state.records.mark()?);
    let (mirror, eraser) = Default::default();
    let mut follower = Follower { state, mark, is_saved: true, mirror, eraser };
    loop {
        let Err(error) = follower.follow(&chain).await;
        // Trouble with the node passes. Any other needs the operator.
        let error = error.downcast::<Error>()?;
        tracing::warn!("{error}");
        tokio::time::sleep(RECONNECT_PAUSE).await;
        if let Ok(new) = Chain::rpc(&rpc).await {
            ensure!(new.id() == id, "{rpc} now serves another chain");
            chain = new;
        }
    }
}

/// Publishes the node's best block, over whatever connection [`run`] has made.
pub async fn best(state: Arc<State>) -> anyhow::Result<()> {
    loop {
        let chain = state.finalized.borrow().chain().clone();
        if let Ok(mut blocks) = chain.best_blocks().await {
            while let Ok(Some(Ok(block))) = tokio::time::timeout(SILENCE, blocks.next()).await {
                state.best.send_replace(block);
            }
        }
        tokio::time::sleep(RECONNECT_PAUSE).await;
    }
}

struct Follower {
    state: Arc<State>,
    /// What was last acted on, in this run or an earlier one. Nothing older may be, or a node that
    /// is syncing from scratch would make us erase files.
    mark: Mark,
    is_saved: bool,
    mirror: Option<Mirror>,
    eraser: Eraser,
}

impl Follower {
    async fn follow(&mut self, chain: &Chain) -> anyhow::Result<std::convert::Infallible> {
        let mut block = chain.finalized_from(self.mark.height).await?;
        loop {
            let before = self.state.finalized.send_replace(block.clone());
            self.step(&block).await?;
            if block.number() > before.number() {
                *lock(&self.state.progressed) = Instant::now();
            }
            self.mark.height = block.number();
            block = block.next().await?;
        }
    }

    async fn step(&mut self, block: &Block) -> anyhow::Result<()> {
        let account = self.state.keys.account.account();
        let id = block.miner(account).await?.and_then(|miner| miner.store);
        let store = match id {
            Some(id) => block.store(id).await?.filter(Store::is_open),
            None => None,
        };
        let Some((id, store)) = id.zip(store) else {
            self.mirror = None;
            self.state.seat.send_replace(None);
            return Ok(self.eraser.vacate(&self.state, block, self.mark).await?);
        };

        let mirror = match &mut self.mirror {
            Some(mirror) if mirror.catalogue.store() == id => mirror,
            slot => slot.insert(Mirror::new(id)),
        };
        let (members, challenge, requests, ()) = tokio::try_join!(
            block.members(&store),
            block.challenge(id),
            pending(block, id),
            mirror.catch_up(block),
        )?;
        let ours = (0..).zip(&members).find(|(_, member)| member.account == account);
        let (number, us) = ours.context("the miner's store does not list it")?;
        let seat = Arc::new(Seat {
            block: block.clone(),
            store: id,
            epoch: store.epoch,
            number,
            us: us.clone(),
            members,
            challenge,
            summary: mirror.catalogue.summary().clone(),
            prover: mirror.prover.clone(),
            requests,
            history: mirror.history.clone(),
        });
        block_in_place(|| self.publish(&seat));
        Ok(())
    }

    fn publish(&mut self, seat: &Arc<Seat>) {
        let (state, height) = (&self.state, seat.block.number());
        let (version, files) = (seat.summary.version, seat.summary.accumulator.files());
        let before = state.seat();
        let is_new_version = before.as_ref().is_none_or(|before| before.summary != seat.summary);
        let has_changed =
            is_new_version || before.is_some_and(|before| before.requests != seat.requests);
        if has_changed || !self.is_saved {
            self.mark = Mark { height, store: Some(seat.store), files };
            // A disk that refuses this takes no files either, and proofs must go on.
            let saved = state.records.set_mark(self.mark);
            self.is_saved = saved
                .inspect_err(|error| tracing::error!(%error, "cannot write the records"))
                .is_ok();
        }
        if is_new_version {
            tracing::info!(store = %seat.store, %version, files, block = height, "catalogue");
        }
        state.seat.send_replace(Some(seat.clone()));
        self.eraser.sweep(state, seat, has_changed);
    }
}

async fn pending(block: &Block, store: StoreId) -> Result<Vec<Pending>, Error> {
    let requests = block.requests(store).await?;
    let files: Vec<_> = requests.iter().map(|(_, request)| (store, request.entry.fid)).collect();
    let listings = block.listings(&files).await?;
    let pending = requests.into_iter().zip(listings).map(|((id, request), listing)| Pending {
        id,
        entry: request.entry,
        action: request.action,
        opened: request.opened,
        listing,
    });
    Ok(pending.collect())
}
