//! The stores that offer a miner a seat, so that its operator sees their terms before `join`.

use super::shelves::ShelfStatus;
use bytesize::ByteSize;
use pir_dsn_chain::{Account, Block, Error, Store};
use pir_dsn_types::StoreId;
use serde_json::{Value, json};
use std::fmt;

pub struct ProposedStore {
    id: StoreId,
    store: Store,
    shelves: ShelfStatus,
}

impl ProposedStore {
    pub async fn awaiting(block: &Block, miner: Account) -> Result<Vec<Self>, Error> {
        let mut proposals = Vec::new();
        for (id, store) in block.stores().await? {
            if store.awaited.contains(&miner) {
                let shelves = ShelfStatus::read(block, id, &store).await?;
                proposals.push(Self { id, store, shelves });
            }
        }
        Ok(proposals)
    }

    pub fn json(&self) -> Value {
        json!({
            "store": self.id.0,
            "members": super::names(&self.store.members),
            "max_file_size": self.store.max_file_size,
            "shelving": self.shelves.shelving_json(),
        })
    }
}

impl fmt::Display for ProposedStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { id, store, shelves } = self;
        writeln!(f, "\nproposed   store {id}; `pir-dsn-miner join {id}` takes the seat")?;
        writeln!(f, "files      up to {} each", ByteSize(store.max_file_size))?;
        write!(f, "{shelves}")?;
        store.members.iter().try_for_each(|member| writeln!(f, "member     {member}"))
    }
}
