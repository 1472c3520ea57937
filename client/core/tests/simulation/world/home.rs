//! A client's storage, worker and generator.

use super::time::Time;
use async_trait::async_trait;
use pir_dsn_core::platform::{Blob, Clock, Draft, Files, MemoryBlob, NameRecord, PartialFetch};
use pir_dsn_core::platform::{Random, Records, Worker};
use pir_dsn_core::{Error, Purse};
use pir_dsn_types::ChainId;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

type Blobs = Arc<Mutex<BTreeMap<String, Arc<MemoryBlob>>>>;

pub struct Home {
    time: Arc<Time>,
    rng: Mutex<ChaCha8Rng>,
    /// How long a job takes that makes a scratch blob, as decoding does. Tests make it depend on
    /// the file, so that it shows wherever it can leak.
    pub decoding_time: Mutex<Duration>,
    has_made_scratch: AtomicBool,
    pub purse: Mutex<Purse>,
    pub names: Mutex<Vec<NameRecord>>,
    pub catalogues: Blobs,
    /// As `NAME/query` and `NAME/SEAT`.
    pub partial: Blobs,
}

/// A blob, or a folder of them.
struct Named {
    all: Blobs,
    name: String,
    blob: Arc<MemoryBlob>,
}

impl Home {
    pub fn new(time: Arc<Time>, seed: u64) -> Arc<Self> {
        Arc::new(Self {
            time,
            rng: Mutex::new(ChaCha8Rng::seed_from_u64(seed)),
            decoding_time: Mutex::default(),
            has_made_scratch: AtomicBool::new(false),
            purse: Mutex::default(),
            names: Mutex::default(),
            catalogues: Blobs::default(),
            partial: Blobs::default(),
        })
    }

    /// The `query` or the answer of a seat, in the one interrupted fetch.
    pub fn partial_blob(&self, part: &str) -> Arc<MemoryBlob> {
        let all = self.partial.lock().unwrap();
        all.iter().find(|(name, _)| name.ends_with(&format!("/{part}"))).unwrap().1.clone()
    }
}

#[async_trait]
impl Worker for Home {
    async fn run(&self, job: Box<dyn FnOnce() + Send>) {
        job();
        if self.has_made_scratch.swap(false, Ordering::Relaxed) {
            let time = *self.decoding_time.lock().unwrap();
            self.time.sleep(time).await;
        }
    }
}

impl Random for Home {
    fn seed(&self) -> [u8; 32] {
        self.rng.lock().unwrap().r#gen()
    }
}

impl Files for Home {
    fn path(&self) -> &Path {
        Path::new("home")
    }

    fn free_space(&self) -> Option<u64> {
        None
    }

    fn scratch(&self) -> io::Result<Arc<dyn Blob>> {
        self.has_made_scratch.store(true, Ordering::Relaxed);
        Ok(Arc::new(MemoryBlob::default()))
    }

    fn open_catalogue(&self, name: &str) -> io::Result<Option<Arc<dyn Blob>>> {
        Ok(self.catalogues.lock().unwrap().get(name).map(|blob| blob.clone() as Arc<dyn Blob>))
    }

    fn draft_catalogue(&self, name: &str) -> io::Result<Box<dyn Draft>> {
        Ok(Box::new(Named {
            all: self.catalogues.clone(),
            name: name.into(),
            blob: Arc::default(),
        }))
    }

    fn remove_catalogue(&self, name: &str) -> io::Result<()> {
        self.catalogues.lock().unwrap().remove(name);
        Ok(())
    }

    fn claim_partial_fetch(&self, name: &str) -> io::Result<Box<dyn PartialFetch>> {
        let blob = self.partial.lock().unwrap().entry(format!("{name}/query")).or_default().clone();
        Ok(Box::new(Named { all: self.partial.clone(), name: name.into(), blob }))
    }

    fn partial_fetch_size(&self, name: &str) -> u64 {
        let all = self.partial.lock().unwrap();
        all.iter().filter(|it| it.0.starts_with(name)).map(|it| it.1.size().unwrap()).sum()
    }
}

impl Draft for Named {
    fn blob(&self) -> Arc<dyn Blob> {
        self.blob.clone()
    }

    fn keep(self: Box<Self>) -> io::Result<()> {
        self.all.lock().unwrap().insert(self.name, self.blob);
        Ok(())
    }
}

impl PartialFetch for Named {
    fn record(&self) -> Arc<dyn Blob> {
        self.blob.clone()
    }

    fn answer(&self, seat: usize) -> io::Result<Arc<dyn Blob>> {
        Ok(self.all.lock().unwrap().entry(format!("{}/{seat}", self.name)).or_default().clone())
    }

    fn discard(&self) {
        self.all.lock().unwrap().retain(|name, _| !name.starts_with(&self.name));
    }
}

/// A home runs one command at a time here, on one chain.
impl Records for Home {
    fn lock(&self, _: &str) -> Result<Box<dyn Send + Sync>, Error> {
        Ok(Box::new(()))
    }

    fn update_purse(&self, _: ChainId, change: &mut dyn FnMut(&mut Purse)) -> Result<(), Error> {
        change(&mut self.purse.lock().unwrap());
        Ok(())
    }

    fn add_names(&self, _: ChainId, names: &[NameRecord]) -> Result<(), Error> {
        self.names.lock().unwrap().extend_from_slice(names);
        Ok(())
    }

    fn remove_names(&self, _: ChainId, is_gone: &dyn Fn(&NameRecord) -> bool) -> Result<(), Error> {
        self.names.lock().unwrap().retain(|record| !is_gone(record));
        Ok(())
    }

    fn names(&self, _: ChainId, name: Option<&[u8]>) -> Result<Vec<NameRecord>, Error> {
        let mut names = self.names.lock().unwrap().clone();
        names.retain(|record| name.is_none_or(|name| record.name == name));
        Ok(names)
    }
}
