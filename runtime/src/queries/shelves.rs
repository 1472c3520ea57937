//! Reads a store's shelf policy for [`super::DsnApi`], and applies it to the catalogue.

use super::{LONGEST_CATALOGUE_FOR_SHELVES, Paged, SHELVES_AT_ONCE, ShelvesError, ShelvingView};
use crate::{Runtime, System};
use alloc::vec::Vec;
use pallet_aca_verify::{Pages, Summaries};
use pallet_miners::{ShelfVotes, Shelvings, Stores};
use pir_dsn_types::catalogue::PAGE_LEN;
use pir_dsn_types::shelves::Shelf;
use pir_dsn_types::{Index, StoreId};

pub fn shelving(store: StoreId) -> Option<ShelvingView> {
    if !Stores::<Runtime>::contains_key(store) {
        return None;
    }
    let shelving = Shelvings::<Runtime>::get(store);
    let in_force = shelving.and_then(|it| it.at(System::block_number())).is_some();
    Some(ShelvingView { shelving, in_force, votes: ShelfVotes::<Runtime>::get(store).into() })
}

pub fn shelves(store: StoreId, after: Option<u32>) -> Result<Paged<Shelf, u32>, ShelvesError> {
    let Some(shelving) = Shelvings::<Runtime>::get(store) else {
        return Ok(Paged { items: Vec::new(), next: None });
    };
    let capacity = Summaries::<Runtime>::get(store).accumulator.capacity();
    if capacity > LONGEST_CATALOGUE_FOR_SHELVES {
        return Err(ShelvesError::CatalogueTooLong);
    }
    let files = indexes_and_sizes(store, capacity);
    let all = shelving.policy.shelves(|| files.iter().copied());

    let start = all.len().min(after.unwrap_or(0) as usize);
    let end = all.len().min(start + SHELVES_AT_ONCE);
    Ok(Paged { items: all[start..end].to_vec(), next: (end < all.len()).then_some(end as u32) })
}

fn indexes_and_sizes(store: StoreId, capacity: u32) -> Vec<(Index, u64)> {
    let leaves = (0..capacity.div_ceil(PAGE_LEN))
        .flat_map(|page| (page * PAGE_LEN + 1..).zip(Pages::<Runtime>::get(store, page)));
    leaves.filter_map(|(index, leaf)| Some((Index(index), leaf?.size))).collect()
}
