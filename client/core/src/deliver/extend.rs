//! Buying more time for uploads that are making headway, and for no others.

use super::request::Open;
use crate::Client;
use crate::platform::{Block, Extension};
use pir_dsn_chain_types::{Amount, Error};
use pir_dsn_types::{BlockNumber, Quote};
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
        block: &dyn Block,
    ) -> Result<bool, Error> {
        let now = block.number();
        let short = open.iter().filter_map(|open| Some((open, blocks_to_buy(client, open, now)?)));
        let short = Vec::from_iter(short);
        let is_due = !short.is_empty() && self.next_try.is_some_and(|next| now >= next);
        let Some(owner) = client.chain.owner().filter(|_| is_due) else { return Ok(false) };
        let period = block.period().await?;
        let extensions = short.iter().map(|&(open, blocks)| extension(open, blocks, period));
        let extensions = Vec::from_iter(extensions);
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
        Ok(true)
    }
}

/// Time is bought by half windows, since each takes one more deposit.
fn blocks_to_buy(client: &Client, open: &Open, now: BlockNumber) -> Option<BlockNumber> {
    let job = open.job;
    let terms = client.chain.terms();
    let step = terms.request_window.div_ceil(2);
    let wanted = BlockNumber::try_from(job.remaining() / BYTES_PER_BLOCK).ok()?.max(step / 2);
    let left = open.blocks_left(&terms, now);
    let missing = wanted.checked_sub(left).filter(|it| *it > 0)?;
    let headway = job.route.last_headway()?;
    if client.platform.clock.now().saturating_sub(headway) > RECENT {
        return None;
    }
    // Time gets this short if the owner cannot afford all that is wanted. One step may still do.
    if left < step / 2 { Some(step) } else { missing.checked_next_multiple_of(step) }
}

/// Time costs what keeping the file for as long would, at the price of its request.
fn extension(open: &Open, blocks: BlockNumber, period: BlockNumber) -> Extension {
    let (store, fid) = open.job.claim();
    let Quote { total, periods, .. } = open.escrow.quote;
    let each_period = total.checked_div(periods.into()).unwrap_or(0);
    let price = each_period.saturating_mul(blocks.into()).div_ceil(period.max(1).into());
    Extension { store, fid, blocks, max_price: Amount(price) }
}
