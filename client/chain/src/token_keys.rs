//! Typed reads of whom a token key belongs to.

use crate::state::BLAKE2_128;
use crate::{Account, Block, Error, Miner};
use pir_dsn_types::tokens::TokenKey;
use subxt::utils::Static;

impl Block {
    /// The miner that has proved `key`, or else the only miner that lists it. A key that several
    /// list and none has proved has no holder.
    pub async fn token_key_holder(&self, key: TokenKey) -> Result<Option<Account>, Error> {
        if let Some(prover) = self.token_key_prover(key).await? {
            return Ok(Some(prover));
        }
        // The first runtime has no index of token keys, but every runtime has this map.
        let miners: Vec<(Account, Miner)> = self.scan(("Miners", "Miners"), (), BLAKE2_128).await?;
        let mut claimants = miners.into_iter().filter(|(_, miner)| miner.token_key == key);
        match (claimants.next(), claimants.next()) {
            (Some((only, _)), None) => Ok(Some(only)),
            _ => Ok(None),
        }
    }

    /// The miner that has proved to the chain that it knows the secret of `key`.
    pub async fn token_key_prover(&self, key: TokenKey) -> Result<Option<Account>, Error> {
        self.get(("Miners", "ProvedTokenKeys"), (Static(key),)).await
    }
}
