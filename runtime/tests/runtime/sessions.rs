//! Whole blocks on a chain of several founders, with short sessions.

use crate::chain;
use crate::world::{made_by, now};
use frame_support::assert_ok;
use pir_dsn_runtime::{
    AccountId, Conduct, Executive, Header, Runtime, RuntimeOrigin, SLOT_MILLIS, Session, Timestamp,
    Validators,
};
use sp_keyring::Sr25519Keyring::*;
use sp_keystore::KeystoreExt;
use sp_keystore::testing::MemoryKeystore;
use sp_runtime::traits::Header as _;

pub use pir_dsn_runtime::genesis::FOUNDER_BOND as BOND;

pub const SESSION: u32 = 5;

pub fn founder(number: usize) -> AccountId {
    [AliceStash, BobStash, CharlieStash, DaveStash, EveStash, FerdieStash][number].to_account_id()
}

/// Runs `test` early in the second session.
pub fn with_founders(count: usize, test: impl FnOnce()) {
    let mut state = chain::start(count);
    state.register_extension(KeystoreExt::new(MemoryKeystore::new()));
    state.execute_with(|| {
        pallet_validators::SessionLength::<Runtime>::put(u64::from(SESSION));
        sessions(1, &[]);
        test();
    });
}

/// Makes a block with all the hooks of a real one.
pub fn block(author: u32, body: impl FnOnce()) {
    let (number, blank) = (now() + 1, Default::default());
    Executive::initialize_block(&Header::new(number, blank, blank, blank, made_by(author, number)));
    assert_ok!(Timestamp::set(RuntimeOrigin::none(), u64::from(number) * SLOT_MILLIS));
    body();
    Executive::finalize_block();
    invariants();
}

/// Goes on until so many sessions have begun. The validators that are not `away` take turns.
pub fn sessions(count: u32, away: &[AccountId]) {
    let last = Session::current_index() + count;
    while Session::current_index() < last {
        let validators = (0..).zip(Session::validators());
        let authors = Vec::from_iter(validators.filter(|(_, it)| !away.contains(it)));
        // The first block of a session is counted by the places of its own validators.
        let is_first = u64::from(now() + 1)
            >= *pallet_babe::Pallet::<Runtime>::current_epoch_start() + u64::from(SESSION);
        block(authors[if is_first { 0 } else { now() as usize % authors.len() }].0, || ());
    }
}

pub fn invariants() {
    Validators::do_try_state().unwrap();
    Conduct::do_try_state().unwrap();
}
