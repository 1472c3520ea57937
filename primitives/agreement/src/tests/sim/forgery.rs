//! The batches that a lying primary offers.

use super::{Snapshot, file};
use crate::height::Height;
use pir_dsn_aca::{Node, Proof};
use pir_dsn_types::{Action, Answer, Batch, Effect, Entry, Index, Outcome, RequestId};

/// A way to answer one request wrongly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Forgery {
    OverwriteFile,
    SkipVacancy,
    InsertOtherFile,
    SlipInOtherFile,
    KeepDeletedFile,
    DeleteOtherIndex,
    EmptyWholeTree,
    ForkHistory,
    OmitProof,
    AnswerTwice,
    InventRequest,
    SkipVersion,
    DeclineDeletion,
    /// The chain would take this one, so only the members can stop it.
    DeclineUpload,
}

impl Forgery {
    pub const ALL: [Self; 14] = [
        Self::OverwriteFile,
        Self::SkipVacancy,
        Self::InsertOtherFile,
        Self::SlipInOtherFile,
        Self::KeepDeletedFile,
        Self::DeleteOtherIndex,
        Self::EmptyWholeTree,
        Self::ForkHistory,
        Self::OmitProof,
        Self::AnswerTwice,
        Self::InventRequest,
        Self::SkipVersion,
        Self::DeclineDeletion,
        Self::DeclineUpload,
    ];

    /// `None` if no open request lends itself to it.
    pub fn batch(self, store: &Snapshot) -> Option<Batch> {
        let mut forged = store.requests.keys().filter_map(|request| self.forge(store, *request));
        forged.find(|batch| self == Self::DeclineUpload || store.after(batch).is_err())
    }

    fn forge(self, store: &Snapshot, id: RequestId) -> Option<Batch> {
        let mut batch = store.accepting(&[id]);
        let answer = batch.answers.first_mut()?;
        let is_upload = store.requests[&id].action != Action::Delete;
        match self {
            Self::OmitProof => answer.outcome = Outcome::Accepted(None),
            Self::AnswerTwice => batch.answers.extend_from_within(..),
            Self::InventRequest => answer.request = RequestId(u64::MAX),
            Self::SkipVersion => batch.version = batch.version.next(),
            Self::DeclineDeletion if !is_upload => answer.outcome = Outcome::Declined,
            Self::DeclineUpload if is_upload => answer.outcome = Outcome::Declined,
            _ => {
                let Outcome::Accepted(Some(proof)) = &mut answer.outcome else { return None };
                *proof = self.spoil(store, proof, is_upload)?;
            }
        }
        Some(batch)
    }

    fn spoil(self, store: &Snapshot, honest: &Proof, is_upload: bool) -> Option<Proof> {
        let draft = store.prover.draft(&store.accumulator);
        let (entry, index, other) = (&honest.entry, honest.index, &file(255));
        let witness = |index, entry: &Entry, leaf| draft.witness(index, entry, leaf).ok();
        let taken = store.listings.values().map(|it| it.index).find(|taken| *taken != index);
        match (self, is_upload) {
            (Self::OverwriteFile, true) => witness(taken?, entry, Some(entry)),
            (Self::SkipVacancy, true) => {
                witness(Index(store.accumulator.capacity()), entry, Some(entry))
            }
            (Self::InsertOtherFile, true) => witness(index, other, Some(other)),
            (Self::SlipInOtherFile, _) => witness(index, entry, Some(other)),
            (Self::KeepDeletedFile, false) => witness(index, entry, Some(entry)),
            (Self::DeleteOtherIndex, false) => witness(taken?, entry, None),
            (Self::EmptyWholeTree, false) => Some(Proof { root: Node::EMPTY, ..honest.clone() }),
            (Self::ForkHistory, _) => Some(Proof { previous: [0; 32], ..honest.clone() }),
            _ => None,
        }
    }
}

impl Snapshot {
    /// The honest batch that accepts those of `requests` that can be. They must be about different
    /// files.
    pub fn accepting(&self, requests: &[RequestId]) -> Batch {
        let mut draft = self.prover.draft(&self.accumulator);
        let answers = requests.iter().filter_map(|&id| {
            let request = &self.requests[&id];
            let proof = match self.effect(request)? {
                Effect::Insert => draft.insert(&request.entry).ok(),
                Effect::Remove(index) => draft.delete(index, &request.entry).ok(),
                Effect::Share(_) => None,
            };
            Some(Answer { request: id, outcome: Outcome::Accepted(proof) })
        });
        let Height { store, epoch, version, .. } = self.height();
        Batch { store, epoch, version, answers: answers.collect() }
    }
}
