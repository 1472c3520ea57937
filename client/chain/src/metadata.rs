//! What the checked-in metadata says about the runtime.
//!
//! The names given to these functions are literals of this crate, so a missing one is a bug here
//! and not bad input.

use codec::Decode;
use pir_dsn_types::BlockNumber;
use std::sync::LazyLock;
use subxt::ArcMetadata;
use subxt::ext::frame_decode::storage::{IntoEncodableValues, encode_storage_key};

pub(crate) static METADATA: LazyLock<ArcMetadata> = LazyLock::new(|| {
    let metadata = subxt::Metadata::decode_from(include_bytes!("../metadata.scale"));
    metadata.expect("the checked-in metadata decodes").arc()
});

/// The `spec_version` of the first runtime.
pub(crate) const FIRST_SPEC_VERSION: u32 = 1;

/// A storage item, by pallet and name.
pub(crate) type Item = (&'static str, &'static str);

/// The key of one value of `item`, or with fewer `parts` the prefix of many.
pub(crate) fn storage_key((pallet, name): Item, parts: impl IntoEncodableValues) -> Vec<u8> {
    encode_storage_key(pallet, name, parts, &**METADATA, METADATA.types())
        .expect("the metadata has this storage item")
}

/// The two bytes that start a call.
pub(crate) fn call_index(pallet: &str, call: &str) -> [u8; 2] {
    METADATA
        .pallet_by_name(pallet)
        .and_then(|pallet| Some([pallet.call_index(), pallet.call_variant_by_name(call)?.index]))
        .expect("the metadata has this call")
}

/// The runtime that need not be asked for its metadata. An earlier one signs differently.
pub(crate) fn spec_version() -> u32 {
    let (_spec_name, _impl_name, _authoring, spec): (String, String, u32, u32) =
        constant("System", "Version");
    spec
}

/// For how many blocks a request stays open before anyone may close it.
pub fn request_window() -> BlockNumber {
    constant("Market", "RequestWindow")
}

/// The limits and deposits that an owner should know before it signs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Terms {
    /// Held for each file, beside its price.
    pub file_deposit: u128,
    /// Held for each purchase of tokens, until it is closed.
    pub purchase_deposit: u128,
    /// What an account must keep free.
    pub existential_deposit: u128,
    /// The most blocks for which a file can be paid ahead.
    pub max_term: BlockNumber,
    /// A store takes no upload while so many requests are open, and no deletion at twice that.
    pub max_open_requests: u32,
    /// The highest limit that a store may set on the size of a file.
    pub max_file_size: u64,
}

/// The terms of the runtime that this program was built for. The chain checks its own again.
pub static TERMS: LazyLock<Terms> = LazyLock::new(|| Terms {
    file_deposit: constant("Market", "FileDeposit"),
    purchase_deposit: constant("Retrieval", "PurchaseDeposit"),
    existential_deposit: constant("Balances", "ExistentialDeposit"),
    max_term: constant("Market", "MaxTerm"),
    max_open_requests: constant("Market", "MaxOpenRequests"),
    max_file_size: constant("Miners", "MaxFileSize"),
});

fn constant<T: Decode>(pallet: &str, name: &str) -> T {
    METADATA
        .pallet_by_name(pallet)
        .and_then(|pallet| T::decode(&mut pallet.constant_by_name(name)?.value()).ok())
        .expect("the metadata has this constant")
}
