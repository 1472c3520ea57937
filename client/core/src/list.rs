//! What is on the chain: the stores, and an account's funds.

use crate::catalogue::CopyKind;
use crate::{Client, Error, ThinShelf, envelope, label::MAX_NAME_LEN, requests::term};
use futures::future::{try_join, try_join_all, try_join3, try_join4};
use pir_dsn_chain_types::{Account, Amount, Member};
use pir_dsn_types::shelves::{Shelf, Shelving};
use pir_dsn_types::{BlockNumber, Quote, Status, StoreId, Version};
use std::time::Duration;

/// An account's funds, in the smallest unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Balance {
    /// What it can spend.
    pub free: u128,
    /// Its deposits and bonds, and the prices of its files. Miners earn those prices as time
    /// passes, and the rest comes back when a file goes.
    pub held: u128,
}

/// A store at a glance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoreInfo {
    /// Its number.
    pub id: StoreId,
    /// Its members, by seat.
    pub members: Vec<Member>,
    /// Whether they have all joined.
    pub open: bool,
    /// The size of the largest file that it takes.
    pub max_file_size: u64,
    /// How many files it holds.
    pub files: u32,
    /// The sum of their sizes.
    pub bytes: u64,
    /// How many batches it has applied.
    pub version: Version,
    /// What all members together take for a GiB and a day.
    pub price: Amount,
    /// How many bytes it can hold.
    pub capacity: u64,
    /// How many of those are taken, by its files, its open uploads and files just deleted.
    pub used: u64,
    /// Whether a member has given notice, so that it takes no uploads or renewals.
    pub closing: bool,
    /// Its policy for shelves. A store without one is fetched from as a whole.
    pub shelving: Option<Shelving>,
    /// Whether that policy holds already, so that a fetch hides among one shelf.
    pub shelved: bool,
    file_deposit: Amount,
    period: BlockNumber,
    each_member: u128,
}

impl StoreInfo {
    /// Whether `shelf`, which is one of this store's, is a [`ThinShelf`].
    pub fn is_thin(&self, shelf: &Shelf) -> bool {
        self.shelving.and_then(|it| ThinShelf::of(shelf, self.id, it.policy, self.files)).is_some()
    }

    /// The most that it takes for a file of `len` bytes, encrypted, and the deposit beside that.
    /// No node is asked.
    pub fn quote(&self, len: u64, keep: Duration) -> Result<(Amount, Amount), Error> {
        let name = envelope::preamble(&[0; MAX_NAME_LEN + 1]).len() as u64;
        let size = envelope::sealed_len(len.min(self.max_file_size) + name);
        let quote =
            Quote::new(self.each_member, self.members.len(), self.period, size, term(keep)?);
        Ok((Amount(quote.map_or(u128::MAX, |quote| quote.total)), self.file_deposit))
    }
}

impl Client {
    /// Every store, in order.
    pub async fn stores(&self) -> Result<Vec<StoreInfo>, Error> {
        let block = &self.chain.finalized().await?;
        let (stores, period) = try_join(block.stores(), block.period()).await?;
        let stores = stores.into_iter().map(|(id, store)| async move {
            let reads = try_join4(
                block.members(&store),
                block.summary(id),
                block.used(id),
                block.shelving(id),
            );
            let (members, summary, used, shelving) = reads.await?;
            Ok(StoreInfo {
                id,
                members,
                open: store.is_open(),
                max_file_size: store.max_file_size,
                files: summary.accumulator.files(),
                bytes: summary.accumulator.bytes(),
                version: summary.version,
                price: Amount(store.price.saturating_mul(store.members.len() as u128)),
                capacity: store.capacity,
                used,
                closing: !store.leaving.is_empty(),
                shelving,
                shelved: shelving.is_some_and(|it| it.at(block.number()).is_some()),
                file_deposit: self.chain.terms().file_deposit,
                period,
                each_member: store.price,
            })
        });
        try_join_all(stores).await
    }

    /// The shelves of `store`, or those that it will have once its policy holds. A store without
    /// a policy has none. This reads its catalogue, into the copy that retrievals do not use.
    pub async fn shelves(&self, store: StoreId) -> Result<Vec<Shelf>, Error> {
        let block = self.chain.finalized().await?;
        let reads = try_join3(block.store(store), block.shelving(store), block.summary(store));
        let (found, shelving, summary) = reads.await?;
        found.ok_or(Error::UnknownStore(store))?;
        let Some(Shelving { policy, .. }) = shelving else { return Ok(Vec::new()) };
        let catalogue = self.sync_catalogue(&*block, store, summary, CopyKind::Apart).await?;
        self.platform.blocking(move |_| catalogue.shelves(policy, 1, &[])).await
    }

    /// The funds of `account`. This tells a node which account is of interest.
    pub async fn balance(&self, account: Account) -> Result<Balance, Error> {
        self.name_account().await?;
        let block = self.chain.finalized().await?;
        let (funds, holdings) =
            try_join(block.balance(account), block.all_holdings(account)).await?;
        // The price of an open upload is still in the account, and so already counted.
        let accepted = holdings.iter().filter(|(_, it)| !matches!(it.status, Status::Uploading(_)));
        let held =
            accepted.map(|(_, it)| it.escrow.quote.total).fold(funds.held, u128::saturating_add);
        Ok(Balance { free: funds.free, held })
    }
}
