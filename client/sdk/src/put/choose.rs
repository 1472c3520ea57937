//! Picking a store for a user who has named none.

use crate::client::Target;
use crate::source::Opened;
use crate::{Client, Error, deliver};
use futures::future::try_join_all;
use pir_dsn_wire::Endpoint;

/// How many stores are tried before the best one's silence is reported.
const TRIES: usize = 3;

impl Client {
    /// The best of `stores` that answers. If none will do, the best is returned all the same, so
    /// that the upload's checks say what is wrong with it.
    pub(super) async fn choose(
        &self,
        stores: Vec<Target>,
        files: &[Opened],
        endpoint: &Endpoint,
    ) -> Result<Target, Error> {
        let name = files.first().map(|file| file.name.clone()).unwrap_or_default();
        let known = self.with_names(move |names| names.recall(Some(&name))).await?;
        let block = self.chain.finalized().await?;
        let used = try_join_all(Vec::from_iter(stores.iter().map(|it| block.used(it.id)))).await?;
        let largest = files.iter().map(|file| file.size).max().unwrap_or(0);
        let total: u64 = files.iter().map(|file| file.size).sum();

        let rank = |(target, used): (Target, u64)| {
            let Target { store, members, .. } = &target;
            // A rerun must find the requests that it has paid for, whatever has changed since.
            let is_new = !known.iter().any(|file| file.link.stores.contains(&target.id));
            let is_shut = total > store.capacity.saturating_sub(used) || !store.leaving.is_empty();
            let sound = members.iter().filter(|it| it.record.missed_in_a_row == 0).count();
            let price = store.price.saturating_mul(members.len() as u128);
            let too_large = largest.saturating_sub(store.max_file_size);
            ((too_large, is_new, is_shut, sound < target.quorum.votes(), price, target.id), target)
        };
        let mut ranked: Vec<_> = stores.into_iter().zip(used).map(rank).collect();
        ranked.sort_by_key(|(rank, _)| *rank);

        let mut best = 0;
        for (at, ((too_large, is_new, is_shut, ..), target)) in
            ranked.iter().enumerate().take(TRIES)
        {
            let takes_them = *too_large == 0 && !is_shut;
            if (at == 0 && !is_new)
                || (takes_them && deliver::check_reach(endpoint, target).await.is_ok())
            {
                best = at;
                break;
            }
        }
        ranked.into_iter().nth(best).map(|(_, target)| target).ok_or(Error::NoStores)
    }
}
