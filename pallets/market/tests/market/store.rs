//! Plays a store's members and its clients.

use crate::mock::*;
use frame_support::assert_ok;
use frame_support::dispatch::DispatchResultWithPostInfo;
use frame_support::traits::fungible::Mutate;
use pallet_aca_verify::{Pages, Summaries};
use pallet_market::{Escrows, Holdings, Label, LastRequest, Ledger, Ledgers, Listings};
use pallet_miners::{LastStore, Stores};
use pir_dsn_aca::{Draft, Proof, Prover, Sha256};
use pir_dsn_types::catalogue::PAGE_LEN;
use pir_dsn_types::tokens::TokenKey;
use pir_dsn_types::{
    Answer, Balance, Ballot, Batch, Certificate, DAY, Entry, Fid, GIB, Holding, Listing, Offer,
    Outcome, PeerKey, Quorum, RequestId, StoreId, possession_message,
};
use sp_core::{Pair, ed25519};
use sp_runtime::DispatchResult;

/// Pays for four periods.
pub const TERM: u32 = 50;

/// At this price a proof earns one unit for each byte.
pub const OFFER: Offer = Offer {
    capacity: 1_000_000,
    storage_price: GIB as Balance * (DAY / PERIOD) as Balance,
    token_price: 0,
};

/// What a store of four takes for `size` bytes and [`TERM`].
pub fn price(size: u64) -> Balance {
    Balance::from(size) * 4 * 4
}

pub fn file(number: u32) -> Entry {
    Entry { fid: Fid(sp_io::hashing::sha2_256(&number.to_le_bytes())), size: number.into() }
}

pub fn proved(request: RequestId, proof: Proof) -> Answer {
    Answer { request, outcome: Outcome::Accepted(Some(proof)) }
}

pub fn unproved(request: RequestId) -> Answer {
    Answer { request, outcome: Outcome::Accepted(None) }
}

pub fn declined(request: RequestId) -> Answer {
    Answer { request, outcome: Outcome::Declined }
}

pub fn key(miner: u64) -> ed25519::Pair {
    ed25519::Pair::from_seed(&[miner as u8; 32])
}

/// Registers the account after the last miner's.
pub fn new_miner() -> u64 {
    let miner = pallet_miners::Miners::<Test>::iter().count() as u64 + 1;
    let possession = key(miner).sign(&possession_message(&CHAIN, &miner)).0;
    let address = b"/dns/miner.test/tcp/1".to_vec().try_into().unwrap();
    let peer = PeerKey(key(miner).public().0);
    Balances::set_balance(&miner, FUNDS);
    assert_ok!(Miners::register(by(miner), peer, possession, address, TokenKey(peer.0), OFFER));
    miner
}

#[derive(Clone, Copy)]
pub struct Store {
    pub id: StoreId,
}

/// Runs `test` against an open store of four members.
pub fn with_store(test: impl FnOnce(Store)) {
    run(|| test(Store::open(4)));
}

impl Store {
    /// A store of new miners, of whom only the first has joined.
    pub fn form(size: usize) -> Self {
        let members: Vec<u64> = (0..size).map(|_| new_miner()).collect();
        assert_ok!(Miners::form_store(by(members[0]), members.try_into().unwrap(), MAX_FILE_SIZE));
        Self { id: LastStore::<Test>::get() }
    }

    pub fn open(size: usize) -> Self {
        let store = Self::form(size);
        for member in &store.members()[1..] {
            assert_ok!(Miners::join_store(by(*member), store.id));
        }
        store
    }

    pub fn members(self) -> Vec<u64> {
        Stores::<Test>::get(self.id).unwrap().members.into_inner()
    }

    pub fn holding(self, owner: u64, entry: Entry) -> Option<Holding> {
        Holdings::<Test>::get(owner, (self.id, entry.fid))
    }

    pub fn ledger(self) -> Ledger {
        Ledgers::<Test>::get(self.id)
    }

    /// Starts the next period, and pays the first so many members for it.
    pub fn audit(self, provers: usize) {
        Market::next_period(self.id);
        for member in &self.members()[..provers] {
            assert_ok!(Market::pay(self.id, member));
        }
    }

