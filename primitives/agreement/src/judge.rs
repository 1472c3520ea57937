//! A member's check of a proposed batch.

use crate::listings::Listings;
use crate::{Open, View};
use pir_dsn_aca::{Accumulator, Proof, Sha256};
use pir_dsn_types::{Batch, Effect, MAX_ANSWERS, Outcome, RequestId};
use std::collections::BTreeSet;

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Prepare,
    /// A later view may show the request, the bytes or a reason to decline.
    NotYet,
    Never(Flaw),
}

/// Why the chain would refuse a batch.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("it is for another store, epoch or version")]
    WrongHeight,
    #[error("it has no answers, or too many")]
    WrongLength,
    #[error("it answers request {0} twice")]
    Repeated(RequestId),
    #[error("it declines request {0}, a deletion")]
    DeclinedDeletion(RequestId),
    #[error("its answer to request {0} does not fit the store's listing of the file")]
    WrongEffect(RequestId),
    #[error("its proof for request {0} is wrong: {1}")]
    BadProof(RequestId, pir_dsn_aca::Error),
}

/// Hashes nothing before the verdict is final, so it is cheap to ask again at every view.
pub fn judge(batch: &Batch, view: &View) -> Verdict {
    if (batch.store, batch.epoch, batch.version) != (view.store, view.epoch, view.version.next()) {
        return Verdict::Never(Flaw::WrongHeight);
    }
    if !(1..=MAX_ANSWERS).contains(&batch.answers.len()) {
        return Verdict::Never(Flaw::WrongLength);
    }
    let mut answered = BTreeSet::new();
    let mut accepted = Vec::new();
    for answer in &batch.answers {
        if !answered.insert(answer.request) {
            return Verdict::Never(Flaw::Repeated(answer.request));
        }
        let Some(open) = view.request(answer.request) else { return Verdict::NotYet };
        match &answer.outcome {
            Outcome::Accepted(proof) if open.would_accept() => {
                accepted.push((open, proof.as_ref()))
            }
            Outcome::Declined if view.would_decline(open) => {}
            Outcome::Declined if !open.is_upload() => {
                return Verdict::Never(Flaw::DeclinedDeletion(open.id));
            }
            _ => return Verdict::NotYet,
        }
    }
    check_proofs(view.accumulator.clone(), &accepted)
        .map_or_else(Verdict::Never, |()| Verdict::Prepare)
}

fn check_proofs(
    mut accumulator: Accumulator,
    accepted: &[(&Open, Option<&Proof>)],
) -> Result<(), Flaw> {
    let mut listings = Listings::default();
    for &(open, proof) in accepted {
        let effect = listings.effect(open).ok_or(Flaw::WrongEffect(open.id))?;
        let checked = match (effect, proof) {
            (Effect::Insert, Some(proof)) => accumulator.insert::<Sha256>(&open.entry, proof),
            (Effect::Remove(index), Some(proof)) if proof.index == index => {
                accumulator.delete::<Sha256>(&open.entry, proof)
            }
            (Effect::Share(_), None) => Ok(()),
            _ => return Err(Flaw::WrongEffect(open.id)),
        };
        checked.map_err(|error| Flaw::BadProof(open.id, error))?;
        listings.record(open, effect, proof);
    }
    Ok(())
}
