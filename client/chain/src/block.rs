//! Raw reads of one finalized block's state.

use crate::chain::Head;
use crate::metadata::{Item, storage_key};
use crate::{Chain, Error};
use codec::Decode;
use futures::TryStreamExt;
use pir_dsn_types::BlockNumber;
use std::collections::HashMap;
use subxt::backend::StorageResponse;
use subxt::ext::frame_decode::storage::IntoEncodableValues;
use subxt::rpcs::methods::legacy::{Bytes, StorageChangeSet};
use subxt::{rpcs::rpc_params, utils::H256};

/// Keys in one request. So many full catalogue pages stay well within a proof's 16 MiB.
const KEYS_AT_ONCE: usize = 256;

/// The state of the chain at one finalized block.
#[derive(Clone)]
pub struct Block {
    chain: Chain,
    pub(crate) head: Head,
}

impl Block {
    pub(crate) fn new(chain: Chain, head: Head) -> Self {
        Self { chain, head }
    }

    /// The block's height.
    pub fn number(&self) -> BlockNumber {
        self.head.0
    }

    /// The connection that it came from.
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// Waits for a later finalized block.
    pub async fn next(&self) -> Result<Self, Error> {
        self.chain.finalized_from(self.number().saturating_add(1)).await
    }

    pub(crate) async fn get<T: Decode>(
        &self,
        item: Item,
        key: impl IntoEncodableValues,
    ) -> Result<Option<T>, Error> {
        Ok(self.get_many(item, vec![key]).await?.pop().flatten())
    }

    /// One result for each key, in their order.
    pub(crate) async fn get_many<T: Decode>(
        &self,
        item: Item,
        keys: Vec<impl IntoEncodableValues>,
    ) -> Result<Vec<Option<T>>, Error> {
        let keys: Vec<Vec<u8>> = keys.into_iter().map(|parts| storage_key(item, parts)).collect();
        let mut values = Vec::with_capacity(keys.len());
        for keys in keys.chunks(KEYS_AT_ONCE) {
            let found = self.fetch(keys).await?;
            for key in keys {
                let value = found.get(key).ok_or_else(|| Error::node("it left out a value"))?;
                values.push(value.as_ref().map(|bytes| decode(item, &bytes.0)).transpose()?);
            }
        }
        Ok(values)
    }

    /// Reads all `keys` in one request, which the backends cannot do. The one for RPC asks key by
    /// key. Under the one for smoldot 3.0, a read takes one of 32 slots for each key and gives back
    /// only one, and keys beyond the free slots then seem to have no value.
    async fn fetch(&self, keys: &[Vec<u8>]) -> Result<HashMap<Vec<u8>, Option<Bytes>>, Error> {
        let keys: Vec<Bytes> = keys.iter().cloned().map(Bytes).collect();
        let (Chain { rpc, reads, .. }, hash) = (&self.chain, self.head.1.hash());
        let sets: Vec<StorageChangeSet<H256>> =
            reads.run(|| rpc.request("state_queryStorageAt", rpc_params![&keys, hash])).await?;
        Ok(sets
            .into_iter()
            .flat_map(|set| set.changes)
            .map(|(key, value)| (key.0, value))
            .collect())
    }

    /// The values under `prefix`, each with the last part of its key, which is stored in the clear
    /// behind a hash of `hash_len` bytes.
    pub(crate) async fn scan<K: Decode, T: Decode>(
        &self,
        item: Item,
        prefix: impl IntoEncodableValues,
        hash_len: usize,
    ) -> Result<Vec<(K, T)>, Error> {
        let prefix = storage_key(item, prefix);
        let skip = prefix.len() + hash_len;
        let (Chain { backend, reads, .. }, hash) = (&self.chain, self.head.1.hash());
        let read = || async {
            backend.storage_fetch_descendant_values(prefix.clone(), hash).await?.try_collect().await
        };
        let found: Vec<StorageResponse> = reads.run(read).await?;
        found
            .iter()
            .map(|StorageResponse { key, value }| {
                Ok((decode(item, key.get(skip..).unwrap_or_default())?, decode(item, value)?))
            })
            .collect()
    }
}

/// Trailing bytes are allowed, so that a later runtime can add fields.
fn decode<T: Decode>((_, name): Item, mut bytes: &[u8]) -> Result<T, Error> {
    T::decode(&mut bytes).map_err(|_| Error::Undecodable(name))
}
