//! The files on disk.
//!
//! ```text
//! blobs/FID   exactly the stored bytes
//! trees/FID   their hash tree, for a file of more than 16 KiB
//! incoming/   either of them, while it is being written
//! parts/      the checked start of a file that has not all come; see [`parts`]
//! ```
//!
//! A file is checked against its FID, synced, and only then renamed into `blobs/`. A crash loses
//! transfers that were not acknowledged, and perhaps trees, which are made again from the files.

mod check;
mod claims;
mod folder;
mod inventory;
mod parts;
mod receive;
#[cfg(test)]
mod tests;
mod tree;

pub use claims::Round;
pub use parts::Part;

use folder::Folder;
use inventory::{Condition, Inventory};
use parts::Parts;
use pir_dsn_types::{Entry, Fid, possession};
use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{io, os::unix::fs::FileExt};
use tokio::sync::watch;

/// Left free on the disk, for the records.
const RESERVE: u64 = 64 << 20;

pub struct Blobs {
    blobs: Folder,
    trees: Folder,
    incoming: PathBuf,
    inventory: watch::Sender<Inventory>,
    /// Signals that a file has turned out to be missing or spoiled.
    losses: watch::Sender<()>,
    /// How many transfers of each file are under way.
    arriving: Mutex<HashMap<Entry, usize>>,
    parts: Parts,
    /// Transfers of whole files that broke off.
    partials: Mutex<HashMap<Entry, receive::Transfer>>,
    /// The files that the disk would not take, the last time that they came.
    failed: Mutex<HashSet<Entry>>,
}

impl Blobs {
    pub fn open(dir: &Path) -> io::Result<Self> {
        let incoming = dir.join("incoming");
        if incoming.exists() {
            fs::remove_dir_all(&incoming)?;
        }
        fs::create_dir_all(&incoming)?;
        let blobs = Folder::open(dir.join("blobs"))?;
        let trees = Folder::open(dir.join("trees"))?;
        File::open(dir)?.sync_all()?;

        let inventory = Inventory::new(blobs.list()?)?;
        for tree in trees.list()? {
            let fid = tree?.fid;
            if !inventory.contains(fid) {
                trees.remove(fid)?;
            }
        }
        Ok(Self {
            blobs,
            trees,
            incoming,
            inventory: watch::Sender::new(inventory),
            losses: watch::Sender::default(),
            arriving: Mutex::default(),
            parts: Parts::open(dir.join("parts"))?,
            partials: Mutex::default(),
            failed: Mutex::default(),
        })
    }

    /// Whether we have the file, and know of nothing wrong with it.
    pub fn holds(&self, entry: &Entry) -> bool {
        self.inventory.borrow().condition(entry) == Condition::Sound
    }

    /// Whether we have the file, spoiled or not. A spoiled one harms only the queries for its row.
    pub fn has_copy(&self, entry: &Entry) -> bool {
        self.inventory.borrow().condition(entry) != Condition::Missing
    }

    /// Whether no file is here or needed.
    pub fn is_empty(&self) -> bool {
        self.inventory.borrow().is_empty()
    }

    /// Wakes its holder whenever a file comes, goes or spoils.
    pub fn changes(&self) -> watch::Receiver<impl Sized + Send + Sync + use<>> {
        self.inventory.subscribe()
    }

    /// Wakes its holder whenever a file turns out to be missing or spoiled.
    pub fn losses(&self) -> watch::Receiver<()> {
        self.losses.subscribe()
    }

    /// The size of the largest file that the disk can take now, with its tree.
    pub fn room(&self) -> u64 {
        self.room_with(self.parts.abandoned_bytes())
    }

    /// The same, if `freed` more bytes were free.
    fn room_with(&self, freed: u64) -> u64 {
        let free = free_bytes(&self.incoming).saturating_add(freed).saturating_sub(RESERVE);
        free.saturating_sub(possession::tree_len(free))
    }

    pub fn file(&self, fid: Fid) -> io::Result<File> {
        File::open(self.blobs.path(fid)).inspect_err(|error| self.note_loss(fid, error))
    }

    pub fn read_at(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.file(fid)?.read_exact_at(bytes, offset).inspect_err(|error| self.note_loss(fid, error))
    }

    /// Says whether that is news.
    fn set_condition(&self, fid: Fid, condition: Condition) -> bool {
        self.inventory.send_if_modified(|inventory| inventory.set_condition(fid, condition))
    }

    /// A file that has vanished or shrunk no longer counts as held, so it is copied again.
    fn note_loss(&self, fid: Fid, error: &io::Error) {
        if is_loss(error) && self.set_condition(fid, Condition::Missing) {
            tracing::error!(%fid, %error, "a stored file is missing or cut short");
            self.losses.send_replace(());
        }
    }
}

impl possession::Files for Blobs {
    fn read(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.read_at(fid, offset, bytes)
    }

    fn read_tree(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        File::open(self.trees.path(fid))?.read_exact_at(bytes, offset)
    }
}

/// On the disk that holds `path`.
pub fn free_bytes(path: &Path) -> u64 {
    rustix::fs::statvfs(path).map_or(0, |disk| disk.f_bavail.saturating_mul(disk.f_frsize))
}

fn is_loss(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::UnexpectedEof)
}
