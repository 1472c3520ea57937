//! The steps of `submit_batch`.

use crate::books::Books;
use crate::{Config, Error, Event, ExtraTime, Holdings, Listings, Pallet, WeightInfo};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use pallet_aca_verify::{Catalogues, HostSha256};
use pallet_miners::{Registry, is_signed_by};
use pir_dsn_aca::{MAX_TREES, Node, Proof};
use pir_dsn_types::{
    Action, Answer, Batch, Certificate, CertificateError, Effect, Entry, Index, Listing,
    MAX_ANSWERS, MAX_MEMBERS, Outcome, Request, Signature,
};

impl<T: Config> Pallet<T> {
    /// The weight of a batch in which every one of `answers` carries the longest proof.
    pub fn batch_weight(answers: usize) -> Weight {
        // A longer batch is refused before any work on it.
        let answers = answers.min(MAX_ANSWERS) as u32;
        let proofs = T::Catalogues::change_weight().saturating_mul(answers.into());
        let uploads = T::WeightInfo::accept_uploads(answers);
        let declines = T::WeightInfo::decline_uploads(answers);
        let heaviest = uploads.max(declines).max(T::WeightInfo::accept_deletions(answers));
        // Only an answer with a proof reads or writes departures, and the benchmarks' answers have
        // none. It looks up two and writes one.
        let database = T::DbWeight::get();
        let departures = database.reads_writes(2, 1).saturating_mul(answers.into());
        // Those too are touched only with proofs, once: the overwritten leaves, whether the store
        // is being erased, and a burn.
        let shared = database.reads_writes(3, 2);
        heaviest.saturating_add(proofs).saturating_add(departures).saturating_add(shared)
    }

    /// Checks that `batch` is what its store decided to do next.
    pub(crate) fn check_decided(
        submitter: &T::AccountId,
        batch: &Batch,
        certificate: &Certificate,
    ) -> Result<(), Error<T>> {
        ensure!(!batch.answers.is_empty(), Error::EmptyBatch);
        ensure!(is_bounded(batch, certificate), Error::BatchTooLarge);
        let store = Self::open_store(batch.store)?;
        ensure!(store.members.contains(submitter), Error::NotMember);
        ensure!(batch.epoch == store.epoch, Error::WrongEpoch);
        let version = T::Catalogues::summary(batch.store).version;
        ensure!(batch.version == version.next(), Error::WrongVersion);

        let peers: Option<Vec<_>> =
            store.members.iter().map(|it| Some(T::Registry::miner(it)?.peer)).collect();
        let peers = peers.ok_or(Error::BadVoters)?;
        certificate.check::<HostSha256>(T::Registry::chain(), batch, &peers, is_signed_by).map_err(
            |error| match error {
                CertificateError::TooFewVotes => Error::TooFewVotes,
                CertificateError::BadVoters => Error::BadVoters,
                CertificateError::BadSignature => Error::BadSignature,
            },
        )
    }

