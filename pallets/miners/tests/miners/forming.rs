use crate::mock::*;
use frame_support::{assert_noop, assert_ok};
use pallet_miners::{LastStore, Store};
use pir_dsn_types::{Epoch, StoreId};
use sp_runtime::bounded_vec;

mod form_store {
    use super::*;

    #[test]
    fn a_store_of_one_opens_at_once() {
        run(|| {
            assert_ok!(form(1, &[1]));
            let expected = Store {
                members: bounded_vec![1],
                awaited: bounded_vec![],
                max_file_size: MAX_FILE_SIZE,
                epoch: Epoch(0),
                epoch_started: 1,
                price: OFFER.storage_price,
                capacity: OFFER.capacity,
                leaving: bounded_vec![],
                standbys: bounded_vec![],
            };
            assert_eq!(store(STORE), Some(expected));
            assert_eq!(store_of(1), Some(STORE));
            assert_eq!(
                events(),
                [
                    Event::StoreFormed { store: STORE },
                    Event::MemberJoined { store: STORE, miner: 1 },
                    Event::StoreOpened { store: STORE },
                ]
            );
        });
    }

    #[test]
    fn a_subnet_keeps_its_seats_and_awaits_the_others() {
        run(|| {
            assert_ok!(form(2, &[4, 2, 3, 1]));
            let record = store(STORE).unwrap();
            assert_eq!(*record.members, [4, 2, 3, 1]);
            assert_eq!(*record.awaited, [4, 3, 1]);
            assert_eq!(
                events(),
                [
                    Event::StoreFormed { store: STORE },
                    Event::MemberJoined { store: STORE, miner: 2 },
                ]
            );
        });
    }

    #[test]
    fn being_named_binds_no_one() {
        run(|| {
            assert_ok!(form(1, &[1, 2, 3, 4]));
            assert_ok!(form(2, &[2]));
            assert_eq!((store_of(2), store_of(3)), (Some(StoreId(2)), None));
        });
    }

    #[test]
    fn takes_3f_plus_1_members() {
        for count in 0..=13 {
            run(|| {
                let members: Vec<u64> = (1..=count).collect();
                if [1, 4, 7, 10, 13].contains(&count) {
                    assert_ok!(form(1, &members));
                } else {
                    assert_noop!(form(1, &members), Error::BadMemberCount);
                }
            });
        }
    }

    #[test]
    fn members_are_distinct_registered_miners() {
        run(|| {
            assert_noop!(form(1, &[1, 2, 3, 2]), Error::RepeatedMember);
            assert_noop!(form(1, &[1, 2, 3, STRANGER]), Error::NotRegistered);
        });
    }

    #[test]
    fn the_founder_is_a_member_with_no_other_store() {
        run(|| {
            assert_noop!(form(5, &[1, 2, 3, 4]), Error::NotMember);
            open(&[1]);
            assert_noop!(form(1, &[1, 2, 3, 4]), Error::AlreadyInStore);
        });
    }

    #[test]
    fn the_size_limit_lies_between_one_byte_and_the_ceiling() {
        run(|| {
            for limit in [0, MAX_FILE_SIZE + 1] {
                assert_noop!(
                    Miners::form_store(by(1), bounded_vec![1], limit),
                    Error::BadSizeLimit
                );
            }
            assert_ok!(Miners::form_store(by(1), bounded_vec![1], 1));
        });
    }

    #[test]
    fn the_last_id_is_not_used_twice() {
        run(|| {
            LastStore::<Test>::put(StoreId(u32::MAX - 1));
            assert_ok!(form(1, &[1]));
            assert_noop!(form(2, &[2]), Error::TooManyStores);
        });
    }
}

mod join_store {
    use super::*;

    #[test]
    fn the_last_member_opens_the_store() {
        run(|| {
            assert_ok!(form(1, &[1, 2, 3, 4]));
            events();
            System::set_block_number(9);
            for miner in [4, 2, 3] {
                assert!(!store(STORE).unwrap().is_open());
                assert_ok!(Miners::join_store(by(miner), STORE));
                assert_eq!(store_of(miner), Some(STORE));
            }
            assert_eq!(store(STORE).map(|it| (it.is_open(), it.epoch_started)), Some((true, 9)));
            let joined = |miner| Event::MemberJoined { store: STORE, miner };
            let opened = Event::StoreOpened { store: STORE };
            assert_eq!(events(), [joined(4), joined(2), joined(3), opened]);
        });
    }

    #[test]
    fn needs_a_seat_in_a_store_that_exists() {
        run(|| {
            assert_noop!(Miners::join_store(by(2), STORE), Error::UnknownStore);
            assert_ok!(form(1, &[1, 2, 3, 4]));
            assert_noop!(Miners::join_store(by(5), STORE), Error::NotMember);
        });
    }

    #[test]
    fn a_miner_joins_one_store_once() {
        run(|| {
            assert_ok!(form(1, &[1, 2, 3, 4]));
            assert_ok!(form(5, &[5, 2, 3, 4]));
            assert_ok!(Miners::join_store(by(2), STORE));
            assert_noop!(Miners::join_store(by(2), STORE), Error::AlreadyInStore);
            assert_noop!(Miners::join_store(by(2), StoreId(2)), Error::AlreadyInStore);
        });
    }
}

mod abandon_store {
    use super::*;

    #[test]
    fn frees_those_who_joined_and_no_one_else() {
        run(|| {
            assert_ok!(form(1, &[1, 2, 3, 4]));
            assert_ok!(Miners::join_store(by(2), STORE));
            open(&[3]);
            assert_ok!(Miners::abandon_store(by(2), STORE));
            assert_eq!(events(), [Event::StoreAbandoned { store: STORE }]);
            assert_eq!(store(STORE), None);
            assert_eq!([1, 2, 3, 4].map(store_of), [None, None, Some(StoreId(2)), None]);

            open(&[1]);
            assert_eq!(store_of(1), Some(StoreId(3)));
        });
    }

    #[test]
    fn is_for_members_who_joined() {
        run(|| {
            assert_noop!(Miners::abandon_store(by(1), STORE), Error::UnknownStore);
            assert_ok!(form(1, &[1, 2, 3, 4]));
            assert_noop!(Miners::abandon_store(by(2), STORE), Error::NotMember);
            assert_noop!(Miners::abandon_store(by(5), STORE), Error::NotMember);
        });
    }

    #[test]
    fn an_open_store_stays() {
        run(|| {
            open(&[1, 2, 3, 4]);
            assert_noop!(Miners::abandon_store(by(1), STORE), Error::StoreAlreadyOpen);
        });
    }
}
