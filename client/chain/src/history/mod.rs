//! Checking a store in public: its catalogue against its roots, and its roots against every proof
//! that it has ever given.
//!
//! Each proof holds the hash of the one before it, and finalized state holds the hash of the last.
//! So the node that hands out the old blocks can withhold a history, but cannot invent one.

mod archive;
mod proofs;
mod table;

use crate::{Block, Chain};
use pir_dsn_types::catalogue::{Summary, page_of};
use pir_dsn_types::{BlockNumber, Index, StoreId, Version};
use std::ops::RangeInclusive;

/// What a store was found to be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    /// Its version and accumulator, with which all of its catalogue agrees.
    pub summary: Summary,
    /// The proofs that lead there, if its history was replayed.
    pub replayed: Option<Replayed>,
}

/// How many proofs of each kind a history has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replayed {
    /// Those that added a file.
    pub uploads: u64,
    /// Those that removed one.
    pub deletions: u64,
}

/// Why a store could not be verified.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says what it and its fields are")]
pub enum Error {
    #[error(transparent)]
    Chain(#[from] crate::Error),
    #[error("there is no store {0}; `pir-dsn stores` lists them")]
    UnknownStore(StoreId),
    #[error("the archive node serves another chain")]
    OtherChain,
    #[error(
        "the node has pruned block {0}; use one that has always run with `--state-pruning archive \
         --blocks-pruning archive`"
    )]
    Pruned(BlockNumber),
    #[error(
        "the history is wrong in block {block}, at {}: {flaw}",
        span("version", "versions", versions.start().0, versions.end().0)
    )]
    WrongHistory { block: BlockNumber, versions: RangeInclusive<Version>, flaw: Flaw },
    #[error("the catalogue is wrong at {}: it does not match the accumulator", place(.0))]
    WrongCatalogue(RangeInclusive<Index>),
}

/// Why a block's proofs do not lead from one version to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says what it and its fields are")]
pub enum Flaw {
    #[error("the proof for index {index} is refused: {reason}")]
    Refused { index: Index, reason: pir_dsn_aca::Error },
    #[error("the proof after the one for index {0} is missing, or the state is not what they give")]
    BreaksOff(Index),
    #[error("no proof follows the store's previous one")]
    Missing,
}

/// Rebuilds the accumulator of `store` from its catalogue in `block`. With an `archive`, which must
/// be a [`Chain::rpc`], it also replays all proofs since the store was empty.
///
/// Only `block` is believed.
pub async fn verify(
    block: &Block,
    store: StoreId,
    archive: Option<&Chain>,
) -> Result<Verified, Error> {
    let (exists, summary) = tokio::try_join!(block.store(store), block.summary(store))?;
    exists.ok_or(Error::UnknownStore(store))?;
    // This comes first, since a long replay outlasts the time for which nodes keep `block`.
    let checked = table::check(block, store, &summary).await;
    let Some(archive) = archive else {
        return checked.map(|()| Verified { summary, replayed: None });
    };
    if archive.id() != block.chain().id() {
        return Err(Error::OtherChain);
    }
    let history = archive::replay(archive, store, block.number(), &summary).await?;
    if let Err(Error::WrongCatalogue(suspects)) = checked {
        let wrong = table::first_unlike(block, store, &suspects, &history.leaves).await;
        return Err(table::narrowed(suspects, wrong));
    }
    checked.map(|()| Verified { summary, replayed: Some(history.replayed) })
}

fn place(indexes: &RangeInclusive<Index>) -> String {
    let (first, last) = (*indexes.start(), *indexes.end());
    let pages = span("page", "pages", page(first), page(last));
    format!("{} ({pages})", span("index", "one of the indexes", first.0, last.0))
}

fn page(index: Index) -> u32 {
    page_of(index).map_or(0, |(page, _)| page)
}

fn span<T: PartialOrd + std::fmt::Display>(one: &str, many: &str, first: T, last: T) -> String {
    if first < last { format!("{many} {first} to {last}") } else { format!("{one} {first}") }
}
