//! The part of a retrieval that miners see: queries out, answers into scratch files, hang up.

use super::plan::{Plan, Wanted};
use super::report::{Reason, Tally};
use crate::{Error, Home, blocking, busy::while_busy};
use futures::{StreamExt, stream::FuturesUnordered};
use pir_dsn_chain::Member;
use pir_dsn_pir::{QueryError, Scheme, multi, single};
use pir_dsn_wire::{self as wire, Endpoint, Identity, Reply, Request};
use rand::rngs::OsRng;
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

struct Queries {
    header: wire::Query,
    bodies: Vec<Vec<u8>>,
    answer_len: u64,
    secret: Option<single::Secret>,
}

/// What has gone over the wire, and when the latest piece came.
#[derive(Clone, Copy)]
struct Traffic {
    sent: u64,
    received: u64,
    latest: Instant,
}

/// Carries out `plan` under a fresh peer id. `None` if too few members answered, which does not
/// depend on the file.
pub(super) async fn run(
    home: &Home,
    plan: &Plan,
    tally: &mut Tally,
) -> Result<Option<Answers>, Error> {
    let wanted = plan.wanted.clone();
    let queries = blocking(move || Queries::new(&wanted)).await.map_err(|error| {
        Error::BadOptions { store: plan.wanted.store, reason: error.to_string() }
    })?;
    let spools: Vec<Arc<File>> =
        plan.members.iter().map(|_| home.scratch().map(Arc::new)).collect::<Result<_, _>>()?;

    let endpoint = Endpoint::new(&Identity::fresh());
    let traffic = watch::Sender::new(Traffic { sent: 0, received: 0, latest: Instant::now() });
    let asks = plan.members.iter().zip(&spools).enumerate().map(|(seat, (member, spool))| {
        let asked = ask(&endpoint, member, &queries, seat, spool, &traffic);
        async move { (seat, asked.await) }
    });
    let results = gather(asks.collect(), plan.quorum, &traffic).await;
    endpoint.hang_up().await;

    tally.sent += traffic.borrow().sent;
    tally.received += traffic.borrow().received;
    let mut whole = Vec::new();
    for ((member, result), spool) in plan.members.iter().zip(results).zip(spools) {
        whole.push(result.is_ok().then_some(spool));
        match result {
            Ok(()) => {}
            Err(wire::Error::Local(error)) => {
                return Err(Error::io("write in", home.path(), error));
            }
            Err(error) => tally.blame(member, Reason::Silent, Some(error.to_string())),
        }
    }
    Ok(match plan.wanted.scheme {
        Scheme::Single => {
            queries.secret.zip(whole.pop().flatten()).map(|(s, a)| Answers::Single(s, a))
        }
        Scheme::Multi(subnet) => (whole.iter().flatten().count() >= subnet.answers_needed())
            .then_some(Answers::Multi(subnet, whole)),
    })
}

impl Queries {
    fn new(wanted: &Wanted) -> Result<Self, QueryError> {
        let (layout, row) = (&wanted.layout, wanted.place.row);
        let (scheme, bodies, answer_len, secret) = match wanted.scheme {
            Scheme::Single => {
                let (body, secret) = single::query(layout, row, &mut OsRng)?;
                (wire::Scheme::Single, vec![body], single::answer_len(layout), Some(secret))
            }
            Scheme::Multi(subnet) => (
                wire::Scheme::Multi { stripes: subnet.stripes().get() },
                multi::queries(layout, subnet, row, &mut OsRng)?,
                multi::answer_len(layout, subnet.stripes()),
                None,
            ),
        };
        let &Wanted { store, version, .. } = wanted;
        let header =
            wire::Query { store, version, cover: layout.cover().0, scheme, paid: false, skip: 0 };
        Ok(Self { header, bodies, answer_len, secret })
    }
}

async fn ask(
    endpoint: &Endpoint,
    member: &Member,
    queries: &Queries,
    seat: usize,
    spool: &Arc<File>,
    traffic: &watch::Sender<Traffic>,
) -> Result<(), wire::Error> {
    let mut channel = while_busy(|| async {
        let mut channel = endpoint.open(&member.peer, &member.address).await?;
        channel.send(&Request::Query(queries.header)).await?;
        channel.expect(Reply::Ready).await.map(|()| channel)
    })
    .await?;
    channel.write(&queries.bodies[seat]).await?;
    traffic.send_modify(|traffic| traffic.sent += queries.bodies[seat].len() as u64);
    channel.expect(Reply::Ready).await?;
    let count = |piece: &[u8]| {
        traffic.send_modify(|traffic| {
            traffic.received += piece.len() as u64;
            traffic.latest = Instant::now();
        });
    };
    channel.read_file(spool, 0..queries.answer_len, count).await
}

/// Waits for every member, by seat. Once `quorum` have answered, the rest are cut off when they
/// have been still for [`GRACE`], and in any case when they have doubled the time taken.
async fn gather(
    mut asks: FuturesUnordered<impl Future<Output = (usize, Result<(), wire::Error>)>>,
    quorum: usize,
    traffic: &watch::Sender<Traffic>,
) -> Vec<Result<(), wire::Error>> {
    let start = Instant::now();
    let mut results: Vec<_> = (0..asks.len()).map(|_| Err(wire::Error::Timeout)).collect();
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
