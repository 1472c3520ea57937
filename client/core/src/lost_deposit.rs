//! Telling an owner that a deposit is gone, and why.

use pir_dsn_chain_types::Amount;
use pir_dsn_types::StoreId;
use std::fmt;
use std::path::PathBuf;

/// A deposit that an upload request has cost. Its price comes back, less two periods.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LostDeposit {
    /// The store that was asked.
    pub store: StoreId,
    /// The file.
    pub path: PathBuf,
    /// How much, as far as is known. The deposits for extra time are part of it.
    pub amount: Amount,
    /// Why.
    pub cause: LossCause,
}

/// Why a deposit is lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LossCause {
    /// The request's time ran out before the bytes had arrived.
    TimeRanOut,
    /// It ran out while no client was watching. The deposit has come back if the store refused the
    /// file earlier, or never answered.
    RanOutUnseen,
    /// The bytes had arrived, but too few members accepted them in time.
    NotAccepted,
    /// The store lists the FID at another size.
    WrongSize,
    /// The file is no longer what was requested. The deposit goes when the request runs out.
    SourceChanged,
}

impl fmt::Display for LostDeposit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { store, path, amount, cause } = self;
        let lost = match cause {
            LossCause::RanOutUnseen => "is probably lost",
            LossCause::SourceChanged => "will be lost",
            _ => "is lost",
        };
        let why = match cause {
            LossCause::TimeRanOut => "the request's time ran out before the file had arrived",
            LossCause::RanOutUnseen => {
                "an upload of it was interrupted, and the request's time ran out meanwhile"
            }
            LossCause::NotAccepted => {
                "the file was sent, but too few members had it before the request's time ran out"
            }
            LossCause::WrongSize => "the store lists this FID at another size",
            LossCause::SourceChanged => {
                "the file changed after it was requested, so the promised bytes cannot be sent"
            }
        };
        write!(f, "the deposit of {amount} for {path:?} in store {store} {lost}, because {why}")
    }
}
