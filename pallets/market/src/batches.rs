//! The steps of `submit_batch`.

use crate::{Config, Error, Event, Holdings, Listings, Pallet, WeightInfo};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use pallet_aca_verify::{Catalogues, HostSha256};
use pallet_miners::{Registry, is_signed_by};
use pir_dsn_aca::{MAX_TREES, Node, Proof};
use pir_dsn_types::{
    Action, Answer, Batch, Certificate, CertificateError, Effect, Entry, Holding, Index, Listing,
    MAX_ANSWERS, MAX_MEMBERS, Outcome, Request, Signature, Status, StoreId,
};

impl<T: Config> Pallet<T> {
    /// The weight of a batch in which every one of `answers` carries the longest proof.
    pub fn batch_weight(answers: usize) -> Weight {
        // A longer batch is refused before any work on it.
        let answers = answers.min(MAX_ANSWERS) as u32;
        let proofs = T::Catalogues::change_weight().saturating_mul(answers.into());
        T::WeightInfo::submit_batch(answers).saturating_add(proofs)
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
        ensure!(batch.version == T::Catalogues::version(batch.store).next(), Error::WrongVersion);

        let peers: Option<Vec<_>> = store.members.iter().map(T::Registry::peer).collect();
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
    pub(crate) fn apply(store: StoreId, answer: Answer) -> DispatchResult {
        let Answer { request, outcome } = answer;
        let Request { owner, entry, action, .. } = Self::close(store, request)?;
        let Entry { fid, size } = entry;
        let event = match (action, outcome) {
            (Action::Upload { term }, Outcome::Accepted(proof)) => {
                let index = Self::relist(store, action, &entry, proof)?;
                let expires = Self::now().saturating_add(term);
                let holding = Holding { size, expires, status: Status::Stored };
                Holdings::<T>::insert(&owner, (store, fid), holding);
                Event::UploadAccepted { store, request, owner, fid, index }
            }
            (Action::Upload { .. }, Outcome::Declined) => {
                Holdings::<T>::remove(&owner, (store, fid));
                Event::UploadDeclined { store, request, owner, fid }
            }
            (Action::Delete, Outcome::Accepted(proof)) => {
                Self::relist(store, action, &entry, proof)?;
                Holdings::<T>::remove(&owner, (store, fid));
                Event::DeletionAccepted { store, request, owner, fid }
            }
            (Action::Delete, Outcome::Declined) => return Err(Error::<T>::DeletionDeclined.into()),
        };
        Self::deposit_event(event);
        Ok(())
    }

    /// Gives an accepted request its [`Effect`], and returns the index that it concerned.
    fn relist(
        store: StoreId,
        action: Action,
        entry: &Entry,
        proof: Option<Proof>,
    ) -> Result<Index, DispatchError> {
        let listed = Listings::<T>::get(store, entry.fid);
        let effect = Effect::of(action, entry, listed).ok_or(Error::<T>::SizeMismatch)?;
        let (index, listing) = match (effect, proof) {
            (Effect::Insert, Some(proof)) => {
                T::Catalogues::insert(store, entry, &proof)?;
                (proof.index, Some(Listing { index: proof.index, size: entry.size, owners: 1 }))
            }
            // A FID is in one leaf only, so a proof that holds is for the listed index.
            (Effect::Remove(index), Some(proof)) => {
                T::Catalogues::delete(store, entry, &proof)?;
                (index, None)
            }
            (Effect::Share(listing), None) => (listing.index, Some(listing)),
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
