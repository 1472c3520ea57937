//! One scanner for each scan that is being asked for.

use super::classes::ScanClass;
use super::disk::{Disk, ScannedFiles};
use super::scan::{Scan, ScanSize};
use crate::{blobs::Blobs, history::Files, lock::lock};
use pir_dsn_pir::{Cover, Layout, pieces::Pieces};
use pir_dsn_types::Index;
use pir_dsn_wire::Refusal;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};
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
        let slot = self.slot(scan.clone());
        let mut shared = slot.lock().await;
        if let Some(scanner) = shared.upgrade() {
            return Ok(scanner);
        }
        let memory = class.layout_memory.take(scan.layout_memory(size)).await?;
        let scanner = block_in_place(|| {
            let mut indexes: Vec<Index> = Vec::with_capacity(size.files);
            let mut sizes: Vec<u64> = Vec::with_capacity(size.files);
            for (index, file) in files.within(scan.bounds).filter(|it| !scan.gaps.hold(it.0)) {
                indexes.push(index);
                sizes.push(file.size);
            }
            let mut pieces = None;
            if let Some(stride) = scan.stride {
                let cut = Pieces::new(sizes, stride).ok_or(Refusal::BadQuery)?;
                sizes = pieces.insert(cut).sizes();
            }
            let layout = Layout::new(sizes, Cover(scan.cover)).map_err(|_| Refusal::BadQuery)?;
            let files = ScannedFiles { blobs: self.blobs.clone(), version: files, indexes };
            let disk = Disk::new(files, pieces, memory);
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
