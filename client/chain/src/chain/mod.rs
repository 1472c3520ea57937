//! A connection to the chain, and its finalized head.

mod shutdown;
mod socket;
mod transport;

pub(crate) use shutdown::Shutdown;

use crate::light::{LightClient, Spec};
use crate::metadata::{METADATA, spec_version};
use crate::reads::{NODE_TIMEOUT, Reads, ask};
use crate::{Block, Error};
use futures::{StreamExt, future::join_all};
use pir_dsn_types::{BlockNumber, ChainId};
use serde::Deserialize;
use socket::Socket;
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use subxt::backend::{Backend, BlockRef, ChainHeadBackend, LegacyBackend};
use subxt::config::Hasher;
use subxt::rpcs::{RpcClient, rpc_params};
use subxt::{Config, OnlineClient, SubstrateConfig, utils::H256};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tokio_util::task::AbortOnDropHandle;

/// How long to look for a first node.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);

/// After so long without a new finalized block, the connection may have been lost.
const STALE_AFTER: Duration = Duration::from_secs(10);

/// A start that took so many blocks catches up once more. At twice this gap smoldot skips ahead by
/// itself, and the block that a caller is reading then becomes unreadable.
const LEFT_BEHIND: BlockNumber = 16;

/// Closing takes milliseconds, unless the runtime that made the connection no longer runs.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(10);

const POLL: Duration = Duration::from_millis(25);

const RESUBSCRIBE_PAUSE: Duration = Duration::from_millis(250);

/// A finalized block that the backend keeps readable while this lives.
pub(crate) type Head = (BlockNumber, BlockRef<H256>);

/// The latest head, and when it came by the wall clock, which goes on while the machine sleeps.
type Latest = Option<(Head, SystemTime)>;

/// Whom a connection talks to.
#[derive(Clone)]
enum Nodes {
    /// A light client's peers, which it finds through these addresses.
    Peers { boot_nodes: Arc<[String]> },
    /// One node, over RPC.
    Trusted,
}

/// A connection to the chain, which outlives restarts of its nodes. Clones share it.
#[derive(Clone)]
pub struct Chain {
    pub(crate) rpc: RpcClient,
    pub(crate) reads: Reads,
    pub(crate) backend: Arc<dyn Backend<SubstrateConfig>>,
    pub(crate) client: OnlineClient<SubstrateConfig>,
    nodes: Nodes,
    head: watch::Receiver<Latest>,
    background: Arc<Background>,
}

/// What runs for as long as a connection has a handle.
#[derive(Default)]
struct Background {
    /// The tasks that make requests.
    tasks: Vec<AbortOnDropHandle<()>>,
    /// The light client or the WebSocket.
    transport: Shutdown,
}

impl Background {
    fn spawn(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        self.tasks.push(AbortOnDropHandle::new(tokio::spawn(task)));
    }

    /// The tasks end first, so that no request reaches a transport that has stopped.
    async fn stop(self) {
        self.tasks.iter().for_each(AbortOnDropHandle::abort);
        join_all(self.tasks).await;
        self.transport.stop().await;
    }
}

impl Chain {
    /// Follows the chain of the raw chain spec `spec` with a light client.
    ///
    /// It returns once it has caught up with the block that its first node was at, so a reader
    /// sees all that was finalized before the call, and never has cause to ask twice.
    pub async fn light(spec: &str) -> Result<Self, Error> {
        let spec = Spec::parse(spec)?;
        let mut background = Background::default();
        let rpc = RpcClient::new(LightClient::start(&spec, &background.transport)?);
        let start = spec.start;
        let boot_nodes: Arc<[_]> = spec.into_boot_nodes().into();
        let tip = peers_tip(&rpc, &boot_nodes).await?;
        let (backend, driver) = ChainHeadBackend::builder().build(rpc.clone());
        background.spawn(driver.for_each(|_| async {}));
        let nodes = Nodes::Peers { boot_nodes: boot_nodes.clone() };
        let chain = Self::over(rpc, nodes, Arc::new(backend), background).await?;
        let mut head = chain.finalized_from(tip).await?.number();
        let tip = peers_tip(&chain.rpc, &boot_nodes).await?;
        if tip.saturating_sub(head) > LEFT_BEHIND {
            head = chain.finalized_from(tip).await?.number();
        }
        start.warn_if_far_behind(&chain.rpc, head.into()).await;
        Ok(chain)
    }

    /// Connects to the node at the WebSocket `url`, and believes all that it says.
    pub async fn rpc(url: &str) -> Result<Self, Error> {
        let background = Background::default();
        let rpc = RpcClient::new(Socket::open(url, background.transport.clone()).await?);
        let backend = LegacyBackend::builder().storage_page_size(512).build(rpc.clone());
        Self::over(rpc, Nodes::Trusted, Arc::new(backend), background).await
    }

    async fn over<B: Backend<SubstrateConfig>>(
        rpc: RpcClient,
        nodes: Nodes,
        backend: Arc<B>,
        mut background: Background,
    ) -> Result<Self, Error> {
        let config = SubstrateConfig::builder()
            .set_metadata_for_spec_versions([(spec_version(), METADATA.clone())])
            .build();
        let client = ask(OnlineClient::from_backend_with_config(config, backend.clone())).await?;
        let (heads, head) = watch::channel(None);
        background.spawn(follow(backend.clone(), heads));
        let reads = match nodes {
            Nodes::Peers { .. } => Reads::retried(),
            Nodes::Trusted => Reads::tried_once(),
        };
        Ok(Self { rpc, reads, backend, client, nodes, head, background: Arc::new(background) })
    }

