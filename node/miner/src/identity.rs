//! The miner's two keys, and its entry on chain.

use anyhow::ensure;
use ed25519_zebra::SigningKey;
use pir_dsn_chain::{Call, Chain, Key};
use pir_dsn_types::possession_message;
use pir_dsn_wire::Identity;

/// The account key pays fees. The peer key is the libp2p identity and signs votes; it derives from
/// the account's secret, so a miner that loses its disk keeps its seat.
pub struct Keys {
    pub account: Key,
    pub peer: Identity,
    pub voter: SigningKey,
}

impl Keys {
    pub fn new(account: Key) -> Self {
        let seed = account.secret("pir-dsn 1 peer key");
        Self { account, peer: Identity::from_seed(seed), voter: SigningKey::from(seed) }
    }

    /// Makes the chain list this miner at `address`.
    pub async fn announce(&self, chain: &Chain, address: &str) -> anyhow::Result<()> {
        let account = self.account.account();
        let call = match chain.finalized().await?.miner(account).await? {
            None => {
                let possession = self.voter.sign(&possession_message(&chain.id(), &account));
                Call::register(self.peer.key(), possession.into(), address)
            }
            Some(miner) => {
                ensure!(
                    miner.peer == self.peer.key(),
                    "{account} was registered from another form of its key; give the same phrase \
                     or seed as then"
                );
                if miner.address() == address {
                    return Ok(());
                }
                Call::set_address(address)
            }
        };
        chain.submit(&self.account, &call).await?;
        Ok(())
    }
}
