//! Acting on the best chain, for a miner that must meet a deadline whether or not blocks are final.

use crate::metadata::METADATA;
use crate::reads::{NODE_TIMEOUT, ask};
use crate::{Account, Block, Call, Chain, Error, Key};
use futures::{Stream, StreamExt};
use pir_dsn_types::BlockNumber;
use subxt::config::Hasher;
use subxt::{Config, SubstrateConfig};

/// A transaction names a block this far back. A node that lacks that block takes it for a forgery.
const ANCHOR_DEPTH: BlockNumber = 8;

impl Chain {
    /// Each block that becomes the node's best. Unlike other blocks, these may never be finalized.
    pub async fn best_blocks(&self) -> Result<impl Stream<Item = Result<Block, Error>>, Error> {
        let hasher = <SubstrateConfig as Config>::Hasher::new(&METADATA);
        let headers = ask(self.backend.stream_best_block_headers(hasher)).await?;
        Ok(headers.map(|next| {
            let (header, hash) = next.map_err(Error::node)?;
            Ok(Block::new(self.clone(), (header.number.try_into().map_err(Error::node)?, hash)))
        }))
    }
}

impl Block {
    /// The number that the next transaction of `account` must carry.
    pub async fn nonce(&self, account: Account) -> Result<u32, Error> {
        Ok(self.account(account).await?.nonce)
    }

    /// Puts `call` into the node's pool, and does not wait for a block. Of several transactions
    /// with one nonce at most one takes effect, and a higher `tip` displaces a lower. Only over RPC.
    pub async fn post(&self, key: &Key, call: &Call, nonce: u32, tip: u128) -> Result<(), Error> {
        let anchor = self.chain().past(self.number().saturating_sub(ANCHOR_DEPTH)).await?;
        let transaction = super::sign((&anchor, self), key, &key.wrap(call), nonce, tip).await?;
        match tokio::time::timeout(NODE_TIMEOUT, transaction.submit()).await {
            Ok(posted) => posted.map(drop).map_err(|error| Error::NotIncluded(error.to_string())),
            Err(_) => Err(Error::node("no answer")),
        }
    }
}
