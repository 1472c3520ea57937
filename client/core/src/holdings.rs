//! Finding what an owner has at some links.

use crate::platform::Block;
use crate::{Error, Link};
use pir_dsn_chain_types::Account;
use pir_dsn_types::{Fid, Holding, StoreId};

/// For each link, the holdings of `owner` in its stores. Fails if a link has none.
pub(crate) async fn at(
    block: &dyn Block,
    owner: Account,
    links: &[Link],
) -> Result<Vec<Vec<((StoreId, Fid), Holding)>>, Error> {
    let claims = |link: &Link| Vec::from_iter(link.stores.iter().map(|&store| (store, link.fid)));
    let all: Vec<(StoreId, Fid)> = links.iter().flat_map(claims).collect();
    let mut holdings = block.holdings(owner, &all).await?.into_iter();
    let mut found = Vec::new();
    for link in links {
        let held = claims(link).into_iter().filter_map(|it| Some((it, holdings.next().flatten()?)));
        let held: Vec<_> = held.collect();
        if held.is_empty() {
            return Err(match block.listings(&claims(link)).await?.iter().any(Option::is_some) {
                true => Error::NotOwner { fid: link.fid, account: owner },
                false => Error::NotFound { fid: link.fid },
            });
        }
        found.push(held);
    }
    Ok(found)
}
