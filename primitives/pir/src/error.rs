//! The errors of the steps that both schemes share.

use std::io;

/// Why a catalogue cannot be laid out at a cover.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LayoutError {
    /// The store is empty, or all of its files are larger than the cover.
    #[error("no file of the store fits a cover of {cover} bytes")]
    NoFiles {
        /// The cover that was asked for.
        cover: u64,
    },
    /// The cover is zero, or wider than any that a client would choose for these sizes.
    #[error("a cover of {cover} bytes does not suit this store, which allows 1 to {widest}")]
    BadCover {
        /// The cover that was asked for.
        cover: u64,
        /// The widest cover that the store allows.
        widest: u64,
    },
    /// The catalogue has 2^32 files or more, or as many rows of this cover would pass 2^64 bytes.
    #[error("the catalogue has too many files to lay out")]
    TooManyFiles,
}

/// Why a query cannot be made, or must not be answered.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum QueryError {
    /// The wanted row is past the layout's last.
    #[error("there is no row {row} in a layout of {rows} rows")]
    NoSuchRow {
        /// The wanted row.
        row: usize,
        /// The rows of the layout.
        rows: usize,
    },
    /// The noise bound of the single-miner scheme does not hold for this many rows.
    #[error("one miner can answer over {limit} rows, not {rows}; choose a wider cover")]
    TooManyRows {
        /// The rows of the layout.
        rows: usize,
        /// The most that the scheme allows.
        limit: usize,
    },
    /// The query does not have the length that the layout fixes.
    #[error("the query has {found} bytes, but this store and cover need {expected}")]
    Length {
        /// The length that the layout fixes.
        expected: usize,
        /// The length of the query.
        found: usize,
    },
    /// A ciphertext holds a number that is not below the modulus.
    #[error("the query holds a coefficient that is not below the modulus")]
    Coefficient,
    /// No subnet cuts its rows into this many stripes.
    #[error("no subnet cuts a row into {0} stripes")]
    Stripes(usize),
}

/// Why an answer stopped before its end.
#[derive(Debug, thiserror::Error)]
pub enum AnswerError {
    /// The [`Source`](crate::Source) failed, or gave another length than was asked for.
    #[error("cannot read file {file} of the store: {source}")]
    Read {
        /// The file's position among the sizes that the layout was made from.
        file: usize,
        /// What the source reported.
        source: io::Error,
    },
    /// The writer failed, usually because the client hung up.
    #[error("cannot send the answer: {0}")]
    Write(#[source] io::Error),
    /// The query was parsed against a layout of another shape.
    #[error("the query was checked against another layout")]
    OtherLayout,
    /// The source or the scan panicked on a thread of the pool.
    #[error("the scan panicked; the panic's own message says why")]
    Panicked,
}

impl AnswerError {
    /// The same failure, for another of the queries that shared a read.
    pub(crate) fn duplicate(&self) -> Self {
        let copy = |error: &io::Error| io::Error::new(error.kind(), error.to_string());
        match self {
            Self::Read { file, source } => Self::Read { file: *file, source: copy(source) },
            Self::Write(error) => Self::Write(copy(error)),
            Self::OtherLayout => Self::OtherLayout,
            Self::Panicked => Self::Panicked,
        }
    }
}