    pub fn listing(self, entry: Entry) -> Option<Listing> {
        Listings::<Test>::get(self.id, entry.fid)
    }

    /// The catalogue, which must agree with the roots.
    pub fn leaves(self) -> Vec<Option<Entry>> {
        let accumulator = Summaries::<Test>::get(self.id).accumulator;
        let mut leaves = Vec::new();
        for page in 0..accumulator.capacity().div_ceil(PAGE_LEN) {
            leaves.resize((page * PAGE_LEN) as usize, None);
            leaves.extend(Pages::<Test>::get(self.id, page));
        }
        assert!(accumulator.commits_to::<Sha256>(&leaves));
        leaves
    }

    pub fn try_upload(self, owner: u64, entry: Entry) -> DispatchResult {
        self.try_upload_for(by(owner), entry, TERM, Balance::MAX)
    }

    pub fn try_upload_for(
        self,
        origin: RuntimeOrigin,
        entry: Entry,
        term: u32,
        max_price: Balance,
    ) -> DispatchResult {
        Market::request_upload(
            origin,
            self.id,
            entry.fid,
            entry.size,
            term,
            max_price,
            Label::new(),
        )
    }

    pub fn try_deletion(self, owner: u64, entry: Entry) -> DispatchResult {
        Market::request_deletion(by(owner), self.id, entry.fid)
    }

    pub fn ask_upload(self, owner: u64, entry: Entry) -> RequestId {
        assert_ok!(self.try_upload(owner, entry));
        LastRequest::<Test>::get()
    }

    pub fn ask_deletion(self, owner: u64, entry: Entry) -> RequestId {
        assert_ok!(self.try_deletion(owner, entry));
        LastRequest::<Test>::get()
    }

    /// Makes proofs on top of the catalogue as it is on chain.
    pub fn prove<Output>(self, prove: impl FnOnce(&mut Draft) -> Output) -> Output {
        let accumulator = Summaries::<Test>::get(self.id).accumulator;
        prove(&mut Prover::new(&self.leaves()).draft(&accumulator))
    }

    /// The store's next batch.
    pub fn batch(self, answers: impl Into<Vec<Answer>>) -> Batch {
        Batch {
            store: self.id,
            epoch: Stores::<Test>::get(self.id).unwrap().epoch,
            version: Summaries::<Test>::get(self.id).version.next(),
            answers: answers.into(),
        }
    }

    /// The signatures of these seats on `ballot`.
    pub fn votes(self, ballot: Ballot, seats: impl IntoIterator<Item = usize>) -> Certificate {
        let members = self.members();
        let vote = |seat: usize| (seat as u8, key(members[seat]).sign(&ballot.message()).0);
        Certificate { round: ballot.round, votes: seats.into_iter().map(vote).collect() }
    }

    pub fn quorum(self) -> usize {
        Quorum::of(self.members().len()).unwrap().votes()
    }

    pub fn certify(self, batch: &Batch) -> Certificate {
        self.votes(Ballot::commit::<Sha256>(CHAIN, batch, 0), 0..self.quorum())
    }

    pub fn submit(self, batch: &Batch, certificate: Certificate) -> DispatchResultWithPostInfo {
        Market::submit_batch(by(self.members()[0]), batch.clone(), certificate)
    }

    /// Submits `answers` as the next batch, with a valid certificate.
    pub fn answer(self, answers: impl Into<Vec<Answer>>) -> DispatchResultWithPostInfo {
        let batch = self.batch(answers);
        self.submit(&batch, self.certify(&batch))
    }

    /// Stores new files for Alice in one batch.
    pub fn put(self, numbers: impl IntoIterator<Item = u32>) {
        let answers: Vec<Answer> = self.prove(|draft| {
            let accept = |it| proved(self.ask_upload(ALICE, it), draft.insert(&it).unwrap());
            numbers.into_iter().map(file).map(accept).collect()
        });
        assert_ok!(self.answer(answers));
    }

    /// Deletes a file that only Alice holds.
    pub fn remove(self, entry: Entry) {
        let index = self.listing(entry).unwrap().index;
        let proof = self.prove(|draft| draft.delete(index, &entry).unwrap());
        assert_ok!(self.answer([proved(self.ask_deletion(ALICE, entry), proof)]));
    }
}
