//! The two types that the borrowed modules name, and that would bring the light client with them.

use std::io;
use std::path::{Path, PathBuf};

/// An owner's root secret.
pub struct Key(pub [u8; 32]);

impl Key {
    pub fn secret(&self, purpose: &str) -> [u8; 32] {
        blake3::derive_key(purpose, &self.0)
    }
}

#[derive(Debug)]
pub enum Error {
    Io(io::Error),
    SourceChanged(PathBuf),
}

impl Error {
    pub fn io(_action: &str, _path: &Path, error: io::Error) -> Self {
        Self::Io(error)
    }
}
