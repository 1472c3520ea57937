//! The miner's keys, and its entry on chain.

use crate::offer::Terms;
use anyhow::ensure;
use ed25519_zebra::SigningKey;
use pir_dsn_chain::{Call, Chain, Key};
use pir_dsn_tokens::Issuer;
use pir_dsn_types::possession_message;
use pir_dsn_wire::Identity;

/// The account key pays fees. The peer key is the libp2p identity and signs votes, and the issuer
/// signs tokens. Both derive from the account's secret, so a miner that loses its disk keeps them.
pub struct Keys {
    pub account: Key,
    pub peer: Identity,
    pub voter: SigningKey,
    pub issuer: Issuer,
}

impl Keys {
    pub fn new(account: Key) -> Self {
        let seed = account.secret("pir-dsn 1 peer key");
        let issuer = Issuer::new(account.secret("pir-dsn 1 token key"));
        Self { account, peer: Identity::from_seed(seed), voter: SigningKey::from(seed), issuer }
    }

    /// Makes the chain list this miner at `address`, and on these `terms`.
    pub async fn announce(&self, chain: &Chain, address: &str, terms: Terms) -> anyhow::Result<()> {
        let account = self.account.account();
        let call = match chain.finalized().await?.miner(account).await? {
            None => {
                let possession = self.voter.sign(&possession_message(&chain.id(), &account));
                let (peer, offer) = (self.peer.key(), terms.first_offer());
                Call::register(peer, possession.into(), address, self.issuer.key(), offer)
            }
            Some(miner) => {
                ensure!(
                    miner.peer == self.peer.key(),
                    "{account} was registered from another form of its key; give the same phrase \
                     or seed as then"
                );
                let offer = terms.applied_to(miner.offer);
                let mut changes = Vec::new();
                changes.extend((miner.address() != address).then(|| Call::set_address(address)));
                changes.extend((miner.offer != offer).then(|| Call::set_offer(offer)));
                if changes.is_empty() {
                    return Ok(());
                }
                Call::all(&changes)
            }
        };
        chain.submit(&self.account, &call).await?;
        Ok(())
    }
}
