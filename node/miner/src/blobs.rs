//! The files on disk: `blobs/FID` holds exactly the stored bytes.
//!
//! A file arrives in `incoming/`, is checked against its FID, synced, and only then renamed into
//! `blobs/`. A crash loses transfers that were not acknowledged, and nothing else.

use crate::state::lock;
use pir_dsn_types::{Entry, Fid};
use pir_dsn_wire::{self as wire, Channel, Refusal};
use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{io, os::unix::fs::FileExt};
use tokio::sync::watch;
use tokio::task::block_in_place;

/// Left free on the disk, so that the records can always be written.
const RESERVE: u64 = 64 << 20;

pub struct Blobs {
    blobs: PathBuf,
    incoming: PathBuf,
    /// The size of each file in `blobs/`.
    held: watch::Sender<HashMap<Fid, u64>>,
    /// How many transfers of each file are under way.
    arriving: Mutex<HashMap<Entry, usize>>,
}

impl Blobs {
    pub fn open(dir: &Path) -> io::Result<Self> {
        let (blobs, incoming) = (dir.join("blobs"), dir.join("incoming"));
        if incoming.exists() {
            fs::remove_dir_all(&incoming)?;
        }
        fs::create_dir_all(&incoming)?;
        fs::create_dir_all(&blobs)?;
        File::open(dir)?.sync_all()?;

        let mut held = HashMap::new();
        for file in fs::read_dir(&blobs)? {
            let file = file?;
            if let Some(fid) = file.file_name().to_str().and_then(|name| name.parse().ok()) {
                held.insert(fid, file.metadata()?.len());
            }
        }
        Ok(Self { blobs, incoming, held: watch::Sender::new(held), arriving: Mutex::default() })
    }

    pub fn holds(&self, entry: &Entry) -> bool {
        self.held.borrow().get(&entry.fid) == Some(&entry.size)
    }

    pub fn is_arriving(&self, entry: &Entry) -> bool {
        lock(&self.arriving).contains_key(entry)
    }

    /// Wakes its holder whenever a file comes or goes.
    pub fn changes(&self) -> watch::Receiver<impl Sized + Send + Sync + use<>> {
        self.held.subscribe()
    }

    /// The size of the largest file that the disk can take now.
    pub fn room(&self) -> u64 {
        let free =
            rustix::fs::statvfs(&self.blobs).map(|fs| fs.f_bavail.saturating_mul(fs.f_frsize));
        free.unwrap_or(0).saturating_sub(RESERVE)
    }

    /// Takes the bytes of `entry` from `channel`, and makes them durable if they are right.
    pub async fn receive(&self, channel: &mut Channel, entry: Entry) -> Result<(), wire::Error> {
        let _arrival = Arrival::new(self, entry);
        let temporary = tempfile::NamedTempFile::new_in(&self.incoming);
        let (file, path) = temporary.map_err(wire::Error::Local)?.into_parts();
        let (file, mut hasher) = (Arc::new(file), blake3::Hasher::new());
        channel.read_file(&file, entry.size, |piece| _ = hasher.update(piece)).await?;
        if hasher.finalize() != entry.fid.0 {
            return Err(Refusal::WrongBytes.into());
        }
        block_in_place(|| {
            file.sync_all()?;
            path.persist(self.path(entry.fid))?;
            File::open(&self.blobs)?.sync_all()
        })
        .map_err(wire::Error::Local)?;
        self.held.send_modify(|held| _ = held.insert(entry.fid, entry.size));
        Ok(())
    }

    pub fn file(&self, fid: Fid) -> io::Result<File> {
        File::open(self.path(fid)).inspect_err(|error| self.note_loss(fid, error))
    }

    pub fn read_at(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.file(fid)?.read_exact_at(bytes, offset).inspect_err(|error| self.note_loss(fid, error))
    }

    /// Erases every file but the `needed` ones.
    pub fn keep_only(&self, needed: &HashSet<Fid>) -> io::Result<()> {
        let unneeded: Vec<Fid> =
            self.held.borrow().keys().filter(|fid| !needed.contains(fid)).copied().collect();
        for fid in unneeded {
            self.held.send_modify(|held| _ = held.remove(&fid));
            match fs::remove_file(self.path(fid)) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => tracing::info!(%fid, "erased a file"),
            }
        }
        Ok(())
    }

    /// A file that has vanished or shrunk no longer counts as held, so it is copied again.
    fn note_loss(&self, fid: Fid, error: &io::Error) {
        if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::UnexpectedEof)
            && self.held.send_if_modified(|held| held.remove(&fid).is_some())
        {
            tracing::error!(%fid, %error, "a stored file is missing or cut short");
        }
    }

    fn path(&self, fid: Fid) -> PathBuf {
        self.blobs.join(fid.to_string())
    }
}

/// Counts a transfer for as long as it lives, however it ends.
struct Arrival<'a>(&'a Blobs, Entry);

impl<'a> Arrival<'a> {
    fn new(blobs: &'a Blobs, entry: Entry) -> Self {
        *lock(&blobs.arriving).entry(entry).or_default() += 1;
        Self(blobs, entry)
    }
}

impl Drop for Arrival<'_> {
    fn drop(&mut self) {
        let mut arriving = lock(&self.0.arriving);
        if let Some(others @ 1..) = arriving.remove(&self.1).map(|count| count - 1) {
            arriving.insert(self.1, others);
        }
    }
}
