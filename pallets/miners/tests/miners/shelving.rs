//! A store's shelf policy, from its formation or by vote.

use crate::mock::*;
use frame_support::{assert_noop, assert_ok};
use pallet_miners::{Registry, ShelfVotes, Shelvings};
use pir_dsn_types::shelves::{ShelfPolicy, Shelving};
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::DispatchResult;

const POLICY: ShelfPolicy = ShelfPolicy { shelf_size: 500, crowd: 8 };
const OTHER: ShelfPolicy = ShelfPolicy { crowd: 9, ..POLICY };
const INVALID: [ShelfPolicy; 2] =
    [ShelfPolicy { shelf_size: 0, ..POLICY }, ShelfPolicy { crowd: 0, ..POLICY }];

fn form_shelved(members: &[u64], policy: ShelfPolicy) -> DispatchResult {
    let named = members.to_vec().try_into().unwrap();
    Miners::form_shelved_store(by(members[0]), named, MAX_FILE_SIZE, policy)
}

fn vote(miner: u64, policy: ShelfPolicy) -> DispatchResult {
    Miners::vote_for_shelves(by(miner), policy)
}

fn adopted() -> Option<ShelfPolicy> {
    Shelvings::<Test>::get(STORE).map(|shelving| shelving.policy)
}

fn voters() -> Vec<u64> {
    ShelfVotes::<Test>::get(STORE).iter().map(|vote| vote.miner).collect()
}

mod form_shelved_store {
    use super::*;

    #[test]
    fn sets_a_policy_that_holds_at_once_and_shows_before_anyone_joins() {
        run(|| {
            System::set_block_number(7);
            assert_ok!(form_shelved(&[1, 2, 3, 4], POLICY));
            assert_eq!(Shelvings::<Test>::get(STORE), Some(Shelving { policy: POLICY, from: 7 }));
            assert_eq!(*store(STORE).unwrap().awaited, [2, 3, 4]);
            assert_eq!(
                events(),
                [
                    Event::StoreFormed { store: STORE },
                    Event::MemberJoined { store: STORE, miner: 1 },
                    Event::ShelvesAdopted { store: STORE, policy: POLICY, from: 7 },
                ]
            );
        });
    }

    #[test]
    fn takes_a_valid_policy_and_all_that_a_whole_store_takes() {
        run(|| {
            for policy in INVALID {
                assert_noop!(form_shelved(&[1], policy), Error::BadShelfPolicy);
            }
            assert_noop!(form_shelved(&[1, 2], POLICY), Error::BadMemberCount);
            open(&[1]);
            assert_noop!(form_shelved(&[1], POLICY), Error::AlreadyInStore);
        });
    }

    #[test]
    fn is_the_only_call_that_forms_a_store_with_shelves() {
        run(|| {
            open(&[1]);
            assert_eq!(adopted(), None);
        });
    }
}

mod vote_for_shelves {
    use super::*;

    #[test]
    fn carries_with_2f_plus_1_votes_and_holds_after_the_notice() {
        for (size, needed) in [(1, 1), (4, 3), (7, 5), (13, 9)] {
            run(|| {
                open(&Vec::from_iter(1..=size));
                for miner in 1..needed {
                    assert_ok!(vote(miner, POLICY));
                }
                assert_eq!((adopted(), voters()), (None, Vec::from_iter(1..needed)));

                System::set_block_number(5);
                events();
                assert_ok!(vote(needed, POLICY));
                let from = 5 + 8 * UNBONDING;
                assert_eq!(Shelvings::<Test>::get(STORE), Some(Shelving { policy: POLICY, from }));
                assert!(!ShelfVotes::<Test>::contains_key(STORE));
                assert_eq!(
                    events(),
                    [
                        Event::ShelfVoteCast { store: STORE, miner: needed, policy: POLICY },
                        Event::ShelvesAdopted { store: STORE, policy: POLICY, from },
                    ]
                );
            });
        }
    }

