//! The server's connections to the chain.
//!
//! One lasting connection serves all that names the account, or that the page asks by its clock.
//! Each fetch gets a light client of its own, with a new peer id, and ends it when it hangs up on
//! the miners.

use crate::catalogues::CachedCatalogue;
use crate::error::{ApiError, Code};
use futures::future::{BoxFuture, FutureExt};
use pir_dsn_sdk::{Client, Error, Home, Key, StoreId, StoreInfo};
use std::{collections::HashMap, fs::File, sync::Arc};
use tempfile::TempDir;
use tokio::sync::Mutex;

/// What a [`Server`](crate::Server) works with.
pub struct Backend {
    home: Home,
    key: Option<Key>,
    is_dev_network: bool,
    connect: Box<dyn Fn(Home) -> BoxFuture<'static, Result<Client, Error>> + Send + Sync>,
    lasting: Mutex<Option<Client>>,
    catalogues: Mutex<HashMap<StoreId, Arc<CachedCatalogue>>>,
}

impl Backend {
    /// `lasting` is a first connection, and `connect` must start a new one at each call. Without a
    /// `key`, the server can only show stores and fetch.
    pub fn new<Connecting>(
        home: Home,
        key: Option<Key>,
        lasting: Client,
        connect: impl Fn(Home) -> Connecting + Send + Sync + 'static,
    ) -> Self
    where
        Connecting: Future<Output = Result<Client, Error>> + Send + 'static,
    {
        let connect = Box::new(move |home| connect(home).boxed());
        let lasting = Mutex::new(Some(lasting));
        Self { home, key, is_dev_network: false, connect, lasting, catalogues: Mutex::default() }
    }

    /// Says whether the network is only for trying things. On any other, an upload with a
    /// [public key](Key::is_public) gets a warning.
    pub fn on_dev_network(self, is_dev_network: bool) -> Self {
        Self { is_dev_network, ..self }
    }

    /// Whether anyone can open the files that it stores, on a network where that matters.
    pub(crate) fn exposes_files(&self) -> bool {
        !self.is_dev_network && self.key.as_ref().is_some_and(Key::is_public)
    }

    pub(crate) fn key(&self) -> Result<&Key, ApiError> {
        Ok(self.key.as_ref().ok_or(Error::NoKey)?)
    }

    /// Runs `work` on the lasting connection. If no node answers it, the next gets a new one.
    pub(crate) async fn with_lasting<T, Work: Future<Output = Result<T, Error>>>(
        &self,
        work: impl FnOnce(Client) -> Work,
    ) -> Result<T, ApiError> {
        let client = match &mut *self.lasting.lock().await {
            Some(client) => client.clone(),
            none => none.insert(self.new_connection().await?).clone(),
        };
        let done = work(client).await.map_err(ApiError::from);
        if done.as_ref().is_err_and(|error| error.code == Code::ChainUnreachable) {
            *self.lasting.lock().await = None;
        }
        done
    }

    pub(crate) async fn stores(&self) -> Result<Vec<StoreInfo>, ApiError> {
        self.with_lasting(async |client| client.stores().await).await
    }

    pub(crate) async fn store(&self, id: StoreId) -> Result<StoreInfo, ApiError> {
        let found = self.stores().await?.into_iter().find(|store| store.id == id);
        Ok(found.ok_or(Error::UnknownStore(id))?)
    }

    /// The catalogue of `store`, which is read again only if the store has changed.
    pub(crate) async fn catalogue(
        &self,
        store: &StoreInfo,
    ) -> Result<Arc<CachedCatalogue>, ApiError> {
        let id = store.id;
        let cached = self.catalogues.lock().await.get(&id).cloned();
        if let Some(cached) = cached.filter(|cached| cached.is_current(store)) {
            return Ok(cached);
        }
        let read = self.with_lasting(async |client| client.catalogue_apart(id).await).await?;
        let cached = Arc::new(CachedCatalogue::new(read));
        self.catalogues.lock().await.insert(id, cached.clone());
        Ok(cached)
    }

    /// A connection that has said nothing yet.
    pub(crate) async fn new_connection(&self) -> Result<Client, Error> {
        (self.connect)(self.home.clone()).await
    }

    /// A file without a name, so that no crash leaves plaintext behind. It lies in the home
    /// because the system's temporary folder may be memory.
    pub(crate) fn scratch(&self) -> Result<File, ApiError> {
        Ok(tempfile::tempfile_in(self.home.path())?)
    }

    /// A folder that goes when it is dropped. A crash leaves it, so it is not for secrets.
    pub(crate) fn scratch_folder(&self) -> Result<TempDir, ApiError> {
        Ok(tempfile::tempdir_in(self.home.path())?)
    }
}
