//! Finding the blocks in which a store changed, and replaying them in order.

use super::{Error, Replayed, proofs};
use crate::Chain;
use crate::reads::ask;
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::{BlockNumber, Entry, Index, StoreId};

/// How a node says that it has pruned a block's state.
const DISCARDED: &str = "State already discarded";

/// What a store's proofs have made of an empty catalogue.
#[derive(Default)]
pub(super) struct History {
    pub(super) leaves: Vec<Option<Entry>>,
    pub(super) replayed: Replayed,
}

/// Replays the proofs of `store` up to block `last`, in which they must give `goal`.
///
/// Few blocks concern any one store, so the archive's old state is bisected for them. That state is
/// only a guide: a lie in it makes the replay fail.
pub(super) async fn replay(
    archive: &Chain,
    store: StoreId,
    last: BlockNumber,
    goal: &Summary,
) -> Result<History, Error> {
    archive.finalized_from(last).await?;
    let mut history = History::default();
    let (mut done, mut reached) = (0, Summary::default());
    let mut ahead = vec![(last, goal.clone())];
    while let Some((number, summary)) = ahead.pop() {
        if summary.accumulator != reached.accumulator {
            if number > done + 1 {
                let middle = done.midpoint(number);
                ahead.push((number, summary));
                ahead.push((middle, summary_at(archive, store, middle).await?));
                continue;
            }
            let body = body(archive, number).await?;
            let changes = proofs::trace(&body, &reached.accumulator, &summary.accumulator);
            let versions = reached.version.next()..=summary.version;
            let wrong = |flaw| Error::WrongHistory { block: number, versions, flaw };
            changes.map_err(wrong)?.into_iter().for_each(|(at, leaf)| history.set(at, leaf));
        }
        (done, reached) = (number, summary);
    }
    Ok(history)
}

impl History {
    /// `index` is from a proof that holds, so it is at most one past the last leaf.
    fn set(&mut self, index: Index, leaf: Option<Entry>) {
        self.leaves.resize(self.leaves.len().max(index.0 as usize), None);
        self.leaves[index.0 as usize - 1] = leaf;
        match leaf {
            Some(_) => self.replayed.uploads += 1,
            None => self.replayed.deletions += 1,
        }
    }
}

async fn summary_at(archive: &Chain, store: StoreId, at: BlockNumber) -> Result<Summary, Error> {
    archive.past(at).await?.summary(store).await.map_err(|error| match error {
        crate::Error::Node(said) if said.contains(DISCARDED) => Error::Pruned(at),
        other => other.into(),
    })
}

/// A block's extrinsics, end to end.
async fn body(archive: &Chain, number: BlockNumber) -> Result<Vec<u8>, Error> {
    let hash = archive.past(number).await?.head.1.hash();
    Ok(ask(archive.backend.block_body(hash)).await?.ok_or(Error::Pruned(number))?.concat())
}
