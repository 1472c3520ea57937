//! What a light client starts from.

use super::start::Start;
use crate::Error;
use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use serde_json::{Value, json};
use smoldot::chain_spec::{Bootnode, ChainSpec, GenesisStorage, GenesisStorageItems};
use smoldot::header::{DigestRef, Header};
use smoldot::trie::calculate_root::{RootMerkleValueCalculation as Calculation, root_merkle_value};
use smoldot::trie::trie_node::{self, Decoded, StorageValue};
use smoldot::trie::{self, HashFunction, Nibble, TrieEntryVersion};
use subxt::config::{Hasher, substrate::BlakeTwo256};

const CODE: &[u8] = b":code";

/// Genesis has this key, and no later block does.
const EXTRINSIC_INDEX: &[u8] = b":extrinsic_index";

pub(crate) struct Spec<'a> {
    pub(super) text: &'a str,
    /// Made from the spec alone. One that smoldot had saved would let nodes link a user's visits.
    pub(super) database: String,
    pub(crate) start: Start,
    boot_nodes: Vec<String>,
}

impl<'a> Spec<'a> {
    pub(crate) fn parse(text: &'a str) -> Result<Self, Error> {
        let spec = parse(text)?;
        let boot_nodes = Vec::from_iter(spec.boot_nodes().filter_map(|node| match node {
            Bootnode::Parsed { multiaddr, .. } => Some(multiaddr),
            Bootnode::UnrecognizedFormat(_) => None,
        }));
        if boot_nodes.is_empty() {
            let problem = "the chain spec's `bootNodes` has no address that ends in /p2p/PEER_ID";
            return Err(Error::Unreachable(problem.into()));
        }
        let database = runtime_hint(&spec).map(|hint| hint.to_string()).unwrap_or_default();
        Ok(Self { text, database, start: start_of(&spec)?, boot_nodes })
    }

    pub(crate) fn into_boot_nodes(self) -> Vec<String> {
        self.boot_nodes
    }
}

pub(super) fn parse(text: &str) -> Result<ChainSpec, Error> {
    ChainSpec::from_json_bytes(text).map_err(|error| Error::BadSpec(error.to_string()))
}

/// The spec's checkpoint, or else its genesis.
pub(super) fn start_of(spec: &ChainSpec) -> Result<Start, Error> {
    match spec.light_sync_state().map(|state| state.to_chain_information()) {
        Some(Ok(chain)) => Ok(Start::at(&chain)),
        Some(Err(error)) => Err(Error::BadSpec(format!("its checkpoint is wrong ({error})"))),
        None => Ok(Start::default()),
    }
}

pub(super) fn genesis_hash(spec: &ChainSpec) -> [u8; 32] {
    let state_root = match spec.genesis_storage() {
        GenesisStorage::TrieRootHash(root) => *root,
        GenesisStorage::Items(genesis) => state_root(&genesis),
    };
    let header = Header {
        parent_hash: [0; 32],
        number: 0,
        state_root,
        extrinsics_root: trie::EMPTY_BLAKE2_TRIE_MERKLE_VALUE,
        digest: DigestRef::empty().into(),
    };
    header.hash(spec.block_number_bytes().into())
}

/// Smoldot's `trie_root` would do, but it can miss a key that ends just below a branch.
fn state_root(genesis: &GenesisStorageItems) -> [u8; 32] {
    let mut calculation = root_merkle_value(HashFunction::Blake2);
    loop {
        calculation = match calculation {
            Calculation::Finished { hash } => return hash,
            Calculation::NextKey(step) => {
                let next = genesis.next_key(step.key_before(), step.or_equal(), step.prefix());
                let next = next.map(Vec::from_iter);
                step.inject_key(next.map(Vec::into_iter))
            }
            Calculation::StorageValue(step) => {
                let value = genesis.value(&Vec::from_iter(step.key()));
                step.inject(value.map(|value| (value, TrieEntryVersion::V1)))
            }
        };
    }
}

/// A database with nothing but the runtime of genesis. Smoldot takes that instead of downloading
/// one if finalized state has the same trie node for it.
fn runtime_hint(spec: &ChainSpec) -> Option<Value> {
    let genesis = spec.genesis_storage().into_genesis_items()?;
    let code = genesis.value(CODE)?;
    Some(json!({
        "genesisHash": hex::encode(genesis_hash(spec)),
        "nodes": {},
        "runtimeCode": STANDARD_NO_PAD.encode(code),
        "codeMerkleValue": hex::encode(code_leaf(&genesis, code)?),
        // The key to be proved. Its proof holds the leaf, but not the leaf's value.
        "codeClosestAncestor": hex::encode(&CODE[..CODE.len() - 1]),
    }))
}

/// The hash of the trie's leaf for `code`, which holds the part of its key that no other shares.
fn code_leaf(genesis: &GenesisStorageItems, code: &[u8]) -> Option<Vec<u8>> {
    let key = Vec::from_iter(nibbles(CODE));
    let others = genesis.iter().filter(|(other, _)| ![CODE, EXTRINSIC_INDEX].contains(other));
    let shared = others
        .map(|(other, _)| nibbles(other).zip(&key).take_while(|(a, b)| a == *b).count())
        .max()?;
    let leaf = Decoded {
        partial_key: key.get(shared + 1..)?.iter().copied(),
        children: [None::<&[u8]>; 16],
        storage_value: StorageValue::Hashed(&BlakeTwo256.hash(code).0),
    };
    let hash = trie_node::calculate_merkle_value(leaf, HashFunction::Blake2, false).ok()?;
    Some(hash.as_ref().into())
}

fn nibbles(key: &[u8]) -> impl Iterator<Item = Nibble> {
    trie::bytes_to_nibbles(key.iter().copied())
}
