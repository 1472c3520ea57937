//! Validators that sign two blocks for one slot, or two votes in one round.

use crate::sessions::{self, BOND, founder, invariants, sessions, with_founders};
use crate::validators::volunteer;
use crate::world::{self, made_by, now};
use codec::Encode;
use frame_support::traits::KeyOwnerProofSystem;
use frame_support::{assert_noop, assert_ok};
use pir_dsn_runtime::{
    AccountId, Balances, Conduct, Executive, Extrinsic, Grandpa, Header, Miners, Runtime,
    RuntimeCall, RuntimeOrigin, Session, SessionKeys, Validators,
};
use sp_consensus_babe::digests::CompatibleDigestItem;
use sp_consensus_grandpa::{Equivocation, Message, Prevote, localized_payload};
use sp_core::H256;
use sp_keyring::{Ed25519Keyring, Sr25519Keyring};
use sp_runtime::traits::Header as _;
use sp_runtime::transaction_validity::InvalidTransaction;
use sp_runtime::{ApplyExtrinsicResult, DigestItem};

type Error = pallet_conduct::Error<Runtime>;

const STALE: ApplyExtrinsicResult = Err(
    sp_runtime::transaction_validity::TransactionValidityError::Invalid(InvalidTransaction::Stale),
);

/// The report of two blocks by Bob, the second founder, for the present slot.
fn two_blocks() -> RuntimeCall {
    let [first_header, second_header] = [1, 2].map(|fork| {
        let (root, digest) = (H256::repeat_byte(fork), made_by(1, now()));
        let mut header = Header::new(now(), root, root, root, digest);
        let seal = Sr25519Keyring::Bob.sign(header.hash().as_ref());
        header.digest_mut().push(DigestItem::babe_seal(seal.into()));
        header
    });
    let (offender, slot) = (Sr25519Keyring::Bob.public().into(), u64::from(now()).into());
    let key_owner_proof = Conduct::prove((sp_consensus_babe::KEY_TYPE, &offender)).unwrap();
    let proof =
        sp_consensus_babe::EquivocationProof { offender, slot, first_header, second_header };
    let equivocation_proof = Box::new(proof);
    pallet_babe::Call::report_equivocation_unsigned { equivocation_proof, key_owner_proof }.into()
}

/// The report of two votes by `voter` in this round of the present set.
pub fn two_votes(voter: Ed25519Keyring, round: u64) -> RuntimeCall {
    let set = Grandpa::current_set_id();
    let [first, second] = [1, 2].map(|fork| {
        let vote = Prevote::<Header> { target_hash: H256::repeat_byte(fork), target_number: 1 };
        let payload = localized_payload(round, set, &Message::<Header>::Prevote(vote.clone()));
        (vote, voter.sign(&payload))
    });
    let bytes = (0u8, round, voter.public(), first, second).encode();
    let equivocation: Equivocation<H256, u32> = codec::Decode::decode(&mut &bytes[..]).unwrap();
    let equivocation_proof =
        Box::new(sp_consensus_grandpa::EquivocationProof::new(set, equivocation));
    let key_owner_proof = Conduct::prove((sp_consensus_grandpa::KEY_TYPE, voter.public())).unwrap();
    pallet_grandpa::Call::report_equivocation_unsigned { equivocation_proof, key_owner_proof }
        .into()
}

/// As a node puts it into a block.
pub fn report(call: RuntimeCall) -> ApplyExtrinsicResult {
    let mut result = None;
    sessions::block(0, || result = Some(Executive::apply_extrinsic(Extrinsic::new_bare(call))));
    result.unwrap()
}

fn resume(account: &AccountId) -> sp_runtime::DispatchResult {
    Conduct::resume(RuntimeOrigin::signed(account.clone()))
}

#[test]
fn a_founder_loses_half_its_bond_and_its_seat_until_it_tops_up_after_the_ban() {
    for evidence in [two_blocks, || two_votes(Ed25519Keyring::Bob, 1)] {
        with_founders(4, || {
            let bob = founder(1);
            assert_eq!(Conduct::bond(&bob), BOND);
            let evidence = evidence();
            let supply = Balances::total_issuance();
            assert_eq!(report(evidence), Ok(Ok(())));
            assert_eq!(Conduct::bond(&bob), BOND / 2);
            assert!(Balances::total_issuance() < supply - BOND / 3, "the slash is burnt");

            sessions(2, &[]);
            assert_eq!(Session::validators(), [0, 2, 3].map(founder));
            assert_noop!(resume(&bob), Error::StillBanned);
            sessions(7, &[]);
            assert_eq!(Session::validators().len(), 3, "it does not come back unasked");
            assert_ok!(resume(&bob));
            sessions(2, &[]);
            assert_eq!((Session::validators().len(), Conduct::bond(&bob)), (4, BOND));
        });
    }
}

