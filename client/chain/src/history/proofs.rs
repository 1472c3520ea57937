//! Finding in a block the proofs that a store's accumulator took.
//!
//! A proof starts with the hash of the one before it, so that is what the block's bytes are searched
//! for. No call is decoded: it does not matter how a batch was wrapped, or by which runtime. A block
//! can also hold sound proofs that came to nothing, in a batch that failed. They make side branches,
//! and only one branch ends at the accumulator that the block left.

use super::Flaw;
use codec::{Decode, MaxEncodedLen};
use pir_dsn_aca::{Accumulator, Entry, Error, Hash, Index, MAX_TREES, Node, Proof, Sha256};
use std::collections::BTreeMap;
use std::iter;

/// A leaf, and what it holds now.
type Change = (Index, Option<Entry>);

/// An accumulator that the block's proofs can lead to.
struct Reached {
    accumulator: Accumulator,
    /// How many proofs lead here.
    depth: usize,
    /// The head before the last of them, and its change.
    step: Option<(Hash, Change)>,
    /// What is wrong with the last proof that claims to go on from here.
    refusal: Option<Flaw>,
}

/// The changes by which the proofs in `body` turn `before` into `after`, in their order.
pub(super) fn trace(
    body: &[u8],
    before: &Accumulator,
    after: &Accumulator,
) -> Result<Vec<Change>, Flaw> {
    let start = Reached { accumulator: before.clone(), depth: 0, step: None, refusal: None };
    let mut reached = BTreeMap::from([(before.head(), start)]);
    for (at, head) in body.array_windows().enumerate() {
        let Some(from) = reached.get_mut::<Hash>(head) else { continue };
        let Some(proof) = decode(&body[at..]) else { continue };
        match from.follow(&proof) {
            Ok(next) => _ = reached.entry(next.accumulator.head()).or_insert(next),
            // The head before the first proof is zeros, which much else starts with.
            Err(Error::IndexOutOfRange) if from.accumulator.capacity() == 0 => {}
            Err(reason) => from.refusal = Some(Flaw::Refused { index: proof.index, reason }),
        }
    }

    let Some(end) = reached.get(&after.head()).filter(|end| end.accumulator == *after) else {
        let telling = reached.values().max_by_key(|it| (it.refusal.is_some(), it.depth));
        return Err(telling.and_then(Reached::flaw).unwrap_or(Flaw::Missing));
    };
    let steps = iter::successors(end.step, |(previous, _)| reached[previous].step);
    let mut changes = Vec::from_iter(steps.map(|(_, change)| change));
    changes.reverse();
    Ok(changes)
}

impl Reached {
    fn follow(&self, proof: &Proof) -> Result<Self, Error> {
        let mut accumulator = self.accumulator.clone();
        // After an upload, the root counts a file that none of the leaf's siblings does.
        let beside: u64 = proof.path.iter().map(|node| u64::from(node.files)).sum();
        let leaf = (u64::from(proof.root.files) > beside).then_some(proof.entry);
        match leaf {
            Some(_) => accumulator.insert::<Sha256>(&proof.entry, proof)?,
            None => accumulator.delete::<Sha256>(&proof.entry, proof)?,
        }
        let step = Some((proof.previous, (proof.index, leaf)));
        Ok(Self { accumulator, depth: self.depth + 1, step, refusal: None })
    }

    /// What is wrong if the history ends here.
    fn flaw(&self) -> Option<Flaw> {
        self.refusal.or(self.step.map(|(_, (index, _))| Flaw::BreaksOff(index)))
    }
}

/// Reads no further than the longest proof, or false starts could each cost a whole block.
fn decode(bytes: &[u8]) -> Option<Proof> {
    let longest = <(Hash, Entry, Index, u8, [Node; MAX_TREES])>::max_encoded_len();
    Proof::decode(&mut &bytes[..bytes.len().min(longest)]).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use codec::Encode;
    use pir_dsn_aca::{Fid, Prover};

    fn file(name: u8) -> Entry {
        Entry { fid: Fid([name; 32]), size: name.into() }
    }

    /// The proofs that add these files and then delete the first, with the accumulator they give.
    fn run(names: &[u8]) -> (Vec<Proof>, Accumulator) {
        let prover = Prover::default();
        let mut draft = prover.draft(&Accumulator::default());
        let mut proofs = Vec::from_iter(names.iter().map(|&n| draft.insert(&file(n)).unwrap()));
        proofs.push(draft.delete(Index(1), &file(names[0])).unwrap());
        (proofs, draft.accumulator().clone())
    }

    #[test]
    fn only_the_proofs_that_took_effect_are_replayed() {
        let ((taken, after), (failed, _)) = (run(&[1, 2, 3]), run(&[1, 7, 8, 9]));
        let body = (&failed, [0u8; 500], &taken[..2], &failed, &taken, &failed).encode();
        let added = (1..=3).map(|n| (Index(n.into()), Some(file(n))));
        let changes = Vec::from_iter(added.chain([(Index(1), None)]));
        assert_eq!(trace(&body, &Accumulator::default(), &after), Ok(changes));
    }

    #[test]
    fn no_byte_of_a_proof_can_change() {
        let (proofs, after) = run(&[1, 2, 3]);
        let body = proofs.iter().flat_map(Proof::encode).collect::<Vec<_>>();
        assert!(trace(&body, &Accumulator::default(), &after).is_ok());
        for at in 0..body.len() {
            let mut body = body.clone();
            body[at] ^= 1;
            assert!(trace(&body, &Accumulator::default(), &after).is_err(), "byte {at}");
        }
    }

    #[test]
    fn a_flaw_names_the_proof_at_which_the_history_ends() {
        let (mut proofs, after) = run(&[1, 2, 3]);
        let flaw = |proofs: &[Proof]| trace(&proofs.encode(), &Default::default(), &after).err();
        assert_eq!(flaw(&proofs[1..]), Some(Flaw::Missing));
        assert_eq!(flaw(&proofs[..2]), Some(Flaw::BreaksOff(Index(2))));
        proofs[2].entry.size += 1;
        proofs.extend(run(&[5, 6, 7, 8]).0);
        assert_eq!(
            flaw(&proofs),
            Some(Flaw::Refused { index: Index(3), reason: Error::IndexMoved })
        );
    }
}
