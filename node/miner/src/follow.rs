//! Following the chain: finalized state becomes the miner's [`Seat`].

use crate::mirror::Mirror;
use crate::state::{Pending, Seat, State, lock};
use anyhow::ensure;
use pir_dsn_chain::{Block, Chain, Error};
use pir_dsn_types::{BlockNumber, StoreId};
use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;
use tokio::task::block_in_place;

const RECONNECT_PAUSE: Duration = Duration::from_secs(1);

pub async fn run(state: Arc<State>, mut chain: Chain, rpc: String) -> anyhow::Result<()> {
    let id = chain.id();
    let mut follower = Follower { height: state.records.height()?, state, mirror: None };
    loop {
        let Err(error) = follower.follow(&chain).await;
        // Trouble with the node passes. Trouble with our own disk needs the operator.
        let error = error.downcast::<Error>()?;
        tracing::warn!("{error}");
        tokio::time::sleep(RECONNECT_PAUSE).await;
        if let Ok(new) = Chain::rpc(&rpc).await {
            ensure!(new.id() == id, "{rpc} now serves another chain");
            chain = new;
        }
    }
}

struct Follower {
    state: Arc<State>,
    /// The latest block acted on, in this run or an earlier one. Nothing older may be, or a node
    /// that is syncing from scratch would make us erase files.
    height: BlockNumber,
    mirror: Option<Mirror>,
}

impl Follower {
    async fn follow(&mut self, chain: &Chain) -> anyhow::Result<std::convert::Infallible> {
        let mut block = chain.finalized_from(self.height).await?;
        loop {
            self.step(&block).await?;
            self.height = block.number();
            block = block.next().await?;
        }
    }

    async fn step(&mut self, block: &Block) -> anyhow::Result<()> {
        let account = self.state.keys.account.account();
        let id = block.miner(account).await?.and_then(|miner| miner.store);
        let store = match id {
            Some(id) => block.store(id).await?,
            None => None,
        };
        let Some((id, store)) = id.zip(store) else {
            self.mirror = None;
            self.state.seat.send_replace(None);
            return Ok(());
        };

        let mirror = match &mut self.mirror {
            Some(mirror) if mirror.catalogue.store() == id => mirror,
            slot => slot.insert(Mirror::new(id)),
        };
        let (members, requests, ()) =
            tokio::try_join!(block.members(&store), pending(block, id), mirror.catch_up(block))?;
        let seat = Arc::new(Seat {
            block: block.clone(),
            store: id,
            epoch: store.epoch,
            members,
            summary: mirror.catalogue.summary().clone(),
            prover: mirror.prover.clone(),
            requests,
            history: mirror.history.clone(),
        });
        block_in_place(|| self.publish(&seat))
    }

    fn publish(&self, seat: &Arc<Seat>) -> anyhow::Result<()> {
        let (state, number) = (&self.state, seat.block.number());
        let before = state.seat();
        let is_new_version = before.as_ref().is_none_or(|before| before.summary != seat.summary);
        let changed =
            is_new_version || before.is_some_and(|before| before.requests != seat.requests);
        if changed {
            state.records.set_height(number)?;
        }
        if is_new_version {
            let (version, files) = (seat.summary.version, seat.summary.accumulator.files());
            tracing::info!(store = %seat.store, %version, files, block = number, "catalogue");
        }
        state.seat.send_replace(Some(seat.clone()));

        if lock(&seat.history).prune(number) || changed {
            let mut needed: HashSet<_> =
                lock(&seat.history).all_files().map(|file| file.fid).collect();
            needed.extend(seat.uploads().map(|upload| upload.entry.fid));
            if let Err(error) = state.blobs.keep_only(&needed) {
                tracing::error!(%error, "cannot erase a file");
            }
        }
        Ok(())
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
