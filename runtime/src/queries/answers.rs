//! Reads the pallets' storage for [`super::DsnApi`].

use super::{
    CatalogueEntry, INDEXES_AT_ONCE, ITEMS_AT_ONCE, MinerView, OpenRequest, OwnedFile, Paged,
    Price, Refusal, StoreView,
};
use crate::{AccountId, Market, Runtime};
use alloc::vec::Vec;
use frame_support::storage::PrefixIterator;
use pallet_aca_verify::{Pages, Summaries};
use pallet_market::{Holdings, Labels, Ledgers, Listings, Requests};
use pallet_miners::{Miners, Store, Stores};
use pir_dsn_types::catalogue::{PAGE_LEN, Summary};
use pir_dsn_types::{BlockNumber, Entry, Escrow, Fid, Index, Listing, RequestId, StoreId};

pub fn stores(after: Option<StoreId>) -> Paged<StoreView, StoreId> {
    let after = after.map(Stores::<Runtime>::hashed_key_for);
    part(Stores::<Runtime>::iter(), after, store_view)
}

pub fn store(id: StoreId) -> Option<StoreView> {
    Stores::<Runtime>::get(id).map(|store| store_view(id, store))
}

pub fn miners(after: Option<AccountId>) -> Paged<MinerView, AccountId> {
    let after = after.map(Miners::<Runtime>::hashed_key_for);
    part(Miners::<Runtime>::iter(), after, |account, miner| MinerView { account, miner })
}

pub fn miner(account: AccountId) -> Option<MinerView> {
    Miners::<Runtime>::get(&account).map(|miner| MinerView { account, miner })
}

pub fn accumulator(store: StoreId) -> Option<Summary> {
    Stores::<Runtime>::contains_key(store).then(|| Summaries::<Runtime>::get(store))
}

pub fn catalogue(store: StoreId, after: Option<Index>) -> Paged<CatalogueEntry, Index> {
    // A dissolved store's pages linger until they are purged, but its files are gone.
    let capacity = accumulator(store).map_or(0, |summary| summary.accumulator.capacity());
    let start = after.map_or(0, |index| index.0).min(capacity);
    let end = start.saturating_add(INDEXES_AT_ONCE).min(capacity);
    let leaves = (start / PAGE_LEN..end.div_ceil(PAGE_LEN))
        .flat_map(|page| (page * PAGE_LEN..).zip(Pages::<Runtime>::get(store, page)));
    let items = leaves.filter_map(|(position, leaf)| {
        let Entry { fid, size } = leaf.filter(|_| (start..end).contains(&position))?;
        Some(CatalogueEntry { index: Index(position + 1), fid, size })
    });
    Paged { items: items.collect(), next: (end < capacity).then_some(Index(end)) }
}

pub fn listing(store: StoreId, fid: Fid) -> Option<Listing> {
    Listings::<Runtime>::get(store, fid).filter(|_| Stores::<Runtime>::contains_key(store))
}

pub fn files(owner: AccountId, after: Option<(StoreId, Fid)>) -> Paged<OwnedFile, (StoreId, Fid)> {
    let after = after.map(|file| Holdings::<Runtime>::hashed_key_for(&owner, file));
    part(Holdings::<Runtime>::iter_prefix(&owner), after, |(store, fid), holding| {
        let label = Labels::<Runtime>::get(&owner, (store, fid)).unwrap_or_default();
        OwnedFile { store, fid, holding, label }
    })
}

pub fn requests(store: StoreId, after: Option<RequestId>) -> Paged<OpenRequest, RequestId> {
    let after = after.map(|id| Requests::<Runtime>::hashed_key_for(store, id));
    part(Requests::<Runtime>::iter_prefix(store), after, |id, request| {
        let deadline = Market::deadline(store, id).unwrap_or(request.opened);
        OpenRequest { id, request, deadline }
    })
}

pub fn price(store: StoreId, size: u64, term: BlockNumber) -> Result<Price, Refusal> {
    let Escrow { deposit, quote, .. } = Market::price(store, size, term)?;
    Ok(Price { total: quote.total, deposit })
}

fn store_view(id: StoreId, store: Store<AccountId>) -> StoreView {
    let Summary { version, accumulator } = Summaries::<Runtime>::get(id);
    let (files, bytes) = (accumulator.files(), accumulator.bytes());
    StoreView { id, store, version, files, bytes, used: Ledgers::<Runtime>::get(id).used }
}

/// The entries of a map that follow the storage key `after`, which need not exist any more.
fn part<Key: Clone, Value, Item>(
    mut entries: PrefixIterator<(Key, Value)>,
    after: Option<Vec<u8>>,
    view: impl Fn(Key, Value) -> Item,
) -> Paged<Item, Key> {
    if let Some(key) = after {
        entries.set_last_raw_key(key);
    }
    let found: Vec<_> = entries.by_ref().take(ITEMS_AT_ONCE).collect();
    let next = entries.next().and(found.last()).map(|(key, _)| key.clone());
    Paged { items: found.into_iter().map(|(key, value)| view(key, value)).collect(), next }
}
