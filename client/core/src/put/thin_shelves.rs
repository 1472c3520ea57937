//! Finding out, before anything is paid, which files a store would hide badly.

use super::Upload;
use crate::catalogue::CopyKind;
use crate::content::Outgoing;
use crate::platform::Platform;
use crate::{Catalogue, Error, ThinShelf};
use futures::future::try_join;
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::shelves::{LARGE_FILE, Shelf, ShelfPolicy, Shelving};
use pir_dsn_types::{Entry, StoreId};
use std::collections::HashSet;
use std::io;

impl Upload {
    /// The files that would be on a thin shelf, each by its place among the upload's files. A
    /// policy that does not hold yet counts too.
    pub async fn thin_shelves(&self) -> Result<Vec<(usize, ThinShelf)>, Error> {
        let mut thin = Vec::new();
        for store in self.stores() {
            let block = self.client.chain.finalized().await?;
            let (shelving, summary) = try_join(block.shelving(store), block.summary(store)).await?;
            let Some(Shelving { policy, .. }) = shelving else { continue };
            if may_be_thin(&self.files, &summary, policy) {
                let catalogue =
                    self.client.sync_catalogue(&*block, store, summary, CopyKind::Apart).await?;
                let files = self.files.clone();
                let find = move |_: &Platform| find(&files, store, policy, &catalogue);
                thin.extend(self.client.platform.blocking(find).await?);
            }
        }
        Ok(thin)
    }
}

/// Spares most uploads the reading of a catalogue. Files that are not large are on a thin shelf
/// only if there are few of them, beside at least one large file.
fn may_be_thin(files: &[Outgoing], summary: &Summary, policy: ShelfPolicy) -> bool {
    let most_large = summary.accumulator.bytes() / (LARGE_FILE + 1);
    let least_others = u64::from(summary.accumulator.files()).saturating_sub(most_large);
    let few_beside_large = most_large > 0 && least_others < policy.crowd.into();
    few_beside_large || files.iter().any(|file| file.size > LARGE_FILE)
}

fn find(
    files: &[Outgoing],
    store: StoreId,
    policy: ShelfPolicy,
    catalogue: &Catalogue,
) -> Result<Vec<(usize, ThinShelf)>, Error> {
    // Cutting a class by index never makes a shelf thin, so sizes alone decide.
    let by_size = ShelfPolicy { shelf_size: u64::MAX, ..policy };
    let before = catalogue.shelves(by_size, 1, &[])?;

    // A file that the store has already must not be counted twice where that matters.
    let mut uncrowded = HashSet::<Entry>::new();
    for file in catalogue.files() {
        let (_, entry) = file?;
        if class_of(&before, entry.size).is_some_and(|class| class.files < policy.crowd) {
            uncrowded.insert(entry);
        }
    }
    let sizes = HashSet::<u64>::from_iter(uncrowded.iter().map(|entry| entry.size));
    let mut added = Vec::new();
    for file in files {
        if !(sizes.contains(&file.size) && uncrowded.contains(&file.stage(io::sink())?.0)) {
            added.push(file.size);
        }
    }

    let after = catalogue.shelves(by_size, 1, &added)?;
    let store_files = after.iter().map(|class| class.files).fold(0, u32::saturating_add);
    let thin = |(at, file): (usize, &Outgoing)| {
        Some((at, ThinShelf::of(class_of(&after, file.size)?, store, policy, store_files)?))
    };
    Ok(files.iter().enumerate().filter_map(thin).collect())
}

fn class_of(classes: &[Shelf], size: u64) -> Option<&Shelf> {
    classes.iter().find(|class| class.bounds.holds(class.bounds.first, size))
}
