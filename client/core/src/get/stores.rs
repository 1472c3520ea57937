//! Reading stores from the chain, once for all that is fetched from them together.

use super::{GetOptions, Mode};
use crate::catalogue::CopyKind;
use crate::pay::Need;
use crate::target::Target;
use crate::{Catalogue, Client, Error, Stage};
use pir_dsn_chain_types::Member;
use pir_dsn_pir::{Scheme, multi};
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::shelves::ShelfPolicy;
use pir_dsn_types::{StoreId, tokens};
use rand::{Rng, seq::SliceRandom};
use std::collections::BTreeMap;
use std::time::Duration;

/// A store is read again after this. Miners answer for a replaced version for twice as long.
const FRESH: Duration = Duration::from_secs(30);

/// The stores that have been read, each with the time of that.
#[derive(Default)]
pub(crate) struct Stores(BTreeMap<StoreId, (Duration, StoreView)>);

#[derive(Clone)]
pub(super) struct StoreView {
    pub(super) source: Source,
    /// The first to ask is the last.
    pub(super) groups: Vec<Group>,
}

/// A store as it is to be asked, whichever file is wanted.
#[derive(Clone)]
pub(super) struct Source {
    pub(super) store: StoreId,
    pub(super) catalogue: Catalogue,
    pub(super) policy: Option<ShelfPolicy>,
    pub(super) scheme: Scheme,
    pub(super) usual_tokens: u64,
}

/// Members that are asked together.
#[derive(Clone)]
pub(super) struct Group {
    pub(super) members: Vec<Member>,
    pub(super) quorum: usize,
}

impl Stores {
    /// `options` must be the same at each call.
    pub(super) async fn get(
        &mut self,
        client: &Client,
        store: StoreId,
        options: &GetOptions,
    ) -> Result<StoreView, Error> {
        let clock = &client.platform.clock;
        if let Some((read_at, view)) = self.0.get(&store)
            && clock.now() < *read_at + FRESH
        {
            return Ok(view.clone());
        }
        let started = clock.now();
        let view = read(client, store, options).await?;
        self.0.insert(store, (started, view.clone()));
        Ok(view)
    }
}

async fn read(client: &Client, store: StoreId, options: &GetOptions) -> Result<StoreView, Error> {
    options.progress.meter(0).enter(Stage::Searching);
    let block = client.chain.finalized().await?;
    let target = Target::read(&*block, store).await?;
    let shelving = block.shelving(store).await?;
    let summary = block.summary(store).await?;
    let policy = shelving.and_then(|shelving| shelving.at(block.number()));
    let scheme = scheme(&target, options)?;
    let groups = groups(&target, scheme, &mut client.platform.rng());

    // Whether tokens will be bought is settled before the catalogue is read, as far as it can be,
    // so that the node does not see this home's anonymous copy beside the buyer's account.
    client.assign_old_tokens(&*block, &target.members).await?;
    let usual_tokens = usual_tokens(policy, &summary);
    let mut kind = CopyKind::Anonymous;
    if let Some(Group { members, quorum }) = groups.last() {
        let need = Need::new(1, usual_tokens, *quorum, options.max_price);
        if client.is_purchase_due(members, need).await? {
            kind = CopyKind::Apart;
        }
    }
    let catalogue = client.sync_catalogue(&*block, store, summary, kind).await?;
    Ok(StoreView { source: Source { store, catalogue, policy, scheme, usual_tokens }, groups })
}

/// The tokens for a full shelf of files that are not large. Purchases are sized by this, since
/// they show on chain beside the buyer's account.
fn usual_tokens(policy: Option<ShelfPolicy>, summary: &Summary) -> u64 {
    let scanned = policy.map_or(0, |policy| policy.shelf_size.min(summary.accumulator.bytes()));
    tokens::per_shelf_query(1, scanned)
}

fn scheme(target: &Target, options: &GetOptions) -> Result<Scheme, Error> {
    let bad = |reason: &str| Err(Error::BadOptions { store: target.id, reason: reason.into() });
    let is_subnet = target.members.len() > 1;
    match (options.mode, options.collusion) {
        (Some(Mode::Single), Some(_)) => {
            bad("a collusion bound applies only to a query to the whole subnet")
        }
        (Some(Mode::Single), None) => Ok(Scheme::Single),
        (_, collusion) if is_subnet => multi::Subnet::new(target.members.len(), collusion)
            .map(Scheme::Multi)
            .or_else(|error| bad(&error.to_string())),
        (None, None) => Ok(Scheme::Single),
        _ => bad("it has one miner, and a shared query or a collusion bound needs a subnet"),
    }
}

fn groups(target: &Target, scheme: Scheme, rng: &mut impl Rng) -> Vec<Group> {
    let mut members = target.members.clone();
    match scheme {
        Scheme::Multi(subnet) => {
            vec![Group { members, quorum: target.quorum.votes().max(subnet.answers_needed()) }]
        }
        Scheme::Single => {
            members.shuffle(rng);
            members.into_iter().map(|member| Group { members: vec![member], quorum: 1 }).collect()
        }
    }
}
