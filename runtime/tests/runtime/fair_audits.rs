//! No member can choose its challenge, or be paid for a term that no challenge covers.

use crate::repair::OWNER;
use crate::world::{self, Actor, Store, World, now};
use frame_support::assert_ok;
use pir_dsn_types::{Entry, Fid};

#[test]
fn the_author_before_a_challenge_does_not_decide_its_seed() {
    let seed_after = |others_output: u8| {
        world::run(|world| {
            let (store, _) = world.store::<1>(1);
            world.fork.set(others_output);
            world.block();
            // From here on, the outputs are those of a key that the member has searched for.
            world.fork.set(0);
            world.period(store, &[]);
            store.challenge().seed
        })
    };
    assert_eq!(seed_after(1), seed_after(1));
    assert_ne!(seed_after(1), seed_after(2));
}

/// Stores a file for one block, has the members answer all at once, and says whether any
/// challenge covers the file.
fn is_short_term_challenged(world: &World, store: Store) -> bool {
    let file = world.disk.file(5000);
    let member = store.members()[0];
    assert_ok!(OWNER.call(store.upload(file, 1)));
    let mut is_challenged = false;
    let until = now() + 200;
    while now() < until {
        if let Some(batch) = store.batch(|_| true) {
            assert_ok!(member.call(batch));
        }
        world.block();
        let challenged = store.versions(store.challenge().summary.version).pop().unwrap();
        is_challenged |= challenged.contains(&Some(file));
    }
    assert!(!store.versions(store.challenge().summary.version)[0].contains(&Some(file)));
    is_challenged
}

#[test]
fn a_file_is_challenged_however_short_its_term() {
    world::run(|world| {
        Actor::funded(OWNER.0);
        let (store, _) = world.store::<1>(1);
        assert!(is_short_term_challenged(world, store));
    });
}

#[test]
fn so_is_one_that_comes_while_a_subnet_is_given_time_to_copy() {
    world::run(|world| {
        let (store, _) = world.store::<4>(1);
        // Fifty blocks' worth.
        store.put(Actor::funded(OWNER.0), Entry { fid: Fid([1; 32]), size: 500 << 20 });
        world.period(store, &[]);
        assert!(is_short_term_challenged(world, store));
    });
}
