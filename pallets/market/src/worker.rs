//! The off-chain worker's search for what is due.

use crate::{Call, Config, Expiries, Ledger, Ledgers, OpenedIn, Pallet, Requests, reports};
use alloc::vec;
use alloc::vec::Vec;
use pir_dsn_types::{Action, BlockNumber, StoreId};

/// Each store is searched once in so many blocks, and stores take turns.
pub const SEARCH_INTERVAL: BlockNumber = 8;

/// The most reports about one store from one search.
const REPORTS_AT_ONCE: usize = 256;

impl<T: Config> Pallet<T> {
    /// Reports what will be due in block `next`.
    pub(crate) fn search(next: BlockNumber) {
        for store in Ledgers::<T>::iter_keys() {
            if store.0 % SEARCH_INTERVAL != next % SEARCH_INTERVAL {
                continue;
            }
            let calls = match Ledgers::<T>::get(store) {
                Ledger { compensation: None, .. } => Self::lapsed(store, next),
                Ledger { holdings: 0, .. } => vec![Call::purge { store }],
                Ledger { .. } => Self::lost(store),
            };
            calls.into_iter().for_each(reports::submit::<T, _>);
        }
    }

    fn lapsed(store: StoreId, next: BlockNumber) -> Vec<Call<T>> {
        let overdue = OpenedIn::<T>::iter_key_prefix(store)
            .filter(|request| Self::check_overdue(store, *request, next).is_ok())
            .map(|request| Call::close_overdue { store, request });
        let room = Self::room_for_expiries(store);
        let expired = Expiries::<T>::iter_key_prefix((store,))
            .take_while(|(expires, _)| BlockNumber::from_be_bytes(*expires) <= next)
            .filter(|(_, (owner, fid))| {
                Self::stored(store, owner, *fid).is_ok_and(|it| Self::is_sampled(store, &it))
            })
            .map(|(_, (owner, fid))| Call::expire { store, owner, fid });
        overdue.chain(expired.take(room as usize)).take(REPORTS_AT_ONCE).collect()
    }

    fn lost(store: StoreId) -> Vec<Call<T>> {
        let uploads = Requests::<T>::iter_prefix_values(store)
            .filter(|request| request.action != Action::Delete)
            .map(|request| (request.owner, request.entry.fid));
        let listed = Expiries::<T>::iter_key_prefix((store,)).map(|(_, holding)| holding);
        let refund = |(owner, fid)| Call::refund { store, owner, fid };
        uploads.chain(listed).map(refund).take(REPORTS_AT_ONCE).collect()
    }
}
