//! `new-validator`: what each operator runs on its own host.

use super::plan::{check_address, parse_key};
use anyhow::{Context, bail};
use pir_dsn_runtime::AccountId;
use sc_keystore::LocalKeystore;
use sc_network::config::{NodeKeyConfig, Secret};
use sc_network::{Multiaddr, PeerId};
use sp_core::crypto::key_types::{BABE, GRANDPA};
use sp_keystore::Keystore;
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub struct NewValidator {
    /// The folder for the secret keys. Keys that are already there are kept.
    #[arg(long, value_name = "FOLDER")]
    keys: PathBuf,

    /// The account that gets the validator's pay and holds its bond. Its key is not needed here.
    #[arg(long, value_parser = parse_key)]
    account: AccountId,

    /// Where others will reach the node, such as /dns/node.example.org/tcp/30333.
    #[arg(long, value_name = "MULTIADDR")]
    address: Multiaddr,
}

impl NewValidator {
    pub fn run(&self) -> anyhow::Result<String> {
        let Self { keys, account, address } = self;
        check_address(address)?;
        let (babe, grandpa, peer) =
            self.make_keys().with_context(|| format!("cannot keep the keys in {keys:?}"))?;
        eprintln!(
            "Start the node with --validator --keystore-path {:?} --node-key-file {:?}, and never \
             run two nodes with these keys.",
            keys.join("keystore"),
            keys.join("node-key"),
        );
        Ok(format!(
            "[[validator]]\naccount = \"{account}\"\nbabe = \"{babe}\"\ngrandpa = \"{grandpa}\"\n\
             address = \"{address}/p2p/{peer}\""
        ))
    }

    fn make_keys(&self) -> anyhow::Result<(AccountId, AccountId, PeerId)> {
        let keystore = LocalKeystore::open(self.keys.join("keystore"), None)?;
        let babe = match keystore.sr25519_public_keys(BABE)[..] {
            [] => keystore.sr25519_generate_new(BABE, None)?,
            [key] => key,
            _ => bail!("it has several BABE keys"),
        };
        let grandpa = match keystore.ed25519_public_keys(GRANDPA)[..] {
            [] => keystore.ed25519_generate_new(GRANDPA, None)?,
            [key] => key,
            _ => bail!("it has several GRANDPA keys"),
        };
        let node_key = NodeKeyConfig::Ed25519(Secret::File(self.keys.join("node-key")));
        Ok((babe.into(), grandpa.into(), node_key.into_keypair()?.public().to_peer_id()))
    }
}
