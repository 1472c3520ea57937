//! Reading a store's whole catalogue.

use crate::{Block, Error};
use codec::{Compact, Decode, Input};
use futures::{Stream, StreamExt, TryStreamExt, stream};
use pir_dsn_aca::Sha256;
use pir_dsn_types::catalogue::{Overwritten, PAGE_LEN, SHEET_LEN, Summary, page_of};
use pir_dsn_types::{Entry, Index, MAX_ANSWERS, StoreId, Version};
use std::collections::BTreeSet;
use subxt::utils::Static;

/// Pages in one request. A light client holds several copies of an answer while it checks it.
const PAGES_AT_ONCE: usize = 32;

/// Requests for pages that are under way together.
const AHEAD: usize = 3;

impl Block {
    /// For each page of the catalogue that has `summary`, the version that last changed it.
    pub async fn stamps(&self, store: StoreId, summary: &Summary) -> Result<Vec<Version>, Error> {
        let count = summary.accumulator.capacity().div_ceil(PAGE_LEN * SHEET_LEN);
        let keys = (0..count).map(|number| (Static(store), number)).collect();
        let sheets = self.get_many::<AtMost<Version, SHEET_LEN>>(("AcaVerify", "Sheets"), keys);
        let mut stamps = Vec::new();
        // Indexes are given out from the lowest up, so the first missing stamp is the end.
        for AtMost(sheet) in sheets.await?.into_iter().map_while(|sheet| sheet) {
            stamps.extend(&sheet);
            if sheet.len() < SHEET_LEN as usize {
                break;
            }
        }
        Ok(stamps)
    }

    /// The rising numbers of the pages that have changed between the catalogue that had `earlier`,
    /// in an ancestor of this block, and the one that has `summary` here.
    ///
    /// Across one batch, what this reads does not grow with the store.
    pub async fn changed_pages(
        &self,
        store: StoreId,
        earlier: &Summary,
        summary: &Summary,
    ) -> Result<Vec<u32>, Error> {
        if summary.accumulator == earlier.accumulator {
            return Ok(Vec::new());
        }
        if summary.version == earlier.version.next() {
            let key = (Static(store), Static(summary.version));
            let undo: Option<AtMost<Overwritten, { MAX_ANSWERS as u32 }>> =
                self.get(("AcaVerify", "Undos"), key).await?;
            if let Some(AtMost(overwritten)) = undo {
                let places = overwritten.into_iter().filter_map(|(index, _)| page_of(index));
                return Ok(Vec::from_iter(BTreeSet::from_iter(places.map(|(page, _)| page))));
            }
        }
        let stamps = (0..).zip(self.stamps(store, summary).await?);
        Ok(stamps.filter(|(_, stamp)| *stamp > earlier.version).map(|(page, _)| page).collect())
    }

    /// These pages of a catalogue in their order, each without the vacant leaves at its end. Only a
    /// few are in memory at a time.
    pub fn pages(
        &self,
        store: StoreId,
        numbers: impl IntoIterator<Item = u32>,
    ) -> impl Stream<Item = Result<Vec<Option<Entry>>, Error>> {
        stream::iter(numbers)
            .map(move |number| (Static(store), number))
            .chunks(PAGES_AT_ONCE)
            .map(|keys| self.get_many::<AtMost<_, PAGE_LEN>>(("AcaVerify", "Pages"), keys))
            .buffered(AHEAD)
            .map_ok(|pages| {
                stream::iter(pages).map(|page| Ok(page.map_or_else(Vec::new, |page| page.0)))
            })
            .try_flatten()
    }
}

/// A list that does not decode if it has more than `N` items.
struct AtMost<T, const N: u32>(Vec<T>);

impl<T: Decode, const N: u32> Decode for AtMost<T, N> {
    fn decode<I: Input>(input: &mut I) -> Result<Self, codec::Error> {
        match Compact::<u32>::decode(input)?.0 {
            len if len <= N => codec::decode_vec_with_len(input, len as usize).map(Self),
            _ => Err("a list is too long".into()),
        }
    }
}

/// A store's table of index → (FID, size) at one version, in memory.
///
/// What it asks of a node depends on the store and on the age of the copy, never on a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Catalogue {
    store: StoreId,
    summary: Summary,
    /// For each page, the version that last changed it.
    stamps: Vec<Version>,
    leaves: Vec<Option<Entry>>,
}

impl Catalogue {
    /// The catalogue of `store` before its first batch.
    pub fn empty(store: StoreId) -> Self {
        Self { store, summary: Summary::default(), stamps: Vec::new(), leaves: Vec::new() }
    }

    /// Whose it is.
    pub fn store(&self) -> StoreId {
        self.store
    }

    /// Its version and accumulator.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The leaves from index 1 on, vacant ones included.
    pub fn leaves(&self) -> &[Option<Entry>] {
        &self.leaves
    }

    /// The files, by rising index.
    pub fn files(&self) -> impl Iterator<Item = (Index, Entry)> + Clone + '_ {
        (1..).zip(&self.leaves).filter_map(|(index, leaf)| Some((Index(index), (*leaf)?)))
    }

    /// Rebuilds the accumulator's roots from the leaves, and compares them with the chain's.
    pub fn check(&self) -> Result<(), Error> {
        let sound = self.summary.accumulator.commits_to::<Sha256>(&self.leaves);
        sound.then_some(()).ok_or(Error::CatalogueMismatch(self.store))
    }

    /// Brings the copy to `block`, reading only the pages that changed. Returns each changed index
    /// with what it holds now. After an error the copy is as it was.
    pub async fn update(&mut self, block: &Block) -> Result<Vec<(Index, Option<Entry>)>, Error> {
        let summary = block.summary(self.store).await?;
        if summary == self.summary {
            return Ok(Vec::new());
        }
        let stamps = block.stamps(self.store, &summary).await?;
        let stale: Vec<u32> = (0..stamps.len().max(self.stamps.len()))
            .filter(|&page| stamps.get(page) != self.stamps.get(page))
            .map(|page| page as u32)
            .collect();
        let pages: Vec<_> = block.pages(self.store, stale.clone()).try_collect().await?;

        let mut changes = Vec::new();
        for (number, page) in stale.into_iter().zip(pages) {
            self.replace_page(number, &page, &mut changes);
        }
        (self.summary, self.stamps) = (summary, stamps);
        Ok(changes)
    }

    fn replace_page(
        &mut self,
        number: u32,
        page: &[Option<Entry>],
        changes: &mut Vec<(Index, Option<Entry>)>,
    ) {
        let start = number as usize * PAGE_LEN as usize;
        let used = start + page.len();
        self.leaves.resize(self.leaves.len().max(used), None);
        for (slot, leaf) in self.leaves[start..].iter_mut().take(PAGE_LEN as usize).enumerate() {
            let new = page.get(slot).copied().flatten();
            if *leaf != new {
                *leaf = new;
                changes.push((Index((start + slot + 1) as u32), new));
            }
        }
    }
}
