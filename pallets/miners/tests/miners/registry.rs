//! What other pallets can do to miners.

use crate::mock::*;
use frame_support::assert_ok;
use pallet_miners::Registry;
use pir_dsn_types::{Epoch, GIB, Phase};
use sp_runtime::Perbill;

#[test]
fn a_slash_is_burnt_or_paid_out_and_goes_on_record() {
    run(|| {
        let (issuance, half) = (Balances::total_issuance(), Perbill::from_percent(50));
        assert_eq!(Miners::slash(&1, half, None), 60);
        assert_eq!(Miners::slash(&1, half, Some(&STRANGER)), 30);
        assert_eq!(Miners::slash(&STRANGER, half, None), 0);
        assert_eq!(events(), [60, 30].map(|amount| Event::Slashed { miner: 1, amount }));
        assert_eq!((miner(1).bond, miner(1).record.slashed, funds(1).1), (30, 90, 30));
        assert_eq!((funds(STRANGER).0, Balances::total_issuance()), (FUNDS + 30, issuance - 60));
    });
}

#[test]
fn a_seat_goes_to_the_first_standby_that_the_store_has_not_outgrown() {
    run(|| {
        open(&[1, 2, 3, 4]);
        assert_eq!(Miners::hand_over(STORE, &2), Ok(false));
        (5..=7).for_each(|miner| assert_eq!(Miners::stand_by(by(miner), STORE), Ok(())));
        for miner in [1, 2, 3, 4, 6, 7] {
            assert_ok!(offer_capacity(miner, 3 * GIB));
        }
        assert_ok!(Miners::leave(by(2)));
        System::set_block_number(9);
        assert_eq!(Miners::hand_over(STORE, &2), Ok(true));

        let record = store(STORE).unwrap();
        assert_eq!((&record.members[..], &record.standbys[..]), (&[1, 6, 3, 4][..], &[5, 7][..]));
        assert_eq!((record.leaving.len(), record.epoch), (0, Epoch(1)));
        assert_eq!((miner(6).phase, miner(6).took_over), (Phase::Bonded, Some(9)));
        assert_eq!([2, 6].map(store_of), [None, Some(STORE)]);
    });
}

#[test]
fn dissolving_frees_members_and_standbys() {
    run(|| {
        let before = [1, 5].map(miner);
        open(&[1, 2, 3, 4]);
        assert_ok!(Miners::stand_by(by(5), STORE));
        Miners::note(&1, |record| record.missed_in_a_row = 9);
        events();
        Miners::dissolve(STORE);
        assert_eq!(events(), [Event::StoreDissolved { store: STORE }]);
        assert_eq!((store(STORE), [1, 5].map(miner)), (None, before));
    });
}

#[test]
fn good_standing_takes_a_seat_a_proof_a_full_bond_and_no_notice() {
    run(|| {
        open(&[1, 2, 3, 4]);
        assert_eq!(Miners::standing(&1), None);
        (1..=5).for_each(|miner| Miners::note(&miner, |record| record.proved = 1));
        Miners::note(&2, |record| record.missed_in_a_row = 1);
        Miners::slash(&3, Perbill::from_percent(1), None);
        assert_ok!(Miners::leave(by(4)));
        let standings = [1, 2, 3, 4, 5].map(|miner| Miners::standing(&miner));
        assert_eq!(standings, [Some(BOND), None, None, None, None]);
    });
}
