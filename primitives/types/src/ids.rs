//! Numbers and keys that must not be mixed up.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// The height of a block. Blocks are one second apart.
pub type BlockNumber = u32;

/// A chain's genesis hash.
pub type ChainId = [u8; 32];

/// A miner's Ed25519 public key. It gives the miner's libp2p peer id and signs its votes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct PeerKey(pub [u8; 32]);

macro_rules! counter {
    ($(#[$doc:meta])* $name:ident($int:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
        pub struct $name(pub $int);

        impl $name {
            /// The one after this.
            #[must_use]
            pub fn next(self) -> Self {
                Self(self.0.saturating_add(1))
            }
        }

        impl core::fmt::Display for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                self.0.fmt(f)
            }
        }

        impl core::str::FromStr for $name {
            type Err = core::num::ParseIntError;

            fn from_str(digits: &str) -> Result<Self, Self::Err> {
                digits.parse().map(Self)
            }
        }
    };
}

counter! {
    /// Names a store. The first is 1.
    StoreId(u32)
}

counter! {
    /// How many batches a store has applied. It names one exact catalogue.
    Version(u64)
}

counter! {
    /// Rises when a store's members change or a request goes unanswered. Certificates of earlier
    /// epochs are void.
    Epoch(u32)
}

counter! {
    /// Names a request. Later requests have higher numbers.
    RequestId(u64)
}
