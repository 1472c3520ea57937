//! The states that the benchmarks start from, each with the largest records there can be.

use crate::{
    AccountId, Balance, Balances, Miners, Runtime, RuntimeCall, RuntimeOrigin, System, UNIT,
};
use alloc::vec;
use alloc::vec::Vec;
use codec::{Decode, Encode};
use frame_support::traits::fungible::Mutate;
use frame_system::RawOrigin;
use pallet_aca_verify::HostSha256;
use pallet_miners::{Address, Registry};
use pir_dsn_aca::{MAX_TREES, Node};
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::shelves::ShelfPolicy;
use pir_dsn_types::tokens::TokenKey;
use pir_dsn_types::{
    Answer, Ballot, Batch, Certificate, Entry, Fid, GIB, Index, Listing, MAX_ADDRESS_LEN,
    MAX_LABEL_LEN, MAX_MEMBERS, Offer, Outcome, PeerKey, RequestId, Signature, StoreId, Version,
    possession_message,
};
use sp_core::crypto::KeyTypeId;
use sp_core::ed25519;
use sp_runtime::DispatchResult;
use sp_runtime::traits::Dispatchable;

pub const OFFER: Offer = Offer { capacity: 100 * GIB, storage_price: UNIT, token_price: UNIT };
pub const STORE: StoreId = StoreId(1);

const PEER_KEYS: KeyTypeId = KeyTypeId(*b"peer");

/// A call as a block carries it, so that decoding it is measured too.
pub struct Prepared(RuntimeOrigin, Vec<u8>);

impl Prepared {
    pub fn new(origin: impl Into<RuntimeOrigin>, call: impl Into<RuntimeCall>) -> Self {
        System::reset_events();
        Self(origin.into(), call.into().encode())
    }

    pub fn by(account: &AccountId, call: impl Into<RuntimeCall>) -> Self {
        Self::new(RawOrigin::Signed(account.clone()), call)
    }

    pub fn report(call: impl Into<RuntimeCall>) -> Self {
        Self::new(RawOrigin::Authorized, call)
    }

    pub fn run(self) -> DispatchResult {
        let call = RuntimeCall::decode(&mut &self.1[..]).map_err(|_| "a call does not decode")?;
        call.dispatch(self.0).map(drop).map_err(|failure| failure.error)
    }
}

pub fn act(account: &AccountId, call: impl Into<RuntimeCall>) {
    Prepared::by(account, call).run().expect("a step of the set-up succeeds");
}

/// In Wasm the system pallet has this function only with its own benchmarking feature, which would
/// change the whole SDK. The `benchmarks` macro calls it too.
#[cfg(not(feature = "std"))]
pub trait SetBlockNumber {
    fn set_block_number(number: u32) {
        use frame_support::storage::{storage_prefix, unhashed};
        unhashed::put(&storage_prefix(b"System", b"Number"), &number);
    }
}

#[cfg(not(feature = "std"))]
impl<T: frame_system::Config> SetBlockNumber for frame_system::Pallet<T> {}

pub fn skip(blocks: u32) {
    System::set_block_number(System::block_number() + blocks);
}

pub fn funded(role: &'static str, number: u32) -> AccountId {
    let account = frame_benchmarking::account(role, number, 0);
    Balances::set_balance(&account, 1_000_000 * UNIT);
    account
}

pub fn longest_address() -> Address {
    Address::truncate_from(vec![b'/'; MAX_ADDRESS_LEN as usize])
}

fn sign(peer: PeerKey, message: &[u8]) -> Signature {
    let signature =
        sp_io::crypto::ed25519_sign(PEER_KEYS, &ed25519::Public::from_raw(peer.0), message);
    signature.expect("the keystore made this key").0
}

pub fn registration(account: &AccountId) -> pallet_miners::Call<Runtime> {
    let peer = PeerKey(sp_io::crypto::ed25519_generate(PEER_KEYS, None).0);
    let possession = sign(peer, &possession_message(&Miners::chain(), account));
    let (address, token_key) = (longest_address(), TokenKey(peer.0));
    pallet_miners::Call::register { peer, possession, address, token_key, offer: OFFER }
}

pub fn miner(role: &'static str, number: u32) -> AccountId {
    let account = funded(role, number);
    act(&account, registration(&account));
    account
}

pub fn miners(role: &'static str, count: u32) -> Vec<AccountId> {
    (0..count).map(|number| miner(role, number)).collect()
}

pub fn formation(members: &[AccountId]) -> pallet_miners::Call<Runtime> {
    let members = pallet_miners::Members::truncate_from(members.to_vec());
    pallet_miners::Call::form_store { members, max_file_size: 64 * GIB }
}

