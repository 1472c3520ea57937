//! One version of the store's catalogue.

use futures::TryStreamExt;
use pir_dsn_aca::Prover;
use pir_dsn_chain::{Block, Error};
use pir_dsn_types::catalogue::{Overwritten, PAGE_LEN, Summary, page_of};
use pir_dsn_types::{Entry, Index, StoreId};
use std::{collections::BTreeMap, pin::pin};

type Page = [Option<Entry>; PAGE_LEN as usize];

/// Clones share their memory, so a version costs only what sets it apart from the others.
#[derive(Clone, Default)]
pub struct Catalogue {
    pub summary: Summary,
    /// The miner's only copy of the leaves.
    pub prover: Prover,
}

impl Catalogue {
    /// The catalogue at the later `block`, and the pages in which it may differ from this one.
    pub async fn at(&self, block: &Block, store: StoreId) -> Result<(Self, Vec<u32>), Error> {
        let summary = block.summary(store).await?;
        let changed = block.changed_pages(store, &self.summary, &summary).await?;
        let mut prover = self.prover.clone();
        let mut pages = pin!(block.pages(store, changed.clone()));
        for &number in &changed {
            let mut page = pages.try_next().await?.unwrap_or_default();
            page.resize(PAGE_LEN as usize, None);
            prover.set_from(first_index(number), &page);
        }
        Ok((Self { summary, prover }, changed))
    }

    /// Each leaf of `pages` that is another in `later`: what it holds here, and what there.
    pub fn differences<'a>(
        &'a self,
        later: &'a Self,
        pages: &'a [u32],
    ) -> impl Iterator<Item = (Option<Entry>, Option<Entry>)> + 'a {
        let leaves =
            |&number| page(&self.prover, number).into_iter().zip(page(&later.prover, number));
        pages.iter().flat_map(leaves).filter(|(before, after)| before != after)
    }

    /// The leaves as they were before the changes that overwrote these, given latest first.
    pub fn undo(self, overwritten: impl Iterator<Item = Overwritten>) -> Prover {
        // The prover hashes a page at a time far faster than a leaf at a time.
        let mut by_page: BTreeMap<u32, Vec<(usize, Option<Entry>)>> = BTreeMap::new();
        for (index, leaf) in overwritten {
            if let Some((number, slot)) = page_of(index) {
                by_page.entry(number).or_default().push((slot, leaf));
            }
        }
        let mut prover = self.prover;
        for (number, leaves) in by_page {
            let mut page = page(&prover, number);
            leaves.into_iter().for_each(|(slot, leaf)| page[slot] = leaf);
            prover.set_from(first_index(number), &page);
        }
        prover
    }
}

fn first_index(page: u32) -> Index {
    Index(page * PAGE_LEN + 1)
}

fn page(prover: &Prover, number: u32) -> Page {
    let first = first_index(number);
    let last = Index(first.0.saturating_add(PAGE_LEN - 1));
    let mut page: Page = [None; PAGE_LEN as usize];
    for (index, entry) in prover.files(first..=last, 0..=u64::MAX) {
        page[(index.0 - first.0) as usize] = Some(entry);
    }
    page
}

#[cfg(test)]
mod tests {
    use super::*;
    use pir_dsn_types::Fid;

    fn file(name: u8) -> Option<Entry> {
        Some(Entry { fid: Fid([name; 32]), size: name.into() })
    }

    #[test]
    fn undoing_restores_the_earliest_leaf_and_the_differences_name_only_what_changed() {
        let mut leaves = vec![file(1); 300];
        leaves[299] = file(2);
        let now = Catalogue { prover: Prover::new(&leaves), ..Catalogue::default() };
        let overwritten = [(Index(300), None), (Index(300), file(3)), (Index(128), None)];
        let then = Catalogue { prover: now.clone().undo(overwritten.into_iter()), ..now.clone() };
        let differences = Vec::from_iter(then.differences(&now, &[0, 1, 2, 3]));
        assert_eq!(differences, [(None, file(1)), (file(3), file(2))]);
    }
}
