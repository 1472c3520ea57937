//! Runs the FRAME benchmarks in the Wasm runtime, and rewrites each pallet's `weights.rs`.
//!
//! `frame-benchmarking-cli` does the same, but brings a large part of the SDK that nothing else here
//! needs.

#![allow(unexpected_cfgs, dead_code, reason = "`runtime_interface` also writes the Wasm side")]

use codec::{Decode, Encode};
use frame_benchmarking::{
    Analysis, BenchmarkBatch, BenchmarkConfig, BenchmarkList, BenchmarkMetadata, BenchmarkResult,
    BenchmarkSelector,
};
use pir_dsn_runtime::{RuntimeGenesisConfig, WASM_BINARY};
use sc_client_db::BenchmarkingState;
use sc_executor::WasmExecutor;
use sc_executor::sp_wasm_interface::ExtendedHostFunctions;
use sp_core::traits::{CallContext, RuntimeCode, WrappedRuntimeCode};
use sp_keystore::KeystoreExt;
use sp_keystore::testing::MemoryKeystore;
use sp_runtime::BuildStorage;
use sp_runtime::traits::BlakeTwo256;
use sp_runtime_interface::pass_by::AllocateAndReturnPointer;
use sp_state_machine::StateMachine;

/// The values of a component that are tried, and how often each is timed.
const STEPS: u32 = 5;
const REPEATS_PER_STEP: u32 = 5;

/// How often a benchmark without components is timed.
const REPEATS: u32 = 20;

/// Replaces the benchmarks' wall clock. Their state is in memory, so all their time is CPU time,
/// and this way other work on the machine does not count as theirs.
#[sp_runtime_interface::runtime_interface]
trait Benchmarking {
    fn current_time() -> AllocateAndReturnPointer<[u8; 16], 16> {
        let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
        (time.tv_sec as u128 * 1_000_000_000 + time.tv_nsec as u128).to_le_bytes()
    }
}

type Host = ExtendedHostFunctions<
    (sp_io::SubstrateHostFunctions, frame_benchmarking::benchmarking::HostFunctions),
    benchmarking::HostFunctions,
>;

fn main() {
    let wasm = WasmExecutor::builder().build();
    let pallets: Vec<BenchmarkList> = call(&wasm, "Benchmark_benchmark_metadata", false, false);
    for pallet in pallets {
        let name = String::from_utf8(pallet.pallet.clone()).unwrap();
        let functions: Vec<_> =
            pallet.benchmarks.iter().map(|it| weigh(&wasm, &pallet, it)).collect();
        let folder = name.trim_start_matches("pallet_").replace('_', "-");
        let path = format!("{}/../pallets/{folder}/src/weights.rs", env!("CARGO_MANIFEST_DIR"));
        std::fs::write(path, source(&functions)).unwrap();
    }
}

/// Calls the runtime on a new genesis state, which counts its reads and writes if `tracked`.
fn call<Out: Decode>(
    wasm: &WasmExecutor<Host>,
    method: &str,
    input: impl Encode,
    tracked: bool,
) -> Out {
    let genesis = RuntimeGenesisConfig::default().build_storage().unwrap();
    let state = BenchmarkingState::<BlakeTwo256>::new(genesis, None, false, tracked).unwrap();
    let code = WrappedRuntimeCode(WASM_BINARY.expect("the Wasm runtime is built").into());
    let code = RuntimeCode { code_fetcher: &code, heap_pages: None, hash: Vec::new() };
    let (mut changes, mut extensions) = (Default::default(), sp_externalities::Extensions::new());
    extensions.register(KeystoreExt::new(MemoryKeystore::new()));
    let (input, context) = (input.encode(), CallContext::Offchain);
    let mut machine = StateMachine::new(
        &state,
        &mut changes,
        wasm,
        method,
        &input,
        &mut extensions,
        &code,
        context,
    );
    Out::decode(&mut &machine.execute().unwrap()[..]).unwrap()
}

