//! Owners, who keep to no protocol. Many of their calls fail, and that is all the same.

use super::accounts::Accounts;
use crate::world::{Actor, Store, World, now};
use pallet_market::{Call, Holdings, Requests};
use pallet_retrieval::Purchases;
use pir_dsn_runtime::{Balance, Runtime, RuntimeCall, UNIT};
use pir_dsn_types::{Entry, Fid, Status};
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};

const OWNERS: [Actor; 3] = [Actor(100), Actor(101), Actor(102)];

/// Few enough that owners often share a file.
const SIZES: [u64; 12] = [0, 1, 2, 700, 1023, 1024, 1025, 5000, 16_384, 16_385, 20_000, 33_000];

pub fn fund() {
    OWNERS.iter().for_each(|owner| _ = Actor::funded(owner.0));
}

pub fn act(world: &World, stores: &[Store], rng: &mut impl Rng, accounts: &mut Accounts) {
    let [owner, other] = [(); 2].map(|()| *OWNERS.choose(rng).unwrap());
    let target = *stores.choose(rng).unwrap();
    let held = Holdings::<Runtime>::iter_key_prefix(owner.account()).choose(rng);
    let (store, fid) = held.unwrap_or((target.0, Fid([0; 32])));
    let (file, term) = (world.disk.file(*SIZES.choose(rng).unwrap()), rng.gen_range(1..400));
    let (digest, max_price) = ([rng.gen_range(0..4); 32], Balance::MAX);
    let request = Requests::<Runtime>::iter_key_prefix(store).min().unwrap_or_default();

    let call: RuntimeCall = match rng.gen_range(0..100) {
        0..40 => target.upload(file, term),
        40..42 => target.upload(Entry { fid: Fid(rng.r#gen()), ..file }, term),
        42..44 => target.upload(Entry { size: file.size + 1, ..file }, term),
        44..60 => Call::request_deletion { store, fid }.into(),
        60..72 => Call::renew { store, fid, expires: now() + term, max_price }.into(),
        72..76 => Call::expire { store, owner: owner.account(), fid }.into(),
        76..80 => Call::close_overdue { store, request }.into(),
        80..84 => Call::refund { store, owner: owner.account(), fid }.into(),
        84..88 => {
            let miner = target.members().choose(rng).unwrap_or(&other).account();
            let count = rng.gen_range(0..9);
            pallet_retrieval::Call::buy_tokens { miner, digest, count, max_price }.into()
        }
        88..91 => pallet_retrieval::Call::close_purchase { digest }.into(),
        // All that it can spare goes to the first owner, so its account hangs by its holds.
        91 => pallet_balances::Call::transfer_all {
            dest: OWNERS[0].account().into(),
            keep_alive: true,
        }
        .into(),
        _ => pallet_balances::Call::transfer_keep_alive {
            dest: other.account().into(),
            value: 50 * UNIT,
        }
        .into(),
    };
    if owner.send(call) == Ok(Err(pallet_market::Error::<Runtime>::StoreFull.into())) {
        accounts.note("full store");
    }
}

/// Lets go of everything that can be let go of.
pub fn withdraw() {
    for (account, (store, fid), holding) in Holdings::<Runtime>::iter() {
        if holding.status == Status::Stored {
            _ = Actor::of(&account).call(Call::request_deletion { store, fid });
        }
    }
    for (account, digest) in Purchases::<Runtime>::iter_keys().collect::<Vec<_>>() {
        Actor::of(&account).call(pallet_retrieval::Call::close_purchase { digest }).unwrap();
    }
}
