//! Settling on the stores of an upload.

use super::{PutOptions, Upload};
use crate::content::Outgoing;
use crate::platform::{Block, Endpoint};
use crate::target::Target;
use crate::{Client, Content, Error, deliver, requests};
use futures::future::{try_join, try_join_all};
use pir_dsn_types::{BlockNumber, StoreId};
use std::sync::atomic::AtomicBool;

/// How many stores are tried before the best one's silence is reported.
const TRIES: usize = 3;

/// The stores that an upload may go to, before its files are known.
pub struct Candidates {
    client: Client,
    options: PutOptions,
    term: BlockNumber,
    period: BlockNumber,
    targets: Vec<Target>,
}

/// How well a store suits an upload. Less is better, and earlier fields count for more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// By how many bytes the largest file is over its limit.
    excess: u64,
    /// A rerun must find the requests that it has paid for, whatever has changed since.
    is_new: bool,
    is_shut: bool,
    misses_proofs: bool,
    price: u128,
    id: StoreId,
}

impl Client {
    /// Begins an upload: reads the stores that `options` names, or else all open ones.
    pub async fn candidates(&self, options: &PutOptions) -> Result<Candidates, Error> {
        let term = requests::term(options.keep)?;
        self.named_owner().await?;
        let block = self.chain.finalized().await?;
        let period = async { Ok(block.period().await?) };
        let (period, targets) = try_join(period, targets(&*block, &options.stores)).await?;
        Ok(Candidates { client: self.clone(), options: options.clone(), term, period, targets })
    }

    /// The best of `stores` that answers. If none will do, the best is returned all the same, so
    /// that the upload's checks say what is wrong with it.
    async fn choose(
        &self,
        stores: Vec<Target>,
        files: &[Outgoing],
        term: BlockNumber,
        endpoint: &dyn Endpoint,
    ) -> Result<Target, Error> {
        let name = files.first().map_or(&[][..], |file| file.content.name());
        let known = self.recall_names(Some(name)).await?;
        let block = self.chain.finalized().await?;
        let limits = |it: &Target| try_join(block.used(it.id), block.longest_term(it.id));
        let limits = try_join_all(Vec::from_iter(stores.iter().map(limits))).await?;
        let largest = files.iter().map(|file| file.size).max().unwrap_or(0);
        let total: u64 = files.iter().map(|file| file.size).sum();

        let rank = |(target, (used, longest)): (Target, (u64, Option<BlockNumber>))| {
            let Target { id, store, members, quorum } = &target;
            let proving = members.iter().filter(|it| it.record.missed_in_a_row == 0).count();
            let rank = Rank {
                excess: largest.saturating_sub(store.max_file_size),
                is_new: !known.iter().any(|file| file.link.stores.contains(id)),
                is_shut: total > store.capacity.saturating_sub(used)
                    || !store.leaving.is_empty()
                    || longest.is_some_and(|longest| term > longest),
                misses_proofs: proving < quorum.votes(),
                price: store.price.saturating_mul(members.len() as u128),
                id: *id,
            };
            (rank, target)
        };
        let mut ranked: Vec<(Rank, Target)> = stores.into_iter().zip(limits).map(rank).collect();
        ranked.sort_by_key(|(rank, _)| *rank);

        let mut best = 0;
        for (at, (rank, target)) in ranked.iter().enumerate().take(TRIES) {
            let takes_them = rank.excess == 0 && !rank.is_shut;
            if (at == 0 && !rank.is_new)
                || (takes_them && deliver::check_reach(endpoint, target).await.is_ok())
            {
                best = at;
                break;
            }
        }
        ranked.into_iter().nth(best).map(|(_, target)| target).ok_or(Error::NoStores)
    }
}

impl Candidates {
    /// The size of the largest file that any of them takes. A pipe need not be read beyond it.
    pub fn max_file_size(&self) -> u64 {
        self.targets.iter().map(|target| target.store.max_file_size).max().unwrap_or(0)
    }

    /// Settles on the stores for `files`.
    pub async fn prepare(self, files: Vec<Box<dyn Content>>) -> Result<Upload, Error> {
        let Self { client, options, term, period, mut targets } = self;
        let owner = client.named_owner().await?;
        let secret = (!options.public).then(|| owner.secret("pir-dsn 1 file keys"));
        let files = Vec::from_iter(files.into_iter().map(|file| Outgoing::new(file, secret)));

        let endpoint = client.platform.network.new_endpoint();
        if options.stores.is_empty() {
            targets = vec![client.choose(targets, &files, term, &*endpoint).await?];
        }
        let upload = Upload {
            owner: owner.account(),
            client,
            options,
            term,
            period,
            files: files.into(),
            targets,
            endpoint: endpoint.into(),
            on_lost_deposit: Box::new(|loss| tracing::warn!("{loss}")),
            is_checked: AtomicBool::new(false),
        };
        upload.check_sizes().map(|()| upload)
    }
}

/// The `named` stores, or if there are none all open ones.
async fn targets(block: &dyn Block, named: &[StoreId]) -> Result<Vec<Target>, Error> {
    if named.is_empty() {
        let open = block.stores().await?.into_iter().filter(|(_, store)| store.is_open());
        return try_join_all(Vec::from_iter(open.map(|(id, it)| Target::new(block, id, it)))).await;
    }
    let mut ids = Vec::new();
    for id in named {
        if !ids.contains(id) {
            ids.push(*id);
        }
    }
    try_join_all(Vec::from_iter(ids.into_iter().map(|id| Target::read(block, id)))).await
}
