//! Four stores: an honest miner's, a subnet with one unreliable member, a subnet that goes dark,
//! and one that proves but for a long time answers no request.

use super::BLOCKS;
use super::accounts::Accounts;
use crate::world::{Actor, OFFER, Store, World, now};
use pallet_miners::Call;
use pir_dsn_runtime::Runtime;
use pir_dsn_types::Offer;
use rand::Rng;
use std::collections::BTreeSet;

const ALL: std::ops::RangeInclusive<u8> = 1..=12;
const HONEST: [Actor; 6] = [Actor(1), Actor(2), Actor(3), Actor(4), Actor(11), Actor(12)];
const UNRELIABLE: Actor = Actor(5);

/// Small enough to fill.
const CAPACITY: u64 = 120_000;

pub struct Miners {
    pub stores: [Store; 4],
    dark_from: u32,
    deaf_from: u32,
}

impl Miners {
    pub fn new(rng: &mut impl Rng) -> Self {
        let all: Vec<Actor> = ALL.map(Actor::miner).collect();
        let offer = Offer { capacity: CAPACITY, ..OFFER };
        all.iter().for_each(|miner| miner.call(Call::set_offer { offer }).unwrap());
        let stores = [&all[..1], &all[1..5], &all[5..9], &all[9..10]].map(Store::open);
        Self { stores, dark_from: rng.gen_range(60..300), deaf_from: rng.gen_range(60..150) }
    }

    /// Each member proves at some time in the period, at the latest in its last block.
    pub fn audit(&self, world: &World, rng: &mut impl Rng, accounts: &mut Accounts) {
        for store in self.stores.into_iter().filter(|store| !self.is_dark(*store)) {
            let Some(challenge) = pallet_audit::Challenges::<Runtime>::get(store.0) else {
                continue;
            };
            for (seat, member) in (0..).zip(store.members()) {
                let is_time = match member {
                    UNRELIABLE => rng.gen_ratio(1, 30),
                    _ => rng.gen_ratio(1, 10) || now() + 1 == challenge.ends,
                };
                if is_time && !challenge.is_proved_by(seat) {
                    accounts.expect_reward(store, member, || {
                        member.send(store.proof(&world.disk, member))
                    });
                }
            }
        }
    }

    pub fn answer(&self, world: &World, rng: &mut impl Rng) {
        let is_deaf = |store| store == self.stores[3] && (self.deaf_from..BLOCKS).contains(&now());
        for store in self.stores.into_iter().filter(|it| !self.is_dark(*it) && !is_deaf(*it)) {
            if rng.gen_ratio(1, 4)
                && let Some(batch) = store.batch(|entry| world.disk.holds(entry))
            {
                assert_eq!(store.members()[0].send(batch), Ok(Ok(())));
            }
        }
    }

    /// One miner changes its price or its plans, if it may.
    pub fn fidget(&self, rng: &mut impl Rng) {
        let miner = Actor(rng.gen_range(ALL));
        let storage_price = rng.gen_range(0..4) * OFFER.storage_price / 2;
        let offer = Offer { capacity: CAPACITY, storage_price, ..OFFER };
        let is_in_honest_subnet = self.stores[1].members().contains(&miner);
        _ = match rng.gen_range(0..20) {
            0..3 => miner.send(Call::set_offer { offer }),
            3 if is_in_honest_subnet && now() > 100 => miner.send(Call::leave {}),
            4..10 if HONEST.contains(&miner) => {
                miner.send(Call::stand_by { store: self.stores[1].0 })
            }
            10..14 => miner.send(Call::stay {}),
            _ => return,
        };
    }

    /// Each miner takes whichever step towards the door is open to it.
    pub fn retire(&self) {
        for miner in ALL.map(Actor) {
            _ = miner.call(Call::leave {});
            _ = miner.call(Call::unbond {});
            _ = miner.call(Call::withdraw {});
        }
    }

    pub fn are_gone(&self) -> bool {
        let ledgers = pallet_market::Ledgers::<Runtime>::iter_keys().count();
        pallet_miners::Miners::<Runtime>::iter_keys().count() + ledgers == 0
    }

    /// No honest miner has been marked, or asked to keep more than it offered.
    pub fn check(&self) {
        for miner in
            HONEST.iter().filter_map(|it| pallet_miners::Miners::<Runtime>::get(it.account()))
        {
            assert_eq!((miner.record.missed, miner.record.slashed), (0, 0), "block {}", now());
        }
        // On chain, a miner that proves and cannot answer is like one whose finality has stalled.
        let deaf = pallet_miners::Miners::<Runtime>::get(Actor(10).account());
        assert_eq!(deaf.map_or(0, |miner| miner.record.slashed), 0, "block {}", now());
        for store in self.stores {
            let Some(challenge) = pallet_audit::Challenges::<Runtime>::get(store.0) else {
                continue;
            };
            let versions = store.versions(challenge.summary.version);
            let kept: BTreeSet<_> = versions.into_iter().flatten().flatten().collect();
            let used = pallet_market::Ledgers::<Runtime>::get(store.0).used;
            assert!(kept.iter().map(|file| file.size).sum::<u64>() <= used && used <= CAPACITY);
        }
    }

    fn is_dark(&self, store: Store) -> bool {
        store == self.stores[2] && now() >= self.dark_from
    }
}
