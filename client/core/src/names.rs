//! The names and links that a home knows, so that it need not ask a node for them.

use crate::link::FileKey;
use crate::platform::NameRecord;
use crate::{Client, Error, Link};
use pir_dsn_chain_types::Account;
use pir_dsn_types::{BlockNumber, Fid, StoreId};
use std::collections::BTreeMap;

/// A file, under one of its names.
pub(crate) struct Named {
    pub(crate) name: Vec<u8>,
    pub(crate) link: Link,
}

impl Client {
    pub(crate) async fn remember_names(
        &self,
        owner: Account,
        recorded: BlockNumber,
        files: Vec<Named>,
    ) -> Result<(), Error> {
        let mut records = Vec::new();
        for Named { name, link: Link { stores, fid, key } } in files {
            let key = key.map(|key| key.0);
            let record =
                |store| NameRecord { name: name.clone(), fid, store, owner, key, recorded };
            records.extend(stores.into_iter().map(record));
        }
        let chain = self.chain.id();
        self.platform.blocking(move |platform| platform.records.add_names(chain, &records)).await
    }

    /// Drops the names of the claims of `owner` that are gone, given the block of each record.
    pub(crate) async fn forget_names(
        &self,
        owner: Account,
        is_gone: impl Fn((StoreId, Fid), BlockNumber) -> bool + Send + 'static,
    ) -> Result<(), Error> {
        let chain = self.chain.id();
        let is_gone =
            move |it: &NameRecord| it.owner == owner && is_gone((it.store, it.fid), it.recorded);
        self.platform.blocking(move |platform| platform.records.remove_names(chain, &is_gone)).await
    }

    /// All files, or only those called `name`, in the order of their names.
    pub(crate) async fn recall_names(&self, name: Option<&[u8]>) -> Result<Vec<Named>, Error> {
        let chain = self.chain.id();
        let name = name.map(<[u8]>::to_vec);
        let records = self.platform.blocking(move |it| it.records.names(chain, name.as_deref()));

        let mut links = BTreeMap::<(Vec<u8>, Fid), Link>::new();
        for NameRecord { name, fid, store, key, .. } in records.await? {
            let new = Link::new(Vec::new(), fid, key.map(FileKey));
            let stores = &mut links.entry((name, fid)).or_insert(new).stores;
            if !stores.contains(&store) {
                stores.push(store);
            }
        }
        Ok(links.into_iter().map(|((name, _), link)| Named { name, link }).collect())
    }
}
