//! Reading the chain, and asking it for things.

use async_trait::async_trait;
use futures::stream::BoxStream;
use pir_dsn_chain_types::{Account, Amount, Balance, Error, Member, Store};
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::shelves::Shelving;
use pir_dsn_types::tokens::{Purchase, TokenKey};
use pir_dsn_types::{BlockNumber, ChainId, Entry, Fid, Holding, Listing, Request, RequestId};
use pir_dsn_types::{StoreId, Version};
use std::sync::Arc;

/// A connection to the chain, and the account that signs on it.
#[async_trait]
pub trait Chain: Send + Sync {
    /// The genesis hash.
    fn id(&self) -> ChainId;

    /// The runtime's limits and deposits. No node is asked.
    fn terms(&self) -> Terms;

    /// Who signs and pays, if anyone does.
    fn owner(&self) -> Option<&dyn Owner>;

    /// The latest finalized block.
    async fn finalized(&self) -> Result<Arc<dyn Block>, Error>;

    /// Signs and sends `transaction`, and returns a finalized block in which it has taken effect.
    async fn submit(&self, transaction: Transaction) -> Result<Arc<dyn Block>, Error>;

    /// Buys each of these open uploads more time if it can, in one transaction. A chain that
    /// cannot do that refuses with the name `UnknownCall`.
    async fn extend_uploads(&self, _extensions: Vec<Extension>) -> Result<(), Error> {
        let message = "this connection cannot extend uploads".into();
        Err(Error::Refused { name: "UnknownCall".into(), message })
    }

    /// Lets go of the connection. If nothing else uses it, it is closed when this returns.
    async fn close(self: Arc<Self>);
}

/// The holder of an account.
pub trait Owner: Send + Sync {
    /// The account.
    fn account(&self) -> Account;

    /// A secret for one `purpose`. It is the same on every device, and tells nothing of any other.
    fn secret(&self, purpose: &str) -> [u8; 32];
}

/// The state at one finalized block. These reads tell a node nothing about a user or a file.
#[async_trait]
pub trait Block: AccountState {
    /// Its height.
    fn number(&self) -> BlockNumber;

    /// Waits for a later finalized block.
    async fn next(&self) -> Result<Arc<dyn Block>, Error>;

    /// The blocks in an audit period.
    async fn period(&self) -> Result<BlockNumber, Error>;

    /// Every store, in order.
    async fn stores(&self) -> Result<Vec<(StoreId, Store)>, Error>;

    /// One store.
    async fn store(&self, store: StoreId) -> Result<Option<Store>, Error>;

    /// Its members, by seat.
    async fn members(&self, store: &Store) -> Result<Vec<Member>, Error>;

    /// Its policy for shelves, if it has one.
    async fn shelving(&self, store: StoreId) -> Result<Option<Shelving>, Error>;

    /// How many bytes of its capacity are taken.
    async fn used(&self, store: StoreId) -> Result<u64, Error>;

    /// The most blocks for which it takes a file, if its members have set a limit.
    async fn longest_term(&self, store: StoreId) -> Result<Option<BlockNumber>, Error>;

    /// How many requests are open there.
    async fn open_requests(&self, store: StoreId) -> Result<u32, Error>;

    /// Those requests, oldest first.
    async fn requests(&self, store: StoreId) -> Result<Vec<(RequestId, Request<Account>)>, Error>;

    /// Its version and accumulator.
    async fn summary(&self, store: StoreId) -> Result<Summary, Error>;

    /// For each page of the catalogue that has `summary`, the version that last changed it.
    async fn stamps(&self, store: StoreId, summary: &Summary) -> Result<Vec<Version>, Error>;

    /// These pages of its catalogue, in their order.
    fn pages(
        &self,
        store: StoreId,
        numbers: Vec<u32>,
    ) -> BoxStream<'_, Result<Vec<Option<Entry>>, Error>>;

    /// The miner that has proved `key`, or else the only one that lists it.
    async fn token_key_holder(&self, key: TokenKey) -> Result<Option<Account>, Error>;
}

/// The reads that name an account or a file to a node.
#[async_trait]
pub trait AccountState: Send + Sync {
    /// The funds of `account`.
    async fn balance(&self, account: Account) -> Result<Balance, Error>;

    /// How each store lists each file.
    async fn listings(&self, files: &[(StoreId, Fid)]) -> Result<Vec<Option<Listing>>, Error>;

    /// The time of each of these upload requests, if it is open and that is known.
    async fn upload_times(
        &self,
        requests: &[(StoreId, RequestId)],
    ) -> Result<Vec<Option<UploadTime>>, Error> {
        Ok(vec![None; requests.len()])
    }

    /// The claim of `owner` on each of these files.
    async fn holdings(
        &self,
        owner: Account,
        files: &[(StoreId, Fid)],
    ) -> Result<Vec<Option<Holding>>, Error>;

    /// All the claims of `owner`.
    async fn all_holdings(&self, owner: Account) -> Result<Vec<((StoreId, Fid), Holding)>, Error>;

    /// What `owner` has put beside each of them.
    async fn labels(&self, owner: Account) -> Result<Vec<((StoreId, Fid), Vec<u8>)>, Error>;

    /// The tokens that `buyer` has paid for under `digest`.
    async fn purchase(
        &self,
        buyer: Account,
        digest: [u8; 32],
    ) -> Result<Option<Purchase<Account>>, Error>;
}

/// The limits and deposits that an owner should know before it signs.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// Held for each file, beside its price.
    pub file_deposit: Amount,
    /// Held for each purchase of tokens, until it is closed.
    pub purchase_deposit: Amount,
    /// What an account must keep free.
    pub existential_deposit: Amount,
    /// A store takes no upload while so many requests are open, and no deletion at twice that.
    pub max_open_requests: u32,
    /// For how many blocks a request stays open before anyone may close it.
    pub request_window: BlockNumber,
}

/// From when a store counts the time for an upload's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UploadTime {
    /// The block that opened the request.
    pub opened: BlockNumber,
    /// The blocks that its owner has added.
    pub extra: BlockNumber,
}

/// More time for an open upload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are the arguments of `Market.extend_upload`")]
pub struct Extension {
    pub store: StoreId,
    pub fid: Fid,
    pub blocks: BlockNumber,
    pub max_price: Amount,
}

/// Calls that are signed together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Transaction {
    /// All of them take effect, or none does and the transaction fails.
    AllOrNone(Vec<Call>),
    /// Each takes effect if it can. The state afterwards tells which have.
    EachAlone(Vec<Call>),
}

/// A call of the runtime.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are the call's arguments, as docs/chain.md has them")]
pub enum Call {
    /// Asks a store to keep a file.
    RequestUpload {
        store: StoreId,
        entry: Entry,
        term: BlockNumber,
        max_price: Amount,
        label: Vec<u8>,
    },
    /// Asks a store to let go of one.
    RequestDeletion { store: StoreId, fid: Fid },
    /// Pays for a longer term.
    Renew { store: StoreId, fid: Fid, expires: BlockNumber, max_price: Amount },
    /// Pays a miner to sign tokens.
    BuyTokens { miner: Account, digest: [u8; 32], count: u32, max_price: Amount },
    /// Takes back the deposit of such a purchase.
    ClosePurchase { digest: [u8; 32] },
}
