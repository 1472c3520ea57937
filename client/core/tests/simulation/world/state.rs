//! What the simulated chain holds.

use super::miner::Conduct;
use super::relay::Relaying;
use codec::{Decode, Encode};
use pir_dsn_aca::Prover;
use pir_dsn_chain_types::{Account, Member, Miner as Registration, Store as StoreRecord};
use pir_dsn_core::Link;
use pir_dsn_core::platform::{Call, Extension, UploadTime};
use pir_dsn_tokens::Issuer;
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::shelves::{ShelfPolicy, Shelving};
use pir_dsn_types::tokens::Purchase;
use pir_dsn_types::{BlockNumber, Status, StoreId, Version};
use pir_dsn_types::{Entry, Escrow, Fid, Holding, Index, Offer, Phase, Record, RequestId};
use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

pub const DEPOSIT: u128 = 10;

/// For how many blocks the members wait for an upload's bytes.
const HALF_WINDOW: BlockNumber = 300;

/// There is one user, so funds and holdings name no account.
#[derive(Clone, Default)]
pub struct State {
    pub miners: Vec<Miner>,
    pub stores: Vec<Store>,
    pub funds: u128,
    pub purchases: BTreeMap<[u8; 32], Purchase<Account>>,
    pub holdings: BTreeMap<(StoreId, Fid), Holding>,
    pub labels: BTreeMap<(StoreId, Fid), Vec<u8>>,
    /// The chain's height when it was last brought up to date.
    block: BlockNumber,
    pub upload_times: BTreeMap<RequestId, UploadTime>,
    /// Runtimes 1 and 2 cannot extend an upload.
    pub has_old_runtime: bool,
    /// The deposits that the user has lost.
    pub forfeited: u128,
    /// What each miner has of each upload.
    pub parts: BTreeMap<(usize, Fid), Vec<u8>>,
    pub piece_hashes: BTreeMap<Fid, Vec<u8>>,
    pub link: Uplink,
}

/// The user's link to miners and nodes.
#[derive(Clone, Default)]
pub struct Uplink {
    /// Bytes a second; none for no limit.
    pub rate: Option<u32>,
    /// When nothing gets through.
    pub outage: Range<Duration>,
    pub bytes_sent: usize,
}

#[derive(Clone)]
pub struct Miner {
    pub account: Account,
    pub issuer: Arc<Issuer>,
    /// What the chain lists. It is the issuer's key, unless the miner has copied another's.
    pub listed_key: pir_dsn_types::tokens::TokenKey,
    pub token_price: u128,
    pub conduct: Conduct,
    pub relaying: Relaying,
    pub spent: HashSet<[u8; 32]>,
}

#[derive(Clone, Default)]
pub struct Store {
    /// Places among all miners.
    pub members: Vec<usize>,
    pub shelving: Option<Shelving>,
    pub longest_term: Option<pir_dsn_types::BlockNumber>,
    /// Other people's, which are never answered.
    pub open_requests: u32,
    pub summary: Summary,
    prover: Prover,
    /// By index, each with the version that added it.
    pub files: Vec<(Entry, Arc<[u8]>, Version)>,
}

impl State {
    /// Adds a store with miners of its own.
    pub fn with_store(mut self, members: usize, policy: Option<ShelfPolicy>) -> Self {
        let members = Vec::from_iter(self.miners.len()..self.miners.len() + members);
        self.miners.extend(members.iter().map(|&number| Miner::new(number as u8)));
        let shelving = policy.map(|policy| Shelving { policy, from: 0 });
        self.stores.push(Store { members, shelving, ..Store::default() });
        self
    }

    /// Adds public files of these sizes to the last store.
    pub fn with_files(mut self, sizes: impl IntoIterator<Item = usize>) -> Self {
        let store = self.stores.last_mut().unwrap();
        for size in sizes {
            let mut bytes = vec![0; size];
            blake3::Hasher::new().update(&store.summary.encode()).finalize_xof().fill(&mut bytes);
            store.add(bytes);
        }
        self
    }

    pub fn with_token_price(mut self, price: u128) -> Self {
        self.miners.iter_mut().for_each(|miner| miner.token_price = price);
        self.funds = 1_000_000;
        self
    }

    pub fn store(&self, id: StoreId) -> Option<&Store> {
        self.stores.get(id.0 as usize - 1)
    }

    /// The link of the `nth` file of store 1.
    pub fn link(&self, nth: usize) -> Link {
        format!("pirdsn://1/{}", self.stores[0].files[nth].0.fid).parse().unwrap()
    }

    pub fn record(&self, store: &Store) -> StoreRecord {
        let members = Vec::from_iter(store.members.iter().map(|&it| self.miners[it].account));
        let none = Vec::<Account>::new();
        let terms = (u64::MAX, 0u32, 0u32, 1u128, u64::MAX);
        StoreRecord::decode(&mut &(members, &none, terms, &none, &none).encode()[..]).unwrap()
    }

