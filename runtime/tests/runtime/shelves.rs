//! The queries for a store's policy and shelves.

use crate::queries::{NOWHERE, answer_all, file, walk};
use crate::world::{self, Actor, PERIOD, Store, now};
use codec::{Decode, Encode};
use pallet_aca_verify::Summaries;
use pallet_miners::{Call, Registry, ShelfVote};
use pir_dsn_aca::{Accumulator, Node};
use pir_dsn_runtime::queries::runtime_decl_for_dsn_api::DsnApi;
use pir_dsn_runtime::queries::{SHELVES_AT_ONCE, ShelvesError, ShelvingView};
use pir_dsn_runtime::{Miners, Runtime, System};
use pir_dsn_types::DAY;
use pir_dsn_types::shelves::{ShelfPolicy, Shelving};

/// It gives each file a shelf of its own.
const FINEST: ShelfPolicy = ShelfPolicy { shelf_size: 1, crowd: 1 };

#[test]
fn votes_show_until_they_carry_and_the_policy_holds_24_periods_later() {
    world::run(|_| {
        let members = [1, 2, 3, 4].map(Actor::miner);
        let store = Store::open(&members);
        store.put(Actor::funded(100), file(5));
        let view = || Runtime::shelving(store.0).unwrap();
        let shelves = || Runtime::shelves(store.0, None).unwrap().items;
        assert_eq!((view(), shelves()), (ShelvingView::default(), vec![]));

        let policy = ShelfPolicy::default();
        members[0].call(Call::vote_for_shelves { policy }).unwrap();
        assert_eq!(view().votes, [ShelfVote { miner: members[0].account(), policy }]);
        for member in &members[1..3] {
            member.call(Call::vote_for_shelves { policy }).unwrap();
        }
        let from = now() + 24 * PERIOD;
        for (block, in_force) in [(from - 1, false), (from, true)] {
            System::set_block_number(block);
            let shelving = Some(Shelving { policy, from });
            assert_eq!(view(), ShelvingView { shelving, in_force, votes: vec![] });
            assert_eq!(Vec::from_iter(shelves().iter().map(|it| (it.files, it.bytes))), [(1, 5)]);
        }

        Miners::dissolve(store.0);
        for gone in [store.0, NOWHERE] {
            assert_eq!(Runtime::shelving(gone), None);
            assert_eq!(Runtime::shelves(gone, None).unwrap().items, []);
        }
    });
}

#[test]
fn shelves_are_the_rules_over_the_catalogue_and_come_in_bounded_parts() {
    world::run(|_| {
        let store = Store::open_shelved(Actor::miner(1), FINEST);
        let owner = Actor::funded(100);
        for number in 1..=SHELVES_AT_ONCE as u32 + 5 {
            owner.call(store.upload(file(number), DAY)).unwrap();
        }
        answer_all(store);
        store.remove(owner, file(7));

        let (catalogue, _) = walk(|after| Runtime::catalogue(store.0, after));
        let expected = FINEST.shelves(|| catalogue.iter().map(|it| (it.index, it.size)));
        let (shelves, parts) = walk(|after| Runtime::shelves(store.0, after).unwrap());
        assert_eq!(parts, [SHELVES_AT_ONCE, 4]);
        assert_eq!(shelves, expected);
        assert_eq!(Runtime::shelves(store.0, Some(u32::MAX)).unwrap().items, []);
    });
}

#[test]
fn a_catalogue_of_more_than_262_143_indexes_is_refused_and_not_read() {
    world::run(|_| {
        let store = Store::open_shelved(Actor::miner(1), FINEST);
        let with_trees = |trees: usize| {
            let encoded = (vec![Node::EMPTY; trees], [0u8; 32]).encode();
            let accumulator = Accumulator::decode(&mut &encoded[..]).unwrap();
            Summaries::<Runtime>::mutate(store.0, |summary| summary.accumulator = accumulator);
            Runtime::shelves(store.0, None).map(|part| part.items)
        };
        assert_eq!(with_trees(18), Ok(vec![]));
        assert_eq!(with_trees(19), Err(ShelvesError::CatalogueTooLong));
        assert_eq!(with_trees(31), Err(ShelvesError::CatalogueTooLong));
    });
}
