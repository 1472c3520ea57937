//! Bringing a kept catalogue up to date.

use super::Catalogue;
use super::kept::{Flaw, Header, Kept, Page, Writer};
use crate::platform::{Blob, Block, Platform};
use crate::{Client, Error};
use futures::TryStreamExt;
use pir_dsn_chain_types as chain;
use pir_dsn_types::StoreId;
use pir_dsn_types::catalogue::Summary;
use std::sync::Arc;

/// So many pages are gathered, and then written together.
const PAGES_AT_ONCE: usize = 64;

/// Which of a store's two copies to use. The `visit` module says why there are two.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CopyKind {
    /// Unless this connection has named an account.
    Anonymous,
    Apart,
}

impl Client {
    /// The catalogue of `store`. Only the pages that changed since this home last read it are read.
    pub async fn catalogue(&self, store: StoreId) -> Result<Catalogue, Error> {
        self.latest_catalogue(store, CopyKind::Anonymous).await
    }

    /// The same, from a copy that retrievals do not use. It is for a connection that lasts, or that
    /// will name an account: the pages that each skips would link it to those retrievals.
    pub async fn catalogue_apart(&self, store: StoreId) -> Result<Catalogue, Error> {
        self.latest_catalogue(store, CopyKind::Apart).await
    }

    async fn latest_catalogue(&self, store: StoreId, kind: CopyKind) -> Result<Catalogue, Error> {
        let block = self.chain.finalized().await?;
        block.store(store).await?.ok_or(Error::UnknownStore(store))?;
        let summary = block.summary(store).await?;
        self.sync_catalogue(&*block, store, summary, kind).await
    }

    /// The catalogue of `store` at `block`, where it has `summary`.
    pub(crate) async fn sync_catalogue(
        &self,
        block: &dyn Block,
        store: StoreId,
        summary: Summary,
        kind: CopyKind,
    ) -> Result<Catalogue, Error> {
        let chain = self.chain.id();
        let mut name = format!("{}-{store}", hex::encode(chain));
        let is_anonymous = kind == CopyKind::Anonymous && self.visit.claim_anonymous_copy(&name);
        if !is_anonymous {
            name += "-apart";
        }
        let opened = name.clone();
        let open = move |platform: &Platform| {
            let blob = platform.files.open_catalogue(&opened)?;
            blob.map(|blob| Kept::open(blob, chain, store)).transpose()
        };
        let kept = self.platform.blocking(open).await;
        let may_replace = !matches!(kept, Err(Flaw::OtherFormat(_)));
        let update =
            Update { client: self, block, store, summary, name, is_anonymous, may_replace };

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
        Ok(update.run(None).await?.ok_or(chain::Error::CatalogueMismatch(store))?)
    }
}

/// Brings the copy called `name` to `block`, where the store has `summary`.
struct Update<'a> {
    client: &'a Client,
    block: &'a dyn Block,
    store: StoreId,
    summary: Summary,
    name: String,
    is_anonymous: bool,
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
        let platform = &self.client.platform;
        let name = self.name.clone();
        let draft = platform.blocking(move |platform| platform.files.draft_catalogue(&name)).await;
        let draft = draft.map_err(|error| platform.cannot_write(error))?;

        let catalogue = self.check(self.download(draft.blob(), old).await?.into()).await?;
        // Another task may have named an account on this connection meanwhile.
        let would_link = self.is_anonymous && self.client.visit.has_named_account();
        if catalogue.is_some() && self.may_replace && !would_link {
            let kept = platform.blocking(move |_| draft.keep()).await;
            kept.map_err(|error| platform.cannot_write(error))?;
        }
        Ok(catalogue)
    }

    /// Fills `blob` with the pages of `old` that are still current, and the others from the node.
    async fn download(&self, blob: Arc<dyn Blob>, old: Option<Arc<Kept>>) -> Result<Kept, Error> {
        let Self { client, block, store, .. } = *self;
        let stamps = block.stamps(store, &self.summary).await?;
        let known = old.as_ref().map_or(&[][..], |old| &old.header.stamps);
        let is_stale = Vec::from_iter((0..stamps.len()).map(|at| known.get(at) != stamps.get(at)));
        let stale = Vec::from_iter((0..).zip(&is_stale).filter_map(|(at, is)| is.then_some(at)));
        let header =
            Header { chain: client.chain.id(), store, summary: self.summary.clone(), stamps };

        let cannot_write = |error| client.platform.cannot_write(error);
        let mut arrivals = block.pages(store, stale);
        let mut writer = Writer::new(blob, header);
        for are_stale in is_stale.chunks(PAGES_AT_ONCE) {
            let mut pages: Vec<Option<Page>> = Vec::new();
            for &is_stale in are_stale {
                pages.push(if is_stale { arrivals.try_next().await? } else { None });
            }
            let old = old.clone();
            let write = move |_: &Platform| writer.add(pages, old.as_deref()).map(|()| writer);
            writer = client.platform.blocking(write).await.map_err(cannot_write)?;
        }
        client.platform.blocking(move |_| writer.finish()).await.map_err(cannot_write)
    }

    async fn check(&self, kept: Arc<Kept>) -> Result<Option<Catalogue>, Error> {
        let check = move |platform: &Platform| Catalogue::checked(kept, platform.path().into());
        self.client.platform.blocking(check).await
    }
}
