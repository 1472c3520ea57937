//! One scanner for each scan that is being asked for.

use super::classes::ScanClass;
use super::scan::{Scan, ScanSize};
use crate::{blobs::Blobs, history::Files, lock::lock};
use pir_dsn_pir::{Cover, Layout, Source};
use pir_dsn_types::Index;
use pir_dsn_wire::Refusal;
use std::sync::{Arc, Mutex, Weak};
use std::{collections::HashMap, io, time::Duration};
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::block_in_place;

pub type Scanner = pir_dsn_pir::Scanner<Disk>;

/// Locked while its scan is laid out, which holds up only the queries for the same scan.
type Slot = tokio::sync::Mutex<Weak<Scanner>>;

/// Queries that overlap in time get the same scanner, and so share their passes over the disk.
pub struct Scanners {
    blobs: Arc<Blobs>,
    slots: Mutex<HashMap<Scan, Arc<Slot>>>,
}

impl Scanners {
    pub fn new(blobs: Arc<Blobs>) -> Self {
        Self { blobs, slots: Mutex::default() }
    }

    pub async fn get(
        &self,
        scan: Scan,
        size: ScanSize,
        class: &ScanClass,
        files: Files,
    ) -> Result<Arc<Scanner>, Refusal> {
        let slot = self.slot(scan);
        let mut shared = slot.lock().await;
        if let Some(scanner) = shared.upgrade() {
            return Ok(scanner);
        }
        let memory = class.layout_memory.take(scan.layout_memory(size)).await?;
        let scanner = block_in_place(|| {
            let mut indexes: Vec<Index> = Vec::with_capacity(size.files);
            let mut sizes: Vec<u64> = Vec::with_capacity(size.files);
            for (index, file) in files.within(scan.bounds) {
                indexes.push(index);
                sizes.push(file.size);
            }
            let layout = Layout::new(sizes, Cover(scan.cover)).map_err(|_| Refusal::BadQuery)?;
            let disk = Disk { blobs: self.blobs.clone(), files, indexes, _memory: memory };
            Ok::<_, Refusal>(Arc::new(class.scanner(layout, disk)))
        })?;
        *shared = Arc::downgrade(&scanner);
        Ok(scanner)
    }

    fn slot(&self, scan: Scan) -> Arc<Slot> {
        let mut slots = lock(&self.slots);
        slots.retain(|_, slot| {
            Arc::strong_count(slot) > 1 || slot.try_lock().is_ok_and(|it| it.strong_count() > 0)
        });
        slots.entry(scan).or_default().clone()
    }
}

/// The files within a scan's bounds.
pub struct Disk {
    blobs: Arc<Blobs>,
    files: Files,
    /// Rising, and numbered as in the layout.
    indexes: Vec<Index>,
    _memory: OwnedSemaphorePermit,
}

impl Disk {
    /// A member that missed an upload is still copying it, and must not answer without it.
    pub async fn wait_for_files(&self, cover: u64, timeout: Duration) -> Result<(), Refusal> {
        let is_missing = |index: &Index| {
            let file = self.files.get(*index);
            file.is_some_and(|file| file.size <= cover && !self.blobs.has_copy(&file))
        };
        let mut changes = self.blobs.changes();
        let mut unchecked: &[Index] = &self.indexes;
        let copied = async {
            while self.blobs.lacking() > 0
                && let Some(at) = block_in_place(|| unchecked.iter().position(is_missing))
            {
                unchecked = &unchecked[at..];
                changes.changed().await.ok()?;
            }
            Some(())
        };
        tokio::time::timeout(timeout, copied).await.ok().flatten().ok_or(Refusal::MissingFile)
    }
}

/// Files are read rather than mapped: one that is cut short must not bring the miner down.
impl Source for Disk {
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        let file = self.files.get(self.indexes[file]).ok_or(io::ErrorKind::NotFound)?;
        self.blobs.read_at(file.fid, offset, scratch)?;
        Ok(scratch)
    }
}
