//! Where a light client starts, and how far that lies behind.

use crate::reads::ask;
use serde_json::Value;
use smoldot::chain::chain_information::{ChainInformationFinalityRef, ValidChainInformation};
use smoldot::database::finalized_serialize::decode_chain;
use subxt::rpcs::{RpcClient, rpc_params};

/// After so many changes of validators, checking them is a noticeable part of each start.
const FAR_BEHIND: u64 = 500;

/// Room for the keys of a few thousand validators.
const DATABASE_BYTES: u32 = 1 << 20;

const BLOCK_NUMBER_BYTES: usize = size_of::<pir_dsn_types::BlockNumber>();

/// A finalized block, and the changes of validators up to it. The default is the genesis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Start {
    pub(super) block: u64,
    pub(super) changes: u64,
}

impl Start {
    pub(super) fn at(chain: &ValidChainInformation) -> Self {
        let chain = chain.as_ref();
        let changes = match chain.finality {
            ChainInformationFinalityRef::Grandpa {
                after_finalized_block_authorities_set_id: set_id,
                ..
            } => set_id,
            ChainInformationFinalityRef::Outsourced => 0,
        };
        Self { block: chain.finalized_block_header.number, changes }
    }

    /// Tells the user if a light client that has reached block `head` had a long way to go.
    pub(crate) async fn warn_if_far_behind(self, light_client: &RpcClient, head: u64) {
        // A block makes at most one change.
        if head.saturating_sub(self.block) < FAR_BEHIND {
            return;
        }
        if let Some(warning) = reached(light_client).await.and_then(|now| self.warning(now)) {
            tracing::warn!("{warning}");
        }
    }

    fn warning(self, now: Self) -> Option<String> {
        let changes = now.changes.checked_sub(self.changes).filter(|it| *it >= FAR_BEHIND)?;
        let start = if self.block == 0 { "genesis" } else { "checkpoint" };
        Some(format!(
            "the validators have changed {changes} times since the chain spec's {start}, which \
             slows every start; get the network's latest chain spec"
        ))
    }
}

/// Smoldot answers this from memory, so no node sees it.
async fn reached(light_client: &RpcClient) -> Option<Start> {
    let request =
        light_client.request("chainHead_unstable_finalizedDatabase", rpc_params![DATABASE_BYTES]);
    let database: String = ask(request).await.ok()?;
    let chain = serde_json::from_str::<Value>(&database).ok()?.get("chain")?.to_string();
    Some(Start::at(&decode_chain(&chain, BLOCK_NUMBER_BYTES).ok()?.chain_information))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_changes_since_the_start_count_towards_a_warning() {
        let checkpoint = Start { block: 90_000, changes: 5_000 };
        let after = |changes| Start { block: 9_000_000, changes };
        for changes in [0, 5_000, 5_000 + FAR_BEHIND - 1] {
            assert_eq!(checkpoint.warning(after(changes)), None);
        }
        let warning = checkpoint.warning(after(7_000)).unwrap();
        assert!(warning.contains("2000 times since the chain spec's checkpoint"));
        let warning = Start::default().warning(after(7_000)).unwrap();
        assert!(warning.contains("7000 times since the chain spec's genesis"));
    }
}
