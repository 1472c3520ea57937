//! Joining the validators, with keys that a node makes.

use crate::reads::ask;
use crate::{Account, Block, Call, Chain, Error};
use serde::Deserialize;
use subxt::rpcs::{methods::legacy::Bytes, rpc_params};
use subxt::utils::Static;

impl Block {
    /// The validators of this session.
    pub async fn validators(&self) -> Result<Vec<Account>, Error> {
        Ok(self.get(("Session", "Validators"), ()).await?.unwrap_or_default())
    }

    /// Whether the election passes over the account: a founder that is out of its seat, or a miner
    /// that has equivocated.
    pub async fn is_suspended(&self, account: Account) -> Result<bool, Error> {
        Ok(self.get::<()>(("Validators", "Suspended"), (Static(account),)).await?.is_some())
    }

    /// The miners from whom the validators' further seats are filled.
    pub async fn volunteers(&self) -> Result<Vec<Account>, Error> {
        Ok(self.get(("Validators", "Volunteers"), ()).await?.unwrap_or_default())
    }
}

impl Chain {
    /// Whether the node would make blocks, if it had a validator's keys.
    pub async fn is_validator(&self) -> Result<bool, Error> {
        let roles: Vec<String> = ask(self.rpc.request("system_nodeRoles", rpc_params![])).await?;
        Ok(roles.iter().any(|role| role == "Authority"))
    }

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