    #[test]
    fn counts_each_members_latest_vote_once_and_only_for_the_same_policy() {
        run(|| {
            open(&[1, 2, 3, 4]);
            let votes =
                [(1, POLICY), (1, POLICY), (2, POLICY), (3, OTHER), (2, OTHER), (4, POLICY)];
            for (miner, policy) in votes {
                assert_ok!(vote(miner, policy));
                assert_eq!(adopted(), None);
            }
            assert_ok!(vote(1, OTHER));
            assert_eq!(adopted(), Some(OTHER));
        });
    }

    #[test]
    fn forgets_the_vote_of_a_replaced_member_even_if_it_comes_back() {
        run(|| {
            open(&[1, 2, 3, 4]);
            assert_ok!(vote(1, POLICY));
            assert_ok!(vote(2, POLICY));
            assert_ok!(Miners::stand_by(by(5), STORE));
            assert_eq!(Miners::hand_over(STORE, &1), Ok(true));
            assert_noop!(vote(1, POLICY), Error::NoSeat);
            assert_ok!(Miners::replace_member(RuntimeOrigin::root(), STORE, 4, 1));

            assert_ok!(vote(3, POLICY));
            assert_eq!((adopted(), voters()), (None, vec![2, 3]));
            assert_ok!(vote(5, POLICY));
            assert_eq!(adopted(), Some(POLICY));
        });
    }

    #[test]
    fn never_changes_a_policy() {
        run(|| {
            open(&[1]);
            assert_ok!(vote(1, POLICY));
            assert_ok!(form_shelved(&[2], POLICY));
            for miner in [1, 2] {
                assert_noop!(vote(miner, OTHER), Error::AlreadyShelved);
                assert_noop!(Miners::withdraw_shelf_vote(by(miner)), Error::AlreadyShelved);
            }
        });
    }

    #[test]
    fn takes_a_valid_policy_from_a_member_of_an_open_store() {
        run(|| {
            open(&[1, 2, 3, 4]);
            assert_ok!(Miners::stand_by(by(5), STORE));
            assert_ok!(form(6, &[6, 7, 8, 9]));
            assert_noop!(Miners::vote_for_shelves(RuntimeOrigin::root(), POLICY), BadOrigin);
            assert_noop!(vote(STRANGER, POLICY), Error::NotRegistered);
            assert_noop!(vote(5, POLICY), Error::NoSeat);
            assert_noop!(vote(6, POLICY), Error::StoreNotOpen);
            for policy in INVALID {
                assert_noop!(vote(1, policy), Error::BadShelfPolicy);
            }
        });
    }
}

#[test]
fn a_withdrawn_vote_no_longer_counts() {
    run(|| {
        open(&[1, 2, 3, 4]);
        assert_ok!(vote(1, POLICY));
        events();
        assert_ok!(Miners::withdraw_shelf_vote(by(1)));
        assert_eq!(events(), [Event::ShelfVoteWithdrawn { store: STORE, miner: 1 }]);
        assert!(!ShelfVotes::<Test>::contains_key(STORE));

        assert_ok!(vote(2, POLICY));
        assert_ok!(vote(3, POLICY));
        assert_noop!(Miners::withdraw_shelf_vote(by(1)), Error::NoShelfVote);
        assert_eq!((adopted(), voters()), (None, vec![2, 3]));
    });
}

#[test]
fn policy_and_votes_go_with_their_store() {
    run(|| {
        assert_ok!(form_shelved(&[1, 2, 3, 4], POLICY));
        assert_ok!(Miners::abandon_store(by(1), STORE));
        assert_ok!(form_shelved(&[1], POLICY));
        open(&[2, 3, 4, 5]);
        assert_ok!(vote(2, POLICY));
        for member in [1, 2] {
            Miners::dissolve(store_of(member).unwrap());
        }
        assert_eq!(Shelvings::<Test>::iter().count(), 0);
        assert_eq!(ShelfVotes::<Test>::iter().count(), 0);
    });
}
