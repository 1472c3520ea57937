//! The way to one store, which all files of an upload share and which outlasts a dropped link.

use super::check_reach;
use crate::platform::{Endpoint, Platform};
use crate::target::Target;
use crate::{Client, Error};
use pir_dsn_chain_types::Account;
use pir_dsn_types::StoreId;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// For how long tries go on while nothing gets through.
const GIVE_UP_AFTER: Duration = Duration::from_secs(15 * 60);

/// No try counts for more. A longer one means that this process was asleep.
const LONGEST_TRY: Duration = Duration::from_secs(60);

pub(super) const RETRY_PAUSE: Duration = Duration::from_secs(1);

/// How long the chain gets to tell of members that have moved.
const LOOKUP_LIMIT: Duration = Duration::from_secs(10);

pub(crate) struct Route {
    client: Client,
    pub(crate) store: StoreId,
    state: Mutex<State>,
    renewing: futures::lock::Mutex<()>,
}

/// A store's members as last read, and the connections to them.
pub(super) struct Peers {
    pub(super) endpoint: Arc<dyn Endpoint>,
    pub(super) target: Target,
}

struct State {
    peers: Arc<Peers>,
    headway: Option<Duration>,
    records: u64,
    sources: BTreeMap<Account, Standing>,
    turns: u64,
}

/// How a member has done as the one that is sent to. The least is chosen next.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Standing {
    failures: u32,
    last_turn: u64,
}

impl Route {
    pub(crate) fn new(client: &Client, endpoint: Arc<dyn Endpoint>, target: Target) -> Self {
        let store = target.id;
        let peers = Arc::new(Peers { endpoint, target });
        let state = State { peers, headway: None, records: 0, sources: BTreeMap::new(), turns: 0 };
        Self { client: client.clone(), store, state: state.into(), renewing: Default::default() }
    }

    /// How often a file has got further than it had ever been.
    pub(crate) fn records(&self) -> u64 {
        self.state().records
    }

    /// When the members last got more of any file.
    pub(super) fn last_headway(&self) -> Option<Duration> {
        self.state().headway
    }

    /// Fails unless the store answers on new connections.
    pub(crate) async fn reconnect(&self) -> Result<(), Error> {
        self.renew(&self.peers()).await;
        let peers = self.peers();
        check_reach(&*peers.endpoint, &peers.target).await
    }

    pub(super) fn platform(&self) -> &Platform {
        &self.client.platform
    }

    pub(super) fn peers(&self) -> Arc<Peers> {
        self.state().peers.clone()
    }

    pub(super) fn note_headway(&self) {
        self.state().headway = Some(self.platform().clock.now());
    }

    pub(super) fn note_record(&self) {
        self.state().records += 1;
    }

    /// Which of `candidates` to send to. They take turns, but one that has failed comes last.
    pub(super) fn choose_source(
        &self,
        candidates: impl Iterator<Item = Account>,
    ) -> Option<Account> {
        let State { sources, turns, .. } = &mut *self.state();
        let chosen = candidates.min_by_key(|it| sources.get(it).copied().unwrap_or_default())?;
        *turns += 1;
        sources.entry(chosen).or_default().last_turn = *turns;
        Some(chosen)
    }

    pub(super) fn note_failure(&self, source: Account) {
        self.state().sources.entry(source).or_default().failures += 1;
    }

    /// Replaces the `failed` peers, unless that has been done. After a sleep or a change of
    /// network, old connections seem open for minutes, and a restarted miner may have moved.
    async fn renew(&self, failed: &Arc<Peers>) {
        let _turn = self.renewing.lock().await;
        if !Arc::ptr_eq(failed, &self.peers()) {
            return;
        }
        let read = async { Target::read(&*self.client.chain.finalized().await?, self.store).await };
        let target = self.platform().within(LOOKUP_LIMIT, read).await.and_then(Result::ok);
        let target = target.unwrap_or_else(|| failed.target.clone());
        let endpoint = self.platform().network.new_endpoint().into();
        self.state().peers = Arc::new(Peers { endpoint, target });
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Adds up the time of failed tries.
pub(super) struct Patience {
    spent: Duration,
    since: Duration,
}

impl Patience {
    pub(super) fn new(now: Duration) -> Self {
        Self { spent: Duration::ZERO, since: now }
    }

    /// Counts a try that has just failed, and says whether to make another.
    pub(super) fn allows_another(&mut self, now: Duration) -> bool {
        self.spent += now.saturating_sub(self.since).min(LONGEST_TRY);
        self.since = now;
        self.spent < GIVE_UP_AFTER
    }
}

/// The tries of one sender. Any file that gets further than ever restores its patience.
pub(super) struct Retries<'a> {
    route: &'a Route,
    patience: Patience,
    records: u64,
}

impl<'a> Retries<'a> {
    pub(super) fn new(route: &'a Route) -> Self {
        let patience = Patience::new(route.platform().clock.now());
        Self { route, patience, records: route.records() }
    }

    pub(super) fn has_patience(&mut self) -> bool {
        if self.records != self.route.records() {
            *self = Self::new(self.route);
        }
        self.patience.allows_another(self.route.platform().clock.now())
    }

    pub(super) async fn pause(&self) {
        self.route.platform().clock.sleep(RETRY_PAUSE).await;
    }

    /// Gets ready for a try on new connections, unless it is time to give up.
    pub(super) async fn prepare_next(&mut self, failed: &Arc<Peers>) -> bool {
        let goes_on = self.has_patience();
        if goes_on {
            self.pause().await;
            self.route.renew(failed).await;
        }
        goes_on
    }
}
