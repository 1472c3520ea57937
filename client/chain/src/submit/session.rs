//! The one call whose arguments a node makes.

use crate::reads::ask;
use crate::{Account, Call, Chain, Error};
use serde::Deserialize;
use subxt::rpcs::{methods::legacy::Bytes, rpc_params};

impl Chain {
    /// Has the node make new session keys in its keystore, and returns the call that gives them to
    /// `owner`. A node does that only for its operator.
    pub async fn rotate_keys(&self, owner: Account) -> Result<Call, Error> {
        #[derive(Deserialize)]
        struct Made {
            keys: Bytes,
            proof: Bytes,
        }
        let owner = rpc_params![Bytes(owner.0.into())];
        let Made { keys, proof } =
            ask(self.rpc.request("author_rotateKeysWithOwner", owner)).await?;
        Ok(Call::set_keys(&keys, &proof))
    }
}
