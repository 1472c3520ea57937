//! The files of one shelf, numbered from 0 by rising index, as a layout numbers them.

use super::{Catalogue, files_of};
use crate::Error;
use pir_dsn_types::catalogue::page_of;
use pir_dsn_types::shelves::ShelfBounds;
use pir_dsn_types::{Entry, Index};
use pir_dsn_wire::Gaps;
use std::io;

pub(crate) struct ShelfFiles {
    catalogue: Catalogue,
    bounds: ShelfBounds,
    gaps: Gaps,
    first_page: usize,
    /// For each page from that one on, how many of the shelf's files the earlier ones hold.
    files_before: Vec<usize>,
}

impl ShelfFiles {
    /// Goes through the shelf once, and shows `visit` each file that is in none of the `gaps`.
    pub(crate) fn read(
        catalogue: Catalogue,
        bounds: ShelfBounds,
        gaps: Gaps,
        mut visit: impl FnMut(Index, Entry),
    ) -> Result<Self, Error> {
        let page = |index: Index| page_of(index).map_or(0, |(page, _)| page as usize);
        let pages = page(bounds.first)..catalogue.kept.pages().min(page(bounds.last) + 1);
        let mut shelf =
            Self { catalogue, bounds, gaps, first_page: pages.start, files_before: vec![] };
        let mut files = 0;
        for number in pages {
            shelf.files_before.push(files);
            let entries = shelf.page(number).map_err(|error| shelf.catalogue.unreadable(error))?;
            for (index, entry) in entries {
                visit(index, entry);
                files += 1;
            }
        }
        Ok(shelf)
    }

    pub(crate) fn file(&self, nth: usize) -> io::Result<Entry> {
        let later_page = self.files_before.partition_point(|&before| before <= nth);
        let page = later_page.checked_sub(1).ok_or(io::ErrorKind::NotFound)?;
        let mut files = self.page(self.first_page + page)?;
        Ok(files.nth(nth - self.files_before[page]).ok_or(io::ErrorKind::NotFound)?.1)
    }

    fn page(&self, number: usize) -> io::Result<impl Iterator<Item = (Index, Entry)>> {
        let files = files_of(number, self.catalogue.kept.page(number)?);
        Ok(files
            .filter(|(index, it)| self.bounds.holds(*index, it.size) && !self.gaps.hold(*index)))
    }
}
