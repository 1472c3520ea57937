//! Writing a file that comes over the network, in one go or in several.

use super::{Blobs, tree::NewTree};
use crate::lock::lock;
use pir_dsn_types::Entry;
use pir_dsn_wire::{Channel, Error, Refusal};
use std::{fs::File, io, io::Write, sync::Arc};
use tempfile::{NamedTempFile, TempPath};
use tokio::task::block_in_place;

/// A transfer of a larger file is kept when it breaks off.
const WORTH_RESUMING: u64 = 1 << 20;

/// Each transfer that is kept has two files open. The shortest makes way for another.
const MAX_PARTIALS: usize = 64;

/// The start of a file, as far as it has come.
pub(super) struct Transfer {
    file: Arc<File>,
    path: TempPath,
    tree: NewTree,
    len: u64,
    /// Over those bytes, if the transfer is worth resuming.
    hasher: Option<blake3::Hasher>,
}

/// The length and the hash of what a broken transfer has left.
pub type Partial = (u64, [u8; 32]);

impl Transfer {
    fn partial(&self) -> Option<Partial> {
        Some((self.len, self.hasher.as_ref()?.finalize().into())).filter(|_| self.len > 0)
    }

    async fn read_up_to(&mut self, size: u64, channel: &mut Channel) -> Result<(), Error> {
        let rest = self.len..size;
        let mut hashed = Ok(());
        let hash = |piece: &[u8]| {
            self.len += piece.len() as u64;
            self.hasher.as_mut().map(|hasher| hasher.update(piece));
            if hashed.is_ok() {
                hashed = self.tree.write_all(piece);
            }
        };
        let read = channel.read_file(&self.file, rest, hash).await;
        hashed.map_err(Error::Local).and(read)
    }
}

impl Blobs {
    /// Takes the bytes of `entry` from `channel`, all of them or those `after` a partial, and makes
    /// the file durable if it is right.
    pub async fn receive(
        &self,
        channel: &mut Channel,
        entry: Entry,
        after: Option<Partial>,
    ) -> Result<(), Error> {
        let _arrival = Arrival::new(self, entry);
        let written = self.write(channel, entry, after).await;
        match written {
            Ok(()) => self.note_held(entry),
            Err(Error::Local(_)) => _ = lock(&self.failed).insert(entry),
            Err(_) => {}
        }
        written
    }

    pub(super) fn note_held(&self, entry: Entry) {
        lock(&self.failed).remove(&entry);
        lock(&self.partials).remove(&entry);
        self.inventory.send_modify(|inventory| inventory.add(entry));
    }

    pub fn partial(&self, entry: &Entry) -> Option<Partial> {
        lock(&self.partials).get(entry)?.partial()
    }

    /// Whether what is still to come of the file is within `room`.
    pub fn fits(&self, entry: &Entry, room: u64) -> bool {
        entry.size <= room
            || lock(&self.partials).get(entry).is_some_and(|kept| entry.size - kept.len <= room)
            || self.part(entry).is_some_and(|part| entry.size - part.arrived() <= room)
    }

    pub fn is_arriving(&self, entry: &Entry) -> bool {
        lock(&self.arriving).contains_key(entry)
    }

    /// Whether the file came, and the disk would not take it. Its owner has done nothing wrong.
    pub fn has_failed(&self, entry: &Entry) -> bool {
        lock(&self.failed).contains(entry)
    }

    async fn write(
        &self,
        channel: &mut Channel,
        entry: Entry,
        after: Option<Partial>,
    ) -> Result<(), Error> {
        let kept = lock(&self.partials).remove(&entry).filter(|kept| kept.partial() == after);
        let mut transfer = match after {
            // Another uploader may have taken it meanwhile.
            Some(_) => kept.ok_or(Refusal::Busy)?,
            None => block_in_place(|| self.start(entry)).map_err(Error::Local)?,
        };
        match transfer.read_up_to(entry.size, channel).await {
            Ok(()) => {
                let is_right =
                    block_in_place(|| self.finish(transfer, entry)).map_err(Error::Local)?;
                is_right.then_some(()).ok_or(Refusal::WrongBytes.into())
            }
            Err(error @ Error::Local(_)) => Err(error),
            Err(error) => {
                block_in_place(|| self.set_aside(transfer, entry));
                Err(error)
            }
        }
    }

    fn start(&self, entry: Entry) -> io::Result<Transfer> {
        self.make_room(entry.size)?;
        let (file, path) = NamedTempFile::new_in(&self.incoming)?.into_parts();
        let tree = NewTree::start(&self.incoming, entry.size)?;
        let hasher = (entry.size > WORTH_RESUMING).then(blake3::Hasher::new);
        Ok(Transfer { file: Arc::new(file), path, tree, len: 0, hasher })
    }

    /// Says whether the bytes were right.
    fn finish(&self, transfer: Transfer, entry: Entry) -> io::Result<bool> {
        if !transfer.tree.keep_as(entry.fid, &self.trees)? {
            return Ok(false);
        }
        // The file system makes one commit of the syncs that wait at the same time.
        transfer.file.sync_data()?;
        transfer.path.persist(self.blobs.path(entry.fid))?;
        self.blobs.sync().map(|()| true)
    }

    fn set_aside(&self, transfer: Transfer, entry: Entry) {
        let mut partials = lock(&self.partials);
        let is_longer = partials.get(&entry).is_none_or(|other| other.len < transfer.len);
        if is_longer && transfer.partial().is_some() && !self.holds(&entry) {
            partials.insert(entry, transfer);
        }
        if partials.len() > MAX_PARTIALS
            && let Some((&shortest, _)) = partials.iter().min_by_key(|(_, kept)| kept.len)
        {
            partials.remove(&shortest);
        }
    }
}

/// Counts a transfer for as long as it lives, however it ends.
pub(super) struct Arrival<'a>(&'a Blobs, Entry);

impl<'a> Arrival<'a> {
    pub(super) fn new(blobs: &'a Blobs, entry: Entry) -> Self {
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
