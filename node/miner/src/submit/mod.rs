//! Getting proofs and batches into a block.
//!
//! Both are signed by the miner's account, so they compete for its nonce. This task alone sends
//! them, one at a time. Whether one is still needed is read from the same best block as the nonce,
//! so a restart or a reorganisation can repeat a transaction, but never make it count twice.

mod turns;

use crate::state::State;
use pir_dsn_chain::{Block, Call, Error};
use pir_dsn_types::possession::Sample;
use pir_dsn_types::{Batch, Certificate, Epoch, StoreId, Version};
use std::sync::Arc;
use tokio::sync::watch;
use turns::{Errand, Turns};

/// A tip rises to this part of the bond at most, which is what a missed proof would cost.
const BOND_PER_TIP: u128 = 100;

/// The latest proof and the latest batch. Each stays until finalized state has no use for it.
#[derive(Default)]
pub struct Errands(watch::Sender<Calls>);

#[derive(Clone, Default)]
struct Calls {
    proof: Option<(StoreId, [u8; 32], Arc<Call>)>,
    batch: Option<(StoreId, Epoch, Version, Arc<Call>)>,
}

impl Errands {
    pub fn prove(&self, store: StoreId, seed: [u8; 32], samples: &[Sample]) {
        let call = Arc::new(Call::prove(store, seed, samples));
        self.0.send_modify(|calls| calls.proof = Some((store, seed, call)));
    }

    pub fn submit_batch(&self, batch: &Batch, certificate: &Certificate) {
        let call = Arc::new(Call::submit_batch(batch, certificate));
        self.0.send_modify(|calls| {
            calls.batch = Some((batch.store, batch.epoch, batch.version, call))
        });
    }
}

pub async fn run(state: Arc<State>) -> anyhow::Result<()> {
    let (mut best, mut errands) = (state.best.subscribe(), state.errands.0.subscribe());
    let mut turns = Turns::default();
    loop {
        tokio::select! {
            changed = best.changed() => changed?,
            changed = errands.changed() => changed?,
        }
        let (block, calls) =
            (best.borrow_and_update().clone(), errands.borrow_and_update().clone());
        if let Err(error) = send_next(&state, &block, calls, &mut turns).await {
            tracing::warn!("a transaction was not sent: {error}");
        }
    }
}

async fn send_next(
    state: &State,
    block: &Block,
    Calls { proof, batch }: Calls,
    turns: &mut Turns,
) -> Result<(), Error> {
    let Some(seat) = state.seat().filter(|seat| seat.block.number() <= block.number()) else {
        return Ok(());
    };
    let is_final = |seed| {
        seat.challenge.as_ref().is_some_and(|it| it.seed == seed && it.is_proved_by(seat.number))
    };
    let proof = proof.filter(|&(store, seed, _)| store == seat.store && !is_final(seed));
    let batch = batch.filter(|&(store, epoch, version, _)| {
        store == seat.store && epoch >= seat.epoch && version > seat.summary.version
    });
    if proof.is_none() && batch.is_none() {
        return Ok(());
    }

    let (key, id) = (&state.keys.account, seat.store);
    let (nonce, store, summary, challenge) = tokio::try_join!(
        block.nonce(key.account()),
        block.store(id),
        block.summary(id),
        block.challenge(id),
    )?;
    let Some(store) = store.filter(|store| store.members.contains(&key.account())) else {
        return Ok(());
    };
    let proof = proof.zip(challenge).and_then(|((_, seed, call), challenge)| {
        let is_owed = challenge.seed == seed && !challenge.is_proved_by(seat.number);
        let is_in_time = block.number().saturating_add(1) < challenge.ends;
        (is_owed && is_in_time).then_some((Errand::Proof { seed, ends: challenge.ends }, call))
    });
    let batch = batch.and_then(|(_, epoch, version, call)| {
        let is_next = (epoch, version) == (store.epoch, summary.version.next());
        is_next.then_some((Errand::Batch { epoch, version }, call))
    });

    let Some((errand, call)) =
        [proof, batch].into_iter().flatten().find(|it| !turns.has_failed(it.0))
    else {
        return Ok(());
    };
    let Some(turn) = turns.take(errand, block.number(), nonce) else { return Ok(()) };
    let mut tip = 0;
    if turn.urgency > 0 {
        let bond = block.miner(key.account()).await?.map_or(0, |miner| miner.bond);
        tip = turn.tip(bond / BOND_PER_TIP);
    }
    match errand {
        Errand::Proof { ends, .. } => tracing::info!(ends, nonce, %tip, "submitting a proof"),
        Errand::Batch { version, .. } => tracing::info!(%version, nonce, "submitting a batch"),
    }
    block.post(key, &call, nonce, tip).await
}
