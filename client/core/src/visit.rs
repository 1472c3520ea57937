//! Keeping fetches apart from the account.
//!
//! A node can tell how old a client's copy of a catalogue is, by the pages that it asks for. If the
//! connection that left the copy at that age also named an account, the node knows whose the next
//! fetch is. So each store has two copies. The *anonymous* one is never left by a connection that
//! has named an account, before or afterwards. Such a connection uses the one *apart*.

use crate::platform::Platform;
use crate::{Client, Error};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What one connection has shown to the nodes. Clones share it.
#[derive(Clone, Default)]
pub struct Visit(Arc<Mutex<Shown>>);

#[derive(Default)]
struct Shown {
    account: bool,
    /// The names of the anonymous copies that it has used.
    copies: BTreeSet<String>,
}

impl Visit {
    /// Whether this connection may use the anonymous copy called `name`. If so, that is noted.
    pub(crate) fn claim_anonymous_copy(&self, name: &str) -> bool {
        let mut shown = self.shown();
        if !shown.account {
            shown.copies.insert(name.into());
        }
        !shown.account
    }

    pub(crate) fn has_named_account(&self) -> bool {
        self.shown().account
    }

    fn shown(&self) -> MutexGuard<'_, Shown> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Client {
    /// Comes before every read or call that names an account or one of its files.
    pub(crate) async fn name_account(&self) -> Result<(), Error> {
        let used = {
            let mut shown = self.visit.shown();
            shown.account = true;
            shown.copies.clone()
        };
        if !used.is_empty() {
            let remove = move |platform: &Platform| {
                let removed = used.iter().try_for_each(|it| platform.files.remove_catalogue(it));
                removed.map_err(|error| platform.cannot_write(error))
            };
            self.platform.blocking(remove).await?;
            self.visit.shown().copies.clear();
        }
        Ok(())
    }
}
