//! What signed transactions, stored state and other people's programs depend on.
//!
//! `fixtures/interface.txt` has a line for each such thing. A line may be added. To change or remove
//! one takes a new `transaction_version`, a migration, or a new version of the API.

use crate::metadata::{decoded, our_pallets};
use pir_dsn_runtime::VERSION;
use pir_dsn_runtime::queries::runtime_decl_for_dsn_api::ID as DSN_API;
use std::collections::BTreeSet;
use subxt::metadata::{Metadata, PalletMetadata};

const PINNED: &str = include_str!("../fixtures/interface.txt");

/// Stands for the whole structure of some types.
fn shape(hash: [u8; 32]) -> String {
    sp_core::bytes::to_hex(&hash[..4], false)
}

fn pallet(pallet: PalletMetadata) -> Vec<String> {
    let name = pallet.name();
    let calls = pallet.call_variants().unwrap_or_default().iter().map(|call| {
        let arguments: Vec<_> = call.fields.iter().filter_map(|it| it.name.as_deref()).collect();
        let (arguments, shape) =
            (arguments.join(", "), shape(pallet.call_hash(&call.name).unwrap()));
        format!("call {} {name}.{}({arguments}) {shape}", call.index, call.name)
    });
    let items = pallet.storage().unwrap().entries().iter().map(|item| {
        let hashers: Vec<_> = item.keys().map(|key| key.hasher).collect();
        let shape = shape(pallet.storage_hash(item.name()).unwrap());
        format!("storage {name}.{} {hashers:?} {shape}", item.name())
    });
    calls.chain(items).collect()
}

fn interface(metadata: &Metadata) -> Vec<String> {
    let extensions = metadata.extrinsic().transaction_extensions_to_use_for_encoding();
    let mut lines = vec![format!("transaction_version {}", VERSION.transaction_version)];
    lines.extend(
        extensions.enumerate().map(|(at, it)| format!("extension {at} {}", it.identifier())),
    );
    lines.extend(metadata.pallets().map(|it| format!("pallet {} {}", it.call_index(), it.name())));
    lines.extend(our_pallets(metadata).flat_map(pallet));
    lines.push(format!("api DsnApi {}", VERSION.api_version(&DSN_API).unwrap()));
    lines.extend(metadata.runtime_api_trait_by_name("DsnApi").unwrap().methods().map(|method| {
        let arguments: Vec<_> = method.inputs().map(|it| &*it.name).collect();
        format!("query {}({}) {}", method.name(), arguments.join(", "), shape(method.hash()))
    }));
    lines
}

#[test]
fn calls_storage_and_queries_are_as_pinned() {
    let lines = interface(&decoded());
    let found: BTreeSet<_> = lines.iter().map(String::as_str).collect();
    let pinned: BTreeSet<_> = PINNED.lines().collect();
    pinned.difference(&found).for_each(|line| println!("-{line}"));
    lines.iter().filter(|it| !pinned.contains(it.as_str())).for_each(|line| println!("+{line}"));
    assert!(found == pinned, "the runtime differs from runtime/tests/fixtures/interface.txt");
}
