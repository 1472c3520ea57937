//! Reaching the chain through `pir-dsn-chain`.

use async_trait::async_trait;
use futures::{StreamExt, stream::BoxStream};
use pir_dsn_chain::{self as native, Account, Amount, Balance, Error, Key, Member, Store, TERMS};
use pir_dsn_core::platform::{AccountState, Block, Call, Chain, Owner, Terms, Transaction};
use pir_dsn_core::platform::{Extension, UploadTime};
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::shelves::Shelving;
use pir_dsn_types::tokens::{Purchase, TokenKey};
use pir_dsn_types::{BlockNumber, ChainId, Entry, Fid, Holding, Listing, Request, RequestId};
use pir_dsn_types::{StoreId, Version};
use std::sync::Arc;

pub(crate) struct Connection {
    chain: native::Chain,
    signer: Option<Signer>,
}

struct Signer(Key);

struct Finalized(native::Block);

impl Connection {
    pub(crate) fn new(chain: native::Chain, key: Option<Key>) -> Self {
        Self { chain, signer: key.map(Signer) }
    }

    fn key(&self) -> Result<&Key, Error> {
        let no_key = || Error::NotIncluded("there is no key to sign it".into());
        self.signer.as_ref().map(|Signer(key)| key).ok_or_else(no_key)
    }
}

#[async_trait]
impl Chain for Connection {
    fn id(&self) -> ChainId {
        self.chain.id()
    }

    fn terms(&self) -> Terms {
        Terms {
            file_deposit: Amount(TERMS.file_deposit),
            purchase_deposit: Amount(TERMS.purchase_deposit),
            existential_deposit: Amount(TERMS.existential_deposit),
            max_open_requests: TERMS.max_open_requests,
            request_window: native::request_window(),
        }
    }

    fn owner(&self) -> Option<&dyn Owner> {
        Some(self.signer.as_ref()?)
    }

    async fn finalized(&self) -> Result<Arc<dyn Block>, Error> {
        Ok(Arc::new(Finalized(self.chain.finalized().await?)))
    }

    async fn submit(&self, transaction: Transaction) -> Result<Arc<dyn Block>, Error> {
        let encode = |calls: Vec<Call>| Vec::from_iter(calls.into_iter().map(encoded));
        let call = match transaction {
            Transaction::AllOrNone(calls) => native::Call::all(&encode(calls)),
            Transaction::EachAlone(calls) => native::Call::each(&encode(calls)),
        };
        Ok(Arc::new(Finalized(self.chain.submit(self.key()?, &call).await?)))
    }

    async fn extend_uploads(&self, extensions: Vec<Extension>) -> Result<(), Error> {
        let encode = |Extension { store, fid, blocks, max_price }| {
            native::Call::extend_upload(store, fid, blocks, max_price.0)
        };
        let call = native::Call::each(&Vec::from_iter(extensions.into_iter().map(encode)));
        self.chain.submit(self.key()?, &call).await.map(drop)
    }

    async fn close(self: Arc<Self>) {
        if let Some(Self { chain, .. }) = Arc::into_inner(self) {
            chain.close().await;
        }
    }
}

fn encoded(call: Call) -> native::Call {
    match call {
        Call::RequestUpload { store, entry, term, max_price, label } => {
            native::Call::request_upload(store, entry, term, max_price.0, &label)
        }
        Call::RequestDeletion { store, fid } => native::Call::request_deletion(store, fid),
        Call::Renew { store, fid, expires, max_price } => {
            native::Call::renew(store, fid, expires, max_price.0)
        }
        Call::BuyTokens { miner, digest, count, max_price } => {
            native::Call::buy_tokens(miner, digest, count, max_price.0)
        }
        Call::ClosePurchase { digest } => native::Call::close_purchase(digest),
    }
}

impl Owner for Signer {
    fn account(&self) -> Account {
        self.0.account()
    }

    fn secret(&self, purpose: &str) -> [u8; 32] {
        self.0.secret(purpose)
    }
}

#[async_trait]
impl Block for Finalized {
    fn number(&self) -> BlockNumber {
        self.0.number()
    }

    async fn next(&self) -> Result<Arc<dyn Block>, Error> {
        Ok(Arc::new(Self(self.0.next().await?)))
    }

    async fn period(&self) -> Result<BlockNumber, Error> {
        self.0.period().await
    }

    async fn stores(&self) -> Result<Vec<(StoreId, Store)>, Error> {
        self.0.stores().await
    }

    async fn store(&self, store: StoreId) -> Result<Option<Store>, Error> {
        self.0.store(store).await
    }

    async fn members(&self, store: &Store) -> Result<Vec<Member>, Error> {
        self.0.members(store).await
    }

    async fn shelving(&self, store: StoreId) -> Result<Option<Shelving>, Error> {
        self.0.shelving(store).await
    }

    async fn used(&self, store: StoreId) -> Result<u64, Error> {
        self.0.used(store).await
    }

    async fn longest_term(&self, store: StoreId) -> Result<Option<BlockNumber>, Error> {
        self.0.longest_term(store).await
    }

    async fn open_requests(&self, store: StoreId) -> Result<u32, Error> {
        self.0.open_requests(store).await
    }

    async fn requests(&self, store: StoreId) -> Result<Vec<(RequestId, Request<Account>)>, Error> {
        self.0.requests(store).await
    }

    async fn summary(&self, store: StoreId) -> Result<Summary, Error> {
        self.0.summary(store).await
    }

    async fn stamps(&self, store: StoreId, summary: &Summary) -> Result<Vec<Version>, Error> {
        self.0.stamps(store, summary).await
    }

    fn pages(
        &self,
        store: StoreId,
        numbers: Vec<u32>,
    ) -> BoxStream<'_, Result<Vec<Option<Entry>>, Error>> {
        self.0.pages(store, numbers).boxed()
    }

    async fn token_key_holder(&self, key: TokenKey) -> Result<Option<Account>, Error> {
        self.0.token_key_holder(key).await
    }
}

#[async_trait]
impl AccountState for Finalized {
    async fn balance(&self, account: Account) -> Result<Balance, Error> {
        self.0.balance(account).await
    }

    async fn listings(&self, files: &[(StoreId, Fid)]) -> Result<Vec<Option<Listing>>, Error> {
        self.0.listings(files).await
    }

    async fn upload_times(
        &self,
        requests: &[(StoreId, RequestId)],
    ) -> Result<Vec<Option<UploadTime>>, Error> {
        let times = self.0.upload_times(requests).await?.into_iter();
        Ok(times.map(|time| time.map(|(opened, extra)| UploadTime { opened, extra })).collect())
    }

    async fn holdings(
        &self,
        owner: Account,
        files: &[(StoreId, Fid)],
    ) -> Result<Vec<Option<Holding>>, Error> {
        self.0.holdings(owner, files).await
    }

    async fn all_holdings(&self, owner: Account) -> Result<Vec<((StoreId, Fid), Holding)>, Error> {
        self.0.all_holdings(owner).await
    }

    async fn labels(&self, owner: Account) -> Result<Vec<((StoreId, Fid), Vec<u8>)>, Error> {
        self.0.labels(owner).await
    }

    async fn purchase(
        &self,
        buyer: Account,
        digest: [u8; 32],
    ) -> Result<Option<Purchase<Account>>, Error> {
        self.0.purchase(buyer, digest).await
    }
}
