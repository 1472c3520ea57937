//! Uploads of files, folders and pipes.

use crate::{Amount, Client, Error, Index, Key, Link, Progress, PutOptions, Source, StoreId};
use crate::{LostDeposit, ThinShelf, blocking};

/// A file that the chain has finalized.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stored {
    /// Where it came from.
    pub source: Source,
    /// What fetches it.
    pub link: Link,
    /// How many bytes are stored.
    pub size: u64,
    /// Its index in each store.
    pub indexes: Vec<(StoreId, Index)>,
    /// What its term costs, whether this upload paid that or an earlier one.
    pub price: Amount,
}

/// What storing one file would cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Priced {
    /// Where it comes from.
    pub source: Source,
    /// How many bytes would be stored.
    pub size: u64,
    /// The stores that have yet to be paid for it; none if the owner has it in all of them.
    pub stores: Vec<StoreId>,
    /// The most that they can earn. What they have not earned when the file goes comes back.
    pub price: Amount,
    /// Held beside that until the file goes.
    pub deposit: Amount,
}

/// An upload whose stores and price are known, and for which nothing has been paid yet.
pub struct Upload {
    core: pir_dsn_core::Upload,
    sources: Vec<Source>,
}

impl Client {
    /// Stores `sources` as the owner `key`, and hands each to `stored` once it is finalized. This
    /// is [`prepare`](Self::prepare), then [`Upload::run`].
    pub async fn put(
        &self,
        key: &Key,
        sources: &[Source],
        options: &PutOptions,
        stored: impl FnMut(Stored),
    ) -> Result<(), Error> {
        self.prepare(key, sources, options).await?.run(stored).await
    }

    /// What storing each of `sources` would cost. This is [`prepare`](Self::prepare), then
    /// [`Upload::quote`].
    pub async fn quote(
        &self,
        key: &Key,
        sources: &[Source],
        options: &PutOptions,
    ) -> Result<Vec<Priced>, Error> {
        self.prepare(key, sources, options).await?.quote().await
    }

    /// Measures `sources`, reading any pipe to its end, and settles on their stores.
    pub async fn prepare(
        &self,
        key: &Key,
        sources: &[Source],
        options: &PutOptions,
    ) -> Result<Upload, Error> {
        let candidates = self.core(Some(key)).candidates(options).await?;
        let limit = candidates.max_file_size();
        let home = self.home.clone();
        let to_open = sources.to_vec();
        let open = move || to_open.into_iter().map(|source| source.open(&home, limit)).collect();
        let core = candidates.prepare(blocking::<Result<_, Error>>(open).await?).await?;
        Ok(Upload { core, sources: sources.to_vec() })
    }

    /// Sends `source`, exactly as it is, to the members of `store`, where an upload request with
    /// its BLAKE3 hash and size is open. Returns once the chain lists it. It needs no key, and
    /// costs nothing.
    pub async fn send(
        &self,
        source: &Source,
        store: StoreId,
        progress: &Progress,
    ) -> Result<Stored, Error> {
        let home = self.home.clone();
        let to_open = source.clone();
        let open = move |limit| to_open.open(&home, limit);
        Ok(Stored::new(source, self.core(None).send(open, store, progress).await?))
    }
}

impl Upload {
    /// The stores that the files will go to.
    pub fn stores(&self) -> Vec<StoreId> {
        self.core.stores()
    }

    /// The most that it can cost, deposits and fees apart. Files that are already stored or
    /// requested make it less.
    pub fn price(&self) -> Amount {
        self.core.price()
    }

    /// Each file's exact price. This reads them all, to learn which are already paid for.
    pub async fn quote(&self) -> Result<Vec<Priced>, Error> {
        let native = |pir_dsn_core::Priced { file, size, stores, price, deposit }| {
            let source: &Source = &self.sources[file];
            Priced { source: source.clone(), size, stores, price, deposit }
        };
        Ok(self.core.quote().await?.into_iter().map(native).collect())
    }

    /// The files that would be on a shelf with fewer files than its store's crowd. A policy that
    /// does not hold yet counts too.
    pub async fn thin_shelves(&self) -> Result<Vec<(Source, ThinShelf)>, Error> {
        let thin = self.core.thin_shelves().await?.into_iter();
        Ok(thin.map(|(file, shelf)| (self.sources[file].clone(), shelf)).collect())
    }

    /// Fails unless the stores are open to the files and answer, the price is within the limit,
    /// and the owner can pay it.
    pub async fn check(&self) -> Result<(), Error> {
        self.core.check().await
    }

    /// Calls `callback` with each lost deposit that is not the error of [`run`](Self::run), as when
    /// a request has run out and is made again. Without it, those are logged as warnings.
    pub fn on_lost_deposit(&mut self, callback: impl Fn(LostDeposit) + Send + Sync + 'static) {
        self.core.on_lost_deposit(callback);
    }

    /// Pays and sends, and hands each file to `stored` once it is finalized, in their order.
    ///
    /// Nothing is requested unless [`check`](Self::check) passes. A rerun goes on from where an
    /// interrupted one was, and pays nothing twice.
    pub async fn run(self, mut stored: impl FnMut(Stored)) -> Result<(), Error> {
        let Self { core, sources } = self;
        core.run(|file| stored(Stored::new(&sources[file.file], file))).await
    }
}

impl Stored {
    fn new(source: &Source, stored: pir_dsn_core::Stored) -> Self {
        let pir_dsn_core::Stored { link, size, indexes, price, .. } = stored;
        Self { source: source.clone(), link, size, indexes, price }
    }
}
