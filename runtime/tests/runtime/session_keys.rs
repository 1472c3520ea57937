//! Validators that purge their keys.

use crate::validators::{elected, volunteer};
use crate::world;
use frame_support::assert_ok;
use pir_dsn_runtime::{Grandpa, RuntimeOrigin, Session, Validators};
use sp_keyring::Sr25519Keyring::AliceStash;

#[test]
fn the_last_validators_keep_their_keys_and_seats() {
    world::run(|world| {
        let miner = volunteer(world, 1);
        assert_ok!(Validators::set_seats(RuntimeOrigin::root(), 1));
        let validators = elected();
        let authorities = Grandpa::grandpa_authorities();
        assert_eq!(validators, [AliceStash.to_account_id(), miner.account()]);

        for _ in 0..2 {
            for validator in &validators {
                assert_ok!(Session::purge_keys(RuntimeOrigin::signed(validator.clone())));
            }
            assert_eq!(elected(), validators);
            assert_eq!(Grandpa::grandpa_authorities(), authorities);
        }

        assert_ok!(Session::purge_keys(RuntimeOrigin::signed(AliceStash.to_account_id())));
        assert_eq!(elected(), [miner.account()]);
    });
}
