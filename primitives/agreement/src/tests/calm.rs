//! What requests cost on a good network.

use super::sim::{Delivery, Fault, Forgery, Tactic, WINDOW, World, file, millis, secs};
use pir_dsn_types::{Entry, Fid, MAX_ANSWERS};

fn at_once(_: usize) -> Delivery {
    Delivery::After(millis(0))
}

fn first_primary(size: usize) -> usize {
    World::new(0, size, &[]).chain.tip().version.next().0 as usize % size
}

#[test]
fn a_good_round_waits_for_no_timeout_and_is_submitted_once() {
    for size in [1, 4, 7, 10, 13] {
        let mut world = World::new(0, size, &[]);
        let upload = world.upload(file(50), at_once);
        world.run_for(secs(60));
        // The block at 1 s, 50 ms to show it, and four messages of 20 ms.
        assert!(world.first_submission.unwrap() <= millis(1130));
        assert!(world.chain.closed[&upload].accepted);
        assert_eq!((world.audit.highest_round, world.chain.duplicates), (0, 0));
    }
}

#[test]
fn a_frozen_primary_costs_under_two_and_a_half_seconds() {
    let mut world = World::new(0, 4, &[(first_primary(4), Tactic::Silence)]);
    world.upload(file(50), at_once);
    world.settle();
    assert!((secs(3)..millis(3500)).contains(&world.first_submission.unwrap()));
}

#[test]
fn a_frozen_member_costs_an_upload_one_view_change_at_most() {
    for (size, seat) in [4, 7].into_iter().flat_map(|size| (0..size).map(move |it| (size, it))) {
        let mut world = World::new(seat as u64, size, &[(seat, Tactic::Silence)]);
        for number in 20..60 {
            world.upload(file(number), at_once);
            world.run_for(millis(700));
        }
        world.settle();
        assert!(world.chain.closed.values().all(|closed| closed.accepted));
        assert_eq!(world.chain.closed.values().map(|closed| closed.view_changes).max(), Some(1));
        assert_eq!(world.chain.duplicates, 0);
    }
}

#[test]
fn an_upload_that_arrives_slowly_costs_one_view_change_at_most() {
    let mut world = World::new(0, 4, &[]);
    let upload = world.upload(file(50), |miner| Delivery::After(secs(10 * miner as u64 % 30)));
    world.settle();
    assert!(world.chain.closed[&upload].accepted);
    assert!(world.audit.highest_round <= 1);
}

#[test]
fn a_full_store_declines_at_once_and_still_deletes() {
    for size in [1, 4] {
        let mut world = World::new(0, size, &[]);
        let (upload, deletion) =
            (world.upload(file(50), |_| Delivery::NoRoom), world.delete(file(1)));
        world.settle();
        let (upload, deletion) = (world.chain.closed[&upload], world.chain.closed[&deletion]);
        assert_eq!((upload.accepted, upload.waited), (false, 1));
        assert_eq!((deletion.accepted, deletion.waited), (true, 1));
    }
}

#[test]
fn one_full_member_turns_no_upload_away() {
    for full in 0..4 {
        let mut world = World::new(0, 4, &[]);
        let fate = |miner| if miner == full { Delivery::NoRoom } else { at_once(miner) };
        let upload = world.upload(file(50), fate);
        world.settle();
        assert!(world.chain.closed[&upload].accepted && world.audit.highest_round <= 1);
    }
}

#[test]
fn an_upload_without_bytes_is_declined_at_half_the_window_and_costs_nothing_before() {
    for size in [1, 4] {
        let mut world = World::new(0, size, &[]);
        let upload = world.upload(file(50), |_| Delivery::Never);
        world.run_for(secs(u64::from(WINDOW / 2)));
        assert_eq!(world.last_output, secs(0));
        world.settle();
        let closed = world.chain.closed[&upload];
        assert_eq!((closed.accepted, closed.waited), (false, WINDOW / 2 + 1));
    }
}

#[test]
fn an_upload_at_another_size_than_the_listed_one_is_declined_at_once() {
    let mut world = World::new(0, 4, &[]);
    let upload = world.upload(Entry { size: 1, ..file(1) }, |_| Delivery::Never);
    world.settle();
    assert_eq!(
        (world.chain.closed[&upload].accepted, world.chain.closed[&upload].waited),
        (false, 1)
    );
}

/// Opens a split upload, and good ones at intervals after it. Returns how long the split one took,
/// and the longest that a good one did.
fn waits_beside_a_split_upload(
    liars: &[(usize, Tactic)],
    full: [usize; 2],
    gap: u64,
) -> (u32, u32) {
    let mut world = World::new(0, 4, liars);
    let fate = |miner| if full.contains(&miner) { Delivery::NoRoom } else { at_once(miner) };
    let split = world.upload(file(19), fate);
    for number in 20..20 + (55 / gap) as u8 {
        world.run_for(secs(gap));
        world.upload(file(number), at_once);
    }
    world.settle();
    let split = world.chain.closed.remove(&split).unwrap();
    assert!(!split.accepted && world.chain.closed.values().all(|closed| closed.accepted));
    (split.waited, world.chain.closed.values().map(|closed| closed.waited).max().unwrap())
}

#[test]
fn a_split_upload_delays_no_other_and_is_declined_at_half_the_window() {
    assert_eq!(waits_beside_a_split_upload(&[], [0, 1], 3), (WINDOW / 2 + 1, 1));
}

#[test]
fn a_liar_that_backs_a_split_upload_holds_up_others_only_briefly() {
    for (liar, gap) in (0..4).flat_map(|liar| [3, 17, 50].map(|gap| (liar, gap))) {
        let liars = [(liar, Tactic::Withhold)];
        let (split, others) = waits_beside_a_split_upload(&liars, [liar, (liar + 1) % 4], gap);
        println!("liar {liar}, gap {gap}: {split} and {others} blocks");
        assert!(split <= WINDOW / 2 + 12 && others <= 12);
    }
}

#[test]
fn every_forgery_costs_one_view_change_and_nothing_else() {
    for forgery in Forgery::ALL {
        let mut world = World::new(0, 4, &[(first_primary(4), Tactic::Forge(forgery))]);
        let requests = [world.upload(file(50), at_once), world.delete(file(1))];
        world.settle();
        assert!(world.faults.contains_key(&Fault::Lie(Tactic::Forge(forgery))), "{forgery:?}");
        for closed in requests.map(|request| world.chain.closed[&request]) {
            assert_eq!((closed.accepted, closed.view_changes), (true, 1), "{forgery:?}");
        }
    }
}

#[test]
fn one_batch_answers_several_requests_about_one_file() {
    let mut world = World::new(0, 4, &[]);
    world.delete(file(1));
    for number in [50, 1, 50, 1] {
        world.upload(file(number), at_once);
    }
    world.settle();
    assert!(world.chain.closed.values().all(|closed| closed.accepted && closed.waited == 1));
    let owners = |number| world.chain.next.listings[&file(number).fid].owners;
    assert_eq!((owners(1), owners(50)), (2, 2));
}

#[test]
fn more_requests_than_fit_a_batch_are_answered_oldest_first() {
    let mut world = World::new(0, 4, &[]);
    for number in 0..=MAX_ANSWERS as u16 {
        let mut fid = Fid([0xee; 32]);
        fid.0[..2].copy_from_slice(&number.to_le_bytes());
        world.upload(Entry { fid, size: 0 }, at_once);
    }
    world.settle();
    let waits: Vec<_> = world.chain.closed.values().map(|closed| closed.waited).collect();
    assert_eq!(waits, [vec![1; MAX_ANSWERS], vec![2]].concat());
}
