//! A miner's capacity, prices and longest term, as its operator gives them.

use bytesize::ByteSize;
use pir_dsn_chain::Amount;
use pir_dsn_types::{BlockNumber, DAY, GIB, Offer};
use std::num::NonZeroU16;

const DEFAULT: Offer =
    Offer { capacity: 100 * GIB, storage_price: Amount::PIR.0 / 1000, token_price: 0 };

/// What is left out stays as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::Args)]
pub struct Terms {
    /// How many bytes of files to hold; the bond grows with it [at first: 100 GiB]
    #[arg(long, value_name = "SIZE")]
    pub capacity: Option<ByteSize>,

    /// The price of keeping a GiB for a day, such as 0.002 or 1PIR [at first: 0.001]
    #[arg(long, value_name = "AMOUNT")]
    pub storage_price: Option<Amount>,

    /// The price of a retrieval token; at 0 queries are free [at first: 0]
    #[arg(long, value_name = "AMOUNT")]
    pub token_price: Option<Amount>,

    /// The most days for which to take a file, and so the longest wait to leave [at first: 732]
    #[arg(long, value_name = "DAYS")]
    pub max_days: Option<NonZeroU16>,
}

impl Terms {
    pub fn first_offer(self) -> Offer {
        self.applied_to(DEFAULT)
    }

    pub fn longest_term(self) -> Option<BlockNumber> {
        self.max_days.map(|days| BlockNumber::from(days.get()).saturating_mul(DAY))
    }

    pub fn applied_to(self, offer: Offer) -> Offer {
        Offer {
            capacity: self.capacity.map_or(offer.capacity, |size| size.0),
            storage_price: self.storage_price.map_or(offer.storage_price, |price| price.0),
            token_price: self.token_price.map_or(offer.token_price, |price| price.0),
        }
    }
}
