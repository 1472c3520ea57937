//! Checking a catalogue as its pages arrive, and narrowing down what is wrong with it.

use super::{Error, page};
use crate::Block;
use futures::TryStreamExt;
use pir_dsn_aca::{Mismatch, Rebuild, Sha256};
use pir_dsn_types::catalogue::{PAGE_LEN, Summary};
use pir_dsn_types::{Entry, Index, StoreId};
use std::{ops::RangeInclusive, pin::pin};

type Suspects = RangeInclusive<Index>;
type Search = Result<Option<Index>, crate::Error>;

pub(super) async fn check(block: &Block, store: StoreId, summary: &Summary) -> Result<(), Error> {
    let count = block.stamps(store, summary).await?.len() as u32;
    let mut pages = pin!(block.pages(store, 0..count));
    let mut rebuild = Rebuild::<Sha256>::new(&summary.accumulator);
    let verdict = loop {
        let Some(mut page) = pages.try_next().await? else { break rebuild.finish() };
        page.resize(PAGE_LEN as usize, None);
        if let Err(mismatch) = rebuild.extend(&page) {
            break Err(mismatch);
        }
    };
    let Err(Mismatch { first, last }) = verdict else { return Ok(()) };
    let suspects = first..=last;
    let wrong = first_unlisted(block, store, &suspects, count).await;
    Err(narrowed(suspects, wrong))
}

/// A search that fails leaves the catalogue no less wrong.
pub(super) fn narrowed(suspects: Suspects, wrong: Search) -> Error {
    Error::WrongCatalogue(wrong.ok().flatten().map_or(suspects, |index| index..=index))
}

/// The first of the `suspects` that is not as in `leaves`.
pub(super) async fn first_unlike(
    block: &Block,
    store: StoreId,
    suspects: &Suspects,
    leaves: &[Option<Entry>],
) -> Search {
    let count = leaves.len().div_ceil(PAGE_LEN as usize) as u32;
    let is_unlike =
        |(index, leaf): &Leaf| *leaf != leaves.get(index.0 as usize - 1).copied().flatten();
    let search = async |page: Vec<Leaf>| Ok(page.into_iter().find(is_unlike).map(|leaf| leaf.0));
    first_found(block, store, suspects, count, search).await
}

/// The first of the `suspects` whose file the market lists at another index or size, or not at all.
async fn first_unlisted(block: &Block, store: StoreId, suspects: &Suspects, count: u32) -> Search {
    let search = async |page: Vec<Leaf>| {
        let files = Vec::from_iter(page.into_iter().filter_map(|(at, leaf)| Some((at, leaf?))));
        let keys = Vec::from_iter(files.iter().map(|(_, entry)| (store, entry.fid)));
        let mut listed = files.into_iter().zip(block.listings(&keys).await?);
        Ok(listed.find_map(|((index, entry), listing)| {
            listing.is_none_or(|it| (it.index, it.size) != (index, entry.size)).then_some(index)
        }))
    };
    first_found(block, store, suspects, count, search).await
}

type Leaf = (Index, Option<Entry>);

/// Hands `search` those of the `suspects` that lie in the first `count` pages, a page at a time.
async fn first_found(
    block: &Block,
    store: StoreId,
    suspects: &Suspects,
    count: u32,
    search: impl AsyncFn(Vec<Leaf>) -> Search,
) -> Search {
    let numbers = page(*suspects.start())..count.min(page(*suspects.end()) + 1);
    let mut pages = pin!(block.pages(store, numbers.clone()));
    for number in numbers {
        let mut page = pages.try_next().await?.unwrap_or_default();
        page.resize(PAGE_LEN as usize, None);
        let leaves = (number * PAGE_LEN + 1..).map(Index).zip(page);
        let found = search(leaves.filter(|(index, _)| suspects.contains(index)).collect()).await?;
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}
