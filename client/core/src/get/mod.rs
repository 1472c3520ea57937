//! Private retrieval.
//!
//! A retrieval is a chain of types, each of which can be made only from the one before:
//!
//! ```text
//! Plan ──▶ Queries ──▶ Answers ──▶ Row ──▶ Retrieved
//!                   ▲           ▲
//!         hang up on the miners, leave the chain
//! ```
//!
//! Up to `Answers`, all that the client does is the same for every file of a shelf: it reads the
//! whole catalogue, sends queries of one length, and spools whole answers without looking at them.
//! How long decoding takes does depend on the file. So decoding needs the values of `hang_up`,
//! which exist only once no one is left to see how long it takes.
//!
//! A `batch` takes any number of files through these steps together, and a long range as a few rows.

mod answers;
mod batch;
mod exchange;
mod gather;
mod grid;
mod hang_up;
mod origin;
mod plan;
mod queries;
mod report;
mod retrieved;
mod room;
mod row;
mod rows;
mod search;
mod spools;
mod stores;
mod want;

pub(crate) use report::Tally;
pub use report::{Fault, Reason, Report, Seen};
pub use retrieved::Retrieved;
pub(crate) use retrieved::Verified;
pub(crate) use stores::Stores;
pub(crate) use want::Want;

use crate::{Client, Error, Link, Progress};
use batch::Batch;
use hang_up::LeftChain;
use pir_dsn_chain_types::Amount;
use std::num::NonZero;

/// The most files that are fetched together. All their answers wait in open blobs to be decoded.
pub const MAX_FILES_AT_ONCE: usize = 64;

/// Which PIR scheme to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Ring-LWE, from one miner. Of a subnet, one member is picked at random.
    Single,
    /// Secret sharing, from all members of a subnet.
    Multi,
}

/// How to fetch a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GetOptions {
    /// With none, [`Mode::Multi`] on a subnet and [`Mode::Single`] on one miner.
    pub mode: Option<Mode>,
    /// Hide among at least so many files of like size, rather than among the file's shelf. A number
    /// that the store does not reach hides among all of its files.
    pub hide_among: Option<NonZero<usize>>,
    /// How many members may pool their queries and still learn nothing; f by default.
    pub collusion: Option<usize>,
    /// Ask elsewhere after a wrong answer. A miner that spoils one file and watches for a second
    /// try learns what was wanted.
    pub fallback: bool,
    /// The most to spend on one purchase of tokens, which lasts 32 retrievals; 10 PIR by default.
    /// Each miner that is asked may take an equal share of it.
    pub max_price: Amount,
    /// Hears of the bytes received.
    pub progress: Progress,
}

impl Default for GetOptions {
    fn default() -> Self {
        Self {
            mode: None,
            hide_among: None,
            collusion: None,
            fallback: false,
            max_price: Amount(10 * Amount::PIR.0),
            progress: Progress::default(),
        }
    }
}

impl Client {
    /// Fetches the file at `link`, checked against its FID. A miner or store that does not answer
    /// is passed over. After an interruption it goes on from where it was, unless a file has left
    /// its shelf meanwhile. The owner, if there is one, is named only to buy tokens.
    ///
    /// This takes the client by value, and closes it before looking at the answer. If that was its
    /// last clone, the moment at which a node sees it leave says nothing about the file.
    pub async fn get(self, link: &Link, options: &GetOptions) -> Result<Retrieved, Error> {
        let verified = self.retrieve(link, Want::file(link, options), options).await?;
        Ok(verified.into_file(link))
    }

    /// The same for up to [`MAX_FILES_AT_ONCE`] files. Their queries go out together, so that those
    /// for one shelf share a miner's pass over it. Miners learn how many each shelf gets.
    ///
    /// The inner errors concern one file. After the outer one, what has come is kept for another try.
    pub async fn get_all(
        self,
        links: &[Link],
        options: &GetOptions,
    ) -> Result<Vec<Result<Retrieved, Error>>, Error> {
        if links.len() > MAX_FILES_AT_ONCE {
            return Err(Error::TooManyFiles(links.len()));
        }
        let wants = Vec::from_iter(links.iter().map(|link| (link, Want::file(link, options))));
        let ends = self.run_and_leave(Batch::new(&wants, options)).await?;
        Ok(ends.into_iter().zip(links).map(|(end, link)| Ok(end?.into_file(link))).collect())
    }

    pub(crate) async fn retrieve(
        self,
        link: &Link,
        want: Want,
        options: &GetOptions,
    ) -> Result<Verified, Error> {
        self.run_and_leave(Batch::new(&[(link, want)], options)).await?.remove(0)
    }

    /// For a reader, which needs the chain again. `stores` spares it reading them for each piece.
    pub(crate) async fn retrieve_and_stay(
        &self,
        link: &Link,
        want: Want,
        options: &GetOptions,
        stores: &mut Stores,
    ) -> Result<Verified, Error> {
        let mut batch = Batch::new(&[(link, want)], options);
        while batch.ask(self, stores).await? {
            let chain =
                if batch.may_fall_back() { LeftChain::not_yet() } else { LeftChain::never() };
            batch.decode(chain).await?;
        }
        batch.into_ends().remove(0)
    }

    async fn run_and_leave(
        self,
        mut batch: Batch<'_>,
    ) -> Result<Vec<Result<Verified, Error>>, Error> {
        let mut stores = Stores::default();
        while batch.ask(&self, &mut stores).await? && batch.may_fall_back() {
            batch.decode(LeftChain::not_yet()).await?;
        }
        batch.decode(LeftChain::by_closing(self).await).await?;
        Ok(batch.into_ends())
    }
}
