//! The primary's choice of a batch.

use crate::committee::Committee;
use crate::height::Height;
use crate::listings::Listings;
use crate::stance::{Eligible, Stance, eligible};
use crate::{Open, View};
use pir_dsn_aca::Draft;
use pir_dsn_types::{Answer, Batch, Effect, MAX_ANSWERS, Outcome};

/// A batch of answers that we and 2f others all back, if there is one.
///
/// Round 0 takes as much as one such quorum will back. But a faulty member can back a split upload
/// and then withhold its vote, which would spoil that batch in every round. So later rounds take
/// the sets of backers in turn, each with only the answers that the whole set backs. A set that
/// holds all honest members then gets a batch that passes.
pub fn compose(
    view: &View,
    stances: &[Stance],
    committee: &Committee,
    round: u32,
) -> Option<Batch> {
    let ours = |answer: &Eligible| answer.backers & 1 << committee.seat != 0;
    let candidates: Vec<Eligible> =
        eligible(view, stances, committee.quorum).filter(ours).collect();
    let mut backers = backers_in_turn(&candidates, round, committee.size())?;
    let needed = if round == 0 { committee.quorum.votes() as u32 } else { backers.count_ones() };

    let mut draft = view.prover.draft(&view.accumulator);
    let mut listings = Listings::default();
    let mut answers: Vec<Answer> = Vec::new();
    for Eligible { open, accept, backers: its_backers } in candidates {
        let answered = answers.last().is_some_and(|answer| answer.request == open.id);
        if answered || (backers & its_backers).count_ones() < needed {
            continue;
        }
        let outcome =
            if accept { prove(open, &mut draft, &mut listings) } else { Some(Outcome::Declined) };
        if let Some(outcome) = outcome {
            backers &= its_backers;
            answers.push(Answer { request: open.id, outcome });
        }
        if answers.len() == MAX_ANSWERS {
            break;
        }
    }
    let Height { store, epoch, version, .. } = committee.height;
    (!answers.is_empty()).then_some(Batch { store, epoch, version, answers })
}

fn backers_in_turn(candidates: &[Eligible], round: u32, members: u8) -> Option<u16> {
    let mut sets = Vec::new();
    for candidate in candidates {
        if !sets.contains(&candidate.backers) {
            sets.push(candidate.backers);
        }
    }
    // Each seat goes through all sets, so none always falls to a faulty primary.
    let turn = round % u32::from(members) + round / u32::from(members);
    (turn as usize).checked_rem(sets.len()).map(|at| sets[at])
}

fn prove(open: &Open, draft: &mut Draft, listings: &mut Listings) -> Option<Outcome> {
    let effect = listings.effect(open)?;
    let proof = match effect {
        Effect::Insert => draft.insert(&open.entry).map(Some),
        Effect::Remove(index) => draft.delete(index, &open.entry).map(Some),
        Effect::Share(_) => Ok(None),
    };
    let proof = proof
        .inspect_err(|error| tracing::error!(request = %open.id, "cannot make a proof: {error}"))
        .ok()?;
    listings.record(open, effect, proof.as_ref());
    Some(Outcome::Accepted(proof))
}
