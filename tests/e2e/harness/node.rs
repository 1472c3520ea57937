//! A node as a stranger sees it, who has its metadata and none of our crates.

use super::RUNTIME;
use codec::Decode;
use serde_json::Value;
use subxt::rpcs::client::RpcParams;
use subxt::rpcs::{Error, RpcClient, UserError};
use subxt::{OnlineClient, SubstrateConfig, dynamic};

pub struct Node {
    rpc: RpcClient,
    client: OnlineClient<SubstrateConfig>,
}

impl Node {
    /// `None` until the node listens.
    pub fn at(url: &str) -> Option<Self> {
        RUNTIME.block_on(async {
            let rpc = RpcClient::from_insecure_url(url).await.ok()?;
            Some(Self { client: OnlineClient::from_rpc_client(rpc.clone()).await.ok()?, rpc })
        })
    }

    #[track_caller]
    pub fn try_ask(&self, method: &str, arguments: Value) -> Result<Value, UserError> {
        let mut params = RpcParams::new();
        arguments.as_array().unwrap().iter().for_each(|it| params.push(it).unwrap());
        match RUNTIME.block_on(self.rpc.request(method, params)) {
            Ok(answer) => Ok(answer),
            Err(Error::User(error)) => Err(error),
            Err(error) => panic!("{method}: {error}"),
        }
    }

    #[track_caller]
    pub fn ask(&self, method: &str, arguments: Value) -> Value {
        self.try_ask(method, arguments).unwrap()
    }

    /// A storage value in the latest finalized block.
    pub fn read<T: Decode>(&self, pallet: &str, item: &str) -> T {
        self.try_read(pallet, item).unwrap()
    }

    /// The same, for one that need not be there.
    pub fn try_read<T: Decode>(&self, pallet: &str, item: &str) -> Option<T> {
        RUNTIME.block_on(async {
            let block = self.client.at_current_block().await.unwrap();
            let address = dynamic::storage::<(), dynamic::Value>(pallet, item);
            let value = block.storage().try_fetch(address, ()).await.unwrap()?;
            Some(T::decode(&mut value.bytes()).unwrap())
        })
    }

    /// Has root make `call`, and waits for finality.
    pub fn sudo(&self, call: dynamic::Value) {
        let (sudo, root) =
            (dynamic::tx("Sudo", "sudo", vec![call]), subxt_signer::sr25519::dev::alice());
        RUNTIME.block_on(async {
            let mut transactions = self.client.transactions().await.unwrap();
            let sent = transactions.sign_and_submit_then_watch_default(&sudo, &root).await.unwrap();
            sent.wait_for_finalized_success().await.unwrap();
        });
    }
}