    /// Gives up this handle. If it is the last, this returns once the connection's tasks have ended
    /// and its sockets are closed. Otherwise it returns at once.
    ///
    /// Clones and [`Block`]s are handles too. Dropping the last one also ends the connection, but a
    /// moment later, so that a node could tell how busy the process was just then.
    pub async fn close(self) {
        let Some(background) = Arc::into_inner(self.background) else { return };
        if timeout(CLOSE_TIMEOUT, background.stop()).await.is_err() {
            tracing::warn!("the connection to the chain did not close in time");
        }
    }

    /// The genesis hash.
    pub fn id(&self) -> ChainId {
        self.client.genesis_hash().0
    }

    /// The latest finalized block. After a silence it first catches up, as a new connection would,
    /// since nodes and miners let go of old state.
    pub async fn finalized(&self) -> Result<Block, Error> {
        let stale = self.head.borrow().as_ref().and_then(|((number, _), came)| {
            came.elapsed().is_ok_and(|age| age > STALE_AFTER).then_some(*number)
        });
        let tip = match (stale, &self.nodes) {
            (None, _) => 0,
            (Some(_), Nodes::Trusted) => self.nodes_finalized_number().await?,
            // A peer that is gone stays listed for a while, at the block where it left.
            (Some(number), Nodes::Peers { boot_nodes }) => {
                peers_tip(&self.rpc, boot_nodes).await?.max(number.saturating_add(1))
            }
        };
        self.finalized_from(tip).await
    }

    /// The latest finalized block, once that is block `number` or a later one.
    pub async fn finalized_from(&self, number: BlockNumber) -> Result<Block, Error> {
        let mut heads = self.head.clone();
        loop {
            let head = heads.borrow_and_update().clone();
            if let Some((head, _)) = head.filter(|((at, _), _)| *at >= number) {
                return Ok(Block::new(self.clone(), head));
            }
            timeout(NODE_TIMEOUT, heads.changed())
                .await
                .map_err(|_| Error::Stalled(NODE_TIMEOUT))?
                .map_err(|_| Error::Unreachable("the connection was lost".into()))?;
        }
    }

    /// An earlier finalized block. Only over RPC, and only while the node keeps its state.
    pub async fn past(&self, number: BlockNumber) -> Result<Block, Error> {
        let hash = ask(self.backend.block_number_to_hash(number.into())).await?;
        let hash = hash.ok_or_else(|| Error::Node(format!("it has no block {number}")))?;
        Ok(Block::new(self.clone(), (number, hash)))
    }

    async fn nodes_finalized_number(&self) -> Result<BlockNumber, Error> {
        let hash = ask(self.backend.latest_finalized_block_ref()).await?.hash();
        let header = ask(self.backend.block_header(hash)).await?;
        header.and_then(|it| it.number.try_into().ok()).ok_or(Error::Undecodable("a header"))
    }
}

/// The lowest best block among the first peers: the highest could be a lie that we wait for in vain.
async fn peers_tip(rpc: &RpcClient, boot_nodes: &[String]) -> Result<BlockNumber, Error> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Peer {
        best_number: BlockNumber,
    }
    let first = async {
        loop {
            let peers: Vec<Peer> = ask(rpc.request("system_peers", rpc_params![])).await?;
            match peers.iter().map(|peer| peer.best_number).min() {
                Some(tip) => return Ok(tip),
                None => sleep(POLL).await,
            }
        }
    };
    timeout(CONNECT_TIMEOUT, first).await.map_err(|_| {
        let (seconds, tried) = (CONNECT_TIMEOUT.as_secs(), boot_nodes.join(", "));
        Error::Unreachable(format!(
            "no boot node of the chain spec answers for this chain within {seconds} s ({tried})"
        ))
    })?
}

/// Publishes finalized heads, which never go back.
async fn follow(backend: Arc<dyn Backend<SubstrateConfig>>, heads: watch::Sender<Latest>) {
    let hasher = <SubstrateConfig as Config>::Hasher::new(&METADATA);
    loop {
        let mut pause = RESUBSCRIBE_PAUSE;
        // The stream ends with the connection, and when a light client skips ahead.
        if let Ok(mut headers) = backend.stream_finalized_block_headers(hasher).await {
            while let Some(Ok((header, hash))) = headers.next().await {
                let Ok(number) = BlockNumber::try_from(header.number) else { return };
                heads.send_if_modified(|latest| advance(latest, (number, hash)));
                pause = POLL;
            }
        }
        sleep(pause).await;
    }
}

fn advance(latest: &mut Latest, head: Head) -> bool {
    let came = match latest {
        Some(((number, _), _)) if *number > head.0 => return false,
        // A new subscription repeats the head, and only its reference keeps the block readable.
        Some(((number, _), came)) if *number == head.0 => *came,
        _ => SystemTime::now(),
    };
    *latest = Some((head, came));
    true
}
