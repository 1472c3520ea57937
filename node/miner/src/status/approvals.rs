//! Who may take a subnet's next seat.

use super::names;
use pir_dsn_chain::{Account, Block, Error, Store};
use pir_dsn_types::{Quorum, StoreId};
use serde_json::{Value, json};
use std::fmt;

pub struct ApprovalStatus {
    lists: Vec<(Account, Vec<Account>)>,
    /// f+1: the lists that close a subnet to strangers, and that a successor must then be on.
    needed: usize,
}

impl ApprovalStatus {
    pub async fn read(block: &Block, id: StoreId, store: &Store) -> Result<Self, Error> {
        let needed = Quorum::of(store.members.len()).map_or(0, Quorum::faults) + 1;
        Ok(Self { lists: block.approvals(id).await?, needed })
    }

    pub fn json(&self) -> Value {
        let list = |(member, successors): &(Account, Vec<Account>)| {
            json!({
                "member": member.to_string(),
                "successors": names(successors),
            })
        };
        self.lists.iter().map(list).collect()
    }
}

impl fmt::Display for ApprovalStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let needed = self.needed;
        if needed == 1 {
            // A store of one miner has no standbys.
            return Ok(());
        }
        if self.lists.len() < needed {
            writeln!(f, "next seat  to any standby, until {needed} members have used `approve`")?;
        } else {
            writeln!(f, "next seat  to a standby that {needed} members approve")?;
        }
        for (member, successors) in &self.lists {
            let whom = match successors[..] {
                [] => "no one".into(),
                _ => names(successors).join(", "),
            };
            writeln!(f, "approval   {member} for {whom}")?;
        }
        Ok(())
    }
}