    /// Declines the uploads whose time has run out by `block`.
    pub fn advance(&mut self, block: BlockNumber) {
        self.block = block;
        self.holdings.retain(|_, holding| {
            let Status::Uploading(request) = holding.status else { return true };
            let UploadTime { opened, extra } = self.upload_times[&request];
            let is_open = block <= opened + HALF_WINDOW + extra;
            self.forfeited += if is_open { 0 } else { holding.escrow.deposit };
            is_open
        });
    }

    pub fn extend(&mut self, Extension { store, fid, blocks, .. }: Extension) {
        if let Some(holding) = self.holdings.get_mut(&(store, fid))
            && let Status::Uploading(request) = holding.status
        {
            let deposit = DEPOSIT * u128::from(blocks.div_ceil(HALF_WINDOW));
            holding.escrow.deposit += deposit;
            self.funds -= deposit;
            self.upload_times.get_mut(&request).unwrap().extra += blocks;
        }
    }

    /// Answers the upload of `fid`, if that is open.
    pub fn accept(&mut self, store: StoreId, fid: Fid, bytes: Vec<u8>) {
        let Some(holding) = self.holdings.get_mut(&(store, fid)) else { return };
        holding.status = Status::Stored;
        let store = &mut self.stores[store.0 as usize - 1];
        if store.index_of(fid).is_none() {
            store.add(bytes);
        }
    }

    /// Says whether the call has taken effect.
    pub fn apply(&mut self, call: Call) -> bool {
        match call {
            Call::BuyTokens { miner, digest, count, max_price } => {
                let seller = &self.miners[number(miner)];
                let price = seller.token_price * u128::from(count);
                let succeeds = seller.conduct != Conduct::RaisesItsPriceWhenPaid
                    && price <= max_price.0
                    && price + DEPOSIT <= self.funds
                    && !self.purchases.contains_key(&digest);
                if succeeds {
                    self.funds -= price + DEPOSIT;
                    self.purchases.insert(digest, Purchase { miner, count, deposit: DEPOSIT });
                }
                succeeds
            }
            Call::ClosePurchase { digest } => {
                self.purchases.remove(&digest).inspect(|_| self.funds += DEPOSIT).is_some()
            }
            Call::RequestUpload { store, entry, max_price, label, .. } => {
                self.funds -= max_price.0 + DEPOSIT;
                let request = RequestId(self.upload_times.len() as u64);
                self.upload_times.insert(request, UploadTime { opened: self.block, extra: 0 });
                let status = Status::Uploading(request);
                let escrow = Escrow { deposit: DEPOSIT, ..Escrow::default() };
                let holding = Holding { size: entry.size, expires: 0, status, escrow };
                self.labels.insert((store, entry.fid), label);
                self.holdings.insert((store, entry.fid), holding).is_none()
            }
            Call::RequestDeletion { store, fid } => self.holdings.remove(&(store, fid)).is_some(),
            Call::Renew { store, fid, expires, .. } => {
                self.holdings.get_mut(&(store, fid)).map(|it| it.expires = expires).is_some()
            }
        }
    }
}

impl Store {
    pub fn add(&mut self, bytes: Vec<u8>) {
        let entry = Entry { fid: Fid(blake3::hash(&bytes).into()), size: bytes.len() as u64 };
        self.list(entry, bytes);
    }

    /// Adds a file that is too large to be worth making. A miner must not try to read it.
    pub fn list_without_bytes(&mut self, name: u8, size: u64) {
        self.list(Entry { fid: Fid([name; 32]), size }, Vec::new());
    }

    fn list(&mut self, entry: Entry, bytes: Vec<u8>) {
        let mut draft = self.prover.draft(&self.summary.accumulator);
        let index = draft.insert(&entry).unwrap().index;
        let accumulator = draft.accumulator().clone();
        self.summary = Summary { version: self.summary.version.next(), accumulator };
        self.prover.set(index, Some(&entry));
        self.files.push((entry, bytes.into(), self.summary.version));
    }

    pub fn index_of(&self, fid: Fid) -> Option<Index> {
        self.files.iter().position(|it| it.0.fid == fid).map(|at| Index(at as u32 + 1))
    }
}

impl Miner {
    fn new(number: u8) -> Self {
        let issuer = Arc::new(Issuer::new([number; 32]));
        Self {
            account: Account::from([number; 32]),
            listed_key: issuer.key(),
            issuer,
            token_price: 0,
            conduct: Conduct::Honest,
            relaying: Relaying::Honestly,
            spent: HashSet::new(),
        }
    }

    pub fn member(&self) -> Member {
        let offer = Offer { capacity: u64::MAX, storage_price: 1, token_price: self.token_price };
        let place = (self.account.0, "/memory", None::<StoreId>);
        let standing = (0u128, Phase::Bonded, Record::default(), None::<u32>);
        let encoded = (place, self.listed_key, offer, standing).encode();
        Member::new(self.account, &Registration::decode(&mut &encoded[..]).unwrap())
    }
}

/// A miner's place among all miners.
pub fn number(account: Account) -> usize {
    account.0[0].into()
}
