//! A connection to the chain, and its finalized head.

use crate::light::LightClient;
use crate::metadata::{METADATA, spec_version};
use crate::reads::{NODE_TIMEOUT, Reads, ask};
use crate::{Block, Error};
use futures::StreamExt;
use pir_dsn_types::{BlockNumber, ChainId};
use serde::Deserialize;
use std::{sync::Arc, time::Duration};
use subxt::backend::{Backend, BlockRef, ChainHeadBackend, LegacyBackend};
use subxt::config::Hasher;
use subxt::rpcs::{RpcClient, rpc_params};
use subxt::{Config, OnlineClient, SubstrateConfig, utils::H256};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tokio_util::task::AbortOnDropHandle;

/// How long to look for a first node.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);

const POLL: Duration = Duration::from_millis(25);

/// A finalized block that the backend keeps readable while this lives.
pub(crate) type Head = (BlockNumber, BlockRef<H256>);

/// A connection to the chain. Clones share it.
#[derive(Clone)]
pub struct Chain {
    pub(crate) rpc: RpcClient,
    pub(crate) reads: Reads,
    pub(crate) backend: Arc<dyn Backend<SubstrateConfig>>,
    pub(crate) client: OnlineClient<SubstrateConfig>,
    head: watch::Receiver<Option<Head>>,
    _tasks: Arc<Vec<AbortOnDropHandle<()>>>,
}

impl Chain {
    /// Follows the chain of the raw chain spec `spec` with a light client.
    ///
    /// It returns once it has caught up with the block that its first node was at, so a reader
    /// sees all that was finalized before the call, and never has cause to ask twice.
    pub async fn light(spec: &str) -> Result<Self, Error> {
        let rpc = RpcClient::new(LightClient::start(spec)?);
        let tip = timeout(CONNECT_TIMEOUT, first_tip(&rpc))
            .await
            .map_err(|_| Error::Unreachable("no boot node of the chain spec answers".into()))??;
        let (backend, driver) = ChainHeadBackend::builder().build(rpc.clone());
        let driver = AbortOnDropHandle::new(tokio::spawn(driver.for_each(|_| async {})));
        let chain = Self::over(rpc, Reads::retried(), Arc::new(backend), vec![driver]).await?;
        chain.finalized_from(tip).await?;
        Ok(chain)
    }

    /// Connects to the node at the WebSocket `url`, and believes all that it says.
    pub async fn rpc(url: &str) -> Result<Self, Error> {
        let rpc = timeout(CONNECT_TIMEOUT, RpcClient::from_insecure_url(url))
            .await
            .map_err(|_| Error::Unreachable(format!("{url} does not answer")))?
            .map_err(|error| Error::Unreachable(format!("{url}: {error}")))?;
        let backend = LegacyBackend::builder().storage_page_size(512).build(rpc.clone());
        Self::over(rpc, Reads::tried_once(), Arc::new(backend), Vec::new()).await
    }

    async fn over<B: Backend<SubstrateConfig>>(
        rpc: RpcClient,
        reads: Reads,
        backend: Arc<B>,
        mut tasks: Vec<AbortOnDropHandle<()>>,
    ) -> Result<Self, Error> {
        let config = SubstrateConfig::builder()
            .set_metadata_for_spec_versions([(spec_version(), METADATA.clone())])
            .build();
        let client = ask(OnlineClient::from_backend_with_config(config, backend.clone())).await?;
        let (heads, head) = watch::channel(None);
        tasks.push(AbortOnDropHandle::new(tokio::spawn(follow(backend.clone(), heads))));
        Ok(Self { rpc, reads, backend, client, head, _tasks: Arc::new(tasks) })
    }

    /// The genesis hash.
    pub fn id(&self) -> ChainId {
        self.client.genesis_hash().0
    }

    /// The latest finalized block.
    pub async fn finalized(&self) -> Result<Block, Error> {
        self.finalized_from(0).await
    }

    /// The latest finalized block, once that is block `number` or a later one.
    pub async fn finalized_from(&self, number: BlockNumber) -> Result<Block, Error> {
        let mut heads = self.head.clone();
        loop {
            let head = heads.borrow_and_update().clone();
            if let Some(head) = head.filter(|(at, _)| *at >= number) {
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
}

/// The lowest best block among the first peers: the highest could be a lie that we wait for in vain.
async fn first_tip(rpc: &RpcClient) -> Result<BlockNumber, Error> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Peer {
        best_number: BlockNumber,
    }
    loop {
        let peers: Vec<Peer> = ask(rpc.request("system_peers", rpc_params![])).await?;
        match peers.iter().map(|peer| peer.best_number).min() {
            Some(tip) => return Ok(tip),
            None => sleep(POLL).await,
        }
    }
}

/// Publishes finalized heads until the connection is lost for good.
async fn follow(backend: Arc<dyn Backend<SubstrateConfig>>, heads: watch::Sender<Option<Head>>) {
    let hasher = <SubstrateConfig as Config>::Hasher::new(&METADATA);
    while let Ok(mut headers) = backend.stream_finalized_block_headers(hasher).await {
        // A light client ends the stream when it skips ahead.
        while let Some(Ok((header, hash))) = headers.next().await {
            let Ok(number) = BlockNumber::try_from(header.number) else { return };
            heads.send_replace(Some((number, hash)));
        }
        sleep(POLL).await;
    }
}
