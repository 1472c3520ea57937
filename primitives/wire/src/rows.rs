//! The query that ranges and long fetches add to protocol version 1.
//!
//! ```text
//! RowsQuery  → Ready, the gaps →, and then as a Query     (as a Query at once, if it has no gaps)
//! ```
//!
//! A miner that does not know it refuses it as [`Malformed`](crate::Refusal::Malformed).

use crate::Query;
use codec::{Decode, Encode};
use pir_dsn_types::Index;
use pir_dsn_types::shelves::ShelfBounds;

/// A query that says in full what its rows are laid out from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct RowsQuery {
    /// The shelf. With none, the whole store.
    pub shelf: Option<ShelfBounds>,
    /// How far apart the pieces start into which the files are cut. With none, they stay whole.
    pub stride: Option<u64>,
    /// How many [`Gaps`] follow.
    pub gaps: u16,
    /// The rest, as for a whole store.
    pub query: Query,
}

/// Runs of indexes whose files are left out of the rows, in rising order. A fetch that goes on names
/// those that have come since it began, and so gets the rows that it began with.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Gaps(Vec<(Index, Index)>);

impl Gaps {
    /// The most that a query may have.
    pub const MAX: u16 = 4096;

    /// The bytes of one: its first and its last index.
    pub const LEN: usize = 8;

    /// `None` if the runs are too many, or do not rise.
    pub fn new(runs: Vec<(Index, Index)>) -> Option<Self> {
        let is_sound = runs.len() <= Self::MAX.into()
            && runs.iter().all(|(first, last)| first <= last)
            && runs.windows(2).all(|pair| pair[0].1 < pair[1].0);
        is_sound.then_some(Self(runs))
    }

    /// Checks a stranger's bytes.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let runs = bytes.chunks(Self::LEN).map(|mut run| Decode::decode(&mut run).ok());
        Self::new(runs.collect::<Option<_>>()?)
    }

    /// What follows the query's first reply.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.iter().flat_map(Encode::encode).collect()
    }

    /// How many there are.
    pub fn count(&self) -> u16 {
        self.0.len() as u16
    }

    /// Whether the file at `index` is left out.
    pub fn hold(&self, index: Index) -> bool {
        let at = self.0.partition_point(|(_, last)| *last < index);
        self.0.get(at).is_some_and(|(first, _)| *first <= index)
    }
}
