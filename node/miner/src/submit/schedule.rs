//! When a transaction is sent, or sent again, and with what tip.

use pir_dsn_types::{Balance, BlockNumber, Epoch, Version};
use std::collections::VecDeque;

/// The blocks for which a transaction is left in the pool before its nonce is used again.
const RESEND_AFTER: BlockNumber = 3;

/// A tip starts at nothing, and rises in so many steps while the transaction's time runs out.
const TIP_STEPS: u32 = 6;

/// The time that a batch is taken to have. Members may spend the other half of a request's window
/// on waiting for its bytes.
const BATCH_TIME: BlockNumber = 300;

/// A transaction that has used up so many nonces is being refused, and would only go on costing fees.
const MAX_NONCES: usize = 6;

/// Enough for a proof and a batch that fail in turn.
const REMEMBERED: usize = 4 * MAX_NONCES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transaction {
    Proof { seed: [u8; 32], ends: BlockNumber },
    Batch { epoch: Epoch, version: Version },
}

#[derive(Default)]
pub struct Schedule {
    /// The nonce last used, and the best block then.
    last: Option<(u32, BlockNumber)>,
    /// The nonces that recent transactions were sent with, and when first. The latest is last.
    sent: VecDeque<(Transaction, u32, BlockNumber)>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Attempt {
    /// From 0 to [`TIP_STEPS`].
    pub urgency: u32,
}

impl Attempt {
    pub fn tip(&self, most: Balance) -> Balance {
        if self.urgency == 0 { 0 } else { most >> (2 * (TIP_STEPS - self.urgency)) }
    }
}

impl Schedule {
    /// Whether to send `transaction`, which is still needed at the best block `now`, with `nonce`.
    pub fn take(
        &mut self,
        transaction: Transaction,
        now: BlockNumber,
        nonce: u32,
    ) -> Option<Attempt> {
        if self.last.is_some_and(|(used, at)| used == nonce && now.abs_diff(at) < RESEND_AFTER) {
            return None;
        }
        self.last = Some((nonce, now));
        let earlier = self.sent.iter().find(|it| (it.0, it.1) == (transaction, nonce));
        let Some(&(_, _, since)) = earlier else {
            self.sent.push_back((transaction, nonce, now));
            self.sent.drain(..self.sent.len().saturating_sub(REMEMBERED));
            return Some(Attempt { urgency: 0 });
        };
        let time = match transaction {
            Transaction::Batch { .. } => BATCH_TIME,
            Transaction::Proof { ends, .. } => ends.saturating_sub(since),
        };
        let step = (time / (TIP_STEPS + 2)).max(1);
        Some(Attempt { urgency: (now.saturating_sub(since) / step).min(TIP_STEPS) })
    }

    pub fn has_failed(&self, transaction: Transaction) -> bool {
        self.sent.iter().filter(|it| it.0 == transaction).count() > MAX_NONCES
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PROOF: Transaction = Transaction::Proof { seed: [1; 32], ends: 3600 };
    const BATCH: Transaction = Transaction::Batch { epoch: Epoch(0), version: Version(1) };

    #[test]
    fn a_transaction_keeps_its_nonce_for_a_while_but_cannot_hold_up_a_proof() {
        let mut schedule = Schedule::default();
        assert!(schedule.take(BATCH, 10, 5).is_some());
        assert_eq!([schedule.take(BATCH, 11, 5), schedule.take(PROOF, 12, 5)], [None, None]);
        assert!(schedule.take(PROOF, 10 + RESEND_AFTER, 5).is_some());
        assert!(schedule.take(BATCH, 11 + RESEND_AFTER, 6).is_some());
    }

    #[test]
    fn a_transaction_that_is_kept_waiting_tips_and_offers_the_most_well_in_time() {
        let tips = |transaction| {
            let mut schedule = Schedule::default();
            let tip = |now| Some((now, schedule.take(transaction, now, 0)?.tip(1024)));
            let mut tips: Vec<_> = (0..3600).filter_map(tip).collect();
            tips.dedup_by_key(|(_, tip)| *tip);
            tips
        };
        let rising = [(0, 0), (39, 1), (75, 4), (111, 16), (150, 64), (186, 256), (222, 1024)];
        assert_eq!(tips(BATCH), rising);
        let rising =
            [(0, 0), (450, 1), (900, 4), (1350, 16), (1800, 64), (2250, 256), (2700, 1024)];
        assert_eq!(tips(PROOF), rising);
    }

    #[test]
    fn a_transaction_is_given_up_for_failing_but_not_for_waiting() {
        let mut schedule = Schedule::default();
        (0..1000).for_each(|now| _ = schedule.take(BATCH, now, 0));
        let mut nonces = 1..;
        while !schedule.has_failed(PROOF) {
            schedule.take(PROOF, 1000, nonces.next().unwrap()).unwrap();
        }
        assert!(nonces.start < 10 && !schedule.has_failed(BATCH));
    }
}
