//! Which answers the members say they would prepare.
//!
//! A round waits until 2f+1 of them back some answer. So an upload that is still arriving, or on
//! which the members are split, runs out no timer and spoils no batch. Stances are only hints:
//! they are not signed, and no vote relies on them.

use crate::{Open, View};
use codec::{Decode, Encode};
use pir_dsn_types::{Quorum, RequestId};
use std::collections::BTreeSet;

/// The most requests in either half of a stance. The oldest come first, and the rest later.
pub const MAX_STANCE_LEN: usize = 4096;

/// What one member would prepare. An overdue upload that it holds is in both sets.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Stance {
    pub accepts: BTreeSet<RequestId>,
    pub declines: BTreeSet<RequestId>,
}

impl Stance {
    pub fn of(view: &View) -> Self {
        let oldest = |rule: &dyn Fn(&Open) -> bool| {
            let matching = view.requests.iter().filter(|open| rule(open));
            matching.map(|open| open.id).take(MAX_STANCE_LEN).collect()
        };
        Self {
            accepts: oldest(&Open::would_accept),
            declines: oldest(&|open| view.would_decline(open)),
        }
    }

    fn backs(&self, request: RequestId, accept: bool) -> bool {
        if accept { &self.accepts } else { &self.declines }.contains(&request)
    }
}

/// An answer that 2f+1 members back.
#[derive(Clone, Copy)]
pub struct Eligible<'a> {
    pub open: &'a Open,
    pub accept: bool,
    /// One bit for each seat.
    pub backers: u16,
}

/// The eligible answers, given each seat's stance: oldest request first, acceptance before decline.
pub fn eligible<'a>(
    view: &'a View,
    stances: &'a [Stance],
    quorum: Quorum,
) -> impl Iterator<Item = Eligible<'a>> {
    let answers = view.requests.iter().flat_map(|open| [(open, true), (open, false)]);
    answers.filter_map(move |(open, accept)| {
        let seats = stances.iter().enumerate().filter(|(_, stance)| stance.backs(open.id, accept));
        let backers = seats.fold(0u16, |backers, (seat, _)| backers | 1 << seat);
        (backers.count_ones() as usize >= quorum.votes()).then_some(Eligible {
            open,
            accept,
            backers,
        })
    })
}
