//! The store as queries see it: one scanner for each version and cover that is being asked about.

use super::CATCH_UP;
use crate::history::Files;
use crate::state::{Seat, State, lock};
use pir_dsn_pir::{Cover, Layout, Source};
use pir_dsn_types::{StoreId, Version};
use pir_dsn_wire::{Query, Refusal};
use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

pub type Scanner = pir_dsn_pir::Scanner<Disk>;

/// Queries that overlap in time get the same scanner, and so share their passes over the disk.
#[derive(Default)]
pub struct Scanners(Mutex<HashMap<(StoreId, Version, u64), Weak<Scanner>>>);

impl Scanners {
    /// Blocks while the rows are laid out.
    pub fn get(
        &self,
        state: &Arc<State>,
        seat: &Seat,
        query: &Query,
    ) -> Result<Arc<Scanner>, Refusal> {
        let (mut in_use, key) = (lock(&self.0), (query.store, query.version, query.cover));
        if let Some(scanner) = in_use.get(&key).and_then(Weak::upgrade) {
            return Ok(scanner);
        }
        let files = lock(&seat.history).files_at(query.version).ok_or(Refusal::UnknownVersion)?;
        let sizes: Vec<u64> = files.entries.iter().map(|entry| entry.size).collect();
        let layout = Layout::new(sizes, Cover(query.cover)).map_err(|_| Refusal::BadQuery)?;
        let scanner = Arc::new(Scanner::new(layout, Disk { state: state.clone(), files }));
        in_use.retain(|_, scanner| scanner.strong_count() > 0);
        in_use.insert(key, Arc::downgrade(&scanner));
        Ok(scanner)
    }
}

/// The files of one version.
pub struct Disk {
    state: Arc<State>,
    files: Files,
}

impl Disk {
    /// A member that missed an upload is still copying it, and must not answer without it.
    pub async fn wait_for_files(&self, up_to_size: u64) -> Result<(), Refusal> {
        let blobs = &self.state.blobs;
        let mut changes = blobs.changes();
        let copied = async {
            for entry in self.files.entries.iter().filter(|entry| entry.size <= up_to_size) {
                while !blobs.has_copy(entry) {
                    changes.changed().await.ok()?;
                }
            }
            Some(())
        };
        // A miner on its own has no one to copy from.
        let alone = self.state.seat().is_none_or(|seat| seat.is_alone());
        let patience = if alone { Duration::ZERO } else { CATCH_UP };
        tokio::time::timeout(patience, copied).await.ok().flatten().ok_or(Refusal::MissingFile)
    }
}

/// Files are read rather than mapped: one that is cut short must not bring the miner down.
impl Source for Disk {
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        self.state.blobs.read_at(self.files.entries[file].fid, offset, scratch)?;
        Ok(scratch)
    }
}
