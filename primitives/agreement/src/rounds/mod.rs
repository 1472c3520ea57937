//! Tendermint's rounds for one height, run by Malachite's core.
//!
//! What it signs depends on the sequence of [`Event`]s alone. The time only sets deadlines, and
//! whoever drives it turns those into events.

mod context;
mod effects;
mod event;

pub use event::{Event, Wait};

use crate::committee::Committee;
use crate::message::{Backed, Signed};
use context::{Context, Digest, OnlyHeight, SeatIndex, SeatIndexes};
use effects::{Effects, number};
use malachitebft_core_consensus::{Error, Input, Params, State, ValuePayload, process};
use pir_dsn_aca::Hash;
use std::convert::Infallible;
use std::time::Duration;

pub struct Rounds {
    core: State<Context>,
    effects: Effects,
}

impl Rounds {
    pub fn new(committee: Committee, now: Duration) -> Self {
        let seats = SeatIndexes((0..committee.size()).map(SeatIndex).collect());
        let params = Params {
            address: SeatIndex(committee.seat),
            threshold_params: Default::default(),
            // The core takes every proposal as valid. It sees only those that are.
            value_payload: ValuePayload::ProposalOnly,
            enabled: true,
        };
        let context = Context { first_primary: committee.primary(0) };
        let core = State::new(context, OnlyHeight, seats.clone(), params, 0, 0);
        let mut rounds = Self { core, effects: Effects::new(committee) };
        rounds.process(Input::StartHeight(OnlyHeight, seats, false, None, Default::default()), now);
        rounds
    }

    /// Returns what the event made us sign.
    pub fn apply(&mut self, event: &Event, now: Duration) -> Vec<Signed> {
        let before = self.effects.signed.len();
        self.process(event.to_input(&self.effects.committee), now);
        self.effects.signed[before..].to_vec()
    }

    pub fn round(&self) -> u32 {
        number(self.core.round())
    }

    pub fn decided(&self) -> Option<&Backed> {
        self.effects.decided.as_ref()
    }

    pub fn awaits_proposal(&self) -> bool {
        self.core.driver.step_is_propose()
    }

    /// Whether `batch` has been proposed to us in this round.
    pub fn has_proposal(&self, batch: Hash) -> bool {
        self.core
            .driver
            .valid_proposal_for_round_and_value(self.core.round(), Digest(batch))
            .is_some()
    }

    /// Whether we have any vote of the same member, round and step.
    pub fn has_voted(&self, signed: &Signed) -> bool {
        let vote = event::vote(signed);
        let votes = self.core.driver.votes().per_round(vote.round);
        votes.is_some_and(|votes| votes.get_vote(vote.kind, &vote.seat).is_some())
    }

    /// How many members have voted in this round.
    pub fn voters(&self) -> usize {
        let votes = self.core.driver.votes().per_round(self.core.round());
        votes.map_or(0, |votes| votes.addresses_weights().sum() as usize)
    }

    /// The batch that 2f+1 members prepared in `round`, if we have their votes.
    pub fn prepared_in(&self, round: u32) -> Option<Hash> {
        let mut prepared = self.core.driver.polka_certificates().iter();
        prepared.find(|it| it.round == round.into()).map(|it| it.value_id.0)
    }

    pub fn has_prepared_batch(&self) -> bool {
        !self.core.driver.polka_certificates().is_empty()
    }

    /// The prepares for the batch that we would propose as the primary of a later round.
    pub fn to_propose_again(&self) -> Option<Backed> {
        let valid = self.core.driver.valid_value()?;
        let prepared = self.core.polka_certificate(valid.round, &valid.value)?;
        let votes = prepared.polka_signatures.iter().map(|it| (it.address, it.signature));
        Some(self.effects.backed(valid.round, valid.value, votes))
    }

    /// The latest votes that let us leave a round.
    pub fn round_change(&self) -> Vec<Signed> {
        let Some(entered) = self.core.round_certificate() else { return Vec::new() };
        let votes = entered.certificate.round_signatures.iter().map(|vote| Signed {
            seat: vote.address.0,
            round: number(entered.certificate.round),
            step: event::step_of(vote.vote_type),
            batch: event::hash_of(vote.value_id),
            signature: vote.signature,
        });
        votes.collect()
    }

    pub fn signed_in_round(&self) -> impl Iterator<Item = Signed> + Clone {
        let round = self.round();
        self.effects.signed.iter().copied().filter(move |signed| signed.round == round)
    }

    /// Does nothing if the wait has begun already.
    pub fn start_waiting_for_proposal(&mut self, now: Duration) {
        self.effects.start(Wait::Proposal, self.round(), now);
    }

    pub fn next_deadline(&self) -> Option<Duration> {
        self.effects.deadlines.values().min().copied()
    }

    /// Ends a wait whose time is up.
    pub fn take_expired(&mut self, now: Duration) -> Option<Event> {
        let (&wait, _) = self.effects.deadlines.iter().find(|(_, deadline)| **deadline <= now)?;
        self.effects.deadlines.remove(&wait);
        Some(Event::GaveUp { round: self.round(), wait })
    }

    fn process(&mut self, input: Input<Context>, now: Duration) {
        let result: Result<(), Error<Context>> = process!(
            input: input,
            state: &mut self.core,
            metrics: &(),
            with: effect => Ok::<_, Infallible>(self.effects.perform(effect, now))
        );
        if let Err(error) = result {
            tracing::error!("the consensus core refused an event: {error}");
            #[cfg(test)]
            panic!("the consensus core refused an event: {error}");
        }
    }
}