#[test]
fn one_offender_gets_one_free_report_into_the_chain() {
    with_founders(4, || {
        let [first, second] = [1, 2].map(|round| two_votes(Ed25519Keyring::Bob, round));
        let third = two_blocks();
        assert_eq!(report(first), Ok(Ok(())));
        assert_eq!([report(second), report(third)], [STALE, STALE]);
        assert_eq!(Conduct::bond(&founder(1)), BOND / 2);

        assert_eq!(report(two_votes(Ed25519Keyring::Charlie, 1)), Ok(Ok(())));
        assert_eq!([1, 2].map(|it| Conduct::bond(&founder(it))), [BOND / 2; 2]);
    });
}

#[test]
fn new_keys_do_not_hide_an_offender_and_a_report_may_come_six_sessions_late() {
    for (wait, is_in_time) in [(6, true), (7, false)] {
        with_founders(4, || {
            let bob = founder(1);
            let made = SessionKeys::generate(&bob.encode(), None);
            let origin = RuntimeOrigin::signed(bob.clone());
            assert_ok!(Session::set_keys(origin, made.keys, made.proof.encode()));
            let evidence = two_votes(Ed25519Keyring::Bob, 1);
            sessions(wait, &[]);
            assert_eq!(report(evidence) == Ok(Ok(())), is_in_time);
            assert_eq!(Conduct::bond(&bob) < BOND, is_in_time);
        });
    }
}

#[test]
fn a_report_that_shows_no_equivocation_costs_the_validator_nothing() {
    with_founders(4, || {
        let mut same_block_twice = two_blocks();
        let mut padded = two_blocks();
        use pallet_babe::Call::report_equivocation_unsigned as Report;
        if let RuntimeCall::Babe(Report { equivocation_proof: it, .. }) = &mut same_block_twice {
            it.second_header = it.first_header.clone();
        }
        if let RuntimeCall::Babe(Report { key_owner_proof, .. }) = &mut padded {
            key_owner_proof.trie_nodes.push(vec![0; 1000]);
        }
        assert!(matches!(report(same_block_twice), Ok(Err(_))));
        assert_eq!(report(padded), Err(InvalidTransaction::BadProof.into()));
        sessions(2, &[]);
        assert_eq!((Session::validators().len(), Conduct::bond(&founder(1))), (4, BOND));
    });
}

#[test]
fn a_pause_spares_the_bond_but_not_the_seat() {
    with_founders(4, || {
        assert_ok!(Miners::pause_penalties(RuntimeOrigin::root(), 100));
        assert_eq!(report(two_blocks()), Ok(Ok(())));
        sessions(2, &[]);
        assert_eq!((Session::validators().len(), Conduct::bond(&founder(1))), (3, BOND));
    });
}

#[test]
fn a_miner_pays_from_its_storage_bond_and_may_volunteer_again_after_the_ban() {
    world::run(|world| {
        let miner = volunteer(world, 1);
        let keys = SessionKeys {
            babe: Sr25519Keyring::One.public().into(),
            grandpa: Ed25519Keyring::One.public().into(),
        };
        pallet_session::NextKeys::<Runtime>::insert(miner.account(), keys);
        assert_ok!(Validators::set_seats(RuntimeOrigin::root(), 1));
        assert_eq!(crate::validators::elected().len(), 2);

        let bond = miner.registered().bond;
        assert_eq!(report(two_votes(Ed25519Keyring::One, 1)), Ok(Ok(())));
        assert_eq!(miner.registered().bond, bond / 2);
        assert_ok!(miner.call(pallet_miners::Call::set_offer { offer: world::OFFER }));
        let again = || miner.call(pallet_validators::Call::volunteer {});
        assert_noop!(again(), pallet_validators::Error::<Runtime>::Suspended);
        sessions(2, &[]);
        assert_eq!(Session::validators(), [founder(0)]);
        sessions(6, &[]);
        assert_ok!(again());
        invariants();
    });
}
