//! Lets `subxt` talk to an embedded smoldot.
//!
//! `subxt`'s own light client is not used: it embeds a smoldot that does not check that a
//! justification's votes are for the block that it finalizes.

mod checkpoint;
mod operations;
mod platform;
mod spec;
mod start;

pub use checkpoint::Checkpoint;
pub(crate) use spec::Spec;

use crate::Error;
use crate::chain::Shutdown;
use futures::{StreamExt, channel::mpsc};
use operations::Operations;
use platform::Platform;
use serde::Deserialize;
use serde_json::json;
use smoldot_light::platform::PlatformRef;
use smoldot_light::{AddChainConfig, AddChainConfigJsonRpc, ChainId, JsonRpcResponses};
use std::collections::HashMap;
use std::num::NonZero;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use subxt::rpcs::client::{RawRpcFuture, RawRpcSubscription, RawValue, RpcClientT};
use subxt::rpcs::{self, UserError};
use tokio::sync::oneshot;
use tokio_util::sync::DropGuard;

type Response = Result<Box<RawValue>, rpcs::Error>;

/// The JSON-RPC side of a smoldot that follows one chain.
pub(crate) struct LightClient(Arc<Mutex<Router>>);

struct Router {
    _stop_tasks: DropGuard,
    smoldot: smoldot_light::Client<Platform>,
    chain: ChainId,
    last_id: u64,
    pending: HashMap<u64, Pending>,
    subscriptions: HashMap<String, Subscription>,
    operations: Operations,
}

struct Pending {
    response: oneshot::Sender<Response>,
    subscription: Option<Subscription>,
}

struct Subscription {
    notifications: mpsc::UnboundedSender<Response>,
    unsubscribe: String,
}

#[derive(Deserialize)]
struct Incoming {
    id: Option<u64>,
    result: Option<Box<RawValue>>,
    error: Option<UserError>,
    params: Option<Notification>,
}

#[derive(Deserialize)]
struct Notification {
    subscription: String,
    result: Box<RawValue>,
}

impl LightClient {
    pub(crate) fn start(spec: &Spec, shutdown: &Shutdown) -> Result<Self, Error> {
        let platform = Platform::new(shutdown.clone());
        let mut smoldot = smoldot_light::Client::new(platform.clone());
        let added = smoldot
            .add_chain(AddChainConfig {
                specification: spec.text,
                json_rpc: AddChainConfigJsonRpc::Enabled {
                    max_pending_requests: NonZero::<u32>::MAX,
                    max_subscriptions: u32::MAX,
                },
                potential_relay_chains: std::iter::empty(),
                database_content: &spec.database,
                user_data: (),
                statement_protocol_config: None,
            })
            .map_err(|error| Error::BadSpec(error.to_string()))?;
        let router = Arc::new(Mutex::new(Router {
            _stop_tasks: shutdown.signal_on_drop(),
            smoldot,
            chain: added.chain_id,
            last_id: 0,
            pending: HashMap::new(),
            subscriptions: HashMap::new(),
            operations: Operations::default(),
        }));
        let responses = added.json_rpc_responses.expect("JSON-RPC was enabled above");
        // It stops with smoldot's tasks, since waiting for a response without them would panic.
        platform.spawn_task("route".into(), route(responses, Arc::downgrade(&router)));
        Ok(Self(router))
    }

    async fn call(
        &self,
        method: &str,
        params: Option<Box<RawValue>>,
        subscription: Option<Subscription>,
    ) -> Response {
        let (response, received) = oneshot::channel();
        {
            let mut router = lock(&self.0);
            let id = router.send(method, json!(params))?;
            router.pending.insert(id, Pending { response, subscription });
        }
        received.await.map_err(|error| rpcs::Error::Client(error.into()))?
    }
}

impl Router {
    fn send(&mut self, method: &str, params: serde_json::Value) -> Result<u64, rpcs::Error> {
        self.last_id += 1;
        let params = if params.is_null() { json!([]) } else { params };
        let request =
            json!({ "jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params });
        self.smoldot
            .json_rpc_request(request.to_string(), self.chain)
            .map_err(|error| rpcs::Error::Client(error.to_string().into()))?;
        Ok(self.last_id)
    }

    fn deliver(&mut self, incoming: Incoming) -> Option<()> {
        if let Some(Notification { subscription: id, result }) = incoming.params {
            let result = self.operations.notice(result);
            if self.subscriptions.get(&id)?.notifications.unbounded_send(Ok(result)).is_err() {
                let abandoned = self.subscriptions.remove(&id)?;
                self.send(&abandoned.unsubscribe, json!([id])).ok()?;
            }
            return Some(());
        }
        let pending = self.pending.remove(&incoming.id?)?;
        let response = match incoming.error {
            Some(error) => Err(error.into()),
            None => Ok(incoming.result.unwrap_or_default()),
        };
        // Registered here rather than by the caller, or the first notification could be missed.
        if let (Some(subscription), Ok(id)) = (pending.subscription, &response) {
            self.subscriptions.insert(serde_json::from_str(id.get()).ok()?, subscription);
        }
        self.operations.respond(pending.response, response);
        Some(())
    }
}

async fn route(mut responses: JsonRpcResponses<Platform>, router: Weak<Mutex<Router>>) {
    while let Some(text) = responses.next().await {
        let Some(router) = router.upgrade() else { return };
        match serde_json::from_str(&text) {
            Ok(incoming) => drop(lock(&router).deliver(incoming)),
            Err(error) => tracing::warn!(%error, "the light client sent something unexpected"),
        }
    }
}

fn lock(router: &Mutex<Router>) -> MutexGuard<'_, Router> {
    router.lock().unwrap_or_else(PoisonError::into_inner)
}

impl RpcClientT for LightClient {
    fn request_raw<'a>(
        &'a self,
        method: &'a str,
        params: Option<Box<RawValue>>,
    ) -> RawRpcFuture<'a, Box<RawValue>> {
        Box::pin(self.call(method, params, None))
    }

    fn subscribe_raw<'a>(
        &'a self,
        method: &'a str,
        params: Option<Box<RawValue>>,
        unsubscribe: &'a str,
    ) -> RawRpcFuture<'a, RawRpcSubscription> {
        Box::pin(async move {
            let (notifications, stream) = mpsc::unbounded();
            let subscription = Subscription { notifications, unsubscribe: unsubscribe.into() };
            let id = self.call(method, params, Some(subscription)).await?;
            Ok(RawRpcSubscription {
                stream: stream.boxed(),
                id: serde_json::from_str(id.get()).ok(),
            })
        })
    }
}
