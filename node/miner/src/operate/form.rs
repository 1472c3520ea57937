//! Proposing a store, and the flags that give a shelf policy.

use anyhow::ensure;
use bytesize::ByteSize;
use pir_dsn_chain::{Account, Block, Call, TERMS};
use pir_dsn_types::shelves::ShelfPolicy;
use pir_dsn_types::{GIB, Quorum};

/// A whole store's largest file sets the cost of every retrieval, so it is kept low by default.
const WHOLE_STORE_MAX_FILE_SIZE: u64 = GIB;

#[derive(clap::Args)]
pub struct Proposal {
    /// The accounts of the other members: none, or 3, 6, 9 or 12
    #[arg(value_name = "ACCOUNT")]
    others: Vec<Account>,

    /// The largest file that the store takes [default: the chain's limit, or 1 GiB without shelves]
    #[arg(long, value_name = "SIZE")]
    max_file_size: Option<ByteSize>,

    #[command(flatten)]
    policy: PolicyFlags,

    /// Keep the store whole: each fetch scans all of it, and hides among all its files
    #[arg(long, conflicts_with_all = ["shelf_size", "crowd"])]
    no_shelves: bool,
}

#[derive(Clone, Copy, clap::Args)]
pub struct PolicyFlags {
    /// A shelf with more bytes than this is cut in two [default: 4 GiB]
    #[arg(long, value_name = "SIZE")]
    shelf_size: Option<ByteSize>,

    /// The fewest files that a cut may leave on a shelf [default: 64]
    #[arg(long, value_name = "FILES")]
    crowd: Option<u32>,
}

impl PolicyFlags {
    pub fn policy(self) -> anyhow::Result<ShelfPolicy> {
        let default = ShelfPolicy::default();
        let policy = ShelfPolicy {
            shelf_size: self.shelf_size.map_or(default.shelf_size, |size| size.as_u64()),
            crowd: self.crowd.unwrap_or(default.crowd),
        };
        ensure!(policy.is_valid(), "--shelf-size and --crowd must be at least 1");
        Ok(policy)
    }

    fn are_given(self) -> bool {
        self.shelf_size.is_some() || self.crowd.is_some()
    }
}

impl Proposal {
    /// The call that forms this store on the chain of `block`.
    pub async fn into_call(self, founder: Account, block: &Block) -> anyhow::Result<Call> {
        let mut members = self.others;
        if !members.contains(&founder) {
            members.insert(0, founder);
        }
        let count = members.len();
        ensure!(Quorum::of(count).is_some(), "a store has 1, 4, 7, 10 or 13 members, not {count}");
        let max_file_size = self.max_file_size.map(|size| size.as_u64());

        if !self.no_shelves {
            let limit = max_file_size.unwrap_or(TERMS.max_file_size);
            let shelved = Call::form_shelved_store(&members, limit, self.policy.policy()?);
            if block.supports(&shelved).await? {
                return Ok(shelved);
            }
            ensure!(
                !self.policy.are_given(),
                "this chain's runtime has no shelves; leave out --shelf-size and --crowd to form a \
                 whole store, or wait until root has upgraded it"
            );
            tracing::warn!("this chain's runtime has no shelves, so the store will be whole");
        }
        Ok(Call::form_store(&members, max_file_size.unwrap_or(WHOLE_STORE_MAX_FILE_SIZE)))
    }
}
