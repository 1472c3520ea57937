//! A connection to the simulated chain. The node writes down all that it is asked.

use super::state::{DEPOSIT, State, number};
use super::{Observer, World};
use async_trait::async_trait;
use futures::stream::{self, BoxStream, StreamExt};
use pir_dsn_chain_types::{Account, Amount, Balance, Error, Member, Store};
use pir_dsn_core::platform::{AccountState, Block, Chain, Clock, Owner, Terms, Transaction};
use pir_dsn_core::platform::{Extension, UploadTime};
use pir_dsn_types::catalogue::{PAGE_LEN, Summary};
use pir_dsn_types::shelves::Shelving;
use pir_dsn_types::tokens::{Purchase, TokenKey};
use pir_dsn_types::{BlockNumber, ChainId, Entry, Fid, Holding, Listing, Request, RequestId};
use pir_dsn_types::{StoreId, Version};
use std::sync::Arc;
use std::time::Duration;

const ROUND_TRIP: Duration = Duration::from_millis(20);
const FINALITY: Duration = Duration::from_secs(2);

/// What every event that names the user's account starts with.
pub const NAMES_ACCOUNT: &str = "account:";

/// It is open for as long as any clone lives, as a light client is.
#[derive(Clone)]
pub struct Connection {
    session: Arc<Session>,
    has_owner: bool,
}

struct Session(Arc<World>);

impl Drop for Session {
    fn drop(&mut self) {
        self.0.note(Observer::Node, "leaves");
    }
}

impl Connection {
    pub fn new(world: Arc<World>, has_owner: bool) -> Self {
        Self { session: Arc::new(Session(world)), has_owner }
    }

    fn world(&self) -> &World {
        &self.session.0
    }

    async fn read<T>(&self, what: String, read: impl FnOnce(&State) -> T) -> Result<T, Error> {
        self.world().note(Observer::Node, what);
        self.world().time.sleep(ROUND_TRIP).await;
        self.catch_up()?;
        Ok(read(&self.world().state()))
    }

    fn catch_up(&self) -> Result<(), Error> {
        let mut state = self.world().state();
        state.advance(self.number());
        let is_cut_off = state.link.outage.contains(&self.world().time.now());
        if is_cut_off { Err(Error::node("no answer")) } else { Ok(()) }
    }
}

#[async_trait]
impl Chain for Connection {
    fn id(&self) -> ChainId {
        [7; 32]
    }

    fn terms(&self) -> Terms {
        Terms {
            file_deposit: Amount(DEPOSIT),
            purchase_deposit: Amount(DEPOSIT),
            existential_deposit: Amount(0),
            max_open_requests: 2048,
            request_window: 600,
        }
    }

    fn owner(&self) -> Option<&dyn Owner> {
        self.has_owner.then_some(self)
    }

    async fn finalized(&self) -> Result<Arc<dyn Block>, Error> {
        Ok(Arc::new(self.clone()))
    }

    async fn submit(&self, transaction: Transaction) -> Result<Arc<dyn Block>, Error> {
        self.world().note(Observer::Node, format!("{NAMES_ACCOUNT} {transaction:?}"));
        self.catch_up()?;
        let mut state = self.world().state().clone();
        let succeeds = match transaction {
            Transaction::AllOrNone(calls) => calls.into_iter().all(|call| state.apply(call)),
            Transaction::EachAlone(calls) => {
                calls.into_iter().for_each(|call| _ = state.apply(call));
                true
            }
        };
        if succeeds {
            *self.world().state() = state;
        }
        self.world().time.sleep(FINALITY).await;
        let refused = Error::Refused { name: "Failed".into(), message: "a call failed".into() };
        if succeeds { self.finalized().await } else { Err(refused) }
    }

    async fn extend_uploads(&self, extensions: Vec<Extension>) -> Result<(), Error> {
        self.catch_up()?;
        if self.world().state().has_old_runtime {
            return Err(Error::Refused { name: "UnknownCall".into(), message: String::new() });
        }
        self.world().note(Observer::Node, format!("{NAMES_ACCOUNT} {extensions:?}"));
        extensions.into_iter().for_each(|extension| self.world().state().extend(extension));
        self.world().time.sleep(FINALITY).await;
        Ok(())
    }

    /// A light client takes a moment to stop.
    async fn close(self: Arc<Self>) {
        self.world().time.sleep(ROUND_TRIP).await;
    }
}

impl Owner for Connection {
    fn account(&self) -> Account {
        Account::from([255; 32])
    }

    fn secret(&self, purpose: &str) -> [u8; 32] {
        blake3::derive_key(purpose, b"the user")
    }
}

#[async_trait]
impl Block for Connection {
    fn number(&self) -> BlockNumber {
        self.world().time.now().as_secs() as BlockNumber
    }

    async fn next(&self) -> Result<Arc<dyn Block>, Error> {
        self.world().time.sleep(Duration::from_secs(1)).await;
        self.finalized().await
    }

    async fn period(&self) -> Result<BlockNumber, Error> {
        self.read("period".into(), |_| 3600).await
    }

    async fn stores(&self) -> Result<Vec<(StoreId, Store)>, Error> {
        let all =
            |it: &State| (1..).map(StoreId).zip(it.stores.iter().map(|s| it.record(s))).collect();
        self.read("stores".into(), all).await
    }

