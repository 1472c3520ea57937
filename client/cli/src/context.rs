//! What every command starts from.

use crate::{args::Common, output::Output, password};
use pir_dsn_sdk::{Account, Client, Error, Home, Key, KeyFile, Link};
use std::ffi::{OsStr, OsString};
use std::os::unix::{ffi::OsStrExt, fs::MetadataExt};
use std::path::PathBuf;
use std::sync::Once;

pub struct Context {
    pub home: Home,
    pub output: Output,
    pub chain: Option<PathBuf>,
    pub rpc: Option<String>,
    key: Option<String>,
}

impl Context {
    pub fn new(Common { json, home, chain, rpc, key }: Common) -> Result<Self, Error> {
        Ok(Self { home: Home::open(home)?, output: Output { json }, chain, rpc, key })
    }

    pub async fn connect(&self) -> Result<Client, Error> {
        let Some(url) = &self.rpc else {
            return Client::connect(self.home.clone(), self.chain.as_deref()).await;
        };
        eprintln!("note: trusting {url} for all chain state; nothing that it says is proved");
        Client::connect_rpc(self.home.clone(), url).await
    }

    /// The key, for which a password may have to be typed.
    pub fn key(&self) -> Result<Key, Error> {
        match (self.key_file()?, &self.key) {
            (Some(file), _) => {
                file.key(file.is_locked().then(password::existing).flatten().as_deref())
            }
            (None, Some(secret)) => Ok(Key::parse(secret)?),
            (None, None) => self.home.key(),
        }
    }

    /// The key, if there is one that needs no password.
    pub fn open_key(&self) -> Result<Option<Key>, Error> {
        if self.key_file()?.is_some_and(|file| file.is_locked()) {
            return Ok(None);
        }
        match self.key() {
            Err(Error::NoKey) => Ok(None),
            key => key.map(Some),
        }
    }

    pub fn account(&self) -> Result<Account, Error> {
        self.key_file()?.map_or_else(|| Ok(self.key()?.account()), |file| Ok(file.account()))
    }

    pub fn key_file(&self) -> Result<Option<KeyFile>, Error> {
        static WARNED: Once = Once::new();
        let path = self.key.as_ref().map_or_else(|| self.home.key_path(), PathBuf::from);
        let Ok(metadata) = path.metadata() else { return Ok(None) };
        let file = KeyFile::read(&path)?;
        if metadata.is_file() && metadata.mode() & 0o077 != 0 && !file.is_locked() {
            WARNED.call_once(|| {
                eprintln!("warning: others can read {path:?}; run `chmod 600` on it")
            });
        }
        Ok(Some(file))
    }
}

/// A file as the user gave it.
pub enum Reference {
    Link(Link),
    Name(OsString),
}

impl Reference {
    /// Needs no network, so a malformed link is reported at once.
    pub fn parse(text: &OsStr) -> Result<Self, Error> {
        match text.to_str().filter(|text| Link::is_meant(text)) {
            Some(link) => Ok(Self::Link(link.parse()?)),
            None => {
                // As a shell completes the name of a folder.
                let name = text.as_bytes().strip_suffix(b"/").map_or(text, OsStr::from_bytes);
                Ok(Self::Name(name.into()))
            }
        }
    }
}
