//! Paying for a longer term.

use crate::platform::Call;
use crate::requests::{self, CALLS_AT_ONCE, check_price};
use crate::target::Target;
use crate::{Client, Error, Link, holdings};
use pir_dsn_chain_types::Amount;
use pir_dsn_types::{BlockNumber, Fid, Holding, Status};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::time::Duration;

/// A term that is short by less than this, and by less than a tenth, is left as it is. So a
/// rerun pays nothing.
const SLACK: BlockNumber = 600;

/// How to renew files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RenewOptions {
    /// For how long from now they are to be kept.
    pub keep: Duration,
    /// The most that the new terms may cost together.
    pub max_price: Option<Amount>,
    /// Only work out the price.
    pub dry_run: bool,
}

impl RenewOptions {
    /// Keeps files for `keep` from now, at any price.
    pub fn new(keep: Duration) -> Self {
        Self { keep, max_price: None, dry_run: false }
    }
}

/// A file's new term.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Renewed {
    /// The file.
    pub fid: Fid,
    /// The block at which it ends, in the store where that is soonest.
    pub expires: BlockNumber,
    /// False if the file was already paid for so long.
    pub extended: bool,
    /// The new term's price, towards which goes what is left of the old one.
    pub price: Amount,
}

impl Client {
    /// Has the files that the owner has at `links` kept for longer. A term is never shortened.
    pub async fn renew(
        &self,
        links: &[Link],
        options: &RenewOptions,
    ) -> Result<Vec<Renewed>, Error> {
        let term = requests::term(options.keep)?;
        let owner = self.named_owner().await?.account();
        let block = self.chain.finalized().await?;
        let period = block.period().await?;
        let expires = block.number().saturating_add(term);
        let is_short = |held: &Holding| held.expires < expires - SLACK.min(term / 10);

        let mut targets = BTreeMap::new();
        let mut due = Vec::new();
        let mut renewed = Vec::new();
        for (link, held) in links.iter().zip(holdings::at(&*block, owner, links).await?) {
            let first = due.len();
            for &((store, fid), holding) in held.iter().filter(|(_, it)| is_short(it)) {
                if holding.status != Status::Stored {
                    return Err(Error::Busy(fid));
                }
                let target = match targets.entry(store) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        requests::check_term(&*block, store, term).await?;
                        new.insert(Target::read(&*block, store).await?)
                    }
                };
                if !target.store.leaving.is_empty() {
                    return Err(Error::StoreClosing(store));
                }
                due.push(((store, fid), target.price(period, holding.size, term)));
            }
            let ends = held.iter().map(|(_, it)| if is_short(it) { expires } else { it.expires });
            let price = due[first..].iter().map(|(_, price)| *price).sum();
            let expires = ends.min().unwrap_or(expires);
            let extended = due.len() > first;
            renewed.push(Renewed { fid: link.fid, expires, extended, price });
        }
        check_price(renewed.iter().map(|file| file.price).sum(), options.max_price)?;
        if options.dry_run {
            return Ok(renewed);
        }

        for due in due.chunks(CALLS_AT_ONCE) {
            let renew = |at: usize, held: Option<Holding>| {
                let ((store, fid), max_price) = due[at];
                let held = held.ok_or(Error::NotFound { fid })?;
                Ok(is_short(&held).then_some(Call::Renew { store, fid, expires, max_price }))
            };
            self.request(owner, &Vec::from_iter(due.iter().map(|(claim, _)| *claim)), renew)
                .await?;
        }
        Ok(renewed)
    }
}
