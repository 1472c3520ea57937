//! Whether a retrieval fits in storage. A store can list files that it does not have, and so ask
//! for any amount of room.

use super::{plan::Plan, spools};
use crate::Error;
use crate::platform::Platform;

/// What a retrieval leaves free.
const SPARE: u64 = 16 << 20;

/// Counts the answers and the whole row, never the file, so a refusal tells nothing about it.
pub(super) fn check(platform: &Platform, plan: &Plan) -> Result<(), Error> {
    let to_come = plan.download().saturating_sub(spools::kept_size(platform, plan));
    let needed = to_come + plan.rows.layout.width() + SPARE;
    match platform.files.free_space() {
        Some(free) if free < needed => {
            let store = plan.rows.source.store;
            Err(Error::NoRoom { store, path: platform.path().into(), needed, free })
        }
        _ => Ok(()),
    }
}
