//! Whether a store is cut into shelves, or is on its way there.

use bytesize::ByteSize;
use pir_dsn_chain::{Account, Block, Error, Store};
use pir_dsn_types::shelves::{ShelfPolicy, Shelving};
use pir_dsn_types::{BlockNumber, Quorum, StoreId};
use serde_json::{Value, json};
use std::fmt;

pub struct ShelfStatus {
    block: BlockNumber,
    shelving: Option<Shelving>,
    votes: Vec<(Account, ShelfPolicy)>,
    votes_needed: usize,
}

impl ShelfStatus {
    pub async fn read(block: &Block, id: StoreId, store: &Store) -> Result<Self, Error> {
        let (shelving, votes) = tokio::try_join!(block.shelving(id), block.shelf_votes(id))?;
        let votes_needed = Quorum::of(store.members.len()).map_or(0, Quorum::votes);
        Ok(Self { block: block.number(), shelving, votes, votes_needed })
    }

    pub fn shelving_json(&self) -> Value {
        self.shelving.map_or(Value::Null, |Shelving { policy, from }| {
            json!({
                "shelf_size": policy.shelf_size,
                "crowd": policy.crowd,
                "from": from,
                "in_force": self.block >= from,
            })
        })
    }

    pub fn votes_json(&self) -> Value {
        let vote = |(member, policy): &(Account, ShelfPolicy)| {
            json!({
                "member": member.to_string(),
                "shelf_size": policy.shelf_size,
                "crowd": policy.crowd,
            })
        };
        self.votes.iter().map(vote).collect()
    }
}

impl fmt::Display for ShelfStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shelving {
            None => writeln!(f, "shelves    none; the store is whole")?,
            Some(Shelving { policy, from }) if self.block >= from => {
                writeln!(f, "shelves    {}", describe(policy))?;
            }
            Some(Shelving { policy, from }) => {
                let policy = describe(policy);
                let left = from - self.block;
                writeln!(
                    f,
                    "shelves    {policy}, from block {from}; whole for {left} more blocks"
                )?;
            }
        }
        for (member, policy) in &self.votes {
            let alike = self.votes.iter().filter(|(_, other)| other == policy).count();
            let needed = self.votes_needed;
            let policy = describe(*policy);
            writeln!(f, "vote       {member} for {policy} ({alike} of the {needed} needed)")?;
        }
        Ok(())
    }
}

/// The size is given in bytes too, since a vote counts only for exactly the same policy.
fn describe(ShelfPolicy { shelf_size, crowd }: ShelfPolicy) -> String {
    format!("shelf size {} ({shelf_size} bytes), crowd {crowd}", ByteSize(shelf_size))
}
