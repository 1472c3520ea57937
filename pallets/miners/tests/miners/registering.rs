use crate::mock::*;
use frame_support::{assert_noop, assert_ok};
use pallet_miners::Miner;
use sp_runtime::DispatchError::BadOrigin;

const HERE: &str = "/ip4/192.0.2.1/tcp/4001";
const BAD_ADDRESSES: [&str; 5] = ["", "192.0.2.1:4001", "/dns/a b", "/dns/\x1b[2J", "/dns/é"];

fn record(miner: u64) -> Option<Miner> {
    pallet_miners::Miners::<Test>::get(miner)
}

mod register {
    use super::*;

    #[test]
    fn records_the_key_and_the_address() {
        run(|| {
            assert_ok!(register(STRANGER, 50, HERE));
            let miner = Miner { peer: peer(50), address: address(HERE), store: None };
            assert_eq!(record(STRANGER), Some(miner));
            assert_eq!(events(), [Event::MinerRegistered { miner: STRANGER, peer: peer(50) }]);
        });
    }

    #[test]
    fn needs_a_signed_origin() {
        run(|| {
            let root = RuntimeOrigin::root();
            assert_noop!(Miners::register(root, peer(50), [0; 64], address(HERE)), BadOrigin);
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
                assert_noop!(
                    Miners::register(by(STRANGER), peer(50), signature, address(HERE)),
                    Error::BadPossession
                );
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
            assert_ok!(Miners::set_address(by(1), address(HERE)));
            let miner = Miner { peer: peer(1), address: address(HERE), store: Some(STORE) };
            assert_eq!(record(1), Some(miner));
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
