//! Changes the GRANDPA set of a development chain in every session, for the benchmarks.
//!
//! Usage: `change_validators URL CHANGES`
//!
//! Alice must be the only validator, and a session needs two slots, since its first block has no
//! room for a call. She takes turns with a few session keys until the set has changed at least so
//! many times, and then that number is printed.

use codec::Decode;
use pir_dsn_chain::Chain;
use std::time::Duration;
use subxt::config::DefaultExtrinsicParamsBuilder;
use subxt::rpcs::{RpcClient, methods::legacy::Bytes, rpc_params};
use subxt::{OnlineClient, SubstrateConfig};
use subxt_signer::sr25519::Keypair;

/// With only two, two calls that land in one block would undo each other.
const KEYS: usize = 3;

const POLL: Duration = Duration::from_millis(50);

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[tokio::main]
async fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [url, changes] = &arguments[..] else {
        return Err("usage: change_validators URL CHANGES".into());
    };
    let changes: u64 = changes.parse()?;
    let validator = Keypair::from_uri(&"//Alice//stash".parse()?)?;
    let owner = validator.public_key().0;
    let chain = Chain::rpc(url).await?;
    let mut calls = Vec::new();
    for _ in 0..KEYS {
        calls.push(chain.rotate_keys(owner.into()).await?);
    }

    let rpc = RpcClient::from_insecure_url(url).await?;
    let client = OnlineClient::<SubstrateConfig>::from_rpc_client(rpc.clone()).await?;
    let transactions = client.tx().await?;
    for call in calls.iter().cycle() {
        let changed: u64 = query(&rpc, "GrandpaApi_current_set_id", &[]).await?;
        if changed >= changes {
            println!("{changed}");
            break;
        }
        let next_nonce = || query::<u32>(&rpc, "AccountNonceApi_account_nonce", &owner);
        let nonce = next_nonce().await?;
        let params = DefaultExtrinsicParamsBuilder::new().immortal().nonce(nonce.into()).build();
        let signed = transactions.create_v4_signable_offline(call, params)?.sign(&validator)?;
        let params = rpc_params![Bytes(signed.into_encoded())];
        rpc.request::<Bytes>("author_submitExtrinsic", params).await?;
        while next_nonce().await? == nonce {
            tokio::time::sleep(POLL).await;
        }
    }
    Ok(())
}

/// Calls the runtime of the best block.
async fn query<T: Decode>(rpc: &RpcClient, method: &str, input: &[u8]) -> Result<T> {
    let output: Bytes = rpc.request("state_call", rpc_params![method, Bytes(input.into())]).await?;
    Ok(T::decode(&mut &output[..])?)
}
