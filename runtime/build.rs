//! Builds the runtime a second time, as the Wasm blob that goes into a chain's genesis.

fn main() {
    #[cfg(feature = "std")]
    {
        pass_on_metadata_hash();
        substrate_wasm_builder::WasmBuilder::build_using_defaults();
    }
}

/// `CheckMetadataHash` takes the hash from the environment of its build. The builder can work it out,
/// but only by building the Wasm twice. So it is checked in, and a test keeps it up to date.
#[cfg(feature = "std")]
#[allow(unsafe_code, reason = "the builder has no other way to be given the hash")]
fn pass_on_metadata_hash() {
    let hash = include_str!("metadata-hash.txt").trim();
    // SAFETY: no other thread has been started.
    unsafe { std::env::set_var("RUNTIME_METADATA_HASH", hash) };
}
