//! Our types under the names that Malachite's core knows them by.
//!
//! The core is given little to know. It agrees on a batch's hash, a member is a seat, signatures
//! are checked before it sees them, and each height has a core of its own.

use malachitebft_core_types::{
    self as malachite, LinearTimeouts, NilOrVal, Round, SignedExtension, VoteType, VotingPower,
};
use pir_dsn_aca::Hash;
use pir_dsn_types::Signature;
use std::array::TryFromSliceError;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Context {
    pub first_primary: u8,
}

impl malachite::Context for Context {
    type Address = SeatIndex;
    type Height = OnlyHeight;
    type ProposalPart = NoParts;
    type Proposal = Proposal;
    type Validator = SeatIndex;
    type ValidatorSet = SeatIndexes;
    type Timeouts = LinearTimeouts;
    type Value = Digest;
    type Vote = Vote;
    type Extension = ();
    type SigningScheme = Prechecked;

    fn select_proposer<'a>(
        &self,
        seats: &'a SeatIndexes,
        _: OnlyHeight,
        round: Round,
    ) -> &'a SeatIndex {
        let turn = i64::from(self.first_primary) + round.as_i64();
        &seats.0[turn.rem_euclid(seats.0.len() as i64) as usize]
    }

    fn new_proposal(
        &self,
        _: OnlyHeight,
        round: Round,
        batch: Digest,
        prepared_in: Round,
        seat: SeatIndex,
    ) -> Proposal {
        Proposal { round, batch, prepared_in, seat }
    }

    fn new_prevote(
        &self,
        _: OnlyHeight,
        round: Round,
        batch: NilOrVal<Digest>,
        seat: SeatIndex,
    ) -> Vote {
        Vote { kind: VoteType::Prevote, round, batch, seat }
    }

    fn new_precommit(
        &self,
        _: OnlyHeight,
        round: Round,
        batch: NilOrVal<Digest>,
        seat: SeatIndex,
    ) -> Vote {
        Vote { kind: VoteType::Precommit, round, batch, seat }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OnlyHeight;

impl malachite::Height for OnlyHeight {
    const ZERO: Self = Self;
    const INITIAL: Self = Self;

    fn increment_by(&self, _: u64) -> Self {
        Self
    }

    fn decrement_by(&self, _: u64) -> Option<Self> {
        None
    }

    fn as_u64(&self) -> u64 {
        0
    }
}

impl fmt::Display for OnlyHeight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("current")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SeatIndex(pub u8);

impl malachite::Address for SeatIndex {}

impl malachite::Validator<Context> for SeatIndex {
    fn address(&self) -> &Self {
        self
    }

    fn public_key(&self) -> &() {
        &()
    }

    fn voting_power(&self) -> VotingPower {
        1
    }
}

impl fmt::Display for SeatIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SeatIndexes(pub Vec<SeatIndex>);

impl malachite::ValidatorSet<Context> for SeatIndexes {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn total_voting_power(&self) -> VotingPower {
        self.0.len() as VotingPower
    }

    fn get_by_address(&self, seat: &SeatIndex) -> Option<&SeatIndex> {
        self.0.get(usize::from(seat.0))
    }

    fn get_by_index(&self, index: usize) -> Option<&SeatIndex> {
        self.0.get(index)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Digest(pub Hash);

impl malachite::Value for Digest {
    type Id = Self;

    fn id(&self) -> Self {
        *self
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proposal {
    pub round: Round,
    pub batch: Digest,
    pub prepared_in: Round,
    pub seat: SeatIndex,
}

impl malachite::Proposal<Context> for Proposal {
    fn height(&self) -> OnlyHeight {
        OnlyHeight
    }

    fn round(&self) -> Round {
        self.round
    }

    fn value(&self) -> &Digest {
        &self.batch
    }

    fn take_value(self) -> Digest {
        self.batch
    }

    fn pol_round(&self) -> Round {
        self.prepared_in
    }

    fn validator_address(&self) -> &SeatIndex {
        &self.seat
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoParts {}

impl malachite::ProposalPart<Context> for NoParts {
    fn is_first(&self) -> bool {
        match *self {}
    }

    fn is_last(&self) -> bool {
        match *self {}
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vote {
    pub kind: VoteType,
    pub round: Round,
    pub batch: NilOrVal<Digest>,
    pub seat: SeatIndex,
}

impl malachite::Vote<Context> for Vote {
    fn height(&self) -> OnlyHeight {
        OnlyHeight
    }

    fn round(&self) -> Round {
        self.round
    }

    fn value(&self) -> &NilOrVal<Digest> {
        &self.batch
    }

    fn take_value(self) -> NilOrVal<Digest> {
        self.batch
    }

    fn vote_type(&self) -> VoteType {
        self.kind
    }

    fn validator_address(&self) -> &SeatIndex {
        &self.seat
    }

    fn extension(&self) -> Option<&SignedExtension<Context>> {
        None
    }

    fn take_extension(&mut self) -> Option<SignedExtension<Context>> {
        None
    }

    fn extend(self, _: SignedExtension<Context>) -> Self {
        self
    }
}

/// The core carries signatures, but needs no keys.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prechecked;

impl malachite::SigningScheme for Prechecked {
    type DecodingError = TryFromSliceError;
    type Signature = Signature;
    type PublicKey = ();
    type PrivateKey = ();

    fn decode_signature(bytes: &[u8]) -> Result<Signature, TryFromSliceError> {
        bytes.try_into()
    }

    fn encode_signature(signature: &Signature) -> Vec<u8> {
        signature.to_vec()
    }

    fn decode_public_key(_: &[u8]) -> Result<(), TryFromSliceError> {
        Ok(())
    }

    fn encode_public_key((): &()) -> Vec<u8> {
        Vec::new()
    }
}
