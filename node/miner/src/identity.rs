//! The miner's keys, and its entry on chain.

use crate::offer::Terms;
use anyhow::ensure;
use ed25519_zebra::SigningKey;
use pir_dsn_chain::{Block, Call, Chain, Error, Key};
use pir_dsn_tokens::Issuer;
use pir_dsn_types::{Offer, possession_message};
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

    /// Makes the chain list this miner at `address` and on these `terms`. Where the runtime takes
    /// a proof of the token key, it gives that too.
    pub async fn announce(&self, chain: &Chain, address: &str, terms: Terms) -> anyhow::Result<()> {
        let account = self.account.account();
        let block = chain.finalized().await?;
        let Some(miner) = block.miner(account).await? else {
            self.register(&block, address, terms.first_offer()).await?;
            return Ok(self.limit_term(chain, terms).await?);
        };
        ensure!(
            miner.peer == self.peer.key(),
            "{account} was registered with another key, or another form of it; give the same phrase \
             or seed as then"
        );
        let offer = terms.applied_to(miner.offer);
        if miner.address() != address {
            chain.submit(&self.account, &Call::set_address(address)).await?;
        }
        if miner.offer != offer {
            self.change_offer(chain, offer).await?;
        }
        self.limit_term(chain, terms).await?;
        match self.prove_token_key(chain).await {
            // A miner that stopped over this would miss its audits, and be slashed.
            Err(error @ (Error::Refused { .. } | Error::Unfunded(_) | Error::NotIncluded(_))) => {
                tracing::warn!("the token key stays unproved until the next start: {error}");
                Ok(())
            }
            done => Ok(done?),
        }
    }

    async fn register(&self, block: &Block, address: &str, offer: Offer) -> anyhow::Result<()> {
        let chain = block.chain();
        let account = self.account.account();
        let peer = self.peer.key();
        let possession = self.voter.sign(&possession_message(&chain.id(), &account)).into();
        let token_key = self.issuer.key();
        let key_proof = self.issuer.prove_key(&chain.id(), &account);

        let mut call =
            Call::register_proved(peer, possession, address, token_key, key_proof, offer);
        if !block.supports(&call).await? {
            call = Call::register(peer, possession, address, token_key, offer);
        }
        chain.submit(&self.account, &call).await?;
        Ok(())
    }

    async fn change_offer(&self, chain: &Chain, offer: Offer) -> Result<(), Error> {
        if self.account.signer() != self.account.account() {
            tracing::warn!("a proxy cannot change the offer; run `offer` with the miner's own key");
            return Ok(());
        }
        chain.submit(&self.account, &Call::set_offer(offer)).await.map(drop)
    }

    async fn limit_term(&self, chain: &Chain, terms: Terms) -> Result<(), Error> {
        let Some(term) = terms.longest_term() else { return Ok(()) };
        let block = chain.finalized().await?;
        let call = Call::set_longest_term(term);
        if !block.supports(&call).await? {
            // A miner that stopped over this would miss its audits.
            tracing::warn!("max-days has no effect: this chain's runtime is too old for it");
        } else if block.longest_term_of(self.account.account()).await? != Some(term) {
            chain.submit(&self.account, &call).await?;
        }
        Ok(())
    }

    /// For a miner that was registered without a proof.
    async fn prove_token_key(&self, chain: &Chain) -> Result<(), Error> {
        let account = self.account.account();
        let block = chain.finalized().await?;
        let call = Call::prove_token_key(self.issuer.prove_key(&chain.id(), &account));
        if block.supports(&call).await?
            && block.token_key_prover(self.issuer.key()).await? != Some(account)
        {
            chain.submit(&self.account, &call).await?;
        }
        Ok(())
    }
}
