//! Where an owner's money goes. In a store of four, a byte and a proof cost one unit.

use crate::mock::*;
use crate::store::*;
use frame_support::assert_ok;
use pallet_market::{Escrows, Traffic};
use pir_dsn_types::Offer;

fn earnings(store: Store) -> Vec<u128> {
    store.members().into_iter().map(|it| Balances::free_balance(it) + BOND - FUNDS).collect()
}

#[test]
fn acceptance_moves_the_price_off_hold_and_leaves_the_deposit() {
    with_store(|store| {
        store.put([10, 20]);
        assert_eq!(out_and_held(ALICE), (price(30) + 2 * DEPOSIT, 2 * DEPOSIT));
        assert_eq!(in_escrow(), price(30));
    });
}

#[test]
fn members_get_the_periods_that_they_proved_and_the_owner_all_the_rest() {
    with_store(|store| {
        store.put([10]);
        store.audit(4);
        store.audit(4);
        store.audit(1);
        store.remove(file(10));
        store.audit(4);
        assert_eq!(earnings(store), [30, 20, 20, 20]);
        assert_eq!((out_and_held(ALICE), in_escrow()), ((90, 0), 0));
    });
}

#[test]
fn a_file_pays_for_no_proof_from_before_it_came() {
    with_store(|store| {
        store.put([10]);
        store.audit(3);
        store.put([100]);
        assert_eq!(Market::pay(store.id, &4), Ok(110));
        store.remove(file(100));
        assert_eq!(in_escrow(), price(10) - 40);
    });
}

#[test]
fn a_lease_stops_with_its_last_period_however_long_the_file_lingers() {
    with_store(|store| {
        store.audit(0);
        store.put([10]);
        (1..=4).for_each(|member| assert_eq!(Market::pay(store.id, &member), Ok(10)));
        store.audit(4);
        store.put([1]);
        (0..9).for_each(|_| store.audit(4));
        assert_eq!((earnings(store), store.ledger().rate), (vec![40 + 3; 4], 0));
        store.remove(file(10));
        assert_eq!(in_escrow(), 4, "the later file came after its first period's proofs");
        store.remove(file(1));
        assert_eq!((out_and_held(ALICE), in_escrow()), ((price(10) + 12, 0), 0));
    });
}

#[test]
fn each_owner_of_a_shared_file_pays_and_it_takes_room_once() {
    with_store(|store| {
        store.put([10]);
        assert_ok!(store.answer([unproved(store.ask_upload(BOB, file(10)))]));
        assert_eq!((store.ledger().rate, store.ledger().used), (20, 10));
        store.audit(4);
        assert_ok!(store.answer([unproved(store.ask_deletion(BOB, file(10)))]));
        assert_eq!(
            (out_and_held(BOB), store.ledger().rate, store.ledger().used),
            ((40, 0), 10, 10)
        );
    });
}

#[test]
fn a_request_keeps_the_price_at_which_it_was_made() {
    with_store(|store| {
        let request = store.ask_upload(ALICE, file(10));
        for member in store.members() {
            assert_ok!(Miners::set_offer(by(member), Offer { storage_price: 0, ..OFFER }));
        }
        let proof = store.prove(|draft| draft.insert(&file(10)).unwrap());
        assert_ok!(store.answer([proved(request, proof)]));
        store.put([20]);
        assert_eq!((in_escrow(), store.ledger().rate), (price(10), 10));
    });
}

#[test]
fn a_decline_costs_the_deposit_and_two_periods_only_after_half_a_window_and_no_one_gains_it() {
    for (block, lost) in [(WINDOW / 2, 0), (1 + WINDOW / 2, DEPOSIT + price(10) / 2)] {
        with_store(|store| {
            let (request, issuance) =
                (store.ask_upload(ALICE, file(10)), Balances::total_issuance());
            go_to(block);
            assert_ok!(store.answer([declined(request)]));
            assert_eq!(out_and_held(ALICE), (lost, 0));
            assert_eq!(Balances::total_issuance(), issuance - lost);
        });
    }
}

#[test]
fn a_deleted_file_takes_room_until_the_audit_frees_it() {
    with_store(|store| {
        store.put([10, 20]);
        store.remove(file(10));
        assert_eq!(Market::turn_over(store.id, 0), Traffic { added: 30, removed: 10 });
        assert_eq!(store.ledger().used, 30);
        assert_eq!(Market::turn_over(store.id, 10), Traffic::default());
        assert_eq!(store.ledger().used, 20);
    });
}

#[test]
fn a_file_that_goes_early_makes_up_two_periods_and_no_one_gains_that() {
    with_store(|store| {
        store.put([10]);
        store.audit(3);
        let issuance = Balances::total_issuance();
        store.remove(file(10));
        assert_eq!((out_and_held(ALICE), in_escrow()), ((80, 0), 0));
        assert_eq!(Balances::total_issuance(), issuance - 50);
    });
}

#[test]
fn batches_forget_the_departures_whose_room_is_free() {
    with_store(|store| {
        store.put([1, 2]);
        store.remove(file(1));
        Market::turn_over(store.id, 0);
        store.remove(file(2));
        for (number, left) in [(3, 1), (4, 0)] {
            Market::turn_over(store.id, 0);
            store.put([number]);
            assert_eq!(pallet_market::Departures::<Test>::iter_keys().count(), left);
        }
    });
}

#[test]
fn try_state_finds_a_total_that_is_off() {
    with_store(|store| {
        store.put([10]);
        assert_ok!(Market::do_try_state());
        pallet_market::Ledgers::<Test>::mutate(store.id, |ledger| ledger.rate += 1);
        assert_eq!(Market::do_try_state(), Err("the leases are miscounted".into()));
    });
}
