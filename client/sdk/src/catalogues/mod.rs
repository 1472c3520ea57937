//! Whole catalogues, read through the light client and kept in the home.
//!
//! A catalogue is never in memory: its pages stream from the node into a file, and from there to
//! whoever reads it. The file is not trusted. Every use checks it against the accumulator in
//! finalized state, and what is asked of a node never depends on which file is wanted.

mod kept;

use crate::{Client, Error, blocking};
use futures::TryStreamExt;
use kept::{Flaw, Header, Kept, Page};
use pir_dsn_aca::{Rebuild, Sha256};
use pir_dsn_chain::Block;
use pir_dsn_types::catalogue::{PAGE_LEN, Summary};
use pir_dsn_types::{Entry, Index, StoreId};
use std::path::Path;
use std::{fs, io, pin::pin, sync::Arc};
use tempfile::NamedTempFile;
use tokio::sync::mpsc;

/// How the names of a store's two copies end.
const SHARED: &str = "";
const APART: &str = "-apart";

/// Pages that may wait for the disk.
const BACKLOG: usize = 32;

/// A store's table of index → (FID, size) at one version, checked against its accumulator.
#[derive(Clone, Debug)]
pub struct Catalogue {
    kept: Arc<Kept>,
    /// For each page, how many files the earlier ones hold.
    files_before: Arc<[usize]>,
    path: Arc<Path>,
}

impl Catalogue {
    /// Its version and accumulator.
    pub fn summary(&self) -> &Summary {
        &self.kept.header.summary
    }

    /// The files, by rising index, as they are read from the home.
    pub fn files(&self) -> impl Iterator<Item = Result<(Index, Entry), Error>> + '_ {
        (0..self.kept.pages()).flat_map(|number| {
            let (page, failure) = match self.kept.page(number) {
                Ok(page) => (page, None),
                Err(error) => (Page::new(), Some(Err(Error::io("read", &self.path, error)))),
            };
            let leaves = (number as u32 * PAGE_LEN + 1..).map(Index).zip(page);
            leaves.filter_map(|(index, leaf)| Some(Ok((index, leaf?)))).chain(failure)
        })
    }

    /// The `nth` of [`Self::files`], from 0.
    pub(crate) fn file(&self, nth: usize) -> io::Result<Entry> {
        let page = self.files_before.partition_point(|&before| before <= nth).checked_sub(1);
        let page = page.ok_or(io::ErrorKind::NotFound)?;
        let mut files = self.kept.page(page)?.into_iter().flatten();
        Ok(files.nth(nth - self.files_before[page]).ok_or(io::ErrorKind::NotFound)?)
    }

    /// `None` unless the pages give the header's roots.
    fn checked(kept: Arc<Kept>, path: Arc<Path>) -> io::Result<Option<Self>> {
        let mut rebuild = Rebuild::<Sha256>::new(&kept.header.summary.accumulator);
        let (mut files_before, mut files) = (Vec::with_capacity(kept.pages()), 0);
        for number in 0..kept.pages() {
            let page = kept.page(number)?;
            if rebuild.extend(&page).is_err() {
                return Ok(None);
            }
            files_before.push(files);
            files += page.iter().flatten().count();
        }
        let is_sound = rebuild.finish().is_ok();
        Ok(is_sound.then(|| Self { kept, files_before: files_before.into(), path }))
    }
}

impl Client {
    /// The catalogue of `store`. Only the pages that changed since this home last read it are read.
    pub async fn catalogue(&self, store: StoreId) -> Result<Catalogue, Error> {
        self.latest_catalogue(store, SHARED).await
    }

    /// The same, for a client that also names an account to its nodes. It keeps a copy of its own:
    /// with the one that retrievals use, the pages that each skips would link them to the account.
    pub async fn catalogue_apart(&self, store: StoreId) -> Result<Catalogue, Error> {
        self.latest_catalogue(store, APART).await
    }

    pub(crate) async fn catalogue_at(
        &self,
        block: &Block,
        store: StoreId,
    ) -> Result<Catalogue, Error> {
        self.sync(block, store, SHARED).await
    }

