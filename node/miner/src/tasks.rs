//! Giving each task what it needs, and starting it.

use crate::agree::{Outbox, Voter};
use crate::follow::{self, Follower};
use crate::serve::{Handlers, Members, Queries, Server, Tokens, Uploads};
use crate::submit::{PendingTransactions, Submitter};
use crate::{audit::Auditor, copy::Copier, monitor::Monitor, scrub::Scrubber};
use crate::{blobs::Blobs, chain_state::ChainState, counters::Counters};
use crate::{identity::Keys, inbox::Inbox, records::Records};
use pir_dsn_wire::{Endpoint, Listener};
use std::sync::Arc;
use tokio::{net::TcpListener, task::JoinSet};

pub type Tasks = JoinSet<anyhow::Result<()>>;

/// What the tasks are made from. None of them sees this.
pub struct Parts {
    pub keys: Arc<Keys>,
    pub chain: Arc<ChainState>,
    pub records: Arc<Records>,
    pub blobs: Arc<Blobs>,
    pub endpoint: Arc<Endpoint>,
    pub counters: Arc<Counters>,
    pub inbox: Arc<Inbox>,
}

impl Parts {
    pub fn start_monitor(&self, tasks: &mut Tasks, listener: TcpListener) {
        let monitor = Monitor {
            account: self.keys.account.account(),
            chain: self.chain.clone(),
            blobs: self.blobs.clone(),
            counters: self.counters.clone(),
        };
        tasks.spawn(monitor.run(listener));
    }

    pub fn start_server(
        &self,
        tasks: &mut Tasks,
        listener: Listener,
        max_scan: Option<u64>,
    ) -> Arc<Server> {
        let Self { keys, chain, records, blobs, counters, inbox, .. } = self;
        let tokens = Tokens::new(keys.clone(), chain.clone(), records.clone(), counters.clone());
        let tokens = Arc::new(tokens);
        let queries =
            Queries::new(chain.clone(), blobs.clone(), tokens.clone(), counters.clone(), max_scan);
        let uploads = Uploads::new(chain.clone(), self.copier());
        let members = Members { chain: chain.clone(), blobs: blobs.clone(), inbox: inbox.clone() };
        let server = Server::new(Handlers { uploads, queries, tokens, members }, counters.clone());
        tasks.spawn(server.clone().run(listener));
        server
    }

    fn copier(&self) -> Copier {
        let Self { blobs, endpoint, counters, .. } = self;
        Copier { blobs: blobs.clone(), endpoint: endpoint.clone(), counters: counters.clone() }
    }

    /// Starts all that keeps the store: following, copying, scrubbing, voting and proving.
    pub fn start_upkeep(self, tasks: &mut Tasks, rpc: &str) -> anyhow::Result<()> {
        let copier = self.copier();
        let Self { keys, chain, records, blobs, endpoint, counters, inbox } = self;
        let account = keys.account.account();
        let follower = Follower::new(account, chain.clone(), records.clone(), blobs.clone())?;
        tasks.spawn(follower.run(rpc.into()));
        tasks.spawn(follow::best_blocks(chain.clone()));

        let outbox = Outbox::new(endpoint);
        tasks.spawn(copier.clone().run(chain.clone()));
        tasks.spawn(Scrubber { chain: chain.clone(), blobs: blobs.clone(), counters }.run());

        let transactions: Arc<PendingTransactions> = Arc::default();
        let voter = Voter {
            key: keys.voter,
            chain: chain.clone(),
            blobs: blobs.clone(),
            records,
            inbox,
            outbox,
            transactions: transactions.clone(),
        };
        tasks.spawn(voter.run());
        let auditor =
            Auditor { chain: chain.clone(), blobs, copier, transactions: transactions.clone() };
        tasks.spawn(auditor.run());
        tasks.spawn(Submitter { keys, chain, transactions }.run());
        Ok(())
    }
}
