//! Safety and liveness under seeded faults. The rules are in `sim::audit` and `sim::storm`.

use super::sim::{Fault, storm};
use std::collections::BTreeMap;
use std::panic::catch_unwind;

fn setting(name: &str) -> Option<u64> {
    let value = std::env::var(name).ok()?;
    Some(value.parse().unwrap_or_else(|_| panic!("{name} must be a number, not {value:?}")))
}

fn weather(size: usize, seeds: u64, expected: impl IntoIterator<Item = Fault>) {
    if let Some(seed) = setting("AGREEMENT_SEED") {
        storm(seed, size, true);
        return;
    }
    let seeds = setting("AGREEMENT_SEEDS").unwrap_or(seeds).max(seeds);
    let mut faults = BTreeMap::<Fault, u32>::new();
    let (mut proposed_again, mut followed_unchecked, mut highest_round, mut longest) = (0, 0, 0, 0);
    let mut recoveries = Vec::new();
    for seed in 0..seeds {
        let Ok(world) = catch_unwind(|| storm(seed, size, false)) else {
            let thread = std::thread::current();
            let test = thread.name().unwrap_or_default();
            let command = format!("cargo test -p pir-dsn-agreement {test} -- --nocapture");
            panic!("seed {seed} failed; replay it with: AGREEMENT_SEED={seed} {command}");
        };
        for (fault, count) in world.faults {
            *faults.entry(fault).or_default() += count;
        }
        recoveries.push(world.recovery);
        proposed_again += world.audit.proposed_again;
        followed_unchecked += world.audit.followed_unchecked;
        highest_round = world.audit.highest_round.max(highest_round);
        longest = world.chain.closed.values().map(|closed| closed.waited).fold(longest, u32::max);
    }
    println!(
        "N = {size}, {seeds} seeds: rounds up to {highest_round}, waits up to {longest} blocks"
    );
    println!("{proposed_again} batches proposed again, {followed_unchecked} followed unchecked");
    recoveries.sort_unstable();
    let (median, worst) = (recoveries[recoveries.len() / 2], recoveries[recoveries.len() - 1]);
    println!("recovery: median {median:?}, worst {worst:?}");
    println!("{faults:?}");
    for fault in expected {
        assert!(faults.contains_key(&fault), "no seed brought about {fault:?}");
    }
    assert!(size == 1 || proposed_again.min(followed_unchecked) > 0, "no seed tried the locks");
}

#[test]
fn one_miner_keeps_every_rule() {
    weather(1, 50, Fault::ALONE);
}

#[test]
fn four_members_keep_every_rule() {
    weather(4, 400, Fault::all());
}

#[test]
fn seven_members_keep_every_rule() {
    weather(7, 200, Fault::all());
}

#[test]
fn thirteen_members_keep_every_rule() {
    weather(13, 8, []);
}

#[test]
fn a_seed_replays_identically() {
    let trace = |seed| storm(seed, 4, false).trace;
    let first = [1, 2, 3].map(trace);
    assert_eq!(first, [1, 2, 3].map(trace));
    assert_ne!(first[0], first[1]);
}