    async fn latest_catalogue(&self, store: StoreId, suffix: &str) -> Result<Catalogue, Error> {
        let block = self.chain.finalized().await?;
        block.store(store).await?.ok_or(Error::UnknownStore(store))?;
        self.sync(&block, store, suffix).await
    }

    async fn sync(&self, block: &Block, store: StoreId, suffix: &str) -> Result<Catalogue, Error> {
        let chain = self.chain.id();
        let name = format!("{}-{store}{suffix}", hex::encode(chain));
        let path: Arc<Path> = self.home.path().join("catalogues").join(name).into();
        let opened = path.clone();
        let (summary, kept) =
            tokio::join!(block.summary(store), blocking(move || Kept::open(&opened, chain, store)));
        let may_replace = !matches!(kept, Err(Flaw::OtherFormat(_)));
        let update = Update { block, store, summary: summary?, path, may_replace };

        let flaw = match kept {
            Ok(Some(kept)) => match update.run(Some(kept.into())).await? {
                Some(catalogue) => return Ok(catalogue),
                None => Some(Flaw::WrongRoots),
            },
            Ok(None) => None,
            Err(flaw) => Some(flaw),
        };
        if let Some(flaw) = flaw {
            tracing::warn!("the kept catalogue of store {store} {flaw}; reading all of it again");
        }
        Ok(update.run(None).await?.ok_or(pir_dsn_chain::Error::CatalogueMismatch(store))?)
    }
}

/// Brings the copy at `path` to `block`, where the store has `summary`.
struct Update<'a> {
    block: &'a Block,
    store: StoreId,
    summary: Summary,
    path: Arc<Path>,
    /// A later release's copy is left as it is.
    may_replace: bool,
}

impl Update<'_> {
    /// `None` if the outcome does not match the accumulator. The copy then stays as it was.
    async fn run(&self, old: Option<Arc<Kept>>) -> Result<Option<Catalogue>, Error> {
        let old = match old {
            Some(kept) if kept.header.summary == self.summary => return self.check(kept).await,
            other => other,
        };
        let failed = |error| Error::io("write", &self.path, error);
        let folder = self.path.parent().unwrap_or(&self.path);
        let draft = fs::create_dir_all(folder).and_then(|()| NamedTempFile::new_in(folder));
        let (file, draft) = draft.map_err(failed)?.into_parts();

        let catalogue = self.check(self.download(file, old).await?.into()).await?;
        if catalogue.is_some() && self.may_replace {
            draft.persist(&self.path).map_err(|failure| failed(failure.error))?;
        }
        Ok(catalogue)
    }

    /// Fills `file` with the pages of `old` that are still current, and the others from the node.
    async fn download(&self, file: fs::File, old: Option<Arc<Kept>>) -> Result<Kept, Error> {
        let Self { block, store, .. } = *self;
        let stamps = block.stamps(store, &self.summary).await?;
        let known = old.as_ref().map_or(&[][..], |old| &old.header.stamps);
        let is_stale = Vec::from_iter((0..stamps.len()).map(|at| known.get(at) != stamps.get(at)));
        let stale = Vec::from_iter((0..).zip(&is_stale).filter_map(|(at, is)| is.then_some(at)));
        let header =
            Header { chain: block.chain().id(), store, summary: self.summary.clone(), stamps };

        let (fetched, mut arrivals) = mpsc::channel(BACKLOG);
        let fetch = async move {
            let mut pages = pin!(block.pages(store, stale));
            while let Some(page) = pages.try_next().await?
                && fetched.send(page).await.is_ok()
            {}
            Ok::<_, Error>(())
        };
        let write = blocking(move || {
            Kept::write(file, header, |number| match &old {
                Some(old) if !is_stale[number] => old.page(number),
                _ => Ok(arrivals.blocking_recv().ok_or(io::ErrorKind::UnexpectedEof)?),
            })
        });
        let (fetched, written) = tokio::join!(fetch, write);
        fetched.and(written.map_err(|error| Error::io("write", &self.path, error)))
    }

    async fn check(&self, kept: Arc<Kept>) -> Result<Option<Catalogue>, Error> {
        let path = self.path.clone();
        let checked = blocking(move || Catalogue::checked(kept, path)).await;
        checked.map_err(|error| Error::io("read", &self.path, error))
    }
}
