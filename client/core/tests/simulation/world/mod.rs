//! One user, a chain and its miners.

mod disk;
mod home;
mod miner;
mod network;
mod node;
pub mod relay;
mod state;
mod time;

pub use miner::{Conduct, Step};
pub use state::{DEPOSIT, State, number};

use home::Home;
use pir_dsn_core::platform::{Clock, Platform};
use pir_dsn_core::{Client, Error, GetOptions, Link, Reason, Report, Visit};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;
use time::Time;

const FOR_EVER: Duration = Duration::from_secs(24 * 3600);

pub struct World {
    pub time: Arc<Time>,
    pub home: Arc<Home>,
    state: Mutex<State>,
    events: Mutex<Vec<Event>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Observer {
    Node,
    Miner(usize),
}

/// Something that a node or a miner sees. Only a query's own bytes are left out: that they look
/// random is for the tests of the PIR schemes to show.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Event {
    pub at: Duration,
    pub observer: Observer,
    pub what: String,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transcript(pub Vec<Event>);

impl World {
    pub fn new(state: &State, seed: u64) -> Arc<Self> {
        let time = Arc::<Time>::default();
        let home = Home::new(time.clone(), seed);
        Arc::new(Self { time, home, state: Mutex::new(state.clone()), events: Mutex::default() })
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.try_lock().expect("a test holds the state while it runs a command")
    }

    pub fn set_conduct(&self, miner: usize, conduct: Conduct) {
        self.state().miners[miner].conduct = conduct;
    }

    /// A new connection.
    pub fn client(self: &Arc<Self>, has_owner: bool) -> Client {
        let platform = Platform {
            network: Arc::new(network::Miners(self.clone())),
            files: self.home.clone(),
            records: self.home.clone(),
            clock: self.time.clone(),
            worker: self.home.clone(),
            random: self.home.clone(),
        };
        let connection = node::Connection::new(self.clone(), has_owner);
        Client::new(Arc::new(connection), platform, Visit::default())
    }

    /// Runs one command of the owner on a new connection.
    pub fn run<T: 'static>(
        self: &Arc<Self>,
        command: impl AsyncFnOnce(Client) -> T + 'static,
    ) -> T {
        self.interrupt_after(FOR_EVER, command).expect("the command never ends")
    }

    /// The same, but the command is killed after `limit`.
    pub fn interrupt_after<T: 'static>(
        self: &Arc<Self>,
        limit: Duration,
        command: impl AsyncFnOnce(Client) -> T + 'static,
    ) -> Option<T> {
        let client = self.client(true);
        self.time.run(limit, async move { command(client).await })
    }

    /// The content at `link`.
    pub fn fetch(
        self: &Arc<Self>,
        link: &Link,
        options: &GetOptions,
    ) -> Result<(Report, Vec<u8>), Error> {
        let (link, options) = (link.clone(), options.clone());
        let file = self.run(async move |client| client.get(&link, &options).await)?;
        let mut content = Vec::new();
        file.write_to(&mut content, Path::new("memory"))?;
        Ok((file.report().clone(), content))
    }

    /// Fetches the `nth` file of store 1. Whatever comes must be that file.
    pub fn get_with(self: &Arc<Self>, nth: usize, options: &GetOptions) -> Result<Report, Error> {
        let link = self.state().link(nth);
        let (report, content) = self.fetch(&link, options)?;
        assert!(content == *self.state().stores[0].files[nth].1, "file {nth} came back changed");
        Ok(report)
    }

    pub fn get(self: &Arc<Self>, nth: usize) -> Result<Report, Error> {
        self.get_with(nth, &GetOptions::default())
    }

    /// All that has been seen since the last call.
    pub fn transcript(&self) -> Transcript {
        Transcript(std::mem::take(&mut self.events.lock().unwrap()))
    }

    fn note(&self, observer: Observer, what: impl Into<String>) {
        self.events.lock().unwrap().push(Event {
            at: self.time.now(),
            observer,
            what: what.into(),
        });
    }
}

impl Transcript {
    /// What `observer` has seen that starts with `words`.
    pub fn seen(&self, observer: Observer, words: &str) -> Vec<&str> {
        let events = self.0.iter().filter(|it| it.observer == observer);
        events.map(|event| &*event.what).filter(|what| what.starts_with(words)).collect()
    }

    pub fn names_the_account(&self) -> bool {
        !self.seen(Observer::Node, node::NAMES_ACCOUNT).is_empty()
    }

    /// How many peer ids have called `miner`.
    pub fn peers_at(&self, miner: usize) -> usize {
        self.seen(Observer::Miner(miner), "a new peer").len()
    }
}

/// The miners that a report names, in their order.
pub fn blamed(report: &Report) -> Vec<(usize, Reason)> {
    let mut blamed = Vec::from_iter(report.faulty.iter().map(|it| (number(it.miner), it.reason)));
    blamed.sort_by_key(|(miner, _)| *miner);
    blamed
}
