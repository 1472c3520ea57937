//! What every command starts from.

use crate::{global_args::GlobalArgs, output::Output, password};
use pir_dsn_sdk::{Account, Client, Error, Home, Key, KeyFile};
use serde_json::Value;
use std::os::unix::fs::MetadataExt;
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
    pub fn new(GlobalArgs { json, home, chain, rpc, key }: GlobalArgs) -> Result<Self, Error> {
        Ok(Self { home: Home::open(home)?, output: Output { json }, chain, rpc, key })
    }

    pub async fn connect(&self) -> Result<Client, Error> {
        let Some(url) = &self.rpc else {
            return Client::connect(self.home.clone(), self.chain.as_deref()).await;
        };
        eprintln!("note: trusting {url} for all chain state; nothing that it says is proved");
        Client::connect_rpc(self.home.clone(), url).await
    }

    pub async fn reuse_or_connect(&self, client: Option<Client>) -> Result<Client, Error> {
        match client {
            Some(client) => Ok(client),
            None => self.connect().await,
        }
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
    pub fn unlocked_key(&self) -> Result<Option<Key>, Error> {
        if self.key_file()?.is_some_and(|file| file.is_locked()) {
            return Ok(None);
        }
        match self.key() {
            Err(Error::NoKey) => Ok(None),
            key => key.map(Some),
        }
    }

    /// Warns if anyone can open what `key` stores, unless the network is only for trying things.
    pub fn warn_of_public_key(&self, key: &Key) {
        if key.is_public() && !self.is_dev_network() {
            eprintln!(
                "warning: this key is only a derivation path on the public development phrase, so \
                 anyone can open the files that it stores; make a key with `pir-dsn key new`"
            );
        }
    }

    /// A node at `--rpc` counts only if this home's `dev` runs it.
    pub fn is_dev_network(&self) -> bool {
        if let Some(url) = &self.rpc {
            return self.dev_rpc().as_ref() == Some(url);
        }
        let spec = self.home.chain_spec(self.chain.as_deref()).unwrap_or_default();
        serde_json::from_str(&spec).is_ok_and(|spec: Value| spec["chainType"] == "Development")
    }

    /// The node of the network that `dev` runs, or last ran, in this home.
    pub fn dev_rpc(&self) -> Option<String> {
        let text = std::fs::read_to_string(self.home.dev_dir().join("rpc")).ok()?;
        Some(text.trim().into())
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
