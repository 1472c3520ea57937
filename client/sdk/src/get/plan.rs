//! Working out what to ask of whom.

use super::{GetOptions, Mode};
use crate::client::Target;
use crate::{Catalogue, Error};
use pir_dsn_chain::Member;
use pir_dsn_pir::{HideAmong, Layout, Place, Scheme, choose_cover, multi::Subnet};
use pir_dsn_types::{Entry, Fid, StoreId, Version};
use rand::seq::SliceRandom;
use std::{num::NonZero, sync::Arc};

/// One try at a file: one query to each of `members`.
pub(super) struct Plan {
    pub(super) members: Vec<Member>,
    /// How many whole answers start the grace time of the others.
    pub(super) quorum: usize,
    pub(super) wanted: Arc<Wanted>,
}

/// A file's place among the rows of one catalogue.
pub(super) struct Wanted {
    pub(super) store: StoreId,
    pub(super) version: Version,
    pub(super) scheme: Scheme,
    pub(super) layout: Layout,
    pub(super) hidden_among: usize,
    /// The layout numbers its files from 0, in order of index.
    pub(super) catalogue: Catalogue,
    pub(super) entry: Entry,
    pub(super) place: Place,
}

pub(super) fn scheme(target: &Target, options: &GetOptions) -> Result<Scheme, Error> {
    let bad = |reason: &str| Err(Error::BadOptions { store: target.id, reason: reason.into() });
    let is_subnet = target.members.len() > 1;
    match (options.mode, options.collusion) {
        (Some(Mode::Single), Some(_)) => bad("--collusion applies only to --mode multi"),
        (Some(Mode::Single), None) => Ok(Scheme::Single),
        (_, collusion) if is_subnet => Subnet::new(target.members.len(), collusion)
            .map(Scheme::Multi)
            .or_else(|error| bad(&error.to_string())),
        (None, None) => Ok(Scheme::Single),
        _ => bad("it has one miner, and --mode multi and --collusion need a subnet"),
    }
}

/// The ways to fetch `fid` from this store; none if it is not there.
pub(super) fn all(
    target: Target,
    scheme: Scheme,
    catalogue: &Catalogue,
    fid: Fid,
    hide_among: Option<NonZero<usize>>,
) -> Result<Vec<Plan>, Error> {
    let mut sizes = Vec::with_capacity(catalogue.summary().accumulator.files() as usize);
    let mut found = None;
    // The search runs to the end, so that its time does not tell the miner the index.
    for file in catalogue.files() {
        let (_, entry) = file?;
        if entry.fid == fid {
            found = Some((sizes.len(), entry));
        }
        sizes.push(entry.size);
    }
    let Some((at, entry)) = found else { return Ok(Vec::new()) };

    let hide = hide_among.map(|band| HideAmong { files: band.get(), wanted_size: entry.size });
    let choice = choose_cover(&sizes, scheme, hide);
    let bad = |reason: String| Error::BadOptions { store: target.id, reason };
    let layout = Layout::new(sizes, choice.cover).map_err(|error| bad(error.to_string()))?;
    let place = layout.place(at).ok_or_else(|| bad("the file is wider than any row".into()))?;
    let wanted = Arc::new(Wanted {
        store: target.id,
        version: catalogue.summary().version,
        scheme,
        layout,
        hidden_among: choice.hidden_among,
        catalogue: catalogue.clone(),
        entry,
        place,
    });

    let mut members = target.members;
    Ok(match scheme {
        Scheme::Multi(subnet) => {
            vec![Plan {
                members,
                quorum: target.quorum.votes().max(subnet.answers_needed()),
                wanted,
            }]
        }
        Scheme::Single => {
            members.shuffle(&mut rand::thread_rng());
            let alone = |member| Plan { members: vec![member], quorum: 1, wanted: wanted.clone() };
            members.into_iter().map(alone).collect()
        }
    })
}
