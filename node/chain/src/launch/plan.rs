//! The file that describes a new network.

use anyhow::{Context, anyhow, ensure};
use pir_dsn_runtime::AccountId;
use pir_dsn_types::BlockNumber;
use sc_network::Multiaddr;
use sc_network::config::MultiaddrWithPeerId;
use sc_network::multiaddr::Protocol;
use serde::{Deserialize, Deserializer, de};
use std::collections::BTreeMap;
use std::io::Read;
use std::num::NonZero;
use std::path::Path;

const VERSION: i64 = 1;

/// Room for some hundred thousand balances. It stops a mistaken path from being read whole.
const MAX_LEN: u64 = 16 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Plan {
    #[serde(rename = "version")]
    _version: Option<i64>,
    pub name: String,
    pub council: Option<Vec<PublicKey>>,
    pub delay_blocks: Option<NonZero<BlockNumber>>,
    /// In whole PIR, by the accounts' text, so that two spellings of one account can be noticed.
    #[serde(default)]
    pub balances: BTreeMap<String, NonZero<u64>>,
    #[serde(default, rename = "validator")]
    pub validators: Vec<Validator>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Validator {
    pub account: PublicKey,
    pub babe: PublicKey,
    pub grandpa: PublicKey,
    pub address: MultiaddrWithPeerId,
}

/// An account or a session key.
pub struct PublicKey(pub AccountId);

impl<'de> Deserialize<'de> for PublicKey {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        parse_key(&String::deserialize(from)?).map(Self).map_err(de::Error::custom)
    }
}

impl Plan {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take(MAX_LEN + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= MAX_LEN, "it is too long");
        let (text, _, is_garbled) = encoding_rs::UTF_8.decode(&bytes);
        ensure!(!is_garbled, "it is not text in UTF-8; save it as that");
        let table: toml::Table = parse(&text)?;
        if let Some(version) = table.get("version").and_then(toml::Value::as_integer) {
            ensure!(
                version == VERSION,
                "it has version {version}, not {VERSION}; upgrade the node"
            );
        }
        parse(&text)
    }
}

/// The parser's own report would quote the line, which may hold a secret that was pasted by mistake.
fn parse<T: de::DeserializeOwned>(text: &str) -> anyhow::Result<T> {
    toml::from_str(text).map_err(|error| {
        let before = text.bytes().take(error.span().map_or(0, |span| span.start));
        let line = 1 + before.filter(|byte| *byte == b'\n').count();
        anyhow!("line {line}: {}", error.message().replace('\n', ", "))
    })
}

pub fn parse_key(text: &str) -> anyhow::Result<AccountId> {
    let key = text.trim().parse().ok();
    key.context("write a public key, as an SS58 address or as 0x and 64 hex digits")
}

/// Takes an address without a peer id, and refuses one that a light client could not dial.
pub fn check_address(address: &Multiaddr) -> anyhow::Result<()> {
    let mut parts = address.iter();
    let has_host = match parts.next() {
        Some(Protocol::Ip4(ip)) => !ip.is_unspecified(),
        Some(Protocol::Ip6(ip)) => !ip.is_unspecified(),
        Some(Protocol::Dns(_) | Protocol::Dns4(_) | Protocol::Dns6(_)) => true,
        _ => false,
    };
    ensure!(
        has_host && matches!(parts.next(), Some(Protocol::Tcp(1..))) && parts.next().is_none(),
        "others cannot dial {address}; write an address such as /ip4/192.0.2.1/tcp/30333"
    );
    Ok(())
}
