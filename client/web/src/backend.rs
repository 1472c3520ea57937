//! The server's connections to the chain.
//!
//! One lasting connection serves all that names the account, or that the page asks by its clock.
//! Each fetch gets a light client of its own, with a new peer id, and ends it when it hangs up on
//! the miners.

use crate::error::{ApiError, Code};
use futures::future::{BoxFuture, FutureExt};
use pir_dsn_sdk::{Catalogue, Client, Error, Home, Key, StoreId, StoreInfo};
use std::fs::File;
use tokio::sync::Mutex;

/// What a [`Server`](crate::Server) works with.
pub struct Backend {
    home: Home,
    key: Option<Key>,
    connect: Box<dyn Fn(Home) -> BoxFuture<'static, Result<Client, Error>> + Send + Sync>,
    lasting: Mutex<Option<Client>>,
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
        Self { home, key, connect, lasting: Mutex::new(Some(lasting)) }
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
            none => none.insert(self.stranger().await?).clone(),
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

    pub(crate) async fn catalogue(&self, store: StoreId) -> Result<Catalogue, ApiError> {
        self.with_lasting(async |client| client.catalogue_apart(store).await).await
    }

    /// A connection that has said nothing yet.
    pub(crate) async fn stranger(&self) -> Result<Client, Error> {
        (self.connect)(self.home.clone()).await
    }

    /// A file without a name, so that no crash leaves plaintext behind. It lies in the home
    /// because the system's temporary folder may be memory.
    pub(crate) fn scratch(&self) -> Result<File, ApiError> {
        Ok(tempfile::tempfile_in(self.home.path())?)
    }
}
