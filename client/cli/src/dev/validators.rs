//! The chain of a local network.

use super::children::{Children, output, program};
use anyhow::Context;
use pir_dsn_chain::Chain;
use pir_dsn_sdk::Home;
use pir_dsn_wire::Identity;
use std::net::{Ipv4Addr, TcpListener};
use std::time::Duration;

const NODE: &str = "pir-dsn-node";
const NAMES: [&str; 6] = ["alice", "bob", "charlie", "dave", "eve", "ferdie"];

pub struct Validators {
    pub pids: Vec<u32>,
    /// The first one's.
    pub rpc: String,
    pub chain: Chain,
}

/// Starts `count` validators, and waits until they finalize a new block.
pub async fn start(home: &Home, count: u8, children: &mut Children) -> anyhow::Result<Validators> {
    let mut spec = spec(home, count).await?;
    let ports = free_ports(2 * usize::from(count))?;
    let (p2p_ports, rpc_ports) = ports.split_at(count.into());
    let listen = |port: &u16| format!("/ip4/127.0.0.1/tcp/{port}");
    spec["bootNodes"] = (1..)
        .zip(p2p_ports)
        .map(|(n, port)| format!("{}/p2p/{}", listen(port), Identity::from_seed([n; 32]).peer_id()))
        .collect();
    home.replace(&home.dev_spec(), &serde_json::to_vec_pretty(&spec)?)?;

    let mut pids = Vec::new();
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
            .args(["--no-mdns", "--no-telemetry", "--no-prometheus"]);
        pids.push(children.spawn(&child, &mut command)?.0);
    }

    let rpc = format!("ws://127.0.0.1:{}", rpc_ports[0]);
    let chain = children.watch("the chain", finalizing(&rpc)).await?;
    Ok(Validators { pids, rpc, chain })
}

/// The kept spec, since a rebuilt node would make another genesis; or else a new one.
async fn spec(home: &Home, count: u8) -> anyhow::Result<serde_json::Value> {
    let bytes = if home.dev_spec().exists() {
        std::fs::read(home.dev_spec())?
    } else {
        let chain = if count == 1 { "dev".into() } else { format!("local:{count}") };
        output(program(NODE).args(["export-chain-spec", "--raw", "--chain", &chain])).await?
    };
    let spec: serde_json::Map<_, _> = serde_json::from_slice(&bytes)
        .with_context(|| format!("{:?} is not a chain spec", home.dev_spec()))?;
    Ok(spec.into())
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

/// All are held at once, so that no port comes twice.
fn free_ports(count: usize) -> std::io::Result<Vec<u16>> {
    let held = (0..count).map(|_| TcpListener::bind((Ipv4Addr::LOCALHOST, 0)));
    let held: Vec<TcpListener> = held.collect::<Result<_, _>>()?;
    held.iter().map(|listener| Ok(listener.local_addr()?.port())).collect()
}
