//! A verified range of a file, and writing it out.

use crate::{Error, Report, fetched, save};
use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::{ops::Range, path::Path};

/// Some bytes of a stored file, in pieces that match its FID and wait in scratch files.
#[derive(Debug)]
pub struct Part {
    fetched: pir_dsn_core::Part,
    /// For an empty file of a folder, a byte is fetched all the same.
    pub(crate) is_empty: bool,
    pub(crate) is_executable: bool,
}

impl Part {
    pub(crate) fn new(fetched: pir_dsn_core::Part) -> Self {
        Self { fetched, is_empty: false, is_executable: false }
    }

    /// What the retrieval cost and showed.
    pub fn report(&self) -> &Report {
        self.fetched.report()
    }

    /// Which bytes of the stored file's content it has.
    pub fn range(&self) -> Range<u64> {
        let range = self.fetched.range();
        if self.is_empty { range.start..range.start } else { range }
    }

    /// The size of all of that content.
    pub fn content_size(&self) -> u64 {
        self.fetched.content_size()
    }

    /// The name of the stored file, as [`Fetched::name`](crate::Fetched::name) gives it.
    pub fn name(&self) -> Option<OsString> {
        fetched::plain_name(self.fetched.sealed_name()?)
    }

    /// Whether the file looks encrypted although the link had no key.
    pub fn lacks_key(&self) -> bool {
        self.fetched.lacks_key()
    }

    /// Writes its bytes, decrypted if the link had a key, to `out`. Blocks.
    pub fn write_to(&self, out: impl Write) -> Result<(), Error> {
        self.write(out, Path::new("the output"))
    }

    /// Saves them as a file, whole or not at all. Blocks.
    pub fn save(&self, path: &Path, replace: bool) -> Result<(), Error> {
        let write = |file: &File| self.write(file, path);
        if save::is_device(path) {
            return save::write_to_device(path, write);
        }
        save::save_new_file(path, if self.is_executable { 0o777 } else { 0o666 }, replace, write)
    }

    fn write(&self, out: impl Write, place: &Path) -> Result<(), Error> {
        if self.is_empty { Ok(()) } else { self.fetched.write_to(out, place) }
    }
}
