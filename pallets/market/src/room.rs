//! The room of deleted files, and the least that room costs.
//!
//! Members keep a deleted file while a challenge can ask about it. The audit moves on to a later
//! version in turns, and frees the room of a file two turns after it went. A file that comes back
//! before then needs no bytes and no copying. Were it counted as new, its owner could fill the
//! store and put off its audits with nothing but transactions.

use crate::{Config, Departures, Ledger, Turns};
use alloc::vec::Vec;
use pir_dsn_types::{Balance, Entry, Quote, StoreId};

/// The number of a turn with its high byte first, so that storage keys sort by it.
pub type SortedTurn = [u8; 4];

/// A deleted file takes room for this many turns, each at least a period long.
const TURNS_KEPT: u32 = 2;

/// The least that a file pays for its room. Every quote covers at least two periods.
pub(crate) fn least_price(quote: Quote) -> Balance {
    let each_period = quote.total.checked_div(quote.periods.into()).unwrap_or(0);
    each_period.saturating_mul(TURNS_KEPT.into()).min(quote.total)
}

impl Ledger {
    /// Notes that `entry`, whose request has reserved its room, got an index.
    pub(crate) fn add_file<T: Config>(&mut self, store: StoreId, entry: &Entry) {
        let turn = Turns::<T>::get(store);
        let went_in = |turn: u32| Departures::<T>::contains_key((store, turn.to_be_bytes(), entry));
        if went_in(turn) {
            // The audit has not heard that it went, so it goes on in its old room.
            Departures::<T>::remove((store, turn.to_be_bytes(), entry));
            self.traffic.removed = self.traffic.removed.saturating_sub(entry.size);
            self.used = self.used.saturating_sub(entry.size);
        } else if !turn.checked_sub(1).is_some_and(went_in) {
            self.traffic.added = self.traffic.added.saturating_add(entry.size);
        }
    }

    /// Notes that `entry` lost its index.
    pub(crate) fn remove_file<T: Config>(&mut self, store: StoreId, entry: &Entry) {
        Departures::<T>::insert((store, Turns::<T>::get(store).to_be_bytes(), entry), ());
        self.traffic.removed = self.traffic.removed.saturating_add(entry.size);
    }
}

/// Forgets up to `limit` departures whose room is free again.
pub(crate) fn prune<T: Config>(store: StoreId, limit: usize) {
    let oldest_kept = Turns::<T>::get(store).saturating_sub(TURNS_KEPT - 1);
    forget_before::<T>(store, oldest_kept, limit);
}

/// Forgets up to `limit` departures of a dissolved store. Returns whether nothing is left.
pub(crate) fn erase<T: Config>(store: StoreId, limit: usize) -> bool {
    Turns::<T>::remove(store);
    forget_before::<T>(store, u32::MAX, limit) < limit
}

fn forget_before<T: Config>(store: StoreId, turn: u32, limit: usize) -> usize {
    let oldest_first = Departures::<T>::iter_key_prefix((store,));
    let stale: Vec<_> =
        oldest_first.take_while(|(went, _)| u32::from_be_bytes(*went) < turn).take(limit).collect();
    stale.iter().for_each(|(went, entry)| Departures::<T>::remove((store, went, entry)));
    stale.len()
}
