//! The handle that every operation starts from.

use crate::{Error, Home, Link, blocking};
use pir_dsn_chain::{Block, Chain, Member};
use pir_dsn_types::{Fid, Quorum, StoreId};
use std::ffi::OsStr;
use std::path::Path;

/// A light client of one chain, with a home to keep things in.
#[derive(Clone)]
pub struct Client {
    pub(crate) home: Home,
    pub(crate) chain: Chain,
}

impl Client {
    /// Starts a light client for the chain spec at `spec`, or for the home's default one, and
    /// waits until it has caught up.
    pub async fn connect(home: Home, spec: Option<&Path>) -> Result<Self, Error> {
        let chain = Chain::light(&home.chain_spec(spec)?).await?;
        Ok(Self { home, chain })
    }

    /// Connects to the node at the WebSocket `url`, and believes all that it says. A node that
    /// lies can name itself as every member of a store, and so learn which file is fetched.
    pub async fn connect_rpc(home: Home, url: &str) -> Result<Self, Error> {
        Ok(Self { home, chain: Chain::rpc(url).await? })
    }

    /// The link of the file that was put from this home as `name`. No node is asked.
    pub async fn find(&self, name: &OsStr) -> Result<Link, Error> {
        let (home, chain, wanted) = (self.home.clone(), self.chain.id(), name.to_owned());
        let mut found = blocking(move || home.recall(chain, Some(&wanted))).await?;
        match (found.pop(), found.len()) {
            (None, _) => Err(Error::UnknownName(name.into())),
            (Some(file), 0) => Ok(file.link),
            (Some(_), others) => Err(Error::AmbiguousName { name: name.into(), files: others + 1 }),
        }
    }

    pub(crate) async fn forget(&self, files: Vec<(StoreId, Fid)>) -> Result<(), Error> {
        let (home, chain) = (self.home.clone(), self.chain.id());
        blocking(move || home.forget(chain, &files)).await
    }
}

/// An open store, and how to reach its members.
pub(crate) struct Target {
    pub(crate) id: StoreId,
    pub(crate) members: Vec<Member>,
    pub(crate) quorum: Quorum,
    pub(crate) max_file_size: u64,
}

impl Target {
    pub(crate) async fn read(block: &Block, id: StoreId) -> Result<Self, Error> {
        let store = block.store(id).await?.ok_or(Error::UnknownStore(id))?;
        let quorum = Quorum::of(store.members.len()).filter(|_| store.is_open());
        let quorum = quorum.ok_or(Error::StoreNotOpen(id))?;
        let members = block.members(&store).await?;
        Ok(Self { id, members, quorum, max_file_size: store.max_file_size })
    }
}