    async fn store(&self, id: StoreId) -> Result<Option<Store>, Error> {
        self.read(format!("store {id}"), |state| state.store(id).map(|it| state.record(it))).await
    }

    async fn members(&self, store: &Store) -> Result<Vec<Member>, Error> {
        let all =
            |it: &State| store.members.iter().map(|&m| it.miners[number(m)].member()).collect();
        self.read("members".into(), all).await
    }

    async fn shelving(&self, id: StoreId) -> Result<Option<Shelving>, Error> {
        self.read(format!("shelving {id}"), |state| state.store(id)?.shelving).await
    }

    async fn used(&self, id: StoreId) -> Result<u64, Error> {
        self.read(format!("used {id}"), |it| it.store(id).unwrap().summary.accumulator.bytes())
            .await
    }

    async fn longest_term(&self, id: StoreId) -> Result<Option<BlockNumber>, Error> {
        self.read(format!("longest term {id}"), |state| state.store(id)?.longest_term).await
    }

    async fn open_requests(&self, id: StoreId) -> Result<u32, Error> {
        self.read(format!("open requests {id}"), |it| it.store(id).unwrap().open_requests).await
    }

    async fn requests(&self, id: StoreId) -> Result<Vec<(RequestId, Request<Account>)>, Error> {
        self.read(format!("requests {id}"), |_| Vec::new()).await
    }

    async fn summary(&self, id: StoreId) -> Result<Summary, Error> {
        let summary = |state: &State| state.store(id).map(|it| it.summary.clone());
        Ok(self.read(format!("summary {id}"), summary).await?.unwrap_or_default())
    }

    async fn stamps(&self, id: StoreId, _: &Summary) -> Result<Vec<Version>, Error> {
        let stamps = |state: &State| {
            let pages = state.store(id).unwrap().files.chunks(PAGE_LEN as usize);
            pages.map(|page| page.last().unwrap().2).collect()
        };
        self.read(format!("stamps {id}"), stamps).await
    }

    fn pages(
        &self,
        id: StoreId,
        numbers: Vec<u32>,
    ) -> BoxStream<'_, Result<Vec<Option<Entry>>, Error>> {
        let read = move |number: u32| {
            self.read(format!("page {number} of {id}"), move |state| {
                let mut pages = state.store(id).unwrap().files.chunks(PAGE_LEN as usize);
                pages.nth(number as usize).unwrap().iter().map(|file| Some(file.0)).collect()
            })
        };
        stream::iter(numbers).then(read).boxed()
    }

    async fn token_key_holder(&self, key: TokenKey) -> Result<Option<Account>, Error> {
        let holder = |it: &State| Some(it.miners.iter().find(|m| m.issuer.key() == key)?.account);
        self.read(format!("holder of {key:?}"), holder).await
    }
}

#[async_trait]
impl AccountState for Connection {
    async fn balance(&self, _: Account) -> Result<Balance, Error> {
        let mut balance = Balance::default();
        balance.free = self.read(format!("{NAMES_ACCOUNT} balance"), |state| state.funds).await?;
        Ok(balance)
    }

    async fn listings(&self, files: &[(StoreId, Fid)]) -> Result<Vec<Option<Listing>>, Error> {
        let listing = |state: &State, &(store, fid): &(StoreId, Fid)| {
            let store = state.store(store)?;
            let index = store.index_of(fid)?;
            Some(Listing { index, size: store.files[index.0 as usize - 1].0.size, owners: 1 })
        };
        let all = |state: &State| files.iter().map(|file| listing(state, file)).collect();
        self.read(format!("{NAMES_ACCOUNT} listings"), all).await
    }

    async fn upload_times(
        &self,
        requests: &[(StoreId, RequestId)],
    ) -> Result<Vec<Option<UploadTime>>, Error> {
        let all =
            |it: &State| requests.iter().map(|(_, id)| it.upload_times.get(id).copied()).collect();
        self.read(format!("{NAMES_ACCOUNT} upload times"), all).await
    }

    async fn holdings(
        &self,
        _: Account,
        files: &[(StoreId, Fid)],
    ) -> Result<Vec<Option<Holding>>, Error> {
        let all = |state: &State| files.iter().map(|it| state.holdings.get(it).copied()).collect();
        self.read(format!("{NAMES_ACCOUNT} holdings"), all).await
    }

    async fn all_holdings(&self, _: Account) -> Result<Vec<((StoreId, Fid), Holding)>, Error> {
        let all = |state: &State| state.holdings.clone().into_iter().collect();
        self.read(format!("{NAMES_ACCOUNT} all holdings"), all).await
    }

    async fn labels(&self, _: Account) -> Result<Vec<((StoreId, Fid), Vec<u8>)>, Error> {
        let all = |state: &State| state.labels.clone().into_iter().collect();
        self.read(format!("{NAMES_ACCOUNT} labels"), all).await
    }

    async fn purchase(
        &self,
        _: Account,
        digest: [u8; 32],
    ) -> Result<Option<Purchase<Account>>, Error> {
        self.read(format!("{NAMES_ACCOUNT} purchase"), |it| it.purchases.get(&digest).cloned())
            .await
    }
}
