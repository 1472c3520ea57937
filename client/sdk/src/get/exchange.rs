//! The part of a retrieval that miners see: queries out, answers into scratch files, hang up.

use super::plan::Plan;
use super::queries::{self, Queries};
use super::report::{Reason, Seen, Tally};
use super::spools::Spools;
use crate::pay::{self, Fare, Purse};
use crate::progress::Meter;
use crate::{Amount, Error, Stage, blocking, busy::while_busy};
use codec::Encode;
use futures::{StreamExt, stream::FuturesUnordered};
use pir_dsn_chain::Member;
use pir_dsn_pir::{Scheme, multi, single};
use pir_dsn_tokens::Token;
use pir_dsn_wire::{self as wire, Endpoint, Identity, Reply, Request};
use std::{fs::File, sync::Arc, time::Duration};
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until};

/// How long a member may be still once the others have answered.
const GRACE: Duration = Duration::from_millis(1500);

/// Spooled answers, with what decodes them.
pub(super) enum Answers {
    Single(single::Secret, Arc<File>),
    /// By seat; `None` for a member that gave no whole answer.
    Multi(multi::Subnet, Vec<Option<Arc<File>>>),
}

/// What has gone over the wire, by seat, and when the latest piece came.
struct Traffic {
    seats: Vec<Flow>,
    latest: Instant,
}

#[derive(Clone, Copy, Default)]
struct Flow {
    /// Whether the miner may have seen the query and its tokens.
    sent: bool,
    received: u64,
}

struct Exchange<'a> {
    endpoint: &'a Endpoint,
    queries: &'a Queries,
    spools: &'a Spools,
    answer_len: u64,
    traffic: &'a watch::Sender<Traffic>,
    meter: &'a Meter,
}

/// Carries out `plan` under a fresh peer id. `None` if too few members answered, which does not
/// depend on the file.
pub(super) async fn run(
    purse: Purse,
    plan: &Arc<Plan>,
    fares: Vec<Fare>,
    meter: &Meter,
    tally: &mut Tally,
) -> Result<Option<Answers>, Error> {
    let (home, planned) = (purse.home.clone(), plan.clone());
    let (spools, queries) = blocking(move || Spools::open(&home, &planned)).await?;
    let (kept, answer_len) = (spools.lengths(), queries::answer_len(&plan.wanted));
    tally.resumed += kept.iter().sum::<u64>();
    meter.add(Stage::Receiving, kept.iter().sum());

    let (endpoint, seats) = (Endpoint::new(&Identity::fresh()), plan.members.len());
    let traffic = Traffic { seats: vec![Flow::default(); seats], latest: Instant::now() };
    let traffic = &watch::Sender::new(traffic);
    let exchange = &Exchange {
        endpoint: &endpoint,
        queries: &queries,
        spools: &spools,
        answer_len,
        traffic,
        meter,
    };
    let asks = FuturesUnordered::new();
    for (seat, fare) in fares.iter().enumerate() {
        if let Ok(tokens) = fare {
            let asked = exchange.ask(&plan.members[seat], seat, tokens, kept[seat]);
            asks.push(async move { (seat, asked.await) });
        }
    }
    let results = gather(asks, seats, plan.quorum, traffic).await;
    endpoint.hang_up().await;

    let flows = traffic.borrow().seats.clone();
    let (mut whole, mut unsent, mut broken) = (Vec::new(), Vec::new(), None);
    for (seat, (fare, result)) in fares.into_iter().zip(results).enumerate() {
        let (member, flow) = (&plan.members[seat], flows[seat]);
        whole.push(result.is_ok().then(|| spools.files[seat].clone()));
        match (&fare, result) {
            (Err(why), _) => tally.blame(member, Reason::Silent, Some(why.clone())),
            (_, Err(wire::Error::Local(error))) => broken = Some(error),
            (_, Err(error)) => tally.blame(member, Reason::Silent, Some(error.to_string())),
            (_, Ok(())) => {}
        }
        let tokens = fare.unwrap_or_default();
        if flow.sent {
            let cost = pay::price(member, tokens.len() as u64);
            tally.cost = [tally.cost, cost].into_iter().sum::<Amount>();
            tally.seen.push(Seen::new(member, &queries.bodies[seat], flow.received, tokens.len()));
        } else if !tokens.is_empty() {
            unsent.push((member.token_key, tokens));
        }
    }
    let path = purse.home.path().to_owned();
    if !unsent.is_empty() {
        blocking(move || purse.put_back(&unsent)).await?;
    }
    if let Some(error) = broken {
        spools.discard();
        return Err(Error::io("write in", &path, error));
    }

    let answers = match plan.wanted.scheme {
        Scheme::Single => {
            queries.secret.zip(whole.pop().flatten()).map(|(s, a)| Answers::Single(s, a))
        }
        Scheme::Multi(subnet) => (whole.iter().flatten().count() >= subnet.answers_needed())
            .then_some(Answers::Multi(subnet, whole)),
    };
    if answers.is_some() || spools.lengths().iter().all(|len| *len == 0) {
        spools.discard();
    }
    Ok(answers)
}

impl Exchange<'_> {
    /// Gets the answer of `member`, of which `skip` bytes are here already.
    async fn ask(
        &self,
        member: &Member,
        seat: usize,
        tokens: &[Token],
        skip: u64,
    ) -> Result<(), wire::Error> {
        if skip > 0 && skip >= self.answer_len {
            return Ok(());
        }
        let header = wire::Query { paid: !tokens.is_empty(), skip, ..self.queries.header };
        let mut channel = while_busy(|| async {
            let mut channel = self.endpoint.open(&member.peer, &member.address).await?;
            channel.send(&Request::Query(header)).await?;
            channel.expect(Reply::Ready).await.map(|()| channel)
        })
        .await?;
        self.traffic.send_modify(|traffic| traffic.seats[seat].sent = true);
        channel.write(&self.queries.bodies[seat]).await?;
        channel.write(&Vec::from_iter(tokens.iter().flat_map(Encode::encode))).await?;
        channel.expect(Reply::Ready).await?;
        let count = |piece: &[u8]| {
            self.meter.add(Stage::Receiving, piece.len() as u64);
            self.traffic.send_modify(|traffic| {
                traffic.seats[seat].received += piece.len() as u64;
                traffic.latest = Instant::now();
            });
        };
        channel.read_file(&self.spools.files[seat], skip..self.answer_len, count).await
    }
}

/// Waits for every member, by seat. Once `quorum` have answered, the rest are cut off when they
/// have been still for [`GRACE`], and in any case when they have doubled the time taken.
async fn gather(
    mut asks: FuturesUnordered<impl Future<Output = (usize, Result<(), wire::Error>)>>,
    seats: usize,
    quorum: usize,
    traffic: &watch::Sender<Traffic>,
) -> Vec<Result<(), wire::Error>> {
    let start = Instant::now();
    let mut results: Vec<_> = (0..seats).map(|_| Err(wire::Error::Timeout)).collect();
    while results.iter().flatten().count() < quorum {
        let Some((seat, result)) = asks.next().await else { return results };
        results[seat] = result;
    }
    let latest_end = Instant::now() + start.elapsed().max(GRACE);
    let deadline = || latest_end.min(traffic.borrow().latest + GRACE);
    while Instant::now() < deadline() {
        tokio::select! {
            biased;
            asked = asks.next() => match asked {
                Some((seat, result)) => results[seat] = result,
                None => break,
            },
            () = sleep_until(deadline()) => {}
        }
    }
    results
}
