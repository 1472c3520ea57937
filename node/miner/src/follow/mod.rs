//! Following the chain: each finalized block becomes a [`StoreSnapshot`].

mod erase;
mod mirror;
mod needs;

use crate::records::{Checkpoint, Records};
use crate::snapshot::{OpenRequest, StoreSnapshot};
use crate::{blobs::Blobs, chain_state::ChainState, lock::lock};
use anyhow::{Context, ensure};
use erase::Eraser;
use futures::StreamExt;
use mirror::Mirror;
use pir_dsn_chain::{Account, Block, Chain, Error, Store};
use pir_dsn_types::{Action, StoreId};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::task::block_in_place;

pub const RECONNECT_PAUSE: Duration = Duration::from_secs(1);

/// A subscription that brings nothing for so long may have died with its connection.
const SILENCE: Duration = Duration::from_secs(5);

pub struct Follower {
    account: Account,
    chain: Arc<ChainState>,
    records: Arc<Records>,
    blobs: Arc<Blobs>,
    /// What was last acted on, in this run or an earlier one. Nothing older may be, or a node that
    /// is syncing from scratch would make us erase files.
    checkpoint: Checkpoint,
    is_saved: bool,
    mirror: Option<Mirror>,
    eraser: Eraser,
}

impl Follower {
    pub fn new(
        account: Account,
        chain: Arc<ChainState>,
        records: Arc<Records>,
        blobs: Arc<Blobs>,
    ) -> anyhow::Result<Self> {
        Ok(Self {
            checkpoint: records.checkpoint()?,
            is_saved: true,
            mirror: None,
            eraser: Eraser::new(blobs.clone()),
            account,
            chain,
            records,
            blobs,
        })
    }

    pub async fn run(mut self, rpc: String) -> anyhow::Result<()> {
        let mut chain = self.chain.finalized.borrow().chain().clone();
        loop {
            let Err(error) = self.follow(&chain).await;
            // Trouble with the node passes. Any other needs the operator.
            let error = error.downcast::<Error>()?;
            tracing::warn!("{error}");
            tokio::time::sleep(RECONNECT_PAUSE).await;
            if let Ok(new) = Chain::rpc(&rpc).await {
                ensure!(new.id() == chain.id(), "{rpc} now serves another chain");
                chain = new;
            }
        }
    }

    async fn follow(&mut self, chain: &Chain) -> anyhow::Result<std::convert::Infallible> {
        // A step that failed may have taken the mirror further, and it cannot go back.
        let mirrored = self.mirror.as_ref().and_then(|mirror| mirror.block).unwrap_or(0);
        let mut block = chain.finalized_from(self.checkpoint.height.max(mirrored)).await?;
        loop {
            let before = self.chain.finalized.send_replace(block.clone());
            self.step(&block).await?;
            if block.number() > before.number() {
                *lock(&self.chain.progressed) = Instant::now();
            }
            self.checkpoint.height = block.number();
            block = block.next().await?;
        }
    }

    async fn step(&mut self, block: &Block) -> anyhow::Result<()> {
        let account = self.account;
        let id = block.miner(account).await?.and_then(|miner| miner.store);
        let store = match id {
            Some(id) => block.store(id).await?.filter(Store::is_open),
            None => None,
        };
        if self.mirror.as_ref().is_some_and(|it| store.is_none() || id != Some(it.store)) {
            self.chain.store.send_replace(None);
            self.mirror = None;
        }
        let Some((id, store)) = id.zip(store) else {
            return Ok(self.eraser.erase_former_store(block, self.checkpoint).await?);
        };

        let mirror = self.mirror.get_or_insert_with(|| Mirror::new(id, self.blobs.clone()));
        let (members, shelving, challenge, requests, ()) = tokio::try_join!(
            block.members(&store),
            block.shelving(id),
            block.challenge(id),
            open_requests(block, id),
            mirror.catch_up(block),
        )?;
        let challenged = challenge.as_ref().map(|it| it.summary.version).unwrap_or_default();
        block_in_place(|| mirror.prune(block.number(), challenged));

        let ours = (0..).zip(&members).find(|(_, member)| member.account == account);
        let (seat, us) = ours.context("the miner's store does not list it")?;
        let snapshot = Arc::new(StoreSnapshot {
            block: block.clone(),
            store: id,
            epoch: store.epoch,
            seat,
            us: us.clone(),
            members,
            shelving,
            challenge,
            catalogue: mirror.catalogue.clone(),
            requests,
            history: mirror.history.clone(),
        });
        block_in_place(|| self.publish(&snapshot));
        Ok(())
    }

    fn publish(&mut self, snapshot: &Arc<StoreSnapshot>) {
        let height = snapshot.block.number();
        let version = snapshot.version();
        let files = snapshot.catalogue.summary.accumulator.files();
        let before = self.chain.snapshot();
        let is_new_version = before.as_ref().is_none_or(|before| before.version() != version);
        let has_changed =
            is_new_version || before.is_some_and(|before| before.requests != snapshot.requests);
        if has_changed || !self.is_saved {
            self.checkpoint = Checkpoint { height, store: Some(snapshot.store), files };
            // A disk that refuses this takes no files either, and proofs must go on.
            let saved = self.records.set_checkpoint(self.checkpoint);
            self.is_saved = saved
                .inspect_err(|error| tracing::error!(%error, "cannot write the records"))
                .is_ok();
        }
        if is_new_version {
            tracing::info!(store = %snapshot.store, %version, files, block = height, "catalogue");
        }
        self.chain.store.send_replace(Some(snapshot.clone()));
        self.eraser.erase_unneeded(snapshot);
    }
}

/// Publishes the node's best block, over whatever connection the [`Follower`] has made.
pub async fn best_blocks(state: Arc<ChainState>) -> anyhow::Result<()> {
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

async fn open_requests(block: &Block, store: StoreId) -> Result<Vec<OpenRequest>, Error> {
    let requests = block.requests(store).await?;
    let files: Vec<_> = requests.iter().map(|(_, request)| (store, request.entry.fid)).collect();
    let has_uploads = requests.iter().any(|(_, request)| request.action != Action::Delete);
    let extra_times =
        async { if has_uploads { block.extra_times(store).await } else { Ok(Default::default()) } };
    let (listings, extra_times) = tokio::try_join!(block.listings(&files), extra_times)?;
    let open = requests.into_iter().zip(listings).map(|((id, request), listing)| OpenRequest {
        id,
        entry: request.entry,
        action: request.action,
        opened: request.opened,
        extra_time: extra_times.get(&id).copied().unwrap_or(0),
        listing,
    });
    Ok(open.collect())
}
