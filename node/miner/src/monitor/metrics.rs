//! The metrics, in the text format of Prometheus.

use super::Monitor;
use pir_dsn_chain::Amount;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::{encoding::text::encode, registry::Registry};
use std::time::Duration;

/// A node that takes longer than this leaves the metrics without the miner's account.
const NODE_TIMEOUT: Duration = Duration::from_secs(2);

pub async fn render(monitor: &Monitor) -> Result<String, std::fmt::Error> {
    let Monitor { chain, blobs, counters, .. } = monitor;
    let mut registry = Registry::with_prefix("pir_dsn_miner");
    for (name, help, counter) in [
        ("queries", "Queries answered", &counters.queries),
        ("refusals", "Requests of any kind refused", &counters.refusals),
        ("uploads", "Files taken from clients", &counters.uploads),
        ("copies", "Files copied from other members", &counters.copies),
        ("tokens_signed", "Retrieval tokens signed", &counters.tokens_signed),
        ("tokens_spent", "Retrieval tokens taken as payment", &counters.tokens_spent),
        ("scrubbed_bytes", "Bytes read by the scrub", &counters.scrubbed_bytes),
    ] {
        registry.register(name, help, counter.clone());
    }

    let mut gauge = |name, help, value: f64| registry.register(name, help, ConstGauge::new(value));
    let block = chain.finalized.borrow().clone();
    let best = chain.best.borrow().number();
    gauge("finalized_block", "The latest finalized block", block.number().into());
    gauge("best_block", "The node's best block", best.into());
    gauge("room_bytes", "The largest file that the disk can take", blobs.room() as f64);
    let snapshot = chain.snapshot();
    gauge(
        "store",
        "The store in which it has a seat, or 0",
        snapshot.as_ref().map_or(0, |it| it.store.0).into(),
    );
    if let Some(snapshot) = snapshot {
        let accumulator = &snapshot.catalogue.summary.accumulator;
        gauge(
            "store_version",
            "The batches that the store has applied",
            snapshot.version().0 as f64,
        );
        gauge("store_files", "The files that the store lists", accumulator.files().into());
        gauge("store_bytes", "The size of those files", accumulator.bytes() as f64);
        gauge("open_requests", "Requests that await an answer", snapshot.requests.len() as f64);
        gauge("lacking_files", "Files that are missing or spoiled", blobs.lacking() as f64);
    }

    let account = monitor.account;
    let read = async { tokio::try_join!(block.miner(account), block.balance(account)) };
    if let Ok(Ok((Some(miner), balance))) = tokio::time::timeout(NODE_TIMEOUT, read).await {
        let record = miner.record;
        let in_pir = |amount| amount as f64 / Amount::PIR.0 as f64;
        gauge("proofs_given", "Periods proved", record.proved.into());
        gauge("proofs_missed", "Periods missed", record.missed.into());
        gauge(
            "proofs_missed_in_a_row",
            "Periods missed since the last proof",
            record.missed_in_a_row.into(),
        );
        gauge("earned_pir", "What proofs have earned", in_pir(record.earned));
        gauge("slashed_pir", "What has been taken from the bond", in_pir(record.slashed));
        gauge("bond_pir", "The bond", in_pir(miner.bond));
        gauge("free_pir", "What the account has for fees", in_pir(balance.free));
    }
    let mut text = String::new();
    encode(&mut text, &registry).map(|()| text)
}
