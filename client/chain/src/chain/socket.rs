//! A WebSocket to one node, which is opened again when a request finds it closed.

use super::{CONNECT_TIMEOUT, Shutdown, transport};
use crate::Error;
use std::sync::Arc;
use subxt::ext::jsonrpsee::core::client::Client;
use subxt::rpcs;
use subxt::rpcs::client::{RawRpcFuture, RawRpcSubscription, RawValue, RpcClientT};
use tokio::sync::Mutex;
use tokio::time::timeout;

pub(super) struct Socket {
    url: String,
    /// The genesis hash, as the node first gave it.
    genesis: String,
    client: Mutex<Arc<Client>>,
    shutdown: Shutdown,
}

impl Socket {
    pub(super) async fn open(url: &str, shutdown: Shutdown) -> Result<Self, Error> {
        let (client, genesis) = dial(url, &shutdown).await.map_err(Error::Unreachable)?;
        Ok(Self { url: url.into(), genesis, client: Mutex::new(client), shutdown })
    }

    async fn connected(&self) -> Result<Arc<Client>, rpcs::Error> {
        let failed = |reason: String| rpcs::Error::Client(reason.into());
        let mut client = self.client.lock().await;
        if !client.is_connected() {
            let (new, genesis) = dial(&self.url, &self.shutdown).await.map_err(failed)?;
            if genesis != self.genesis {
                return Err(failed(format!("{} now serves another chain", self.url)));
            }
            *client = new;
        }
        Ok(client.clone())
    }
}

async fn dial(url: &str, shutdown: &Shutdown) -> Result<(Arc<Client>, String), String> {
    let greet = async {
        let client = transport::connect(url, shutdown).await?;
        let genesis = client.request_raw("chain_getBlockHash", rpcs::rpc_params![0].build()).await;
        let genesis = genesis.map_err(|error| error.to_string())?;
        Ok::<_, String>((Arc::new(client), genesis.get().into()))
    };
    timeout(CONNECT_TIMEOUT, greet)
        .await
        .map_err(|_| format!("{url} does not answer"))?
        .map_err(|error| format!("{url}: {error}"))
}

impl RpcClientT for Socket {
    fn request_raw<'a>(
        &'a self,
        method: &'a str,
        params: Option<Box<RawValue>>,
    ) -> RawRpcFuture<'a, Box<RawValue>> {
        Box::pin(async move { self.connected().await?.request_raw(method, params).await })
    }

    fn subscribe_raw<'a>(
        &'a self,
        method: &'a str,
        params: Option<Box<RawValue>>,
        unsubscribe: &'a str,
    ) -> RawRpcFuture<'a, RawRpcSubscription> {
        Box::pin(
            async move { self.connected().await?.subscribe_raw(method, params, unsubscribe).await },
        )
    }
}
