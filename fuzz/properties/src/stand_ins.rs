//! The one type that the borrowed modules name, and that would bring the whole client with it.

use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug)]
pub enum Error {
    Io(io::Error),
    SourceChanged(PathBuf),
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

impl std::error::Error for Error {}

impl Error {
    pub fn io(_action: &str, _path: &Path, error: io::Error) -> Self {
        Self::Io(error)
    }
}
