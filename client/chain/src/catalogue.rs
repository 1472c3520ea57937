//! A local copy of a store's whole catalogue.

use crate::{Block, Error};
use codec::{Decode, Encode};
use pir_dsn_aca::Sha256;
use pir_dsn_types::catalogue::{PAGE_LEN, SHEET_LEN, Summary};
use pir_dsn_types::{Entry, Index, StoreId, Version};
use subxt::utils::Static;

type Page = Vec<Option<Entry>>;

/// A store's table of index → (FID, size) at one version.
///
/// What it asks of a node depends on the store and on the age of the copy, never on a file.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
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
        let stamps = self.read_stamps(block, &summary).await?;
        let stale: Vec<u32> = (0..stamps.len().max(self.stamps.len()))
            .filter(|&page| stamps.get(page) != self.stamps.get(page))
            .map(|page| page as u32)
            .collect();
        let pages = block.get_many::<Page>(("AcaVerify", "Pages"), self.keys(&stale)).await?;

        let mut changes = Vec::new();
        for (number, page) in stale.into_iter().zip(pages) {
            self.replace_page(number, &page.unwrap_or_default(), &mut changes);
        }
        (self.summary, self.stamps) = (summary, stamps);
        Ok(changes)
    }

    async fn read_stamps(&self, block: &Block, summary: &Summary) -> Result<Vec<Version>, Error> {
        let sheets = summary.accumulator.capacity().div_ceil(PAGE_LEN * SHEET_LEN);
        let keys = self.keys(&Vec::from_iter(0..sheets));
        let sheets = block.get_many::<Vec<Version>>(("AcaVerify", "Sheets"), keys).await?;
        let mut stamps = Vec::new();
        for (number, sheet) in sheets.into_iter().enumerate() {
            if let Some(sheet) = sheet {
                stamps.resize(number * SHEET_LEN as usize, Version::default());
                stamps.extend(sheet.into_iter().take(SHEET_LEN as usize));
            }
        }
        Ok(stamps)
    }

    fn replace_page(
        &mut self,
        number: u32,
        page: &[Option<Entry>],
        changes: &mut Vec<(Index, Option<Entry>)>,
    ) {
        let start = number as usize * PAGE_LEN as usize;
        let used = start + page.len().min(PAGE_LEN as usize);
        self.leaves.resize(self.leaves.len().max(used), None);
        for (slot, leaf) in self.leaves[start..].iter_mut().take(PAGE_LEN as usize).enumerate() {
            let new = page.get(slot).copied().flatten();
            if *leaf != new {
                *leaf = new;
                changes.push((Index((start + slot + 1) as u32), new));
            }
        }
    }

    fn keys(&self, numbers: &[u32]) -> Vec<(Static<StoreId>, u32)> {
        numbers.iter().map(|&number| (Static(self.store), number)).collect()
    }
}
