//! How the `dsn_*` methods spell the runtime's answers.
//!
//! Amounts are decimal strings, since a JavaScript number cannot hold them.

use pir_dsn_runtime::AccountId;
use pir_dsn_runtime::queries::{
    CatalogueEntry, MinerView, OpenRequest, OwnedFile, Paged, Price, ShelvingView, StoreView,
};
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::shelves::{Shelf, ShelfPolicy};
use pir_dsn_types::{Action, Fid, Index, Listing, Phase, RequestId, Status, StoreId};
use serde_json::{Value, json};
use sp_core::bytes::to_hex;

pub trait Json {
    fn json(self) -> Value;
}

fn hex(bytes: &[u8]) -> String {
    to_hex(bytes, false)
}

impl<T: Json> Json for Option<T> {
    fn json(self) -> Value {
        self.map_or(Value::Null, T::json)
    }
}

impl<Item: Json, Cursor: Json> Json for Paged<Item, Cursor> {
    fn json(self) -> Value {
        let items: Value = self.items.into_iter().map(Item::json).collect();
        json!({ "items": items, "next": self.next.json() })
    }
}

impl Json for u32 {
    fn json(self) -> Value {
        self.into()
    }
}

impl Json for StoreId {
    fn json(self) -> Value {
        self.0.into()
    }
}

impl Json for Index {
    fn json(self) -> Value {
        self.0.into()
    }
}

impl Json for RequestId {
    fn json(self) -> Value {
        self.0.into()
    }
}

impl Json for AccountId {
    fn json(self) -> Value {
        json!(self)
    }
}

impl Json for (StoreId, Fid) {
    fn json(self) -> Value {
        let (store, fid) = self;
        json!([store.0, hex(&fid.0)])
    }
}

impl Json for StoreView {
    fn json(self) -> Value {
        let Self { id, store, version, files, bytes, used } = self;
        json!({
            "store": id.0,
            "members": store.members,
            "awaited": store.awaited,
            "leaving": store.leaving,
            "standbys": store.standbys,
            "epoch": store.epoch.0,
            "price": store.price.to_string(),
            "maxFileSize": store.max_file_size,
            "capacity": store.capacity,
            "used": used,
            "version": version.0,
            "files": files,
            "bytes": bytes,
        })
    }
}

impl Json for ShelfPolicy {
    fn json(self) -> Value {
        json!({ "shelfSize": self.shelf_size, "crowd": self.crowd })
    }
}

impl Json for ShelvingView {
    fn json(self) -> Value {
        let Self { shelving, in_force, votes } = self;
        let votes = votes.iter().map(|it| json!({ "miner": it.miner, "policy": it.policy.json() }));
        json!({
            "policy": shelving.map(|it| it.policy).json(),
            "from": shelving.map(|it| it.from),
            "inForce": in_force,
            "votes": Value::from_iter(votes),
        })
    }
}

impl Json for Shelf {
    fn json(self) -> Value {
        let Self { bounds, files, bytes } = self;
        json!({
            "minSize": bounds.min_size,
            "maxSize": bounds.max_size,
            "firstIndex": bounds.first.0,
            "lastIndex": bounds.last.0,
            "files": files,
            "bytes": bytes,
        })
    }
}

impl Json for MinerView {
    fn json(self) -> Value {
        let Self { account, miner } = self;
        let (standing_by, withdraws_from) = match miner.phase {
            Phase::Bonded => (None, None),
            Phase::StandingBy(store) => (Some(store), None),
            Phase::Unbonding(block) => (None, Some(block)),
        };
        json!({
            "account": account,
            "peerKey": hex(&miner.peer.0),
            "address": String::from_utf8_lossy(&miner.address),
            "store": miner.store.json(),
            "standingBy": standing_by.json(),
            "withdrawsFrom": withdraws_from,
            "bond": miner.bond.to_string(),
            "capacity": miner.offer.capacity,
            "storagePrice": miner.offer.storage_price.to_string(),
            "tokenPrice": miner.offer.token_price.to_string(),
            "tokenKey": hex(&miner.token_key.0),
            "proved": miner.record.proved,
            "missed": miner.record.missed,
            "missedInARow": miner.record.missed_in_a_row,
            "earned": miner.record.earned.to_string(),
            "slashed": miner.record.slashed.to_string(),
        })
    }
}

impl Json for Summary {
    fn json(self) -> Value {
        let roots = self.accumulator.roots().iter();
        let roots: Value = roots
            .map(
                |root| json!({ "hash": hex(&root.hash), "files": root.files, "bytes": root.bytes }),
            )
            .collect();
        json!({ "version": self.version.0, "roots": roots, "head": hex(&self.accumulator.head()) })
    }
}

impl Json for CatalogueEntry {
    fn json(self) -> Value {
        json!({ "index": self.index.0, "fid": hex(&self.fid.0), "size": self.size })
    }
}

impl Json for Listing {
    fn json(self) -> Value {
        json!({ "index": self.index.0, "size": self.size, "owners": self.owners })
    }
}

impl Json for OwnedFile {
    fn json(self) -> Value {
        let Self { store, fid, holding, label } = self;
        let (status, request, expires) = match holding.status {
            Status::Uploading(request) => ("uploading", Some(request), None),
            Status::Stored => ("stored", None, Some(holding.expires)),
            Status::Deleting(request) => ("deleting", Some(request), Some(holding.expires)),
        };
        json!({
            "store": store.0,
            "fid": hex(&fid.0),
            "size": holding.size,
            "status": status,
            "request": request.json(),
            "expires": expires,
            "price": holding.escrow.quote.total.to_string(),
            "deposit": holding.escrow.deposit.to_string(),
            "label": hex(&label),
        })
    }
}

impl Json for OpenRequest {
    fn json(self) -> Value {
        let Self { id, request, deadline } = self;
        let (action, term) = match request.action {
            Action::Upload { term } => ("upload", Some(term)),
            Action::Delete => ("delete", None),
        };
        json!({
            "request": id.0,
            "owner": request.owner,
            "action": action,
            "fid": hex(&request.entry.fid.0),
            "size": request.entry.size,
            "term": term,
            "opened": request.opened,
            "deadline": deadline,
        })
    }
}

impl Json for Price {
    fn json(self) -> Value {
        json!({ "total": self.total.to_string(), "deposit": self.deposit.to_string() })
    }
}
