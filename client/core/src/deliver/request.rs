//! One open upload request: how much time it has, and what its end means for the deposit.

use super::Job;
use crate::platform::{Terms, UploadTime};
use crate::{Error, LossCause, LostDeposit};
use pir_dsn_chain_types::Amount;
use pir_dsn_types::{BlockNumber, Escrow};

/// How a request has ended, if not with the file stored.
pub(crate) enum Ending {
    /// Its time ran out, and a new request could go on from there.
    RanOut(LostDeposit),
    /// The request is closed, and nothing of it is left on chain.
    Closed(Error),
    /// The request may still be open.
    Failed(Error),
}

pub(super) struct Open<'a> {
    pub(super) job: &'a Job<'a>,
    pub(super) time: UploadTime,
    pub(super) escrow: Escrow,
    /// The last block in which it was seen open.
    pub(super) seen: BlockNumber,
}

impl Open<'_> {
    /// For how many more blocks the members wait for the bytes.
    pub(super) fn blocks_left(&self, terms: &Terms, now: BlockNumber) -> BlockNumber {
        self.after(terms.request_window.div_ceil(2)).saturating_sub(now)
    }

    pub(super) fn deadline(&self, terms: &Terms) -> BlockNumber {
        self.after(terms.request_window)
    }

    fn after(&self, blocks: BlockNumber) -> BlockNumber {
        self.time.opened.saturating_add(self.time.extra).saturating_add(blocks)
    }

    /// For a request that has closed without the file, after `self.seen` and by `now`. A decline
    /// costs the deposit once the members' wait is over, and a lapse past the deadline never does.
    pub(super) fn ending(&self, terms: &Terms, now: BlockNumber, is_wrong_size: bool) -> Ending {
        let job = self.job;
        let store = job.route.store;
        let loss = |cause| job.loss(Amount(self.escrow.deposit).max(terms.file_deposit), cause);
        let is_seen = self.blocks_left(terms, self.seen) <= 1 && now <= self.deadline(terms);
        if is_wrong_size {
            Ending::Closed(Error::DepositLost(loss(LossCause::WrongSize)))
        } else if self.blocks_left(terms, now) > 0 {
            Ending::Closed(Error::Declined { store, path: job.file.path().into() })
        } else if self.seen >= self.deadline(terms) {
            Ending::Closed(Error::Unanswered(store))
        } else if !is_seen {
            Ending::RanOut(loss(LossCause::RanOutUnseen))
        } else if job.is_sent() {
            Ending::Closed(Error::DepositLost(loss(LossCause::NotAccepted)))
        } else {
            Ending::RanOut(loss(LossCause::TimeRanOut))
        }
    }
}
