//! When a transaction is sent, or sent again, and with what tip.

use pir_dsn_types::{Balance, BlockNumber, Epoch, Version};
use std::collections::VecDeque;

/// The blocks for which a transaction is left in the pool before its nonce is used again.
const PATIENCE: BlockNumber = 3;

/// A proof's tip starts at nothing, and rises in so many steps while its period runs out.
const TIP_STEPS: u32 = 6;

/// An errand that has used up so many nonces is being refused, and would only go on costing fees.
const MAX_NONCES: usize = 6;

/// Enough for a proof and a batch that fail in turn.
const REMEMBERED: usize = 4 * MAX_NONCES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Errand {
    Proof { seed: [u8; 32], ends: BlockNumber },
    Batch { epoch: Epoch, version: Version },
}

#[derive(Default)]
pub struct Turns {
    /// The nonce last used, and the best block then.
    last: Option<(u32, BlockNumber)>,
    /// The nonces that recent errands were sent with, and when first. The latest is last.
    sent: VecDeque<(Errand, u32, BlockNumber)>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Turn {
    /// From 0 to [`TIP_STEPS`].
    pub urgency: u32,
}

impl Turn {
    pub fn tip(&self, most: Balance) -> Balance {
        if self.urgency == 0 { 0 } else { most >> (2 * (TIP_STEPS - self.urgency)) }
    }
}

impl Turns {
    /// Whether to send `errand`, which is still needed at the best block `now`, with `nonce`.
    pub fn take(&mut self, errand: Errand, now: BlockNumber, nonce: u32) -> Option<Turn> {
        if self.last.is_some_and(|(used, at)| used == nonce && now.abs_diff(at) < PATIENCE) {
            return None;
        }
        self.last = Some((nonce, now));
        let earlier = self.sent.iter().find(|it| (it.0, it.1) == (errand, nonce));
        let Some(&(_, _, since)) = earlier else {
            self.sent.push_back((errand, nonce, now));
            self.sent.drain(..self.sent.len().saturating_sub(REMEMBERED));
            return Some(Turn { urgency: 0 });
        };
        let urgency = match errand {
            Errand::Batch { .. } => 0,
            Errand::Proof { ends, .. } => {
                let step = (ends.saturating_sub(since) / (TIP_STEPS + 2)).max(1);
                (now.saturating_sub(since) / step).min(TIP_STEPS)
            }
        };
        Some(Turn { urgency })
    }

    pub fn has_failed(&self, errand: Errand) -> bool {
        self.sent.iter().filter(|it| it.0 == errand).count() > MAX_NONCES
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PROOF: Errand = Errand::Proof { seed: [1; 32], ends: 3600 };
    const BATCH: Errand = Errand::Batch { epoch: Epoch(0), version: Version(1) };

    #[test]
    fn a_transaction_keeps_its_nonce_for_a_while_but_cannot_hold_up_a_proof() {
        let mut turns = Turns::default();
        assert!(turns.take(BATCH, 10, 5).is_some());
        assert_eq!([turns.take(BATCH, 11, 5), turns.take(PROOF, 12, 5)], [None, None]);
        assert!(turns.take(PROOF, 10 + PATIENCE, 5).is_some());
        assert!(turns.take(BATCH, 11 + PATIENCE, 6).is_some());
    }

    #[test]
    fn only_a_proof_that_is_kept_waiting_tips_and_it_offers_the_most_well_in_time() {
        let tips = |errand| {
            let mut turns = Turns::default();
            let tip = |now| Some((now, turns.take(errand, now, 0)?.tip(1024)));
            let mut tips: Vec<_> = (0..3600).filter_map(tip).collect();
            tips.dedup_by_key(|(_, tip)| *tip);
            tips
        };
        assert_eq!(tips(BATCH), [(0, 0)]);
        let rising =
            [(0, 0), (450, 1), (900, 4), (1350, 16), (1800, 64), (2250, 256), (2700, 1024)];
        assert_eq!(tips(PROOF), rising);
    }

    #[test]
    fn an_errand_is_given_up_for_failing_but_not_for_waiting() {
        let mut turns = Turns::default();
        (0..1000).for_each(|now| _ = turns.take(BATCH, now, 0));
        let mut nonces = 1..;
        while !turns.has_failed(PROOF) {
            turns.take(PROOF, 1000, nonces.next().unwrap()).unwrap();
        }
        assert!(nonces.start < 10 && !turns.has_failed(BATCH));
    }
}
