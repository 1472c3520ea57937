//! The council of Alice, Bob and Charlie.

use crate::repair::with_subnet;
use crate::sessions::{self, founder, with_founders};
use crate::world::{PERIOD, now};
use codec::Encode;
use frame_support::weights::Weight;
use frame_support::{assert_noop, assert_ok};
use pallet_validators::{Founders, Seats};
use pir_dsn_runtime::{Council, Miners, Runtime, RuntimeCall, RuntimeOrigin, System};
use sp_keyring::Sr25519Keyring::{self, Alice, Bob, Charlie, Dave};
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::DispatchResult;
use sp_runtime::traits::{BlakeTwo256, Hash};

const DELAY: u32 = PERIOD;

/// Has these members pass `proposal`, and returns what came of it.
fn pass(members: &[Sr25519Keyring], proposal: RuntimeCall) -> DispatchResult {
    let signed = |member: &Sr25519Keyring| RuntimeOrigin::signed(member.to_account_id());
    let (hash, len) = (BlakeTwo256::hash_of(&proposal), proposal.encoded_size() as u32);
    let (index, votes) = (pallet_collective::ProposalCount::<Runtime>::get(), members.len() as u32);
    Council::propose(signed(&members[0]), votes, Box::new(proposal), len).map_err(|it| it.error)?;
    if votes > 1 {
        members.iter().for_each(|it| _ = Council::vote(signed(it), hash, index, true).unwrap());
        Council::close(signed(&Dave), hash, index, Weight::MAX, len).unwrap();
    }
    let events = System::read_events_for_pallet::<pallet_collective::Event<Runtime>>();
    let result = events.into_iter().rev().find_map(|event| match event {
        pallet_collective::Event::Executed { result, .. } => Some(result),
        _ => None,
    });
    result.unwrap()
}

fn decision(call: impl Into<RuntimeCall>) -> RuntimeCall {
    pallet_governance::Call::decide { call: Box::new(call.into()) }.into()
}

fn more_seats() -> RuntimeCall {
    pallet_validators::Call::set_seats { seats: 9 }.into()
}

/// A block that starts a session has no room for anything else, so a decision that is due in one
/// waits for the next. Here none is.
fn with_council(test: impl FnOnce()) {
    with_founders(1, || {
        blocks(1);
        test();
    });
}

fn blocks(count: u32) {
    (0..count).for_each(|_| sessions::block(0, || ()));
}

#[test]
fn two_thirds_act_as_root_after_the_delay_and_no_sooner() {
    with_council(|| {
        let founders = (0..6).map(founder).collect::<Vec<_>>().try_into().unwrap();
        let long_call = pallet_validators::Call::set_founders { founders };
        assert_ok!(pass(&[Alice, Bob], decision(long_call)));
        assert_ok!(pass(&[Bob, Charlie], decision(more_seats())));
        let state = || (Founders::<Runtime>::get().len(), Seats::<Runtime>::get());
        blocks(DELAY - 1);
        assert_eq!(state(), (1, 0));
        blocks(1);
        assert_eq!(state(), (6, 9));
    });
}

#[test]
fn a_minority_or_a_stranger_decides_nothing_and_the_council_has_no_way_round_the_delay() {
    with_council(|| {
        assert_eq!(pass(&[Alice], decision(more_seats())), Err(BadOrigin));
        let stranger = pass(&[Dave], decision(more_seats()));
        assert_eq!(stranger, Err(pallet_collective::Error::<Runtime>::NotMember.into()));
        let (when, call) = (now() + 1, Box::new(more_seats()));
        for direct in [
            more_seats(),
            pallet_scheduler::Call::schedule { when, maybe_periodic: None, priority: 0, call }
                .into(),
            pallet_governance::Call::set_delay { delay: 1 }.into(),
        ] {
            assert_eq!(pass(&[Alice, Bob, Charlie], direct), Err(BadOrigin));
        }
        blocks(DELAY + 1);
        assert_eq!(Seats::<Runtime>::get(), 0);
    });
}

#[test]
fn a_decision_can_be_cancelled_while_it_waits() {
    with_council(|| {
        let when = now() + DELAY;
        assert_ok!(pass(&[Alice, Bob], decision(more_seats())));
        blocks(DELAY - 2);
        let cancel = pallet_scheduler::Call::cancel { when, index: 0 };
        assert_ok!(pass(&[Bob, Charlie], decision(cancel)));
        blocks(5);
        assert_eq!(Seats::<Runtime>::get(), 0);
    });
}

#[test]
fn a_runtime_is_authorized_by_its_hash_since_its_code_would_not_fit_the_scheduler() {
    with_council(|| {
        let too_heavy =
            pass(&[Alice, Bob], decision(frame_system::Call::set_code { code: vec![] }));
        assert_eq!(too_heavy, Err(pallet_governance::Error::<Runtime>::TooHeavy.into()));
        let code_hash = [7; 32].into();
        assert_ok!(pass(
            &[Alice, Bob],
            decision(frame_system::Call::authorize_upgrade { code_hash })
        ));
        assert!(System::authorized_upgrade().is_none());
        blocks(DELAY);
        assert!(System::authorized_upgrade().is_some());
    });
}

#[test]
fn a_pause_holds_at_once_spares_those_who_miss_and_ends_by_itself() {
    with_subnet(|world, store, members| {
        let pause = pallet_miners::Call::pause_penalties { blocks: 30 * PERIOD };
        assert_noop!(members[0].call(pause.clone()), BadOrigin);
        assert_ok!(pass(&[Alice, Charlie], decision(pause)));
        (0..30).for_each(|_| world.period(store, &[]));
        let records = || members.map(|it| it.registered().record);
        assert!(records().iter().all(|it| (it.missed, it.slashed) == (0, 0)));
        assert_eq!(store.members(), members);

        (0..2).for_each(|_| world.period(store, &[]));
        assert!(records().iter().all(|it| it.missed > 0 && it.slashed > 0));
        let forever = Miners::pause_penalties(RuntimeOrigin::root(), u32::MAX);
        assert_eq!(forever, Err(pallet_miners::Error::<Runtime>::PauseTooLong.into()));
    });
}
