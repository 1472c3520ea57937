//! What one account may do for another.

use crate::RuntimeCall;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use frame_support::traits::InstanceFilter;
use scale_info::TypeInfo;

/// The calls that a proxy may make.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub enum ProxyType {
    /// All of them.
    #[default]
    Any,
    /// Those of a running miner. None moves funds, or raises the bond of a registered miner.
    Miner,
}

impl InstanceFilter<RuntimeCall> for ProxyType {
    fn filter(&self, call: &RuntimeCall) -> bool {
        use pallet_miners::Call::{
            prove_token_key, register, register_proved, set_address, set_longest_term,
        };
        *self == Self::Any
            || matches!(
                call,
                RuntimeCall::Audit(pallet_audit::Call::prove { .. })
                    | RuntimeCall::Market(pallet_market::Call::submit_batch { .. })
                    | RuntimeCall::Miners(
                        register { .. }
                            | register_proved { .. }
                            | prove_token_key { .. }
                            | set_address { .. }
                            | set_longest_term { .. }
                    )
            )
    }

    fn is_superset(&self, other: &Self) -> bool {
        *self == Self::Any || self == other
    }
}
