use crate::mock::*;
use frame_support::{assert_noop, assert_ok};
use pir_dsn_types::Phase;

mod leave {
    use super::*;

    #[test]
    fn a_member_gives_notice_once_and_keeps_its_seat() {
        run(|| {
            open(&[1, 2, 3, 4]);
            assert_ok!(Miners::leave(by(2)));
            assert_eq!(events(), [Event::NoticeGiven { store: STORE, miner: 2 }]);
            assert_eq!(
                (store(STORE).unwrap().leaving.to_vec(), store_of(2)),
                (vec![2], Some(STORE))
            );
            assert_noop!(Miners::leave(by(2)), Error::AlreadyLeaving);
            assert_noop!(Miners::unbond(by(2)), Error::AlreadyInStore);
        });
    }

    #[test]
    fn a_standby_is_free_at_once() {
        run(|| {
            open(&[1, 2, 3, 4]);
            assert_ok!(Miners::stand_by(by(5), STORE));
            events();
            assert_ok!(Miners::leave(by(5)));
            assert_eq!(events(), [Event::StandbyLeft { store: STORE, miner: 5 }]);
            assert_eq!((store(STORE).unwrap().standbys.len(), miner(5).phase), (0, Phase::Bonded));
        });
    }

    #[test]
    fn needs_a_place_in_an_open_store() {
        run(|| {
            assert_noop!(Miners::leave(by(STRANGER)), Error::NotRegistered);
            assert_noop!(Miners::leave(by(1)), Error::NothingToLeave);
            assert_ok!(form(1, &[1, 2, 3, 4]));
            assert_noop!(Miners::leave(by(1)), Error::StoreNotOpen);
        });
    }
}

mod stay {
    use super::*;

    #[test]
    fn undoes_a_notice_or_an_unbonding() {
        run(|| {
            open(&[1]);
            let state = || (store(STORE), miner(1), miner(2));
            let before = state();
            assert_ok!(Miners::leave(by(1)));
            assert_ok!(Miners::unbond(by(2)));
            events();
            for miner in [1, 2] {
                assert_ok!(Miners::stay(by(miner)));
                assert_eq!(events(), [Event::MinerStayed { miner }]);
            }
            assert_eq!(state(), before);
        });
    }

    #[test]
    fn needs_one_of_them() {
        run(|| {
            open(&[1]);
            assert_noop!(Miners::stay(by(STRANGER)), Error::NotRegistered);
            assert_noop!(Miners::stay(by(1)), Error::NotLeaving);
            assert_noop!(Miners::stay(by(2)), Error::NotLeaving);
        });
    }
}

mod unbond {
    use super::*;

    #[test]
    fn starts_the_wait_and_keeps_the_hold() {
        run(|| {
            assert_ok!(Miners::unbond(by(1)));
            let from = 1 + UNBONDING;
            assert_eq!(events(), [Event::UnbondingStarted { miner: 1, from }]);
            assert_eq!((miner(1).phase, funds(1).1), (Phase::Unbonding(from), BOND));
        });
    }

    #[test]
    fn is_for_a_miner_with_no_ties() {
        run(|| {
            open(&[1, 2, 3, 4]);
            assert_ok!(Miners::stand_by(by(5), STORE));
            assert_ok!(Miners::unbond(by(6)));
            assert_noop!(Miners::unbond(by(STRANGER)), Error::NotRegistered);
            assert_noop!(Miners::unbond(by(1)), Error::AlreadyInStore);
            assert_noop!(Miners::unbond(by(5)), Error::StandingBy);
            assert_noop!(Miners::unbond(by(6)), Error::Unbonding);
        });
    }
}

mod withdraw {
    use super::*;

    #[test]
    fn gives_the_bond_back_after_the_wait_and_frees_the_peer_key() {
        run(|| {
            assert_ok!(Miners::unbond(by(1)));
            events();
            System::set_block_number(UNBONDING.into());
            assert_noop!(Miners::withdraw(by(1)), Error::StillBonded);
            System::set_block_number((1 + UNBONDING).into());
            assert_ok!(Miners::withdraw(by(1)));
            assert_eq!(events(), [Event::BondWithdrawn { miner: 1, amount: BOND }]);
            assert_eq!(funds(1), (FUNDS, 0));
            assert_noop!(Miners::withdraw(by(1)), Error::NotRegistered);
            assert_ok!(register(STRANGER, 1, "/dns/miner.test/tcp/1"));
        });
    }

    #[test]
    fn needs_an_unbonding() {
        run(|| {
            assert_noop!(Miners::withdraw(by(1)), Error::NotUnbonding);
        });
    }
}
