//! Sending a transaction and seeing it through.

mod best;
mod session;

use crate::metadata::METADATA;
use crate::reads::ask;
use crate::{Block, Call, Chain, Error, Key};
use pir_dsn_types::BlockNumber;
use subxt::config::DefaultExtrinsicParamsBuilder;
use subxt::error::{DispatchError, TransactionEventsError};
use subxt::transactions::{SubmittableTransaction, TransactionInBlock};
use subxt::{SubstrateConfig, client::OnlineClientAtBlockImpl};

type Signed = SubmittableTransaction<SubstrateConfig, OnlineClientAtBlockImpl<SubstrateConfig>>;
type Included = TransactionInBlock<SubstrateConfig, OnlineClientAtBlockImpl<SubstrateConfig>>;

/// For how many blocks a signed transaction stays valid.
const LIFETIME: BlockNumber = 64;

/// How many blocks after its nonce is spent a transaction counts as outrun by another.
const OUTRUN_AFTER: BlockNumber = 3;

/// How often a transaction is signed anew while other users of the key keep winning the nonce.
const ATTEMPTS: usize = 64;

impl Chain {
    /// Signs and sends `call`, and returns a finalized block in which it has taken effect.
    ///
    /// When another program spends the key's nonce first, the call is signed and sent again.
    pub async fn submit(&self, key: &Key, call: &Call) -> Result<Block, Error> {
        let call = &*key.wrap(call);
        for _ in 0..ATTEMPTS {
            let block = self.finalized().await?;
            if !block.supports(call).await? {
                let message = "its runtime is too old for this call; root must upgrade it first";
                return Err(Error::Refused { name: "UnknownCall".into(), message: message.into() });
            }
            let account = block.account(key.signer()).await?;
            if account.balance.free == 0 {
                return Err(Error::Unfunded(key.signer()));
            }
            let nonce = account.nonce;
            let included = tokio::select! {
                biased;
                included = self.send(&block, key, nonce, call) => included,
                outrun = outrun(block.clone(), key, nonce) => {
                    outrun?;
                    continue;
                }
            };
            match included {
                Ok(included) => return self.outcome(included).await,
                Err(Error::NotIncluded(_)) if self.nonce_is_spent_soon(key, nonce).await? => {}
                Err(error) => return Err(error),
            }
        }
        Err(Error::NotIncluded("other programs keep using the same key".into()))
    }

    async fn send(
        &self,
        block: &Block,
        key: &Key,
        nonce: u32,
        call: &Call,
    ) -> Result<Included, Error> {
        let transaction = sign((block, block), key, call, nonce, 0).await?;
        let included = async {
            let progress = transaction.submit_and_watch().await.map_err(|e| e.to_string())?;
            progress.wait_for_finalized().await.map_err(|e| e.to_string())
        };
        included.await.map_err(Error::NotIncluded)
    }

    async fn outcome(&self, included: Included) -> Result<Block, Error> {
        let header = ask(self.backend.block_header(included.block_hash())).await?;
        let number = header.and_then(|header| header.number.try_into().ok());
        let block = self.finalized_from(number.ok_or(Error::Undecodable("a header"))?).await?;
        let verdict = || async {
            match included.wait_for_success().await {
                Err(TransactionEventsError::ExtrinsicFailed(error)) => Ok(Err(refusal(&error))),
                other => other.map(Ok),
            }
        };
        let events = self.reads.run(verdict).await??;
        // A proxy's transaction succeeds even if the call inside it fails.
        for event in events.iter().flatten() {
            if (event.pallet_name(), event.event_name()) == ("Proxy", "ProxyExecuted")
                && let [1, error @ ..] = event.field_bytes()
            {
                let error = DispatchError::decode_from(error, METADATA.clone());
                return Err(refusal(&error.map_err(|_| Error::Undecodable("a refusal"))?));
            }
        }
        Ok(block)
    }

    /// Tells a transaction that lost its nonce to another from one that is bad in itself.
    async fn nonce_is_spent_soon(&self, key: &Key, nonce: u32) -> Result<bool, Error> {
        let mut block = self.finalized().await?;
        for _ in 0..=OUTRUN_AFTER {
            if block.account(key.signer()).await?.nonce != nonce {
                return Ok(true);
            }
            block = block.next().await?;
        }
        Ok(false)
    }
}

/// A transaction for the runtime of `latest`, that is valid for [`LIFETIME`] blocks from `anchor`.
async fn sign(
    (anchor, latest): (&Block, &Block),
    key: &Key,
    call: &Call,
    nonce: u32,
    tip: u128,
) -> Result<Signed, Error> {
    let params = DefaultExtrinsicParamsBuilder::new()
        .nonce(nonce.into())
        .tip(tip)
        .mortal_from_unchecked(LIFETIME.into(), anchor.number().into(), anchor.head.1.hash())
        .build();
    let Chain { client, reads, .. } = anchor.chain();
    reads
        .run(|| client.at_block_hash_and_number(latest.head.1.clone(), u64::from(latest.number())))
        .await?
        .transactions()
        .create_v4_signable_offline(call, params)
        .and_then(|mut signable| signable.sign(key.pair()))
        .map_err(Error::node)
}

/// Returns when the transaction with `nonce` can no longer be in flight. A node does not always
/// say that it has dropped the loser of two transactions with one nonce.
async fn outrun(mut block: Block, key: &Key, nonce: u32) -> Result<(), Error> {
    let expiry = block.number().saturating_add(LIFETIME + OUTRUN_AFTER);
    while block.account(key.signer()).await?.nonce == nonce {
        if block.number() > expiry {
            return Err(Error::NotIncluded("no validator put it in a block".into()));
        }
        block = block.next().await?;
    }
    block.chain().finalized_from(block.number().saturating_add(OUTRUN_AFTER)).await.map(drop)
}

fn refusal(error: &DispatchError) -> Error {
    if let DispatchError::Module(error) = error
        && let Ok(details) = error.details()
    {
        let name = details.variant.name.clone();
        let message = format!("{} ({name})", details.variant.docs.join(" ").trim());
        return Error::Refused { name, message };
    }
    Error::Refused { name: format!("{error:?}"), message: error.to_string() }
}
