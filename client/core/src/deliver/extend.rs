//! Buying more time for uploads that are making headway, and for no others.

use super::request::Open;
use crate::Client;
use crate::platform::Extension;
use pir_dsn_chain_types::Error;
use pir_dsn_types::BlockNumber;
use std::time::Duration;

/// A request is kept at least so far ahead that its remaining bytes could come at this pace.
const BYTES_PER_BLOCK: u64 = 1 << 20;

/// Headway that is older than this buys no time.
const RECENT: Duration = Duration::from_secs(90);

/// After a try, the next waits so many blocks. Each costs a fee, even if it fails.
const PAUSE: BlockNumber = 20;

pub(super) struct Extender {
    /// None if the chain or the key cannot buy time.
    next_try: Option<BlockNumber>,
}

impl Extender {
    pub(super) fn new(is_owner: bool) -> Self {
        Self { next_try: is_owner.then_some(0) }
    }

    /// Extends the requests that are short of time, and says whether it has tried to.
    pub(super) async fn run(
        &mut self,
        client: &Client,
        open: &[Open<'_>],
        now: BlockNumber,
    ) -> bool {
        if self.next_try.is_none_or(|next| now < next) {
            return false;
        }
        let extensions = Vec::from_iter(open.iter().filter_map(|it| extension(client, it, now)));
        let Some(owner) = client.chain.owner().filter(|_| !extensions.is_empty()) else {
            return false;
        };
        let _turn = client.lock_nonce(owner.account()).await;
        self.next_try = match client.chain.extend_uploads(extensions).await {
            Err(Error::Refused { name, .. }) if name == "UnknownCall" => None,
            tried => {
                if let Err(error) = tried {
                    tracing::warn!("cannot buy more time for an upload: {error}");
                }
                Some(now.saturating_add(PAUSE))
            }
        };
        true
    }
}

/// Time is bought by half windows, since each takes one more deposit.
fn extension(client: &Client, open: &Open, now: BlockNumber) -> Option<Extension> {
    let job = open.job;
    let terms = client.chain.terms();
    let step = terms.request_window.div_ceil(2);
    let wanted = BlockNumber::try_from(job.remaining() / BYTES_PER_BLOCK).ok()?.max(step / 2);
    let missing = wanted.checked_sub(open.blocks_left(&terms, now)).filter(|it| *it > 0)?;
    let headway = job.route.last_headway()?;
    if client.platform.clock.now().saturating_sub(headway) > RECENT {
        return None;
    }
    let blocks = missing.checked_next_multiple_of(step)?;
    let (store, fid) = job.claim();
    // A term of one such period is priced as two, which leaves room for rounding.
    let max_price = job.route.peers().target.price(blocks, job.size(), blocks);
    Some(Extension { store, fid, blocks, max_price })
}
