//! Private retrieval.

use crate::{Amount, ByteRange, Client, Error, Fetched, Key, Link, Mode, Part, Progress};
use std::num::NonZero;

/// How to fetch a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GetOptions {
    /// With none, [`Mode::Multi`] on a subnet and [`Mode::Single`] on one miner.
    pub mode: Option<Mode>,
    /// Hide among at least so many files of like size, or among [`Self::ALL`]. With none, the file
    /// hides among its shelf, or among all if the store has no shelves.
    pub hide_among: Option<NonZero<usize>>,
    /// How many members may pool their queries and still learn nothing; f by default.
    pub collusion: Option<usize>,
    /// Ask elsewhere after a wrong answer. A miner that spoils one file and watches for a second
    /// try learns what was wanted.
    pub fallback: bool,
    /// Buys tokens when a miner charges and the home has too few. It is used for nothing else.
    pub payer: Option<Key>,
    /// The most to spend on one purchase of tokens, which lasts 32 retrievals; 10 PIR by default.
    /// Each miner that is asked may take an equal share of it.
    pub max_price: Amount,
    /// Hears of the bytes received.
    pub progress: Progress,
}

impl GetOptions {
    /// The [`hide_among`](Self::hide_among) that means every file of the store.
    pub const ALL: NonZero<usize> = NonZero::<usize>::MAX;

    pub(crate) fn for_core(&self) -> pir_dsn_core::GetOptions {
        let mut options = pir_dsn_core::GetOptions::default();
        options.mode = self.mode;
        options.hide_among = self.hide_among;
        options.collusion = self.collusion;
        options.fallback = self.fallback;
        options.max_price = self.max_price;
        options.progress = self.progress.clone();
        options
    }
}

impl Default for GetOptions {
    fn default() -> Self {
        let pir_dsn_core::GetOptions {
            mode,
            hide_among,
            collusion,
            fallback,
            max_price,
            progress,
            ..
        } = Default::default();
        Self { mode, hide_among, collusion, fallback, payer: None, max_price, progress }
    }
}

impl Client {
    /// Fetches the file at `link`, checked against its FID. A miner or store that does not answer
    /// is passed over. After an interruption it goes on from where it was, unless a file has left
    /// its shelf meanwhile.
    ///
    /// This takes the client by value, and closes it before looking at the answer. If that was its
    /// last clone, the moment at which a node sees it leave says nothing about the file.
    pub async fn get(self, link: &Link, options: &GetOptions) -> Result<Fetched, Error> {
        let core = self.into_core(options.payer.as_ref());
        core.get(link, &options.for_core()).await.map(Fetched::new)
    }

    /// The same for up to [`MAX_FILES_AT_ONCE`](crate::MAX_FILES_AT_ONCE) files. Those of one shelf
    /// share a miner's pass over it. Miners learn how many each shelf gets.
    ///
    /// The inner errors concern one file. After the outer one, what has come is kept for another try.
    pub async fn get_all(
        self,
        links: &[Link],
        options: &GetOptions,
    ) -> Result<Vec<Result<Fetched, Error>>, Error> {
        let core = self.into_core(options.payer.as_ref());
        let all = core.get_all(links, &options.for_core()).await?;
        Ok(all.into_iter().map(|file| file.map(Fetched::new)).collect())
    }

    /// The same for a range of one file's content. Miners learn the shelf, and roughly how long the
    /// range is. All ranges of up to 1 MiB look alike.
    pub async fn get_range(
        self,
        link: &Link,
        range: ByteRange,
        options: &GetOptions,
    ) -> Result<Part, Error> {
        let core = self.into_core(options.payer.as_ref());
        core.get_range(link, range, &options.for_core()).await.map(Part::new)
    }
}
