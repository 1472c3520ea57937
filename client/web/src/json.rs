//! Results as JSON, in the one shape that the HTTP API and `pir-dsn --json` share.
//!
//! Amounts are decimal strings in the smallest unit, since they do not fit a JSON number.

use pir_dsn_sdk::{
    Balance, Fault, Member, Mode, Reason, Report, Seen, Shelf, ShelfBounds, Shelving, StoreInfo,
    Stored,
};
use serde_json::{Value, json};

/// An account's funds.
pub fn balance(funds: &Balance) -> Value {
    json!({ "free": funds.free.to_string(), "held": funds.held.to_string() })
}

/// A file that the chain has finalized.
pub fn stored(Stored { link, size, indexes, price, .. }: &Stored) -> Value {
    let stores = indexes.iter().map(|(store, index)| json!({ "store": store.0, "index": index.0 }));
    json!({
        "link": link.to_string(),
        "fid": link.fid.to_string(),
        "size": size,
        "price": price.0.to_string(),
        "stores": Vec::from_iter(stores),
    })
}

/// A store and its members.
pub fn store(store: &StoreInfo) -> Value {
    let miner = |Member { account, address, record, offer, .. }: &Member| {
        json!({
            "account": account.to_string(),
            "address": address,
            "proved": record.proved,
            "missed": record.missed,
            "missed_in_a_row": record.missed_in_a_row,
            "token_price": offer.token_price.to_string(),
        })
    };
    let shelving = store.shelving.map(|Shelving { policy, from }| {
        json!({
            "shelf_size": policy.shelf_size,
            "crowd": policy.crowd,
            "from": from,
            "in_force": store.shelved,
        })
    });
    json!({
        "store": store.id.0,
        "open": store.open,
        "closing": store.closing,
        "version": store.version.0,
        "files": store.files,
        "bytes": store.bytes,
        "capacity": store.capacity,
        "used": store.used,
        "max_file_size": store.max_file_size,
        "price": store.price.0.to_string(),
        "miners": Vec::from_iter(store.members.iter().map(miner)),
        "shelving": shelving,
    })
}

/// The shelves of `store`.
pub fn shelves(store: &StoreInfo, shelves: &[Shelf]) -> Value {
    let shelf = |shelf: &Shelf| {
        let content =
            json!({ "files": shelf.files, "bytes": shelf.bytes, "thin": store.is_thin(shelf) });
        merged(bounds(shelf.bounds), content)
    };
    shelves.iter().map(shelf).collect()
}

fn bounds(ShelfBounds { min_size, max_size, first, last }: ShelfBounds) -> Value {
    json!({ "min_size": min_size, "max_size": max_size, "first": first.0, "last": last.0 })
}

/// A fetch that succeeded.
pub fn report(report: &Report) -> Value {
    let thin_shelf = report.thin_shelf.map(|shelf| {
        json!({ "files": shelf.files, "crowd": shelf.crowd, "store_files": shelf.store_files })
    });
    let fetch = json!({
        "fid": report.fid.to_string(),
        "size": report.size,
        "store": report.store.0,
        "version": report.version.0,
        "mode": if report.mode == Mode::Single { "single" } else { "multi" },
        "cover": report.cover,
        "stride": report.stride,
        "queries": report.queries,
        "hidden_among": report.hidden_among,
        "scanned_bytes": report.scanned_bytes,
        "shelf": report.shelf.map(bounds),
        "thin_shelf": thin_shelf,
        "sent_bytes": report.sent_bytes,
        "received_bytes": report.received_bytes,
        "resumed_bytes": report.resumed_bytes,
        "cost": report.cost.0.to_string(),
        "bought": report.bought.0.to_string(),
        "unattributed_fault": report.unattributed_fault,
    });
    merged(fetch, miners(&report.seen, &report.faulty))
}

/// One object with the fields of both.
pub fn merged(mut first: Value, second: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut first, second) {
        fields.extend(more);
    }
    first
}

/// The part of a report that a failed fetch has too.
pub(crate) fn miners(seen: &[Seen], faulty: &[Fault]) -> Value {
    let seen = seen.iter().map(|seen| {
        json!({
            "miner": seen.miner.to_string(),
            "query_bytes": seen.query_bytes,
            "query_start": hex::encode(&seen.query_start),
            "answer_bytes": seen.answer_bytes,
            "tokens": seen.tokens,
        })
    });
    let faulty = faulty.iter().map(|fault| {
        let reason = if fault.reason == Reason::Wrong { "wrong" } else { "silent" };
        json!({ "miner": fault.miner.to_string(), "reason": reason })
    });
    json!({ "seen": Vec::from_iter(seen), "faulty": Vec::from_iter(faulty) })
}
