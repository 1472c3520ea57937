//! Grows a store's catalogue to any length, for the benchmarks.
//!
//! Usage: `fill_catalogue URL STORE FILES [BLOBS]`
//!
//! Alice, as root of a development network, writes pages, stamps and roots straight into state. The
//! files are made up. Given the `blobs` folder of a stopped miner, it also writes them there. They
//! are too small to need hash trees, so that miner can serve and prove them once it starts.

use codec::{Decode, Encode};
use pir_dsn_aca::{Accumulator, Hash, Node, Prover};
use pir_dsn_chain::Chain;
use pir_dsn_types::catalogue::{PAGE_LEN, SHEET_LEN, Summary};
use pir_dsn_types::{Entry, Fid, Index, StoreId};
use std::path::Path;
use subxt::ext::frame_decode::storage::{IntoEncodableValues, encode_storage_key};
use subxt::{Metadata, OnlineClient, SubstrateConfig, utils::Static};

/// So many pages fill about two thirds of a block.
const VALUES_AT_ONCE: usize = 512;

const LARGEST_FILE: usize = 2048;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A storage key and its value.
type Item = (Vec<u8>, Vec<u8>);

#[tokio::main]
async fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let (url, store, files, blobs) = match &arguments[..] {
        [url, store, files] => (url, store, files, None),
        [url, store, files, blobs] => (url, store, files, Some(Path::new(blobs))),
        _ => return Err("usage: fill_catalogue URL STORE FILES [BLOBS]".into()),
    };
    let (store, files): (StoreId, u32) = (store.parse()?, files.parse()?);
    let leaves = (0..files).map(|number| file(number, blobs).map(Some));
    let leaves: Vec<Option<Entry>> = leaves.collect::<Result<_>>()?;

    let block = Chain::rpc(url).await?.finalized().await?;
    let before = block.summary(store).await?;
    let first_page = (before.accumulator.files() / PAGE_LEN) as usize;

    let summary = Summary { version: before.version.next(), accumulator: accumulator(&leaves)? };
    let mut stamps = block.stamps(store, &before).await?;
    stamps.truncate(first_page);
    stamps.resize(files.div_ceil(PAGE_LEN) as usize, summary.version);

    let client = OnlineClient::<SubstrateConfig>::from_insecure_url(url).await?;
    let metadata = client.at_current_block().await?.metadata();
    let mut items = Vec::new();
    for (number, page) in (0u32..).zip(leaves.chunks(PAGE_LEN as usize)).skip(first_page) {
        items.push(item(&metadata, "Pages", (Static(store), number), page)?);
    }
    for (number, sheet) in (0u32..).zip(stamps.chunks(SHEET_LEN as usize)) {
        items.push(item(&metadata, "Sheets", (Static(store), number), sheet)?);
    }
    items.push(item(&metadata, "Summaries", (Static(store),), summary)?);

    let system = metadata.pallet_by_name("System").ok_or("no System pallet")?;
    let set_storage = system.call_variant_by_name("set_storage").ok_or("no set_storage call")?;
    for items in items.chunks(VALUES_AT_ONCE) {
        let call = Static((system.call_index(), set_storage.index, items));
        let (sudo, root) =
            (subxt::dynamic::tx("Sudo", "sudo", (call,)), subxt_signer::sr25519::dev::alice());
        let sent = client.tx().await?.sign_and_submit_then_watch_default(&sudo, &root).await?;
        sent.wait_for_finalized_success().await?;
    }
    Ok(())
}

/// Makes up a file, which starts with its number so that no two are the same.
fn file(number: u32, blobs: Option<&Path>) -> Result<Entry> {
    let head = number.to_le_bytes();
    let mut noise = blake3::Hasher::new().update(&head).finalize_xof();
    let mut draw = [0; 2];
    noise.fill(&mut draw);
    let size = head.len().max(1 + usize::from(u16::from_le_bytes(draw)) % LARGEST_FILE);

    let mut bytes = Vec::from(head);
    bytes.resize(size, 0);
    noise.fill(&mut bytes[head.len()..]);
    let fid = Fid(blake3::hash(&bytes).into());
    if let Some(blobs) = blobs {
        std::fs::write(blobs.join(fid.to_string()), bytes)?;
    }
    Ok(Entry { fid, size: size as u64 })
}

/// The roots over `leaves`, without a proof for each.
fn accumulator(leaves: &[Option<Entry>]) -> Result<Accumulator> {
    let with = |roots: &[Node]| Accumulator::decode(&mut &(roots, Hash::default()).encode()[..]);
    let mut roots = vec![Node::EMPTY; (usize::BITS - leaves.len().leading_zeros()) as usize];
    let prover = Prover::new(leaves);
    let draft = prover.draft(&with(&roots)?);
    let mut position = 0;
    for (height, root) in roots.iter_mut().enumerate().rev() {
        if let Some(Some(entry)) = leaves.get(position) {
            *root = draft.witness(Index(position as u32 + 1), entry, Some(entry))?.root;
        }
        position += 1 << height;
    }
    Ok(with(&roots)?)
}

fn item(
    metadata: &Metadata,
    name: &str,
    key: impl IntoEncodableValues,
    value: impl Encode,
) -> Result<Item> {
    Ok((encode_storage_key("AcaVerify", name, key, metadata, metadata.types())?, value.encode()))
}
