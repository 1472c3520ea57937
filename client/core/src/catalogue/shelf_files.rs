//! The files of one shelf, numbered from 0 by rising index, as a layout numbers them.

use super::{Catalogue, files_of};
use crate::Error;
use pir_dsn_types::catalogue::page_of;
use pir_dsn_types::shelves::ShelfBounds;
use pir_dsn_types::{Entry, Index};
use std::io;

pub(crate) struct ShelfFiles {
    catalogue: Catalogue,
    bounds: ShelfBounds,
    first_page: usize,
    /// For each page from that one on, how many of the shelf's files the earlier ones hold.
    files_before: Vec<usize>,
}

impl ShelfFiles {
    /// Goes through the shelf once, and shows each file to `visit`.
    pub(crate) fn read(
        catalogue: Catalogue,
        bounds: ShelfBounds,
        mut visit: impl FnMut(Entry),
    ) -> Result<Self, Error> {
        let page = |index: Index| page_of(index).map_or(0, |(page, _)| page as usize);
        let pages = page(bounds.first)..catalogue.kept.pages().min(page(bounds.last) + 1);
        let mut shelf = Self { catalogue, bounds, first_page: pages.start, files_before: vec![] };
        let mut files = 0;
        for number in pages {
            shelf.files_before.push(files);
            let entries = shelf.page(number).map_err(|error| shelf.catalogue.unreadable(error))?;
            for entry in entries {
                visit(entry);
                files += 1;
            }
        }
        Ok(shelf)
    }

    pub(crate) fn file(&self, nth: usize) -> io::Result<Entry> {
        let later_page = self.files_before.partition_point(|&before| before <= nth);
        let page = later_page.checked_sub(1).ok_or(io::ErrorKind::NotFound)?;
        let mut files = self.page(self.first_page + page)?;
        Ok(files.nth(nth - self.files_before[page]).ok_or(io::ErrorKind::NotFound)?)
    }

    fn page(&self, number: usize) -> io::Result<impl Iterator<Item = Entry> + use<>> {
        let bounds = self.bounds;
        let files = files_of(number, self.catalogue.kept.page(number)?);
        Ok(files.filter(move |(index, it)| bounds.holds(*index, it.size)).map(|(_, entry)| entry))
    }
}
