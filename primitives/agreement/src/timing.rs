//! How long a member waits. Waits grow with the round, so that they outlast any network's delay in
//! the end.

use crate::rounds::Wait;
use std::time::Duration;

/// Between repeats of an unchanged message. It is half of the first wait for a proposal, so one
/// lost message costs no view change.
pub const RESEND: Duration = Duration::from_secs(1);

/// Between one member's turn to submit a batch and the next one's. The chain normally finalizes
/// the first submission well within it.
pub const SUBMIT_TURN: Duration = Duration::from_secs(4);

pub fn timeout(wait: Wait, round: u32) -> Duration {
    let (first, growth) = match wait {
        Wait::Proposal => (2000, 500),
        Wait::Prepares => (500, 250),
        Wait::Commits => (250, 250),
    };
    Duration::from_millis(first + growth * u64::from(round))
}
