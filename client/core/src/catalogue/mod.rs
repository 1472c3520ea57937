//! Whole catalogues, read from the chain and kept in storage.
//!
//! A catalogue is never in memory: its pages stream from the node into a blob, and from there to
//! whoever reads it. The blob is not trusted. Every use checks it against the accumulator in
//! finalized state, and what is asked of a node never depends on which file is wanted.

mod kept;
mod shelf_files;
mod sync;

pub(crate) use shelf_files::ShelfFiles;
pub(crate) use sync::CopyKind;

use crate::Error;
use kept::{Kept, Page};
use pir_dsn_aca::{Rebuild, Sha256};
use pir_dsn_types::catalogue::{PAGE_LEN, Summary};
use pir_dsn_types::shelves::{Shelf, ShelfPolicy};
use pir_dsn_types::{Entry, Index};
use std::cell::RefCell;
use std::{io, path::Path, sync::Arc};

/// A store's table of index → (FID, size) at one version, checked against its accumulator.
#[derive(Clone, Debug)]
pub struct Catalogue {
    kept: Arc<Kept>,
    /// What an error calls the place where it is kept.
    path: Arc<Path>,
}

impl Catalogue {
    /// Its version and accumulator.
    pub fn summary(&self) -> &Summary {
        &self.kept.header.summary
    }

    /// The files, by rising index, as they are read from the home.
    pub fn files(&self) -> impl Iterator<Item = Result<(Index, Entry), Error>> + '_ {
        (0..self.kept.pages()).flat_map(|number| {
            let (page, failure) = match self.kept.page(number) {
                Ok(page) => (page, None),
                Err(error) => (Page::new(), Some(Err(self.unreadable(error)))),
            };
            files_of(number, page).map(Ok).chain(failure)
        })
    }

    /// The shelves of [`ShelfPolicy::shelves_of_at_least`], once files of the `added` sizes are in.
    pub(crate) fn shelves(
        &self,
        policy: ShelfPolicy,
        least: u32,
        added: &[u64],
    ) -> Result<Vec<Shelf>, Error> {
        let failure = RefCell::new(None);
        let next_index = self.summary().accumulator.capacity().saturating_add(1);
        let shelves = policy.shelves_of_at_least(least, || {
            let listed =
                self.files().map_while(|file| file.map_err(|e| failure.replace(Some(e))).ok());
            let added = (next_index..=u32::MAX).map(Index).zip(added.iter().copied());
            listed.map(|(index, entry)| (index, entry.size)).chain(added)
        });
        failure.into_inner().map_or(Ok(shelves), Err)
    }

    /// `None` unless the pages give the header's roots.
    fn checked(kept: Arc<Kept>, path: Arc<Path>) -> Result<Option<Self>, Error> {
        let catalogue = Self { kept, path };
        let mut rebuild = Rebuild::<Sha256>::new(&catalogue.summary().accumulator);
        for number in 0..catalogue.kept.pages() {
            let page = catalogue.kept.page(number).map_err(|error| catalogue.unreadable(error))?;
            if rebuild.extend(&page).is_err() {
                return Ok(None);
            }
        }
        let is_sound = rebuild.finish().is_ok();
        Ok(is_sound.then_some(catalogue))
    }

    fn unreadable(&self, error: io::Error) -> Error {
        Error::io("read a catalogue in", &self.path, error)
    }
}

fn files_of(number: usize, page: Page) -> impl Iterator<Item = (Index, Entry)> {
    let leaves = (number as u32 * PAGE_LEN + 1..).map(Index).zip(page);
    leaves.filter_map(|(index, leaf)| Some((index, leaf?)))
}
