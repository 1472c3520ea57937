//! The chain of a local network.

use super::children::{Children, program};
use super::ports;
use pir_dsn_chain::Chain;
use pir_dsn_sdk::Home;
use pir_dsn_wire::Identity;
use std::time::Duration;

pub const NODE: &str = "pir-dsn-node";
const NAMES: [&str; 6] = ["alice", "bob", "charlie", "dave", "eve", "ferdie"];

pub struct Validators {
    /// Each one's process and RPC address.
    pub all: Vec<(u32, String)>,
    /// The first one's.
    pub rpc: String,
    pub chain: Chain,
}

/// Starts `count` validators, and waits until they finalize a new block.
pub async fn start(
    home: &Home,
    mut spec: serde_json::Value,
    count: u8,
    children: &mut Children,
) -> anyhow::Result<Validators> {
    let ports = ports::pick(home, 2 * usize::from(count))?;
    let (p2p_ports, rpc_ports) = ports.split_at(count.into());
    let listen = |port: &u16| format!("/ip4/127.0.0.1/tcp/{port}");
    spec["bootNodes"] = (1..)
        .zip(p2p_ports)
        .map(|(n, port)| format!("{}/p2p/{}", listen(port), Identity::from_seed([n; 32]).peer_id()))
        .collect();
    home.replace(&home.dev_spec(), &serde_json::to_vec_pretty(&spec)?)?;

    let (mut all, url) = (Vec::new(), |port: &u16| format!("ws://127.0.0.1:{port}"));
    for (n, (name, (p2p, rpc))) in (1u8..).zip(NAMES.iter().zip(p2p_ports.iter().zip(rpc_ports))) {
        let child = format!("validator-{n}");
        let mut command = program(NODE);
        command
            .arg("--chain")
            .arg(home.dev_spec())
            .arg("--base-path")
            .arg(children.folder(&child))
            .args([&format!("--{name}"), "--node-key", &format!("{n:02x}").repeat(32)])
            .args(["--listen-addr", &listen(p2p), "--rpc-port", &rpc.to_string()])
            // Any number of further miners may share this node, and the default allows 100.
            .args(["--rpc-max-connections", "1000"])
            // For `verify --history`.
            .args(["--state-pruning", "archive"])
            .args(["--no-mdns", "--no-telemetry", "--no-prometheus"]);
        all.push((children.spawn(&child, &mut command)?.0, url(rpc)));
    }

    let rpc = url(&rpc_ports[0]);
    home.replace(&home.dev_dir().join("rpc"), format!("{rpc}\n").as_bytes())?;
    let chain = children.watch("the chain", finalizing(&rpc)).await?;
    Ok(Validators { all, rpc, chain })
}

async fn finalizing(rpc: &str) -> anyhow::Result<Chain> {
    loop {
        let attempt = async { Chain::rpc(rpc).await?.finalized().await?.next().await };
        match attempt.await {
            Ok(block) => return Ok(block.chain().clone()),
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}
