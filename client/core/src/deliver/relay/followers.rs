//! Hearing from the members that get a file from a fellow.

use super::offers::{Answer, Offers, nth_highest, read_report};
use crate::deliver::Job;
use futures::channel::mpsc::UnboundedSender;
use futures::stream::{self, BoxStream, StreamExt};
use pir_dsn_types::PeerKey;
use pir_dsn_wire::relay::Role;
use std::collections::BTreeMap;

/// Each follower's reports of how many bytes it has, until it has all or fails.
pub(super) struct Followers<'a>(BoxStream<'a, (PeerKey, u64)>);

impl<'a> Followers<'a> {
    /// A member that answers late follows from then on.
    pub(super) fn new(members: Offers<'a>, source: PeerKey, size: u64) -> Self {
        let late = members.pending.flat_map(|(_, answer)| stream::iter(answer)).boxed();
        let all = stream::iter(members.answers).chain(late);
        Self(all.flat_map_unordered(None, move |it| reports(it, source, size)).boxed())
    }

    /// Tells `marks` whenever f of them have more. Returns once 2f have all, or none is left.
    pub(super) async fn listen(
        mut self,
        job: &Job<'_>,
        faults: usize,
        marks: UnboundedSender<u64>,
    ) {
        let mut held = BTreeMap::new();
        let mut safe = None;
        while let Some((member, len)) = self.0.next().await {
            held.insert(member, len);
            let held_by = |members| nth_highest(held.values().copied(), members);
            if let Some(len) = held_by(faults).filter(|len| Some(*len) > safe) {
                safe = Some(len);
                let _turn_is_over = marks.unbounded_send(len);
            }
            if let Some(len) = held_by(2 * faults) {
                job.note_quorum_reached(len);
                if len == job.size() {
                    return;
                }
            }
        }
    }
}

fn reports(answer: Answer<'_>, source: PeerKey, size: u64) -> BoxStream<'_, (PeerKey, u64)> {
    let peer = answer.member.peer;
    let first = answer.held;
    let later = stream::unfold((answer, false), move |(mut answer, has_role)| async move {
        if answer.held == size {
            return None;
        }
        if !has_role {
            answer.channel.send(&Role::Follow(source)).await.ok()?;
        }
        let reply = answer.channel.reply().await.ok()?;
        answer.held = read_report(&mut answer.channel, reply, size).await.ok()?;
        Some((answer.held, (answer, true)))
    });
    stream::iter([first]).chain(later).map(move |held| (peer, held)).boxed()
}
