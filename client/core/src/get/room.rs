//! Whether a retrieval fits in storage. A store can list files that it does not have, and so ask
//! for any amount of room.

use super::{plan::Plan, spools};
use crate::Error;
use crate::platform::Platform;

/// What a retrieval leaves free.
const SPARE: u64 = 16 << 20;

/// Counts the answers and the whole row, never the file, so a refusal tells nothing about it.
/// `promised` is what other fetches of the batch have yet to take.
pub(super) fn check(platform: &Platform, plan: &Plan, promised: u64) -> Result<(), Error> {
    let to_come = plan.room().saturating_sub(spools::kept_size(platform, plan));
    let needed = to_come.saturating_add(promised).saturating_add(SPARE);
    match platform.files.free_space() {
        Some(free) if free < needed => {
            let store = plan.rows.source.store;
            Err(Error::NoRoom { store, path: platform.path().into(), needed, free })
        }
        _ => Ok(()),
    }
}
