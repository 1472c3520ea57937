//! Deciding how long to wait for the last members of a subnet.

use crate::platform::Platform;
use futures::future::BoxFuture;
use futures::{StreamExt, stream::FuturesUnordered};
use pir_dsn_wire as wire;
use std::time::Duration;

/// How long a member may be still once a quorum has answered.
const GRACE: Duration = Duration::from_millis(1500);

/// The seat of a member, and how asking it ended.
pub(super) type Asked = (usize, Result<(), wire::Error>);

/// Waits for `asks`, and returns those that have ended.
///
/// Once `quorum` have succeeded, the rest are cut off when nothing has come for [`GRACE`], and in
/// any case when they have doubled the time taken. `last_arrival` says when something last came.
/// With `sharing` queries on one link, pieces come so many times further apart.
pub(super) async fn gather(
    mut asks: FuturesUnordered<BoxFuture<'_, Asked>>,
    quorum: usize,
    sharing: u32,
    last_arrival: impl Fn() -> Duration,
    platform: &Platform,
) -> Vec<Asked> {
    let start = platform.clock.now();
    let mut ended: Vec<Asked> = Vec::new();
    while ended.iter().filter(|(_, result)| result.is_ok()).count() < quorum {
        let Some(asked) = asks.next().await else { return ended };
        ended.push(asked);
    }
    let now = platform.clock.now();
    let latest_end = now + (now - start).max(GRACE);
    loop {
        let left =
            latest_end.min(last_arrival() + GRACE * sharing).saturating_sub(platform.clock.now());
        if left.is_zero() {
            return ended;
        }
        match platform.within(left, asks.next()).await {
            Some(Some(asked)) => ended.push(asked),
            Some(None) => return ended,
            None => {}
        }
    }
}
