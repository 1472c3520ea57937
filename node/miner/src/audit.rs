//! Making each period's proof of possession.
//!
//! Periods run on whether or not blocks are finalized, so this follows the best chain. A fork has
//! another seed, and gets another proof.

use crate::state::{Seat, State};
use anyhow::{Context, bail};
use pir_dsn_chain::{Block, Catalogue};
use pir_dsn_types::possession::{AnswerError, Challenge, SAMPLES, Sample};
use pir_dsn_types::{Entry, catalogue::rewind};
use std::{sync::Arc, time::Duration};
use tokio::task::block_in_place;
use tokio::time::Instant;

/// A failed attempt is made again after this part of the time that is left.
const RETRY_SHARE: u32 = 4;

pub async fn run(state: Arc<State>) -> anyhow::Result<()> {
    let mut auditor = Auditor { state: state.clone(), catalogue: None, last: None };
    let mut best = state.best.subscribe();
    loop {
        best.changed().await?;
        let block = best.borrow_and_update().clone();
        if let Some(seat) = state.seat().filter(|seat| may_owe_proof(seat, &block))
            && let Err(error) = auditor.attend(&seat, &block).await
        {
            tracing::warn!("cannot read the challenge: {error}");
        }
    }
}

/// Finalized state often settles that, which spares the node a read in each block.
fn may_owe_proof(seat: &Seat, best: &Block) -> bool {
    let is_proved = |it: &Challenge| it.is_proved_by(seat.number) && best.number() < it.ends;
    best.number() >= seat.block.number() && !seat.challenge.as_ref().is_some_and(is_proved)
}

struct Auditor {
    state: Arc<State>,
    /// As of the best block at the last proof.
    catalogue: Option<Catalogue>,
    /// The seed last worked on and, if that failed, when to try again.
    last: Option<([u8; 32], Option<Instant>)>,
}

impl Auditor {
    async fn attend(&mut self, seat: &Seat, block: &Block) -> Result<(), pir_dsn_chain::Error> {
        let Some(challenge) = block.challenge(seat.store).await? else { return Ok(()) };
        let left = Duration::from_secs(challenge.ends.saturating_sub(block.number()).into());
        let is_in_hand = self.last.is_some_and(|(seed, retry)| {
            seed == challenge.seed && retry.is_none_or(|retry| Instant::now() < retry)
        });
        if is_in_hand || left.is_zero() || challenge.is_proved_by(seat.number) {
            return Ok(());
        }

        let proof = tokio::time::timeout(left, self.prove(seat, block, &challenge)).await;
        let retry = match proof.context("the period ran out").flatten() {
            Ok(samples) => {
                self.state.errands.prove(seat.store, challenge.seed, &samples);
                None
            }
            Err(error) => {
                tracing::error!(period = challenge.period, "cannot prove possession: {error}");
                Some(Instant::now() + left / RETRY_SHARE)
            }
        };
        self.last = Some((challenge.seed, retry));
        Ok(())
    }

    async fn prove(
        &mut self,
        seat: &Seat,
        block: &Block,
        challenge: &Challenge,
    ) -> anyhow::Result<Vec<Sample>> {
        let leaves = self.challenged_leaves(seat, block, challenge).await?;
        let (state, mut mended) = (&self.state, Vec::new());
        // Each sample can turn up one more file to mend.
        for _ in 0..=SAMPLES {
            let error =
                match block_in_place(|| challenge.answer(seat.number, &leaves, &state.blobs)) {
                    Ok(samples) => return Ok(samples),
                    Err(error) => error,
                };
            let (AnswerError::Spoiled(file) | AnswerError::Unreadable(file, _)) = error else {
                // The copy may be from a fork, where the same stamps stood for other pages.
                self.catalogue = None;
                bail!(error);
            };
            if mended.contains(&file) || !mend(state, seat, file).await {
                bail!(error);
            }
            mended.push(file);
        }
        bail!("files keep spoiling")
    }

    async fn challenged_leaves(
        &mut self,
        seat: &Seat,
        block: &Block,
        challenge: &Challenge,
    ) -> anyhow::Result<Vec<Option<Entry>>> {
        self.catalogue.take_if(|catalogue| catalogue.store() != seat.store);
        let catalogue = self.catalogue.get_or_insert_with(|| Catalogue::empty(seat.store));
        let (_, undos) = tokio::try_join!(catalogue.update(block), block.undos(seat.store))?;
        let mut leaves = catalogue.leaves().to_vec();
        for (_, overwritten) in undos.iter().filter(|(it, _)| *it > challenge.summary.version) {
            rewind(&mut leaves, &catalogue.summary().accumulator, overwritten)
                .context("the chain's record of changes does not fit the catalogue")?;
        }
        Ok(leaves)
    }
}

/// Makes the file's tree again if that is all that is wrong, or else gets the file from a member.
async fn mend(state: &State, seat: &Seat, file: Entry) -> bool {
    (state.blobs.holds(&file) && state.blobs.check(file, |_| async {}).await)
        || crate::copy::fetch(state, seat, file).await
}
