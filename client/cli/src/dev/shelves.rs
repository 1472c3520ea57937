//! Whether the stores of a local network are cut into shelves.

use crate::exit::Stop;
use bytesize::ByteSize;
use pir_dsn_chain::Block;
use pir_dsn_sdk::{ShelfPolicy, Shelving, StoreId};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, clap::Args)]
pub struct ShelfFlags {
    /// A shelf with more bytes than this is cut in two [default: 4 GiB, or as before]
    #[arg(long, value_name = "SIZE")]
    shelf_size: Option<ByteSize>,

    /// The fewest files that a cut may leave on a shelf [default: 64, or as before]
    #[arg(long, value_name = "FILES", value_parser = clap::value_parser!(u32).range(1..))]
    crowd: Option<u32>,

    /// Keep the stores whole: each fetch scans all of a store, and hides among all its files
    #[arg(long, conflicts_with_all = ["shelf_size", "crowd"])]
    no_shelves: bool,
}

/// The policy that a network's stores are formed with, as `network.json` keeps it.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Policy {
    shelf_size: u64,
    crowd: u32,
}

impl Default for Policy {
    fn default() -> Self {
        let ShelfPolicy { shelf_size, crowd } = ShelfPolicy::default();
        Self { shelf_size, crowd }
    }
}

impl ShelfFlags {
    /// The policy that these flags ask for. What they leave out is as in `base`.
    pub fn applied_to(self, base: Option<Policy>) -> Result<Option<Policy>, Stop> {
        if self.no_shelves {
            return Ok(None);
        }
        if self.shelf_size.is_none() && self.crowd.is_none() {
            return Ok(base);
        }
        let base = base.unwrap_or_default();
        let shelf_size = self.shelf_size.map_or(base.shelf_size, |size| size.as_u64());
        if shelf_size == 0 {
            return Err(Stop::Usage("--shelf-size must be at least 1".into()));
        }
        Ok(Some(Policy { shelf_size, crowd: self.crowd.unwrap_or(base.crowd) }))
    }
}

/// The flags that ask `dev` or `pir-dsn-miner form` for `policy`.
pub fn flags(policy: Option<Policy>) -> Vec<String> {
    match policy {
        None => vec!["--no-shelves".into()],
        Some(Policy { shelf_size, crowd }) => {
            vec![format!("--shelf-size={shelf_size}"), format!("--crowd={crowd}")]
        }
    }
}

/// What the chain says of a store, whose members may have adopted shelves since it was formed.
pub async fn describe(block: &Block, store: StoreId) -> anyhow::Result<String> {
    if block.store(store).await?.is_none() {
        return Ok("dissolved".into());
    }
    let Some(Shelving { policy, from }) = block.shelving(store).await? else {
        return Ok("whole, without shelves".into());
    };
    let terms = format!("shelf size {}, crowd {}", ByteSize(policy.shelf_size), policy.crowd);
    if block.number() < from {
        return Ok(format!("whole until block {from}; then {terms}"));
    }
    Ok(terms)
}