    /// Closes the request that `answer` is to. After an error the caller must roll back.
    pub(crate) fn apply(books: &mut Books<T>, answer: Answer) -> DispatchResult {
        let (store, Answer { request, outcome }) = (books.store, answer);
        let wait = Self::time_for_bytes().saturating_add(ExtraTime::<T>::get(store, request));
        let Request { owner, entry, action, opened } = Self::close(store, request)?;
        let fid = entry.fid;
        let mut holding = Holdings::<T>::get(&owner, (store, fid)).ok_or(Error::<T>::NoSuchFile)?;
        let event = match (action, outcome) {
            (Action::Upload { term }, Outcome::Accepted(proof)) => {
                let index = Self::relist(books, action, &entry, proof)?;
                books.collect(&owner, &mut holding);
                Self::keep_until((store, &owner, fid), holding, Self::now().saturating_add(term));
                Event::UploadAccepted { store, request, owner, fid, index }
            }
            (Action::Upload { .. }, Outcome::Declined) => {
                // Members wait that long for the bytes, and give any other refusal at once. A
                // FID has one size, so bytes of another size than the listed one could never come.
                let is_unsent = Self::now().saturating_sub(opened) >= wait;
                let is_false =
                    Listings::<T>::get(store, fid).is_some_and(|it| it.size != entry.size);
                let forfeited =
                    if is_unsent || is_false { books.forfeit(&owner, &mut holding) } else { 0 };
                let refund = Self::let_go(books, &owner, entry, holding);
                Event::UploadDeclined { store, request, owner, fid, refund, forfeited }
            }
            (Action::Delete, Outcome::Accepted(proof)) => {
                // Only the last owner's deletion has a proof, and only that leaves room taken.
                let is_last = proof.is_some();
                Self::relist(books, action, &entry, proof)?;
                let mut refund = Self::let_go(books, &owner, entry, holding);
                let amount =
                    if is_last { books.charge_room(&owner, holding.escrow, refund) } else { 0 };
                if amount > 0 {
                    refund -= amount;
                    Self::deposit_event(Event::RoomCharged {
                        store,
                        owner: owner.clone(),
                        fid,
                        amount,
                    });
                }
                Event::DeletionAccepted { store, request, owner, fid, refund }
            }
            (Action::Delete, Outcome::Declined) => return Err(Error::<T>::DeletionDeclined.into()),
        };
        Self::deposit_event(event);
        Ok(())
    }

    /// Gives an accepted request its [`Effect`], and returns the index that it concerned.
    fn relist(
        books: &mut Books<T>,
        action: Action,
        entry: &Entry,
        proof: Option<Proof>,
    ) -> Result<Index, DispatchError> {
        let store = books.store;
        let ledger = &mut books.ledger;
        let listed = Listings::<T>::get(store, entry.fid);
        let effect = Effect::of(action, entry, listed).ok_or(Error::<T>::SizeMismatch)?;
        let (index, listing) = match (effect, proof) {
            (Effect::Insert, Some(proof)) => {
                T::Catalogues::insert(store, entry, &proof)?;
                ledger.add_file::<T>(store, entry);
                (proof.index, Some(Listing { index: proof.index, size: entry.size, owners: 1 }))
            }
            // A FID is in one leaf only, so a proof that holds is for the listed index.
            (Effect::Remove(index), Some(proof)) => {
                T::Catalogues::delete(store, entry, &proof)?;
                ledger.remove_file::<T>(store, entry);
                (index, None)
            }
            (Effect::Share(listing), None) => {
                if action != Action::Delete {
                    ledger.used = ledger.used.saturating_sub(entry.size);
                }
                (listing.index, Some(listing))
            }
            (Effect::Share(_), Some(_)) => return Err(Error::<T>::NeedlessProof.into()),
            (_, None) => return Err(Error::<T>::MissingProof.into()),
        };
        Listings::<T>::set(store, entry.fid, listing);
        Ok(index)
    }
}

/// Whether hashing the batch and checking the votes stays within the weight that was charged.
fn is_bounded(batch: &Batch, certificate: &Certificate) -> bool {
    batch.answers.len() <= MAX_ANSWERS
        && certificate.votes.len() <= MAX_MEMBERS as usize
        && batch.answers.iter().all(|answer| match &answer.outcome {
            Outcome::Accepted(Some(proof)) => proof.path.len() < MAX_TREES,
            Outcome::Accepted(None) | Outcome::Declined => true,
        })
}

/// An upper bound on the bytes of a signed extrinsic whose batch [`is_bounded`].
pub(crate) fn max_encoded_len() -> usize {
    const ENVELOPE: usize = 512;
    let answer = size_of::<Answer>() + MAX_TREES * Node::max_encoded_len();
    ENVELOPE + MAX_ANSWERS * answer + MAX_MEMBERS as usize * <(u8, Signature)>::max_encoded_len()
}
