//! What an upload costs, and whether it can be made.

use super::Upload;
use crate::Error;
use crate::platform::{Block, Platform};
use crate::requests::{check_price, check_term};
use crate::target::Target;
use pir_dsn_chain_types::Amount;
use pir_dsn_types::{Entry, StoreId};
use std::collections::HashSet;
use std::io;

/// What storing one file would cost.
#[derive(Clone, Debug)]
pub struct Priced {
    /// Its place among the upload's files, from 0.
    pub file: usize,
    /// How many bytes would be stored.
    pub size: u64,
    /// The stores that have yet to be paid for it; none if the owner has it in all of them.
    pub stores: Vec<StoreId>,
    /// The most that they can earn. What they have not earned when the file goes comes back.
    pub price: Amount,
    /// Held beside that until the file goes.
    pub deposit: Amount,
}

impl Upload {
    /// The most that it can cost, deposits and fees apart. Files that are already stored or
    /// requested make it less.
    pub fn price(&self) -> Amount {
        self.estimate().iter().map(|file| file.price).sum()
    }

    /// Each file's exact price. This reads them all, to learn which are already paid for.
    pub async fn quote(&self) -> Result<Vec<Priced>, Error> {
        let files = self.files.clone();
        let hash = move |_: &Platform| files.iter().map(|it| Ok(it.stage(io::sink())?.0)).collect();
        let entries: Vec<Entry> = self.client.platform.blocking::<Result<_, Error>>(hash).await?;

        let claims = self.claims(entries.iter().map(|entry| entry.fid));
        let block = self.client.chain.finalized().await?;
        let holdings = block.holdings(self.owner, &claims).await?;
        let mut seen = HashSet::new();
        let mut is_due =
            claims.iter().zip(holdings).map(|(it, held)| seen.insert(it) && held.is_none());
        let priced = entries.iter().enumerate().map(|(file, entry)| {
            let due = self.targets.iter().filter(|_| is_due.next() == Some(true));
            self.priced(file, entry.size, due.collect())
        });
        Ok(priced.collect())
    }

    pub(super) fn check_sizes(&self) -> Result<(), Error> {
        for Target { id, store, .. } in &self.targets {
            if let Some(file) = self.files.iter().find(|file| file.size > store.max_file_size) {
                let path = file.content.path().into();
                let limit = store.max_file_size;
                return Err(Error::TooLarge { path, size: file.size, store: *id, limit });
            }
        }
        Ok(())
    }

    /// The files are read for this only if the bill would fail without their earlier payments.
    pub(super) async fn check_bill(&self) -> Result<(), Error> {
        let block = self.client.chain.finalized().await?;
        match self.check_against(&*block, &self.estimate()).await {
            Err(Error::Chain(error)) => Err(error.into()),
            Err(_) => {
                let exact = self.quote().await?;
                self.check_against(&*self.client.chain.finalized().await?, &exact).await
            }
            Ok(()) => Ok(()),
        }
    }

    async fn check_against(&self, block: &dyn Block, bill: &[Priced]) -> Result<(), Error> {
        for Target { id, store, .. } in &self.targets {
            let due = || bill.iter().filter(|file| file.stores.contains(id));
            if !store.leaving.is_empty() && due().next().is_some() {
                return Err(Error::StoreClosing(*id));
            }
            if due().next().is_some() {
                check_term(block, *id, self.term).await?;
            }
            let needed = due().map(|file| file.size).sum();
            let room = store.capacity.saturating_sub(block.used(*id).await?);
            if needed > room {
                return Err(Error::StoreFull { store: *id, needed, room });
            }
        }
        check_price(bill.iter().map(|file| file.price).sum(), self.options.max_price)?;
        let needed = bill.iter().flat_map(|file| [file.price, file.deposit]).sum();
        self.client.funds(block, self.owner).await?.check(needed)
    }

    fn estimate(&self) -> Vec<Priced> {
        let all = || self.targets.iter().collect();
        self.files.iter().enumerate().map(|(at, file)| self.priced(at, file.size, all())).collect()
    }

    fn priced(&self, file: usize, size: u64, due: Vec<&Target>) -> Priced {
        Priced {
            file,
            size,
            stores: due.iter().map(|target| target.id).collect(),
            price: due.iter().map(|target| target.price(self.period, size, self.term)).sum(),
            deposit: due.iter().map(|_| self.client.chain.terms().file_deposit).sum(),
        }
    }
}
