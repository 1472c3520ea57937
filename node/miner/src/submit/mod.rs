//! Getting proofs and batches into a block.
//!
//! Both are signed by the miner's account, so they compete for its nonce. This task alone sends
//! them, one at a time. Whether one is still needed is read from the same best block as the nonce,
//! so a restart or a reorganisation can repeat a transaction, but never make it count twice.

mod pending;
mod schedule;

pub use pending::PendingTransactions;

use crate::{chain_state::ChainState, identity::Keys};
use pending::Latest;
use pir_dsn_chain::{Block, Error};
use schedule::{Schedule, Transaction};
use std::sync::Arc;

/// A proof's tip rises to this part of the bond at most, which is what a miss would cost.
const BOND_PER_PROOF_TIP: u128 = 100;

/// A late batch costs only business, and there are many more batches than proofs.
const BOND_PER_BATCH_TIP: u128 = 1000;

pub struct Submitter {
    pub keys: Arc<Keys>,
    pub chain: Arc<ChainState>,
    pub transactions: Arc<PendingTransactions>,
}

impl Submitter {
    pub async fn run(self) -> anyhow::Result<()> {
        let mut best = self.chain.best.subscribe();
        let mut pending = self.transactions.subscribe();
        let mut schedule = Schedule::default();
        loop {
            tokio::select! {
                changed = best.changed() => changed?,
                changed = pending.changed() => changed?,
            }
            let block = best.borrow_and_update().clone();
            let latest = pending.borrow_and_update().clone();
            if let Err(error) = self.send_next(&block, latest, &mut schedule).await {
                tracing::warn!("a transaction was not sent: {error}");
            }
        }
    }

    async fn send_next(
        &self,
        block: &Block,
        Latest { proof, batch }: Latest,
        schedule: &mut Schedule,
    ) -> Result<(), Error> {
        let snapshot = self.chain.snapshot().filter(|it| it.block.number() <= block.number());
        let Some(snapshot) = snapshot else { return Ok(()) };
        let id = snapshot.store;
        let seat = snapshot.seat;
        let is_final = |seed| {
            snapshot.challenge.as_ref().is_some_and(|it| it.seed == seed && it.is_proved_by(seat))
        };
        let proof = proof.filter(|proof| proof.store == id && !is_final(proof.seed));
        let batch = batch.filter(|batch| {
            batch.store == id && batch.epoch >= snapshot.epoch && batch.version > snapshot.version()
        });
        if proof.is_none() && batch.is_none() {
            return Ok(());
        }

        let key = &self.keys.account;
        let (nonce, store, summary, challenge) = tokio::try_join!(
            block.nonce(key.signer()),
            block.store(id),
            block.summary(id),
            block.challenge(id),
        )?;
        let Some(store) = store.filter(|store| store.members.contains(&key.account())) else {
            return Ok(());
        };
        let proof = proof.zip(challenge).and_then(|(proof, challenge)| {
            let is_owed = challenge.seed == proof.seed && !challenge.is_proved_by(seat);
            let is_in_time = block.number().saturating_add(1) < challenge.ends;
            let transaction = Transaction::Proof { seed: proof.seed, ends: challenge.ends };
            (is_owed && is_in_time).then_some((transaction, proof.call))
        });
        let batch = batch.and_then(|batch| {
            let is_next = batch.epoch == store.epoch && batch.version == summary.version.next();
            let transaction = Transaction::Batch { epoch: batch.epoch, version: batch.version };
            is_next.then_some((transaction, batch.call))
        });

        let next = [proof, batch].into_iter().flatten().find(|it| !schedule.has_failed(it.0));
        let Some((transaction, call)) = next else { return Ok(()) };
        let Some(attempt) = schedule.take(transaction, block.number(), nonce) else {
            return Ok(());
        };
        let mut tip = 0;
        if attempt.urgency > 0 {
            let bond = block.miner(key.account()).await?.map_or(0, |miner| miner.bond);
            // A transaction whose tip leaves nothing for its fee would be refused.
            let spare = block.balance(key.signer()).await?.free / 2;
            let most = match transaction {
                Transaction::Proof { .. } => bond / BOND_PER_PROOF_TIP,
                Transaction::Batch { .. } => bond / BOND_PER_BATCH_TIP,
            };
            tip = attempt.tip(most).min(spare);
        }
        match transaction {
            Transaction::Proof { ends, .. } => {
                tracing::info!(ends, nonce, %tip, "submitting a proof");
            }
            Transaction::Batch { version, .. } => {
                tracing::info!(%version, nonce, %tip, "submitting a batch");
            }
        }
        block.post(key, &call, nonce, tip).await
    }
}
