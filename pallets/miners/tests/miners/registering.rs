use crate::mock::*;
use frame_support::{assert_noop, assert_ok};
use pallet_miners::Miner;
use pir_dsn_types::{GIB, Offer, Phase, Record, Signature};
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::DispatchResult;

const HERE: &str = "/ip4/192.0.2.1/tcp/4001";
const BAD_ADDRESSES: [&str; 5] = ["", "192.0.2.1:4001", "/dns/a b", "/dns/\x1b[2J", "/dns/é"];

fn register_with(origin: RuntimeOrigin, possession: Signature, offer: Offer) -> DispatchResult {
    Miners::register(origin, peer(50), possession, address(HERE), token_key(50), offer)
}

mod register {
    use super::*;

    #[test]
    fn records_the_miner_and_holds_its_bond() {
        run(|| {
            assert_ok!(register(STRANGER, 50, HERE));
            let expected = Miner {
                peer: peer(50),
                address: address(HERE),
                store: None,
                token_key: token_key(50),
                offer: OFFER,
                bond: BOND,
                phase: Phase::Bonded,
                record: Record::default(),
                took_over: None,
            };
            assert_eq!((miner(STRANGER), funds(STRANGER)), (expected, (FUNDS - BOND, BOND)));
            assert_eq!(events(), [Event::MinerRegistered { miner: STRANGER, peer: peer(50) }]);
        });
    }

    #[test]
    fn needs_a_signed_origin() {
        run(|| {
            assert_noop!(register_with(RuntimeOrigin::root(), [0; 64], OFFER), BadOrigin);
        });
    }

    #[test]
    fn needs_some_capacity_and_the_funds_to_bond_it() {
        run(|| {
            let offering = |capacity| {
                let possession = possession(50, CHAIN, STRANGER);
                register_with(by(STRANGER), possession, Offer { capacity, ..OFFER })
            };
            assert_noop!(offering(0), Error::CapacityTooLow);
            assert_noop!(offering(89 * GIB + 1), Error::CannotAffordBond);
            assert_noop!(offering(u64::MAX), Error::CannotAffordBond);
            assert_ok!(offering(89 * GIB));
        });
    }

    #[test]
    fn an_account_registers_once() {
        run(|| {
            assert_noop!(register(1, 50, HERE), Error::AlreadyRegistered);
        });
    }

    #[test]
    fn a_key_serves_one_miner() {
        run(|| {
            assert_noop!(register(STRANGER, 1, HERE), Error::PeerKeyTaken);
        });
    }

    #[test]
    fn possession_counts_only_for_its_key_chain_and_account() {
        run(|| {
            for signature in [
                possession(51, CHAIN, STRANGER),
                possession(50, [8; 32], STRANGER),
                possession(50, CHAIN, STRANGER + 1),
                [0xff; 64],
            ] {
                assert_noop!(register_with(by(STRANGER), signature, OFFER), Error::BadPossession);
            }
        });
    }

    #[test]
    fn refuses_what_is_no_multiaddress() {
        run(|| {
            for text in BAD_ADDRESSES {
                assert_noop!(register(STRANGER, 50, text), Error::BadAddress);
            }
        });
    }
}

mod set_address {
    use super::*;

    #[test]
    fn changes_the_address_alone() {
        run(|| {
            open(&[1]);
            let before = miner(1);
            assert_ok!(Miners::set_address(by(1), address(HERE)));
            assert_eq!(miner(1), Miner { address: address(HERE), ..before });
            assert_eq!(events(), [Event::AddressChanged { miner: 1 }]);
        });
    }

    #[test]
    fn is_for_miners() {
        run(|| {
            assert_noop!(Miners::set_address(by(STRANGER), address(HERE)), Error::NotRegistered);
        });
    }

    #[test]
    fn refuses_what_is_no_multiaddress() {
        run(|| {
            for text in BAD_ADDRESSES {
                assert_noop!(Miners::set_address(by(1), address(text)), Error::BadAddress);
            }
        });
    }
}
