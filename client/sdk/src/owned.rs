//! An owner's files, by name.

use crate::{BlockNumber, Client, Error, Key, Link};
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::time::Duration;

/// One of an owner's files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Owned {
    /// Its name. One that a wallet has requested has none.
    pub name: Option<OsString>,
    /// What fetches it.
    pub link: Link,
    /// How many bytes are stored.
    pub size: u64,
    /// The block at which its term ends, in the store where that is soonest.
    pub expires: BlockNumber,
    /// About how long that is from now.
    pub remaining: Duration,
}

impl Client {
    /// The link of the file called `name`. If the home knows the name, no node is asked. If not,
    /// the names of `owner` are read from the chain, which tells a node who is asking.
    pub async fn find(&self, name: &OsStr, owner: Option<&Key>) -> Result<Link, Error> {
        let mut found = self.core(owner).find(name.as_bytes()).await?;
        match (found.pop(), found.len()) {
            (None, _) => Err(Error::UnknownName(name.into())),
            (Some(link), 0) => Ok(link),
            (Some(_), others) => Err(Error::AmbiguousName { name: name.into(), files: others + 1 }),
        }
    }

    /// The files that `owner` has in any store, from whichever home they were put. This home
    /// knows their names from then on. It tells a node which account is asking.
    pub async fn files(&self, owner: &Key) -> Result<Vec<Owned>, Error> {
        let native = |pir_dsn_core::Owned { name, link, size, expires, remaining }| {
            let name = name.map(OsString::from_vec);
            Owned { name, link, size, expires, remaining }
        };
        Ok(self.core(Some(owner)).files().await?.into_iter().map(native).collect())
    }
}
