//! The checks of `try_state` notice what they are there for. The histories show that they pass.

use crate::repair::with_subnet;
use crate::world::Actor;
use pallet_miners::{Miner, Registry};
use pir_dsn_runtime::{Audit, Miners, Runtime, Validators};

#[test]
fn miners_notices_a_bond_that_is_not_on_hold() {
    with_subnet(|_, _, [member, ..]| {
        assert_eq!(Miners::do_try_state(), Ok(()));
        let record = Miner { bond: 1, ..member.registered() };
        pallet_miners::Miners::<Runtime>::insert(member.account(), record);
        assert_eq!(Miners::do_try_state(), Err("a bond differs from its hold".into()));
    });
}

#[test]
fn audit_notices_a_challenge_that_outlives_its_store() {
    with_subnet(|_, store, _| {
        assert_eq!(Audit::do_try_state(), Ok(()));
        Miners::dissolve(store.0);
        assert_eq!(Audit::do_try_state(), Err("a challenge has no open store".into()));
    });
}

#[test]
fn validators_notices_a_volunteer_that_is_listed_twice() {
    with_subnet(|_, _, _| {
        assert_eq!(Validators::do_try_state(), Ok(()));
        for _ in 0..2 {
            pallet_validators::Volunteers::<Runtime>::try_append(Actor(1).account()).unwrap();
        }
        assert_eq!(Validators::do_try_state(), Err("a candidate is listed twice".into()));
    });
}
