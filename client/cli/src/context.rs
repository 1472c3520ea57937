//! What every command starts from.

use crate::{args::Common, output::Output};
use pir_dsn_sdk::{Client, Error, Home, Key, Link};
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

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

    pub fn key(&self) -> Result<Key, Error> {
        self.key.as_deref().map_or_else(|| self.home.key(), |source| Ok(Key::load(source)?))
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
            None => Ok(Self::Name(text.into())),
        }
    }

    pub async fn resolve(self, client: &Client) -> Result<Link, Error> {
        match self {
            Self::Link(link) => Ok(link),
            Self::Name(name) => client.find(&name).await,
        }
    }
}
