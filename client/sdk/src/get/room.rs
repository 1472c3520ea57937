//! Whether a retrieval fits on the home's disk. A store can list files that it does not have, and
//! so ask for any amount of room.

use super::{plan::Plan, queries, spools::Spools};
use crate::{Error, Home};

/// What a retrieval leaves free.
const SPARE: u64 = 16 << 20;

/// Counts the answers and the whole row, never the file, so a refusal tells nothing about it.
pub(super) fn check(home: &Home, plan: &Plan) -> Result<(), Error> {
    let answers = queries::answer_len(&plan.wanted) * plan.members.len() as u64;
    let to_come = answers.saturating_sub(Spools::kept_len(home, plan));
    let needed = to_come + plan.wanted.layout.width() + SPARE;
    // Some network file systems do not say how large they are.
    let disk = rustix::fs::statvfs(home.path()).ok().filter(|disk| disk.f_blocks > 0);
    match disk.map(|disk| disk.f_bavail.saturating_mul(disk.f_frsize)) {
        Some(free) if free < needed => {
            Err(Error::NoRoom { store: plan.wanted.store, path: home.path().into(), needed, free })
        }
        _ => Ok(()),
    }
}
