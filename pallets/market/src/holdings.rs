//! Keeps each holding in step with its store's totals and with the index of expiries.

use crate::books::Books;
use crate::{Config, Error, Expiries, Holdings, Labels, Pallet};
use frame_support::pallet_prelude::*;
use pir_dsn_types::{Balance, BlockNumber, Entry, Fid, Holding, MAX_LABEL_LEN, Status, StoreId};

/// An owner's note on a file.
pub type Label = BoundedVec<u8, ConstU32<MAX_LABEL_LEN>>;

/// A block number with its high byte first, so that storage keys sort by it.
pub type SortedBlock = [u8; 4];

impl<T: Config> Pallet<T> {
    /// The holding of a file that the store keeps for `owner`, with no request open.
    pub(crate) fn stored(
        store: StoreId,
        owner: &T::AccountId,
        fid: Fid,
    ) -> Result<Holding, Error<T>> {
        let Some(holding) = Holdings::<T>::get(owner, (store, fid)) else {
            ensure!(crate::Listings::<T>::contains_key(store, fid), Error::NoSuchFile);
            return Err(Error::NotOwner);
        };
        ensure!(holding.status == Status::Stored, Error::RequestOpen);
        Ok(holding)
    }

    /// Writes an accepted `holding` with its term ending at block `expires`. If its upload was
    /// open, it is stored now.
    pub(crate) fn keep_until(
        (store, owner, fid): (StoreId, &T::AccountId, Fid),
        holding: Holding,
        expires: BlockNumber,
    ) {
        Self::unindex(store, owner, fid, &holding);
        Expiries::<T>::insert((store, expires.to_be_bytes(), (owner.clone(), fid)), ());
        let status = match holding.status {
            Status::Uploading(_) => Status::Stored,
            accepted => accepted,
        };
        let holding = Holding { expires, status, ..holding };
        Holdings::<T>::insert(owner, (store, fid), holding);
    }

    /// Ends a holding, and returns what its owner gets back.
    pub(crate) fn let_go(
        books: &mut Books<T>,
        owner: &T::AccountId,
        Entry { fid, size }: Entry,
        mut holding: Holding,
    ) -> Balance {
        if let Status::Uploading(_) = holding.status {
            books.ledger.used = books.ledger.used.saturating_sub(size);
        }
        books.ledger.holdings = books.ledger.holdings.saturating_sub(1);
        Self::unindex(books.store, owner, fid, &holding);
        Holdings::<T>::remove(owner, (books.store, fid));
        Labels::<T>::remove(owner, (books.store, fid));
        books.settle(owner, &mut holding)
    }

    fn unindex(store: StoreId, owner: &T::AccountId, fid: Fid, holding: &Holding) {
        if !matches!(holding.status, Status::Uploading(_)) {
            Expiries::<T>::remove((store, holding.expires.to_be_bytes(), (owner.clone(), fid)));
        }
    }
}
