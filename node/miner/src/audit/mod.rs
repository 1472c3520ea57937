//! Making each period's proof of possession.
//!
//! Periods run on whether or not blocks are finalized, so this follows the best chain. A fork has
//! another seed, and gets another proof.

mod proof;

use crate::{blobs::Blobs, chain_state::ChainState, snapshot::StoreSnapshot};
use crate::{copy::Copier, submit::PendingTransactions};
use anyhow::{Context, bail};
use pir_dsn_aca::Prover;
use pir_dsn_chain::{Block, Error};
use pir_dsn_types::Entry;
use pir_dsn_types::possession::{AnswerError, Challenge, SAMPLES, Sample};
use std::{sync::Arc, time::Duration};
use tokio::task::block_in_place;
use tokio::time::Instant;

/// A failed attempt is made again after this part of the time that is left.
const RETRY_SHARE: u32 = 4;

pub struct Auditor {
    pub chain: Arc<ChainState>,
    pub blobs: Arc<Blobs>,
    pub copier: Copier,
    pub transactions: Arc<PendingTransactions>,
}

struct Attempt {
    seed: [u8; 32],
    /// When to try again, if it failed.
    retry: Option<Instant>,
}

impl Auditor {
    pub async fn run(self) -> anyhow::Result<()> {
        let mut best = self.chain.best.subscribe();
        let mut last: Option<Attempt> = None;
        loop {
            best.changed().await?;
            let block = best.borrow_and_update().clone();
            if let Some(snapshot) = self.chain.snapshot().filter(|it| may_owe_proof(it, &block))
                && let Err(error) = self.prove_if_due(&snapshot, &block, &mut last).await
            {
                tracing::warn!("cannot read the challenge: {error}");
            }
        }
    }

    async fn prove_if_due(
        &self,
        snapshot: &StoreSnapshot,
        block: &Block,
        last: &mut Option<Attempt>,
    ) -> Result<(), Error> {
        let Some(challenge) = block.challenge(snapshot.store).await? else { return Ok(()) };
        let left = Duration::from_secs(challenge.ends.saturating_sub(block.number()).into());
        let was_tried = last.as_ref().is_some_and(|last| {
            last.seed == challenge.seed && last.retry.is_none_or(|retry| Instant::now() < retry)
        });
        if was_tried || left.is_zero() || challenge.is_proved_by(snapshot.seat) {
            return Ok(());
        }

        let proof = tokio::time::timeout(left, self.prove(snapshot, block, &challenge)).await;
        let retry = match proof.context("the period ran out").flatten() {
            Ok(samples) => {
                self.transactions.prove(snapshot.store, challenge.seed, &samples);
                None
            }
            Err(error) => {
                tracing::error!(period = challenge.period, "cannot prove possession: {error}");
                Some(Instant::now() + left / RETRY_SHARE)
            }
        };
        *last = Some(Attempt { seed: challenge.seed, retry });
        Ok(())
    }

    async fn prove(
        &self,
        snapshot: &StoreSnapshot,
        block: &Block,
        challenge: &Challenge,
    ) -> anyhow::Result<Vec<Sample>> {
        let prover = challenged_leaves(snapshot, block, challenge).await?;
        let mut repaired: Vec<Entry> = Vec::new();
        // Each sample can turn up one more file to repair.
        for _ in 0..=SAMPLES {
            let answer = || proof::answer(challenge, snapshot.seat, &prover, &*self.blobs);
            let error = match block_in_place(answer) {
                Ok(samples) => return Ok(samples),
                Err(error) => error,
            };
            let (AnswerError::Spoiled(file) | AnswerError::Unreadable(file, _)) = error else {
                bail!(error);
            };
            if repaired.contains(&file) || !self.repair(snapshot, file).await {
                bail!(error);
            }
            repaired.push(file);
        }
        bail!("files keep spoiling")
    }

    /// Makes the file's tree again if that is all that is wrong, or else gets the file from a member.
    async fn repair(&self, snapshot: &StoreSnapshot, file: Entry) -> bool {
        (self.blobs.holds(&file) && self.blobs.check(file, |_| async {}).await)
            || self.copier.fetch(snapshot, file).await
    }
}

/// Finalized state often settles that, which spares the node a read in each block.
fn may_owe_proof(snapshot: &StoreSnapshot, best: &Block) -> bool {
    let is_proved = |it: &Challenge| it.is_proved_by(snapshot.seat) && best.number() < it.ends;
    best.number() >= snapshot.block.number() && !snapshot.challenge.as_ref().is_some_and(is_proved)
}

/// Goes forward from the finalized version to that of `block`, and back to the challenged one.
async fn challenged_leaves(
    snapshot: &StoreSnapshot,
    block: &Block,
    challenge: &Challenge,
) -> Result<Prover, Error> {
    let store = snapshot.store;
    let ((catalogue, _), undos) =
        tokio::try_join!(snapshot.catalogue.at(block, store), block.undos(store))?;
    let later = undos.into_iter().filter(|(version, _)| *version > challenge.summary.version);
    let overwritten = later.flat_map(|(_, overwritten)| overwritten.into_iter().rev());
    Ok(block_in_place(|| catalogue.undo(overwritten)))
}
