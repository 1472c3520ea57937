//! A chain that makes blocks and runs its off-chain workers, with miners and owners to play.

mod actor;
mod disk;
mod members;

pub use actor::{Actor, FUNDS, OFFER};
pub use disk::Disk;
pub use members::Store;

use crate::chain;
use codec::{Decode, Encode};
use frame_support::traits::{OffchainWorker, OnFinalize, OnInitialize};
use pir_dsn_runtime::{
    AllPalletsWithSystem, Audit, Authorship, Executive, Extrinsic, Runtime, System, Validators,
};
use sp_consensus_babe::BABE_ENGINE_ID;
use sp_consensus_babe::digests::{PreDigest, SecondaryPlainPreDigest};
use sp_core::offchain::TransactionPoolExt;
use sp_core::offchain::testing::TestTransactionPoolExt;
use sp_keystore::KeystoreExt;
use sp_keystore::testing::MemoryKeystore;
use sp_runtime::{Digest, DigestItem};
use std::cell::Cell;

pub use pir_dsn_runtime::genesis::DEV_PERIOD as PERIOD;

pub struct World {
    /// The bytes of every file that anyone has made.
    pub disk: Disk,
    /// Goes into each block's VRF output, so that forks can differ.
    pub fork: Cell<u8>,
    take_reports: Box<dyn Fn() -> Vec<Vec<u8>>>,
}

/// Runs `test` on a development chain with one validator.
pub fn run<Output>(test: impl FnOnce(&World) -> Output) -> Output {
    run_with(1, test)
}

pub fn run_with<Output>(validators: usize, test: impl FnOnce(&World) -> Output) -> Output {
    let mut state = chain::start(validators);
    let (pool, submitted) = TestTransactionPoolExt::new();
    state.register_extension(TransactionPoolExt::new(pool));
    state.register_extension(KeystoreExt::new(MemoryKeystore::new()));
    let take_reports = Box::new(move || std::mem::take(&mut submitted.write().transactions));
    state.execute_with(|| test(&World { disk: Disk::default(), fork: Cell::new(0), take_reports }))
}

pub fn now() -> u32 {
    System::block_number()
}

/// Says that validator number `author` made the block.
pub fn made_by(author: u32, block: u32) -> Digest {
    let claim = SecondaryPlainPreDigest { authority_index: author, slot: u64::from(block).into() };
    let claim = PreDigest::SecondaryPlain(claim).encode();
    Digest { logs: vec![DigestItem::PreRuntime(BABE_ENGINE_ID, claim)] }
}

impl World {
    /// What the workers report after this block.
    pub fn reports(&self) -> Vec<Extrinsic> {
        AllPalletsWithSystem::offchain_worker(now());
        (self.take_reports)().iter().map(|it| Extrinsic::decode(&mut &it[..]).unwrap()).collect()
    }

    /// Starts the next block, without reports. Sessions do not turn.
    pub fn bare_block(&self) {
        let vrf = (self.fork.get(), now()).using_encoded(sp_io::hashing::blake2_256);
        pallet_babe::AuthorVrfRandomness::<Runtime>::put(Some(vrf));
        Authorship::on_finalize(now());
        System::reset_events();
        System::initialize(&(now() + 1), &vrf.into(), &made_by(0, now() + 1));
        Audit::on_initialize(now());
        Validators::on_initialize(now());
    }

    /// Starts the next block with the reports that it admits, none of which may then fail.
    pub fn block(&self) {
        let reports = self.reports();
        self.bare_block();
        for report in reports {
            assert_eq!(Executive::apply_extrinsic(report).unwrap_or(Ok(())), Ok(()));
        }
    }

    pub fn blocks(&self, count: u32) {
        (0..count).for_each(|_| self.block());
    }

    /// Has these members prove, and goes on to the block that ends the store's period.
    pub fn period(&self, store: Store, provers: &[Actor]) {
        for prover in provers {
            prover.call(store.proof(&self.disk, *prover)).unwrap();
        }
        self.blocks(store.challenge().ends - now());
    }

    /// Opens a store of the miners numbered from `first`, and goes on to its first challenge.
    pub fn store<const N: usize>(&self, first: u8) -> (Store, [Actor; N]) {
        let members = std::array::from_fn(|seat| Actor::miner(first + seat as u8));
        let store = Store::open(&members);
        while !pallet_audit::Challenges::<Runtime>::contains_key(store.0) {
            self.block();
        }
        (store, members)
    }
}
