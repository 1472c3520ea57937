//! What the log keeps.

use super::rig::{OWN, Rig};
use super::sim::{Snapshot, key, secs};
use crate::committee::peer_key;
use crate::rounds::Event;
use crate::{Bytes, journal};
use pir_dsn_types::Step::{Commit, Prepare};
use pir_dsn_types::StoreId;

fn having_prepared() -> Rig {
    let mut rig = Rig::seeing(Bytes::Held);
    rig.hear_proposal(0, 0);
    assert_eq!(rig.signed(), [(0, Prepare, Some(rig.hash(0)))]);
    rig
}

/// Returns the state before.
fn finalize_first_batch(rig: &mut Rig) -> Snapshot {
    let mut after = rig.store.after(&rig.batches[0]).unwrap();
    after.block += 1;
    let open: Vec<_> = after.requests.keys().copied().collect();
    rig.batches[0] = after.accepting(&open);
    std::mem::replace(&mut rig.store, after)
}

#[test]
fn a_restarted_member_repeats_its_vote_and_casts_no_other() {
    let mut rig = having_prepared();
    let said = rig.outputs.pop().unwrap();
    rig.restart();
    rig.show(Bytes::Held);
    rig.hear_proposal(0, 1);
    assert_eq!(rig.outputs, [said]);
}

#[test]
fn a_restarted_member_keeps_its_lock() {
    let mut rig = having_prepared();
    rig.hear_votes(0, Prepare, Some(rig.hash(0)));
    rig.restart();
    rig.show(Bytes::Held);
    rig.hear_votes(0, Commit, None);
    rig.run_until(secs(1));
    rig.hear_proposal(1, 1);
    assert_eq!(rig.signed()[1..], [(0, Commit, Some(rig.hash(0))), (1, Prepare, None)]);
}

#[test]
fn a_restarted_member_can_still_submit_what_it_prepared() {
    let mut rig = having_prepared();
    rig.restart();
    rig.show(Bytes::Held);
    rig.hear_votes(0, Commit, Some(rig.hash(0)));
    rig.run_until(secs(12));
    assert_eq!(rig.submissions(), 1);
}

#[test]
fn a_lone_miner_that_restarts_gives_its_submission_time_to_show() {
    let mut rig = Rig::new();
    rig.store.members = vec![peer_key(&key(OWN.into()))];
    rig.show(Bytes::Held);
    let submitted = rig.outputs.pop().unwrap();
    rig.restart();
    rig.show(Bytes::NoRoom);
    assert_eq!(rig.outputs, []);
    rig.run_until(secs(4));
    assert_eq!(rig.outputs, [submitted]);
}

#[test]
fn a_member_whose_node_is_behind_its_log_waits_for_the_node() {
    let mut rig = having_prepared();
    let first = rig.batches[0].clone();
    let older = finalize_first_batch(&mut rig);
    rig.show(Bytes::Held);
    rig.hear_proposal(0, 0);
    let (log, said) = (rig.log.clone(), rig.outputs.pop().unwrap());
    assert_eq!(log.len(), 1, "a new height replaces the log");

    rig.restart();
    let newer = std::mem::replace(&mut rig.store, older);
    rig.batches[0] = first;
    rig.show(Bytes::Held);
    rig.hear_proposal(0, 1);
    assert!(rig.is_silent());
    rig.store = newer;
    rig.show(Bytes::Held);
    assert_eq!((rig.outputs, rig.log), (vec![said], log));
}

#[test]
fn a_log_of_another_store_bars_only_earlier_blocks() {
    for (logged_at, abstains) in [(9, false), (11, true)] {
        let mut rig = having_prepared();
        let (mut position, record) = journal::open(&rig.log[0]).unwrap();
        (position.height.store, position.block) = (StoreId(1), logged_at);
        rig.log = vec![journal::encode_record(position, &record)];
        rig.restart();
        rig.show(Bytes::Held);
        assert_eq!(rig.is_silent(), abstains);
    }
}

#[test]
fn a_damaged_log_costs_a_member_one_height() {
    for at in (0..having_prepared().log[0].len()).step_by(13) {
        let mut rig = having_prepared();
        rig.log[0][at] ^= 1;
        rig.restart();
        rig.show(Bytes::Held);
        rig.hear_proposal(0, 1);
        assert!(rig.is_silent());
        finalize_first_batch(&mut rig);
        rig.show(Bytes::Held);
        rig.hear_proposal(0, 0);
        assert_eq!(rig.signed(), [(0, Prepare, Some(rig.hash(0)))]);
    }
}

#[test]
fn a_log_that_replays_to_other_votes_is_not_trusted() {
    let mut rig = having_prepared();
    let (position, mut record) = journal::open(&rig.log[0]).unwrap();
    record.events = vec![Event::Proposal { round: 0, prepared_in: None, batch: rig.hash(1) }];
    rig.log = vec![journal::encode_record(position, &record)];
    rig.restart();
    rig.show(Bytes::Held);
    assert!(rig.is_silent());
}
