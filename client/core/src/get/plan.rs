//! Working out what to ask of whom.

use super::{GetOptions, Mode};
use crate::catalogue::ShelfFiles;
use crate::pay::Need;
use crate::target::Target;
use crate::{Catalogue, Error, ThinShelf};
use pir_dsn_chain_types::{Amount, Member};
use pir_dsn_pir::{HideAmong, Layout, Place, Scheme, choose_cover, multi, single};
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::shelves::{ShelfBounds, ShelfPolicy};
use pir_dsn_types::{Entry, Fid, StoreId, tokens};
use rand::{Rng, seq::SliceRandom};
use std::{num::NonZero, sync::Arc};

/// One try at a file: one query to each of `members`.
#[derive(Clone)]
pub(super) struct Plan {
    pub(super) members: Vec<Member>,
    /// How many whole answers start the grace time of the others.
    pub(super) quorum: usize,
    pub(super) rows: Arc<Rows>,
}

/// A store as it is to be asked, whichever file is wanted.
#[derive(Clone)]
pub(super) struct Source {
    pub(super) store: StoreId,
    pub(super) catalogue: Catalogue,
    pub(super) scheme: Scheme,
    pub(super) usual_tokens: u64,
}

/// The rows that a query is over, and the wanted file's place among them.
pub(super) struct Rows {
    pub(super) source: Source,
    /// With none, the rows are those of the whole store.
    pub(super) shelf: Option<ShelfBounds>,
    pub(super) files: ShelfFiles,
    pub(super) layout: Layout,
    pub(super) hidden_among: usize,
    pub(super) thin_shelf: Option<ThinShelf>,
    pub(super) entry: Entry,
    pub(super) place: Place,
}

impl Plan {
    /// The bytes of all answers together.
    pub(super) fn download(&self) -> u64 {
        self.rows.answer_len().saturating_mul(self.members.len() as u64)
    }

    pub(super) fn need(&self, max_price: Amount) -> Need {
        Need::new(self.rows.tokens(), self.rows.source.usual_tokens, self.quorum, max_price)
    }
}

impl Rows {
    /// `None` if the file is not in the store.
    pub(super) fn new(
        source: Source,
        fid: Fid,
        policy: Option<ShelfPolicy>,
        hide_among: Option<NonZero<usize>>,
    ) -> Result<Option<Self>, Error> {
        let Some(policy) = policy else { return Self::over(source, None, fid, hide_among) };
        let store_files = source.catalogue.summary().accumulator.files();
        let least = hide_among.map_or(1, NonZero::get);
        let Some(least) = u32::try_from(least).ok().filter(|least| *least <= store_files) else {
            return Self::whole(source, fid);
        };

        // Both steps run to their end, so that their time does not tell where the file is.
        let shelves = source.catalogue.shelves(policy, least, &[])?;
        let mut found = None;
        for file in source.catalogue.files() {
            let (index, entry) = file?;
            if entry.fid == fid {
                found = Some((index, entry.size));
            }
        }
        let Some((index, size)) = found else { return Ok(None) };
        let Some(shelf) = shelves.iter().find(|shelf| shelf.bounds.holds(index, size)) else {
            return Self::whole(source, fid);
        };
        let thin_shelf = ThinShelf::of(shelf, source.store, policy, store_files);
        let thin_shelf = thin_shelf.filter(|_| hide_among.is_none());
        let rows = Self::over(source, Some(shelf.bounds), fid, hide_among)?;
        Ok(rows.map(|rows| Self { thin_shelf, ..rows }))
    }

    /// The rows that hide the file among all of the store's.
    pub(super) fn whole(source: Source, fid: Fid) -> Result<Option<Self>, Error> {
        Self::over(source, None, fid, None)
    }

    fn over(
        source: Source,
        shelf: Option<ShelfBounds>,
        fid: Fid,
        hide_among: Option<NonZero<usize>>,
    ) -> Result<Option<Self>, Error> {
        let bounds = shelf.unwrap_or(ShelfBounds::WHOLE_STORE);
        let indexes = bounds.last.0.saturating_sub(bounds.first.0).saturating_add(1);
        let most_files = source.catalogue.summary().accumulator.files().min(indexes);
        let mut sizes = Vec::with_capacity(most_files as usize);
        let mut found = None;
        let files = ShelfFiles::read(source.catalogue.clone(), bounds, |entry| {
            if entry.fid == fid {
                found = Some((sizes.len(), entry));
            }
            sizes.push(entry.size);
        })?;
        let Some((nth, entry)) = found else { return Ok(None) };

        let hide = hide_among.map(|band| HideAmong { files: band.get(), wanted_size: entry.size });
        let choice = choose_cover(&sizes, source.scheme, hide);
        let bad = |reason: String| Error::BadOptions { store: source.store, reason };
        let layout = Layout::new(sizes, choice.cover).map_err(|error| bad(error.to_string()))?;
        let place =
            layout.place(nth).ok_or_else(|| bad("the file is wider than any row".into()))?;
        let hidden_among = choice.hidden_among;
        Ok(Some(Self {
            source,
            shelf,
            files,
            layout,
            hidden_among,
            thin_shelf: None,
            entry,
            place,
        }))
    }

    /// The length of one member's answer.
    pub(super) fn answer_len(&self) -> u64 {
        match self.source.scheme {
            Scheme::Single => single::answer_len(&self.layout),
            Scheme::Multi(subnet) => multi::answer_len(&self.layout, subnet.stripes()),
        }
    }

    /// How many right answers give the row.
    pub(super) fn answers_needed(&self) -> usize {
        match self.source.scheme {
            Scheme::Single => 1,
            Scheme::Multi(subnet) => subnet.answers_needed(),
        }
    }

    /// What the query takes at a miner that charges.
    pub(super) fn tokens(&self) -> u64 {
        match self.shelf {
            Some(_) => tokens::per_shelf_query(self.layout.width(), self.layout.bytes()),
            None => tokens::per_query(self.layout.width()),
        }
    }
}

/// The tokens for a full shelf of files that are not large. Purchases are sized by this, since
/// they show on chain beside the buyer's account.
pub(super) fn usual_tokens(policy: Option<ShelfPolicy>, summary: &Summary) -> u64 {
    let scanned = policy.map_or(0, |policy| policy.shelf_size.min(summary.accumulator.bytes()));
    tokens::per_shelf_query(1, scanned)
}

pub(super) fn scheme(target: &Target, options: &GetOptions) -> Result<Scheme, Error> {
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

/// The members to ask together, each group with its quorum. The first to ask is the last.
pub(super) fn groups(
    target: &Target,
    scheme: Scheme,
    rng: &mut impl Rng,
) -> Vec<(Vec<Member>, usize)> {
    let mut members = target.members.clone();
    match scheme {
        Scheme::Multi(subnet) => {
            vec![(members, target.quorum.votes().max(subnet.answers_needed()))]
        }
        Scheme::Single => {
            members.shuffle(rng);
            members.into_iter().map(|member| (vec![member], 1)).collect()
        }
    }
}
