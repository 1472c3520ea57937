//! Checkpoints: a finalized block, with its validators, that a chain spec names in `lightSyncState`.
//!
//! A light client starts there, and checks only the changes of validators that came later. Its first
//! request names the block, so it never makes a checkpoint for its own next start.

use super::spec::{genesis_hash, parse, start_of};
use crate::{Block, Chain, Error};
use codec::{Decode, DecodeAll, Encode};
use pir_dsn_types::BlockNumber;
use serde_json::{Value, json, value::to_raw_value};
use smoldot::header::hash_from_scale_encoded_header;
use std::collections::BTreeMap;
use subxt::rpcs::client::RawValue;

type Hash = [u8; 32];

/// Public keys, each with its weight.
type Authorities = Vec<([u8; 32], u64)>;

/// A tree of forks, in SCALE: no roots, and no finalized number.
const NO_FORKS: [u8; 2] = [0, 0];

/// An empty list, in SCALE.
const NONE_LISTED: u8 = 0;

/// The variant of a stored BABE epoch that holds just one.
const REGULAR_EPOCH: u8 = 1;

/// A chain spec with a new checkpoint.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The text of the whole spec.
    pub spec: String,
    /// The height of the block that clients start from.
    pub block: BlockNumber,
    /// Its hash.
    pub hash: [u8; 32],
    /// How often the validators changed between the genesis and that block.
    pub changes: u64,
}

/// What checking the blocks after one block takes.
struct SyncState {
    header: Vec<u8>,
    number: BlockNumber,
    hash: Hash,
    parent: Hash,
    current_epoch: Epoch,
    next_epoch: Epoch,
    voters: Authorities,
    set_id: u64,
}

/// A BABE epoch. The runtime's answers and checkpoints encode it alike.
#[derive(Decode, Encode)]
struct Epoch {
    index: u64,
    start_slot: u64,
    slots: u64,
    authors: Authorities,
    randomness: [u8; 32],
    primary_odds: (u64, u64),
    allowed_slots: u8,
}

impl Chain {
    /// This chain's raw chain spec `spec`, with the latest finalized block as its checkpoint. That
    /// block is proved if this is a light client, and otherwise it is the node's word.
    ///
    /// Nodes see which checkpoint a client starts from. So the result is for publishing: a spec
    /// that only one user has lets nodes link all of that user's visits.
    pub async fn checkpoint(&self, spec: &str) -> Result<Checkpoint, Error> {
        let old = parse(spec)?;
        if genesis_hash(&old) != self.id() {
            return Err(Error::node("it serves another chain than that of the chain spec"));
        }
        // The genesis has no epoch yet, and a node that still syncs must not move a checkpoint back.
        let earliest = BlockNumber::try_from(start_of(&old)?.block).unwrap_or(BlockNumber::MAX);
        let state = self.finalized_from(earliest.max(1)).await?.sync_state().await?;
        let spec = with_state(spec, &state)?;
        Ok(Checkpoint { spec, block: state.number, hash: state.hash, changes: state.set_id })
    }
}

impl Block {
    async fn sync_state(&self) -> Result<SyncState, Error> {
        // A checkpoint has no way to tell smoldot of a change that is announced but not yet made.
        if self.get::<()>(("Grandpa", "PendingChange"), ()).await?.is_some() {
            return Err(Error::node("a change of validators is under way; try again later"));
        }
        let (Chain { backend, reads, .. }, hash) = (self.chain(), self.head.1.hash());
        let header = reads.run(|| backend.block_header(hash)).await?;
        let header = header
            .filter(|header| hash_from_scale_encoded_header(header.encode()) == hash.0)
            .ok_or(Error::Undecodable("a header"))?;
        Ok(SyncState {
            header: header.encode(),
            number: self.number(),
            hash: hash.0,
            parent: header.parent_hash.0,
            current_epoch: self.ask_runtime("BabeApi_current_epoch").await?,
            next_epoch: self.ask_runtime("BabeApi_next_epoch").await?,
            voters: self.ask_runtime("GrandpaApi_grandpa_authorities").await?,
            set_id: self.ask_runtime("GrandpaApi_current_set_id").await?,
        })
    }

    async fn ask_runtime<T: Decode>(&self, method: &'static str) -> Result<T, Error> {
        let (Chain { backend, reads, .. }, hash) = (self.chain(), self.head.1.hash());
        let answer = reads.run(|| backend.call(method, None, hash)).await?;
        T::decode_all(&mut &answer[..]).map_err(|_| Error::Undecodable(method))
    }
}

impl SyncState {
    /// The format is that of a Substrate node's own records. What smoldot ignores is left empty.
    fn to_json(&self) -> Value {
        // Each epoch is filed under a block, which only gives them their order.
        let epochs = vec![
            (self.parent, self.number.saturating_sub(1), REGULAR_EPOCH, &self.current_epoch),
            (self.hash, self.number, REGULAR_EPOCH, &self.next_epoch),
        ];
        let voters = (&self.voters, self.set_id, NO_FORKS, NONE_LISTED, NONE_LISTED);
        let hex = |bytes: &[u8]| format!("0x{}", hex::encode(bytes));
        json!({
            "babeEpochChanges": hex(&(NO_FORKS, epochs).encode()),
            "babeFinalizedBlockWeight": 0,
            "finalizedBlockHeader": hex(&self.header),
            "grandpaAuthoritySet": hex(&voters.encode()),
        })
    }
}

/// Every other field keeps its very text.
fn with_state(spec: &str, state: &SyncState) -> Result<String, Error> {
    let replace = || {
        let mut fields: BTreeMap<String, Box<RawValue>> = serde_json::from_str(spec)?;
        fields.insert("lightSyncState".into(), to_raw_value(&state.to_json())?);
        serde_json::to_string_pretty(&fields)
    };
    let spec = replace().map_err(|error| Error::BadSpec(error.to_string()))? + "\n";
    match parse(&spec).and_then(|spec| start_of(&spec)) {
        Ok(_) => Ok(spec),
        Err(_) => Err(Error::node("its answers make no checkpoint that a light client accepts")),
    }
}
