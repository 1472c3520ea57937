use crate::mock::*;
use frame_support::{assert_noop, assert_ok};
use pir_dsn_types::Epoch;
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::DispatchResult;

fn replace(old: u64, new: u64) -> DispatchResult {
    Miners::replace_member(RuntimeOrigin::root(), STORE, old, new)
}

#[test]
fn the_new_member_takes_the_same_seat_in_a_new_epoch() {
    run(|| {
        open(&[1, 2, 3, 4]);
        System::set_block_number(9);
        assert_ok!(replace(2, 5));

        let record = store(STORE).unwrap();
        assert_eq!(*record.members, [1, 5, 3, 4]);
        assert_eq!((record.epoch, record.epoch_started), (Epoch(1), 9));
        assert_eq!((store_of(2), store_of(5)), (None, Some(STORE)));
        assert_eq!(EndedEpochs::get(), [(STORE, Epoch(0))]);
        assert_eq!(
            events(),
            [
                Event::MemberReplaced { store: STORE, old: 2, new: 5 },
                Event::EpochStarted { store: STORE, epoch: Epoch(1) },
            ]
        );
    });
}

#[test]
fn only_root_replaces() {
    run(|| {
        open(&[1]);
        assert_noop!(Miners::replace_member(by(1), STORE, 1, 2), BadOrigin);
    });
}

#[test]
fn the_store_must_be_open() {
    run(|| {
        assert_noop!(replace(2, 5), Error::UnknownStore);
        assert_ok!(form(1, &[1, 2, 3, 4]));
        assert_noop!(replace(2, 5), Error::StoreNotOpen);
    });
}

#[test]
fn a_member_gives_way_to_a_free_miner() {
    run(|| {
        open(&[1, 2, 3, 4]);
        open(&[5]);
        assert_noop!(replace(8, 7), Error::NotMember);
        assert_noop!(replace(2, STRANGER), Error::NotRegistered);
        assert_ok!(offer_capacity(6, 1));
        assert_noop!(replace(2, 6), Error::CapacityTooLow);
        for taken in [2, 3, 5] {
            assert_noop!(replace(2, taken), Error::AlreadyInStore);
        }
    });
}
