//! Private information retrieval over a store of files of any sizes.
//!
//! The crate opens no file or socket and knows no chain: sizes, bytes and randomness are handed in.
//! `docs/pir.md` has the layout rule, the byte formats and the noise bound.
//!
//! | Step | Who | One miner | A subnet |
//! | --- | --- | --- | --- |
//! | pick the row width | client | [`choose_cover`] | the same |
//! | for a range, cut the files first | both | [`pieces::Pieces::new`] | the same |
//! | pack the files into rows | both | [`Layout::new`] | the same |
//! | ask for a row | client | [`single::query`] | [`multi::queries`] |
//! | check the query | miner | [`single::Query::parse`] | [`multi::Query::parse`] |
//! | scan a [`Source`] | miner | [`single::Query::answer`] | [`multi::Query::answer`] |
//! | or share the scan with other queries | miner | [`Scanner::answer_single`] | [`Scanner::answer_multi`] |
//! | recover the row | client | [`single::Secret::decode`] | [`multi::reconstruct`] |
//!
//! ```
//! use pir_dsn_pir::{Layout, Scheme, choose_cover, single};
//!
//! let files = vec![b"one file".to_vec(), b"and another".to_vec()];
//! let sizes = [8, 11];
//! let cover = choose_cover(&sizes, Scheme::Single, None).cover;
//! let layout = Layout::new(sizes, cover)?;
//! let place = layout.place(1).expect("the default cover holds every file");
//!
//! let (query, secret) = single::query(&layout, place.row, &mut rand::rngs::OsRng)?;
//! let mut answer = Vec::new();
//! single::Query::parse(&layout, &query)?.answer(&layout, &files, &mut answer)?;
//! let mut row = Vec::new();
//! secret.decode(&answer[..], &mut row)?;
//!
//! assert_eq!(&row[place.offset as usize..][..11], b"and another");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cover;
mod error;
mod layout;
pub mod multi;
pub mod pieces;
mod pipeline;
mod scanner;
mod schedule;
pub mod single;
mod source;

pub use cover::{Cover, CoverChoice, HideAmong, Scheme, choose_cover};
pub use error::{AnswerError, LayoutError, QueryError};
pub use layout::{Extent, Layout, Place};
pub use scanner::Scanner;
pub use source::Source;
