//! The handle that every operation starts from.

use crate::platform::{Chain, Owner, Platform};
use crate::{Error, Visit};
use std::sync::Arc;

/// A client of one chain.
#[derive(Clone)]
pub struct Client {
    pub(crate) chain: Arc<dyn Chain>,
    pub(crate) platform: Platform,
    pub(crate) visit: Visit,
}

impl Client {
    /// Clients whose `chain` is the same connection to a node must share one `visit`.
    pub fn new(chain: Arc<dyn Chain>, platform: Platform, visit: Visit) -> Self {
        Self { chain, platform, visit }
    }

    /// The owner, for an operation that is about to name its account to a node.
    pub(crate) async fn named_owner(&self) -> Result<&dyn Owner, Error> {
        let owner = self.chain.owner().ok_or(Error::NoKey)?;
        self.name_account().await?;
        Ok(owner)
    }
}