/// Forms [`STORE`] of the most members, of whom so many join.
pub fn forming(joined: usize) -> Vec<AccountId> {
    let members = miners("member", MAX_MEMBERS);
    members.iter().for_each(|it| act(it, pallet_miners::Call::set_longest_term { term: u32::MAX }));
    act(&members[0], formation(&members));
    members[1..joined]
        .iter()
        .for_each(|it| act(it, pallet_miners::Call::join_store { store: STORE }));
    members
}

/// Opens [`STORE`] with the most members, so many standbys, and the tallest forest. Each member
/// approves all the standbys, and votes for shelves of its own.
pub fn subnet(standbys: u32) -> (Vec<AccountId>, Vec<AccountId>) {
    let (members, standbys) = (forming(MAX_MEMBERS as usize), miners("standby", standbys));
    standbys.iter().for_each(|it| act(it, pallet_miners::Call::stand_by { store: STORE }));
    for (crowd, member) in (1..).zip(&members) {
        act(member, approval(&standbys));
        act(member, shelf_vote(crowd));
    }
    pallet_aca_verify::Summaries::<Runtime>::insert(STORE, tallest(&file(0)).0);
    (members, standbys)
}

/// The longest list, which ends with `wanted`.
pub fn approval(wanted: &[AccountId]) -> pallet_miners::Call<Runtime> {
    let others =
        (wanted.len() as u32..MAX_MEMBERS).map(|it| frame_benchmarking::account("", it, 0));
    let successors = others.chain(wanted.iter().cloned()).collect();
    let successors = Some(pallet_miners::Members::truncate_from(successors));
    pallet_miners::Call::approve_successors { successors }
}

pub fn shelf_vote(crowd: u32) -> pallet_miners::Call<Runtime> {
    pallet_miners::Call::vote_for_shelves { policy: ShelfPolicy { shelf_size: GIB, crowd } }
}

pub fn file(number: u32) -> Entry {
    Entry { fid: Fid(sp_io::hashing::sha2_256(&number.encode())), size: 1 << 20 }
}

/// A forest of the most trees whose only bytes are those of `entry` at index 1, and its path.
pub fn tallest(entry: &Entry) -> (Summary, Vec<Node>) {
    let path = vec![Node { hash: [1; 32], files: 1, bytes: 0 }; MAX_TREES - 1];
    let roots = [&path[..], &[Node::leaf::<HostSha256>(Some(entry)).climb::<HostSha256>(0, &path)]];
    let summary = (Version(100), roots.concat(), [0u8; 32]).encode();
    (Summary::decode(&mut &summary[..]).expect("a version, roots and a hash are a summary"), path)
}

/// Lists the file for someone else, so that answers about it need no proof, and makes the call
/// that asks for it. No two numbers end in the same period.
pub fn upload(number: u32) -> pallet_market::Call<Runtime> {
    let Entry { fid, size } = file(number);
    let listing = Listing { index: Index(number + 1), size, owners: 1 };
    pallet_market::Listings::<Runtime>::insert(STORE, fid, listing);
    let term = (number + 1) * pallet_audit::Period::<Runtime>::get();
    let label = pallet_market::Label::truncate_from(vec![1; MAX_LABEL_LEN as usize]);
    pallet_market::Call::request_upload {
        store: STORE,
        fid,
        size,
        term,
        max_price: Balance::MAX,
        label,
    }
}

/// Opens a request that is alone in its epoch.
pub fn request(owner: &AccountId, call: pallet_market::Call<Runtime>) -> RequestId {
    Miners::start_epoch(STORE).expect("the store is open");
    act(owner, call);
    pallet_market::LastRequest::<Runtime>::get()
}

/// The store's next batch, with a vote from every member.
pub fn batch(requests: &[RequestId], outcome: &Outcome) -> Prepared {
    let store = Miners::store(STORE).expect("the store is open");
    let answers = requests.iter().map(|&request| Answer { request, outcome: outcome.clone() });
    let version = pallet_aca_verify::Summaries::<Runtime>::get(STORE).version.next();
    let batch = Batch { store: STORE, epoch: store.epoch, version, answers: answers.collect() };
    let ballot = Ballot::commit::<HostSha256>(Miners::chain(), &batch, 0).message();
    let peers = store.members.iter().filter_map(Miners::miner).map(|miner| miner.peer);
    let votes = (0..).zip(peers).map(|(seat, peer)| (seat, sign(peer, &ballot))).collect();
    let certificate = Certificate { round: 0, votes };
    Prepared::by(&store.members[0], pallet_market::Call::submit_batch { batch, certificate })
}

/// Stores so many files, each for an owner of its own, and returns the owners.
pub fn stored(count: u32) -> Vec<AccountId> {
    let owners: Vec<_> = (0..count).map(|number| funded("owner", number)).collect();
    let requests: Vec<_> = (0..).zip(&owners).map(|(at, it)| request(it, upload(at))).collect();
    batch(&requests, &Outcome::Accepted(None)).run().expect("the batch is sound");
    owners
}
