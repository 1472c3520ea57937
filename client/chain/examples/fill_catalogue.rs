//! Grows a store's catalogue to any length, for the benchmarks: `fill_catalogue URL STORE FILES`.
//!
//! Alice, as root of a development network, writes pages, stamps and roots straight into state. The
//! files are made up, and no miner has them.

use codec::{Decode, Encode};
use pir_dsn_aca::{Accumulator, Hash, Node, Prover};
use pir_dsn_chain::Chain;
use pir_dsn_types::catalogue::{PAGE_LEN, SHEET_LEN, Summary};
use pir_dsn_types::{Entry, Fid, Index, StoreId};
use subxt::ext::frame_decode::storage::{IntoEncodableValues, encode_storage_key};
use subxt::{Metadata, OnlineClient, SubstrateConfig, utils::Static};

/// So many pages fill about two thirds of a block.
const VALUES_AT_ONCE: usize = 512;

const LARGEST_FILE: u64 = 2048;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A storage key and its value.
type Item = (Vec<u8>, Vec<u8>);

#[tokio::main]
async fn main() -> Result<()> {
    let [_, url, store, files] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: fill_catalogue URL STORE FILES".into());
    };
    let (store, files): (StoreId, u32) = (store.parse()?, files.parse()?);
    let block = Chain::rpc(url).await?.finalized().await?;
    let before = block.summary(store).await?;
    let first_page = (before.accumulator.files() / PAGE_LEN) as usize;

    let leaves = Vec::from_iter((0..files).map(|number| Some(file(number))));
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

fn file(number: u32) -> Entry {
    let fid = *blake3::hash(&number.to_le_bytes()).as_bytes();
    Entry {
        fid: Fid(fid),
        size: 1 + u64::from(u16::from_le_bytes([fid[0], fid[1]])) % LARGEST_FILE,
    }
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