/// The signature and the body of one weight function.
fn weigh(
    wasm: &WasmExecutor<Host>,
    pallet: &BenchmarkList,
    of: &BenchmarkMetadata,
) -> (String, String) {
    let name = String::from_utf8_lossy(&of.name);
    let (points, repeats, parameter) = match of.components[..] {
        [] => (vec![Vec::new()], REPEATS, ""),
        [(it, low, high)] => {
            let point = |step| vec![(it, low + (high - low) * step / (STEPS - 1))];
            ((0..STEPS).map(point).collect(), REPEATS_PER_STEP, "n: u32")
        }
        _ => panic!("{name} has more than one component"),
    };
    let run = |internal_repeats, tracked| -> Vec<BenchmarkResult> {
        let results = points.iter().flat_map(|point| {
            let config = BenchmarkConfig {
                pallet: pallet.pallet.clone(),
                instance: pallet.instance.clone(),
                benchmark: of.name.clone(),
                selected_components: point.clone(),
                verify: true,
                internal_repeats,
            };
            let batches: Result<Vec<BenchmarkBatch>, String> =
                call(wasm, "Benchmark_dispatch_benchmark", config, tracked);
            batches.unwrap_or_else(|error| panic!("{name}: {error}")).remove(0).results
        });
        results.collect()
    };
    let (timed, counted) = (run(repeats, false), run(1, true));
    let [time, reads, writes] = [
        (&timed, BenchmarkSelector::ExtrinsicTime),
        (&counted, BenchmarkSelector::Reads),
        (&counted, BenchmarkSelector::Writes),
    ]
    .map(|(results, selector)| Analysis::min_squares_iqr(results, selector).unwrap());

    let cost = |[time, reads, writes]: [u128; 3]| {
        format!("cost::<Self>({}, {reads}, {writes})", time.div_ceil(1_000_000))
    };
    let mut body = cost([time.base, reads.base, writes.base]);
    if let ([time], [reads], [writes]) = (&time.slopes[..], &reads.slopes[..], &writes.slopes[..]) {
        body += &format!(
            ".saturating_add({}.saturating_mul(n.into()))",
            cost([*time, *reads, *writes])
        );
    }
    println!("{} {name}: {body}", String::from_utf8_lossy(&pallet.pallet));
    (format!("fn {name}({parameter}) -> Weight"), body)
}

fn source(functions: &[(String, String)]) -> String {
    let build = if cfg!(debug_assertions) { "an unoptimised" } else { "an optimised" };
    let bodies: Vec<_> =
        functions.iter().map(|(it, body)| format!("{it} {{ {body} }}\n")).collect();
    let bodies = bodies.join("\n");
    format!(
        r#"//! What the pallet's work weighs. Written by `scripts/update-weights`, on {build} host.

use core::marker::PhantomData;
use frame_support::traits::Get;
use frame_support::weights::constants::{{ParityDbWeight, WEIGHT_REF_TIME_PER_MICROS}};
use frame_support::weights::{{RuntimeDbWeight, Weight}};

/// One weight for each benchmark of the PIR-DSN runtime. Another runtime may override any of them.
#[allow(missing_docs, reason = "the benchmarks say what they measure")]
pub trait WeightInfo {{
    /// What a read and a write weigh.
    fn database() -> RuntimeDbWeight {{
        ParityDbWeight::get()
    }}

{bodies}}}

/// The measured weights, with the runtime's own prices for reads and writes.
pub struct Weights<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Weights<T> {{
    fn database() -> RuntimeDbWeight {{
        T::DbWeight::get()
    }}
}}

fn cost<Info: WeightInfo + ?Sized>(micros: u64, reads: u64, writes: u64) -> Weight {{
    Weight::from_parts(micros * WEIGHT_REF_TIME_PER_MICROS, 0)
        .saturating_add(Info::database().reads_writes(reads, writes))
}}
"#
    )
}
