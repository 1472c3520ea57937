//! Builds the runtime a second time, as the Wasm blob that goes into a chain's genesis.

fn main() {
    #[cfg(feature = "std")]
    substrate_wasm_builder::WasmBuilder::build_using_defaults();
}
