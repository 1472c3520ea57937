//! How much of something peers may have under way: each of them, and all together.

use pir_dsn_types::PeerKey;
use pir_dsn_wire::Refusal;
use std::collections::HashMap;
use tokio::sync::watch;

pub struct Quota {
    each: usize,
    usage: watch::Sender<Usage>,
}

#[derive(Default)]
struct Usage {
    limit: usize,
    taken: usize,
    by_peer: HashMap<PeerKey, usize>,
}

/// One place, for as long as this lives.
pub struct Permit<'a>(&'a Quota, PeerKey);

impl Quota {
    pub fn new(each: usize, limit: usize) -> Self {
        Self { each, usage: watch::Sender::new(Usage { limit, ..Usage::default() }) }
    }

    pub fn take(&self, peer: PeerKey) -> Result<Permit<'_>, Refusal> {
        let is_given = self.usage.send_if_modified(|Usage { limit, taken, by_peer }| {
            let is_free = taken < limit && by_peer.get(&peer).is_none_or(|part| *part < self.each);
            if is_free {
                *taken += 1;
                *by_peer.entry(peer).or_default() += 1;
            }
            is_free
        });
        is_given.then(|| Permit(self, peer)).ok_or(Refusal::Busy)
    }

    /// Gives no more places, and waits until all are free.
    pub async fn close(&self) {
        self.usage.send_modify(|usage| usage.limit = 0);
        drop(self.usage.subscribe().wait_for(|usage| usage.taken == 0).await);
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        self.0.usage.send_modify(|Usage { taken, by_peer, .. }| {
            *taken -= 1;
            if let Some(others @ 1..) = by_peer.remove(&self.1).map(|part| part - 1) {
                by_peer.insert(self.1, others);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use futures::FutureExt;

    #[test]
    fn a_peer_is_held_to_its_part_and_all_to_the_total_until_places_come_free() {
        let quota = Quota::new(2, 3);
        let take = |peer| quota.take(PeerKey([peer; 32])).ok();
        let places = [1, 1, 1, 2, 3].map(take);
        assert_eq!(places.each_ref().map(Option::is_some), [true, true, false, true, false]);
        drop(places);
        assert!(quota.usage.borrow().by_peer.is_empty() && take(3).is_some());
    }

    #[test]
    fn closing_refuses_newcomers_and_waits_for_the_rest() {
        let quota = Quota::new(2, 2);
        let peer = PeerKey([1; 32]);
        let place = quota.take(peer);
        let mut closing = Box::pin(quota.close());
        assert!((&mut closing).now_or_never().is_none() && quota.take(peer).is_err());
        drop(place);
        assert!(closing.now_or_never().is_some());
    }
}
