//! Random histories of owners who do as they please and miners of every temper.
//!
//! `PIR_DSN_HISTORIES=N` plays seeds 0 to N − 1 in place of the usual few.

mod accounts;
mod intruders;
mod miners;
mod owners;
mod squatter;

use crate::world::{self, PERIOD, now};
use accounts::Accounts;
use intruders::Intruders;
use miners::Miners;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use squatter::Squatter;
use std::collections::BTreeSet;

/// Long enough for a request to lapse, and for a store to be given up.
const BLOCKS: u32 = 900;

/// What the histories must have gone through between them, to show anything.
const LANDMARKS: [&str; 18] = [
    "BondWithdrawn",
    "DeletionAccepted",
    "Expired",
    "FileLost",
    "MemberReplaced",
    "Missed",
    "Renewed",
    "RequestOverdue",
    "RoomCharged",
    "StorePurged",
    "TokensBought",
    "UploadAccepted",
    "compensation",
    "forfeit",
    "full store",
    "label",
    "notice taken back",
    "stranger displaced",
];

#[test]
fn money_adds_up_no_hold_stays_and_no_honest_miner_is_slashed() {
    let count = std::env::var("PIR_DSN_HISTORIES").map_or(3, |it| it.parse().unwrap());
    let seen: BTreeSet<String> = (0..count).flat_map(play).collect();
    let missing: Vec<_> = LANDMARKS.into_iter().filter(|it| !seen.contains(*it)).collect();
    assert_eq!(missing, [""; 0]);
}

fn play(seed: u64) -> BTreeSet<String> {
    println!("seed {seed}");
    world::run(|world| {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let miners = Miners::new(rng);
        owners::fund();
        let mut intruders = Intruders::new(world, seed);
        let mut squatter = Squatter::new(miners.stores[0]);
        let mut accounts = Accounts::open();

        while now() < BLOCKS {
            world.block();
            miners.audit(world, rng, &mut accounts);
            miners.answer(world, rng);
            miners.fidget(rng);
            owners::act(world, &miners.stores, rng, &mut accounts);
            squatter.act(world, rng);
            squatter.check();
            intruders.act(world, &mut accounts);
            intruders.check();
            accounts.check();
            miners.check();
        }
        while !miners.are_gone() {
            assert!(now() < BLOCKS + 600 + 40 * PERIOD, "the network does not wind down");
            world.block();
            miners.audit(world, rng, &mut accounts);
            miners.answer(world, rng);
            miners.retire();
            owners::withdraw();
            squatter.check();
            intruders.act(world, &mut accounts);
            intruders.check();
            accounts.check();
            miners.check();
        }
        squatter.close();
        accounts.close()
    })
}
