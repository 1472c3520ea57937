//! Files that arrive in checked pieces, and how long their starts are kept.
//!
//! ```text
//! parts/FID-SIZE          the pieces so far
//! parts/FID-SIZE.hashes   the hash of each piece of the file
//! ```
//!
//! A part that no open request or catalogue wants is *abandoned*. It is kept for a while, so that
//! its owner can ask again and go on, but it holds no room: it goes when another file needs that.

mod file;
#[cfg(test)]
mod tests;
mod transfer;

pub use file::Part;

use super::Blobs;
use crate::lock::lock;
use pir_dsn_types::{Entry, Fid, GIB};
use pir_dsn_wire::relay::hashes_match;
use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

/// An abandoned part goes so long after its last piece came.
const LIFETIME: Duration = Duration::from_secs(3 * 24 * 3600);

/// The most that is kept of abandoned parts. The shortest go first, since they save the least.
const MAX_ABANDONED: usize = 64;
const MAX_ABANDONED_BYTES: u64 = 64 * GIB;

pub(super) struct Parts {
    folder: PathBuf,
    kept: Mutex<HashMap<Entry, Kept>>,
}

struct Kept {
    part: Arc<Part>,
    want: Want,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Want {
    Requested,
    Listed,
    Abandoned,
}

impl Parts {
    /// Takes up what an earlier run has left, and removes what is of no use.
    pub(super) fn open(folder: PathBuf) -> io::Result<Self> {
        fs::create_dir_all(&folder)?;
        let mut kept = HashMap::new();
        for found in fs::read_dir(&folder)? {
            let Some(entry) = entry_named(&found?.path()) else { continue };
            if kept.contains_key(&entry) {
                continue;
            }
            let len = Part::new(&folder, entry, 0).path.metadata().map_or(0, |file| file.len());
            let part = Part::new(&folder, entry, len);
            let hashes = File::open(part.hashes_path()).map(BufReader::new);
            if part.arrived() > 0 && hashes.and_then(|it| hashes_match(&entry, it)).unwrap_or(false)
            {
                kept.insert(entry, Kept { part: Arc::new(part), want: Want::Requested });
            } else {
                part.remove()?;
            }
        }
        Ok(Self { folder, kept: Mutex::new(kept) })
    }

    /// What removing the abandoned ones would free.
    pub(super) fn abandoned_bytes(&self) -> u64 {
        let kept = lock(&self.kept);
        kept.values().filter(|it| it.want == Want::Abandoned).map(|it| it.part.arrived()).sum()
    }
}

impl Blobs {
    /// The part of `entry`, if there is one.
    pub fn part(&self, entry: &Entry) -> Option<Arc<Part>> {
        lock(&self.parts.kept).get(entry).map(|kept| kept.part.clone())
    }

    /// The part to which to add the pieces of `entry`. After a restart this reads it through.
    pub fn open_part(&self, entry: Entry) -> io::Result<Arc<Part>> {
        let part = {
            let mut all = lock(&self.parts.kept);
            // A complete one stands for a file that may since have been lost.
            let part = all.remove(&entry).map(|kept| kept.part);
            let part = part.filter(|part| !part.is_complete() || self.holds(&entry));
            let part = part.unwrap_or_else(|| Arc::new(Part::new(&self.parts.folder, entry, 0)));
            all.insert(entry, Kept { part: part.clone(), want: Want::Requested });
            part
        };
        self.make_room(0).and_then(|()| part.recover(self)).inspect_err(|_| {
            lock(&self.failed).insert(entry);
        })?;
        Ok(part)
    }

    /// Removes the parts that are of no more use, given the open `uploads`.
    pub fn prune_parts(&self, uploads: &HashSet<Fid>) -> io::Result<()> {
        let mut all = lock(&self.parts.kept);
        let mut useless = Vec::new();
        for (entry, Kept { part, want }) in all.iter_mut() {
            let is_held = part.is_complete() || self.holds(entry);
            if uploads.contains(&entry.fid) {
                *want = Want::Requested;
            } else if self.is_needed(entry.fid) && !is_held {
                *want = Want::Listed;
            } else if is_held || *want == Want::Listed || !is_worth_keeping(part) {
                // Nothing is to stay of a file that its owner has deleted.
                useless.extend((Arc::strong_count(part) == 1).then_some(*entry));
            } else {
                *want = Want::Abandoned;
            }
        }
        useless.iter().filter_map(|it| all.remove(it)).try_for_each(|kept| kept.part.remove())?;
        drop(all);
        self.make_room(0)
    }

    /// Removes abandoned parts until they are within their limits, and the disk can take the rest
    /// of the wanted ones and `more` bytes.
    pub(super) fn make_room(&self, more: u64) -> io::Result<()> {
        let mut all = lock(&self.parts.kept);
        let mut needed = more;
        let mut abandoned = Vec::new();
        for (entry, Kept { part, want }) in all.iter() {
            if *want != Want::Abandoned {
                needed = needed.saturating_add(entry.size - part.arrived());
            } else if Arc::strong_count(part) == 1 {
                abandoned.push((part.arrived(), *entry));
            }
        }
        abandoned.sort_unstable_by(|one, other| other.cmp(one));
        let mut bytes: u64 = abandoned.iter().map(|(len, _)| len).sum();
        while let Some(&(len, entry)) = abandoned.last()
            && (abandoned.len() > MAX_ABANDONED
                || bytes > MAX_ABANDONED_BYTES
                || self.room_with(0) < needed.max(1))
        {
            abandoned.pop();
            bytes -= len;
            all.remove(&entry).map_or(Ok(()), |kept| kept.part.remove())?;
        }
        Ok(())
    }
}

fn is_worth_keeping(part: &Part) -> bool {
    let written = part.path.metadata().and_then(|file| file.modified());
    let age = |time| SystemTime::now().duration_since(time).unwrap_or_default();
    part.arrived() > 0 && written.is_ok_and(|time| age(time) < LIFETIME)
}

fn entry_named(path: &std::path::Path) -> Option<Entry> {
    let (fid, size) = path.file_stem()?.to_str()?.split_once('-')?;
    Some(Entry { fid: fid.parse().ok()?, size: size.parse().ok()? })
}
