//! Times the check of one upload and one deletion proof in the Wasm runtime, by the store's size.
//!
//! A proof's cost is that of a batch whose answers carry proofs, less that of a batch that declines
//! the same number of requests, per answer. It includes the change to the catalogue. Each line of
//! output is a JSON object.

#[path = "../tests/runtime/chain.rs"]
mod chain;
#[path = "../tests/runtime/store.rs"]
mod store;

use codec::{Decode, Encode};
use pallet_aca_verify::{Page, Pages, Sheet, Sheets, Summaries};
use pir_dsn_aca::{Draft, Proof, Prover};
use pir_dsn_runtime::{Runtime, RuntimeCall, WASM_BINARY};
use pir_dsn_types::catalogue::{PAGE_LEN, SHEET_LEN, Summary};
use pir_dsn_types::{Answer, Entry, Fid, Index, Outcome, RequestId, Version};
use sc_executor::WasmExecutor;
use sp_core::traits::{CallContext, CodeExecutor, RuntimeCode, WrappedRuntimeCode};
use sp_io::{SubstrateHostFunctions, TestExternalities};
use sp_runtime::ApplyExtrinsicResult;
use std::time::Instant;
use store::{MINER, OWNER, STORE};

const HEIGHTS: [u32; 6] = [10, 12, 14, 16, 18, 20];
const ANSWERS: u32 = 64;
const RUNS: usize = 50;

fn main() {
    let wasm = WasmExecutor::builder().build();
    for height in HEIGHTS {
        measure(&wasm, 1 << height);
    }
}

fn measure(wasm: &WasmExecutor<SubstrateHostFunctions>, files: u32) {
    let prover = Prover::default();
    let mut draft = prover.draft(&Default::default());
    let mut leaves: Vec<_> = (1..=files).map(|index| Some(file(index))).collect();
    leaves.iter().flatten().for_each(|entry| drop(draft.insert(entry).unwrap()));
    // Vacancies all over one full tree, so that every proof has the longest path.
    let indexes: Vec<u32> = (1..=ANSWERS).map(|n| n * (files / ANSWERS)).collect();
    for &index in &indexes {
        draft.delete(Index(index), &leaves[index as usize - 1].take().unwrap()).unwrap();
    }
    let mut state = chain::start(1);
    state.execute_with(|| lay_catalogue(&draft, &leaves));
    state.commit_all().unwrap();

    let requests = ask(&mut state, indexes.iter().map(|&index| store::upload(file(index))));
    let declining = time(wasm, &mut state, &requests, vec![Outcome::Declined; requests.len()]).0;
    let proofs: Vec<Proof> = indexes.iter().map(|&at| draft.insert(&file(at)).unwrap()).collect();
    let proof_bytes = proofs.iter().map(Encode::encoded_size).max();
    let (uploading, batch) = time(wasm, &mut state, &requests, proofs.into_iter().map(accept));
    state.execute_with(|| chain::transact(MINER, batch)).unwrap().unwrap();

    let deletion = |&at| pallet_market::Call::request_deletion { store: STORE, fid: file(at).fid };
    let requests = ask(&mut state, indexes.iter().map(deletion).map(Into::into));
    let proofs = indexes.iter().map(|&at| draft.delete(Index(at), &file(at)).unwrap());
    let deleting = time(wasm, &mut state, &requests, proofs.map(accept)).0;

    let each = |seconds: f64| (seconds - declining) / f64::from(ANSWERS);
    let (upload, deletion) = (each(uploading), each(deleting));
    let line = serde_json::json!({
        "files": files, "upload": upload, "deletion": deletion, "proof_bytes": proof_bytes,
    });
    println!("{line}");
}

fn file(index: u32) -> Entry {
    Entry { fid: Fid(sp_io::hashing::sha2_256(&index.to_le_bytes())), size: 7_500_000 }
}

fn accept(proof: Proof) -> Outcome {
    Outcome::Accepted(Some(proof))
}

/// Opens the store with the catalogue that `leaves` and `draft` describe.
fn lay_catalogue(draft: &Draft, leaves: &[Option<Entry>]) {
    chain::transact(MINER, store::open()).unwrap().unwrap();
    let version = Version(1);
    Summaries::<Runtime>::insert(
        STORE,
        Summary { version, accumulator: draft.accumulator().clone() },
    );
    let pages: Vec<_> = leaves.chunks(PAGE_LEN as usize).collect();
    for (number, page) in (0u32..).zip(&pages) {
        Pages::<Runtime>::insert(STORE, number, Page::truncate_from(page.to_vec()));
    }
    for (number, pages) in (0u32..).zip(pages.chunks(SHEET_LEN as usize)) {
        Sheets::<Runtime>::insert(STORE, number, Sheet::truncate_from(vec![version; pages.len()]));
    }
}

fn ask(state: &mut TestExternalities, calls: impl Iterator<Item = RuntimeCall>) -> Vec<RequestId> {
    let open = |call| {
        chain::transact(OWNER, call).unwrap().unwrap();
        pallet_market::LastRequest::<Runtime>::get()
    };
    state.execute_with(|| calls.map(open).collect())
}

/// The least time in which the Wasm runtime applies these answers, and the call that gives them.
/// The state is left as it was.
fn time(
    wasm: &WasmExecutor<SubstrateHostFunctions>,
    state: &mut TestExternalities,
    requests: &[RequestId],
    outcomes: impl IntoIterator<Item = Outcome>,
) -> (f64, RuntimeCall) {
    let answers =
        requests.iter().zip(outcomes).map(|(&request, outcome)| Answer { request, outcome });
    let call = state.execute_with(|| store::submit(answers.collect()));
    let extrinsic = state.execute_with(|| chain::signed(MINER, call.clone())).encode();
    let code = WrappedRuntimeCode(WASM_BINARY.expect("the Wasm runtime is built").into());
    let code = RuntimeCode { code_fetcher: &code, heap_pages: None, hash: Vec::new() };
    let (method, context) = ("BlockBuilder_apply_extrinsic", CallContext::Onchain { import: true });

    let run = |_| {
        state.execute_with(sp_io::storage::start_transaction);
        let start = Instant::now();
        let (result, _) = wasm.call(&mut state.ext(), &code, method, &extrinsic, context);
        let seconds = start.elapsed().as_secs_f64();
        state.execute_with(sp_io::storage::rollback_transaction);
        assert_eq!(ApplyExtrinsicResult::decode(&mut &result.unwrap()[..]), Ok(Ok(Ok(()))));
        seconds
    };
    ((0..RUNS).map(run).fold(f64::INFINITY, f64::min), call)
}
