//! The ports of a network's validators.

use pir_dsn_sdk::Home;
use std::net::{Ipv4Addr, TcpListener};

/// Free loopback ports: those of the last run where possible, so that a client that is still
/// running finds the network again.
pub fn pick(home: &Home, count: usize) -> anyhow::Result<Vec<u16>> {
    let path = home.dev_dir().join("ports.json");
    let earlier: Option<Vec<u16>> =
        std::fs::read(&path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    let wishes = earlier.into_iter().flatten().chain(std::iter::repeat(0)).take(count);

    // All are held at once, so that no port comes twice.
    let bind = |port: u16| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let held: Vec<TcpListener> =
        wishes.map(|port| bind(port).or_else(|_| bind(0))).collect::<Result<_, _>>()?;
    let ports = held.iter().map(|listener| listener.local_addr().map(|address| address.port()));
    let ports: Vec<u16> = ports.collect::<Result<_, _>>()?;
    home.replace(&path, &serde_json::to_vec(&ports)?)?;
    Ok(ports)
}
