//! The part of a retrieval that miners see: queries out, answers into spools, hang up.

use super::gather::gather;
use super::hang_up::HungUp;
use super::queries::{self, Queries};
use super::report::{Seen, Tally};
use crate::channel::Channel;
use crate::pay;
use crate::platform::Endpoint;
use crate::{Error, Stage};
use codec::Encode;
use futures::{FutureExt, stream::FuturesUnordered};
use pir_dsn_tokens::Token;
use pir_dsn_wire::{self as wire, PATIENCE, PIECE_LEN, Reply, pieces};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// The slowest scan that is waited for, in bytes a second: about that of one busy hard disk.
const SLOWEST_SCAN: f64 = 50e6;

/// How it went with one member.
pub(super) enum Outcome {
    /// Its whole answer is in its spool.
    Whole,
    /// It was cut off before its time was up, since a quorum had answered.
    Late,
    Failed(wire::Error),
    /// It could not be paid, for this reason.
    NotAsked(String),
}

/// A member to ask, and what has passed between it and the client.
pub(super) struct Call {
    seat: usize,
    tokens: Vec<Token>,
    /// Whether the miner may have seen the query and its tokens.
    is_sent: AtomicBool,
    received: AtomicU64,
}

impl Call {
    pub(super) fn new(seat: usize, tokens: Vec<Token>) -> Self {
        Self { seat, tokens, is_sent: AtomicBool::new(false), received: AtomicU64::new(0) }
    }
}

/// Makes `calls` under a fresh peer id, and writes how each went into `outcomes`, by seat. Once
/// `quorum` of them have succeeded, the others are not waited for long.
pub(super) async fn run(
    queries: &Queries,
    calls: Vec<Call>,
    quorum: usize,
    outcomes: &mut [Outcome],
    tally: &mut Tally,
) -> Result<HungUp, Error> {
    let platform = &queries.platform;
    let endpoint = platform.network.new_endpoint();
    let exchange = Exchange { queries, endpoint: &*endpoint, last_arrival: AtomicU64::new(0) };
    exchange.note_arrival();
    let asks = FuturesUnordered::new();
    for call in &calls {
        outcomes[call.seat] = Outcome::Late;
        asks.push(exchange.ask(call).map(|result| (call.seat, result)).boxed());
    }
    let last_arrival = || Duration::from_micros(exchange.last_arrival.load(Relaxed));
    let ended = gather(asks, quorum, queries.sharing, last_arrival, platform).await;
    let hung_up = HungUp::by_closing(endpoint, platform).await;

    settle(queries, calls, tally).await?;
    for (seat, result) in ended {
        outcomes[seat] = match result {
            Ok(()) => Outcome::Whole,
            Err(wire::Error::Local(error)) => {
                queries.spools.discard();
                return Err(platform.cannot_write(error));
            }
            Err(error) => Outcome::Failed(error),
        };
    }
    Ok(hung_up)
}

/// Counts what the miners have seen, and takes back the tokens that they have not.
async fn settle(queries: &Queries, calls: Vec<Call>, tally: &mut Tally) -> Result<(), Error> {
    let mut unsent = Vec::new();
    for Call { seat, tokens, is_sent, received } in calls {
        let member = &queries.plan.members[seat];
        if is_sent.into_inner() {
            tally.cost = [tally.cost, pay::price(member, tokens.len() as u64)].into_iter().sum();
            let body = &queries.encrypted.bodies[seat];
            tally.seen.push(Seen::new(member, body, received.into_inner(), tokens.len()));
        } else if !tokens.is_empty() {
            unsent.push((member.clone(), tokens));
        }
    }
    queries.purse.put_back(unsent).await
}

struct Exchange<'a> {
    queries: &'a Queries,
    endpoint: &'a dyn Endpoint,
    /// When the latest piece of any answer came, in microseconds.
    last_arrival: AtomicU64,
}

impl Exchange<'_> {
    /// Gets what is missing of one member's answer.
    async fn ask(&self, call: &Call) -> Result<(), wire::Error> {
        let Queries { plan, encrypted, spools, platform, meter, .. } = self.queries;
        let spool = &spools.by_seat[call.seat];
        let missing = spool.size()..plan.rows.answer_len();
        if missing.is_empty() {
            return Ok(());
        }
        let request = queries::request(&plan.rows, !call.tokens.is_empty(), missing.start);
        let member = &plan.members[call.seat];
        let mut channel = Channel::ready_for(platform, self.endpoint, member, &request).await?;
        if plan.rows.gaps.count() > 0 {
            channel.write(&plan.rows.gaps.to_bytes()).await?;
            channel.expect(Reply::Ready).await?;
        }
        call.is_sent.store(true, Relaxed);
        channel.write(&encrypted.bodies[call.seat]).await?;
        channel.write(&Vec::from_iter(call.tokens.iter().flat_map(Encode::encode))).await?;
        channel.expect(Reply::Ready).await?;

        // The miner scans its way past what it skips, too.
        let mut to_scan = missing.start;
        for (offset, len) in pieces(missing) {
            let piece =
                channel.read(len, PATIENCE + self.scan_time(to_scan + PIECE_LEN as u64)).await?;
            to_scan = 0;
            self.note_arrival();
            call.received.fetch_add(len as u64, Relaxed);
            meter.add(Stage::Receiving, len as u64);
            let spool = spool.clone();
            let appended = platform.blocking(move |_| spool.append(offset, &piece)).await;
            appended.map_err(wire::Error::Local)?;
        }
        Ok(())
    }

    /// How long a slow miner may scan for so many bytes of its answer.
    fn scan_time(&self, answer_bytes: u64) -> Duration {
        let rows = &self.queries.plan.rows;
        let share = (answer_bytes as f64 / rows.answer_len() as f64).min(1.0);
        Duration::from_secs_f64(share * rows.layout.bytes() as f64 / SLOWEST_SCAN)
    }

    fn note_arrival(&self) {
        self.last_arrival.store(self.queries.platform.clock.now().as_micros() as u64, Relaxed);
    }
}
