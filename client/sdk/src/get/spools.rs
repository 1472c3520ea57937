//! Answers on disk, from which an interrupted retrieval goes on.
//!
//! ```text
//! partial/NAME/query   version: u8 | the queries' seed [32] | the hash of their bytes [32]
//! partial/NAME/SEAT    as much of that member's answer as has come
//! ```
//!
//! A second try sends the very same queries, which tells a miner nothing new, and asks for each
//! answer from where it broke off. That place depends on the network alone, never on the file.

use super::plan::Plan;
use super::queries::{self, Queries};
use crate::home::private;
use crate::{Error, Home};
use codec::{DecodeAll, Encode};
use rand::{Rng, rngs::OsRng};
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

const FORMAT: u8 = 1;

/// After this, what a retrieval has left is taken to be unwanted.
const SHELF_LIFE: Duration = Duration::from_secs(24 * 3600);

pub(super) struct Spools {
    /// By seat.
    pub(super) files: Vec<Arc<File>>,
    /// Their folder, and its locked `query`. None if another command or release has them, and
    /// ours are scratch files.
    kept: Option<(PathBuf, File)>,
}

impl Spools {
    /// The spools of an earlier try at `plan` with its queries, or empty ones with new queries.
    pub(super) fn open(home: &Home, plan: &Plan) -> Result<(Self, Queries), Error> {
        let dir = folder(home, plan);
        sweep(&home.path().join("partial"));
        let failed = |error| Error::io("write in", home.path(), error);
        let spools = match Self::claim(&dir, plan.members.len()) {
            Ok(spools) => spools,
            Err(_) => {
                let files = plan.members.iter().map(|_| home.scratch().map(Arc::new));
                Self { files: files.collect::<Result<_, _>>()?, kept: None }
            }
        };
        let make = |seed| {
            Queries::new(&plan.wanted, seed).map_err(|error| Error::BadOptions {
                store: plan.wanted.store,
                reason: error.to_string(),
            })
        };
        if let Some((FORMAT, seed, hash)) = spools.earlier() {
            let queries = make(seed)?;
            if queries.hash() == hash {
                return Ok((spools, queries));
            }
        }
        let seed = OsRng.r#gen();
        let queries = make(seed)?;
        spools.files.iter().try_for_each(|file| file.set_len(0)).map_err(failed)?;
        if let Some((_, record)) = &spools.kept {
            record.write_all_at(&(FORMAT, seed, queries.hash()).encode(), 0).map_err(failed)?;
        }
        Ok((spools, queries))
    }

    /// How many bytes an earlier try at `plan` has left.
    pub(super) fn kept_len(home: &Home, plan: &Plan) -> u64 {
        let files = fs::read_dir(folder(home, plan)).into_iter().flatten().flatten();
        files.flat_map(|file| file.metadata()).map(|found| found.len()).sum()
    }

    /// How much of each answer is there.
    pub(super) fn lengths(&self) -> Vec<u64> {
        self.files.iter().map(|file| file.metadata().map_or(0, |found| found.len())).collect()
    }

    /// Leaves nothing for another try. The files stay readable.
    pub(super) fn discard(&self) {
        if let Some((dir, _)) = &self.kept {
            let _swept_later = fs::remove_dir_all(dir);
        }
    }

    fn claim(dir: &Path, seats: usize) -> io::Result<Self> {
        fs::create_dir_all(dir)?;
        let record = private(&dir.join("query"))?;
        record.try_lock()?;
        if record.metadata()?.nlink() == 0 {
            return Err(io::ErrorKind::NotFound.into());
        }
        if let Some(found) = version(&record).filter(|found| *found > FORMAT) {
            tracing::warn!("{dir:?} is in format {found}, not {FORMAT}; fetching from the start");
            return Err(io::ErrorKind::Unsupported.into());
        }
        let files = (0..seats).map(|seat| private(&dir.join(seat.to_string())).map(Arc::new));
        Ok(Self { files: files.collect::<Result<_, _>>()?, kept: Some((dir.into(), record)) })
    }

    fn earlier(&self) -> Option<(u8, [u8; 32], [u8; 32])> {
        let mut bytes = Vec::new();
        self.kept.as_ref()?.1.try_clone().ok()?.take(100).read_to_end(&mut bytes).ok()?;
        DecodeAll::decode_all(&mut &bytes[..]).ok()
    }
}

fn folder(home: &Home, Plan { wanted, members, .. }: &Plan) -> PathBuf {
    let peers = Vec::from_iter(members.iter().map(|member| member.peer));
    let what = (queries::header(wanted), wanted.entry, peers).encode();
    home.path().join("partial").join(hex::encode(&blake3::hash(&what).as_bytes()[..16]))
}

fn version(record: &File) -> Option<u8> {
    let mut version = [0];
    record.read_exact_at(&mut version, 0).ok().map(|()| version[0])
}

fn sweep(all: &Path) {
    for dir in fs::read_dir(all).into_iter().flatten().flatten() {
        let age = dir.metadata().and_then(|found| found.modified()).map(|time| time.elapsed());
        if matches!(age, Ok(Ok(age)) if age > SHELF_LIFE) {
            let _tried_again_later = fs::remove_dir_all(dir.path());
        }
    }
}
