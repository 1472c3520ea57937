//! What a replica asks of its shell.

use pir_dsn_types::{Batch, Certificate};

/// One thing for the shell to do. Outputs are carried out in order; a crash between any two is
/// safe.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Output {
    /// Append this record to the log, whole and durably, before going on. If that fails, drop the
    /// remaining outputs and the replica, and start again from what the log holds.
    Log(Vec<u8>),
    /// Like [`Log`](Self::Log), but the record replaces the whole log, in one atomic write. An
    /// empty log, however brief, would let a member whose node restarts on an older block vote
    /// again at an old height.
    ResetLog(Vec<u8>),
    /// Send this to every other member. It may be lost, and it supersedes all earlier broadcasts,
    /// so a queue for a slow member needs to hold only the latest.
    Broadcast(Vec<u8>),
    /// Hand this to the chain. If that fails, do nothing: the replica asks again.
    Submit(Batch, Certificate),
}
