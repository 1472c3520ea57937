//! What a subnet's size and the collusion bound imply.

use crate::QueryError;

const MIN_MEMBERS: usize = 4;
const MAX_MEMBERS: usize = 13;
/// What the largest subnet uses at a collusion bound of 1.
const MAX_STRIPES: usize = MAX_MEMBERS - MAX_MEMBERS / 3 - 1;

/// Why these parameters would not keep a query private, or could not be decoded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SubnetError {
    /// The size is not 3f+1 for an f from 1 to 4.
    #[error("a subnet has 4, 7, 10 or 13 members, not {0}")]
    Members(usize),
    /// At 0 a share is the plain query; at the subnet's size the answers determine nothing.
    #[error("collusion must be from 1 to {} among {members} members, not {collusion}", members - 1)]
    Collusion {
        /// The bound that was asked for.
        collusion: usize,
        /// The size of the subnet.
        members: usize,
    },
}

/// The number of stripes that each row is cut into: all that a member learns of the parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stripes(u8);

impl Stripes {
    /// Checks a count that came with a query.
    pub fn new(count: u8) -> Result<Self, QueryError> {
        let known = (1..=MAX_STRIPES).contains(&count.into());
        known.then_some(Self(count)).ok_or(QueryError::Stripes(count.into()))
    }

    /// The count to send with a query.
    pub fn get(self) -> u8 {
        self.0
    }

    pub(super) fn count(self) -> usize {
        self.0.into()
    }

    /// The length of each stripe. Zeros fill what the row leaves of them.
    pub(super) fn len(self, width: u64) -> u64 {
        width.div_ceil(self.0.into())
    }
}

/// A subnet of N = 3f+1 members, of which any t may pool their queries and learn nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subnet {
    members: usize,
    collusion: usize,
}

impl Subnet {
    /// Checks N and t. Without a `collusion`, t is f.
    pub fn new(members: usize, collusion: Option<usize>) -> Result<Self, SubnetError> {
        if !(MIN_MEMBERS..=MAX_MEMBERS).contains(&members) || members % 3 != 1 {
            return Err(SubnetError::Members(members));
        }
        let collusion = collusion.unwrap_or(members / 3);
        if !(1..members).contains(&collusion) {
            return Err(SubnetError::Collusion { collusion, members });
        }
        Ok(Self { members, collusion })
    }

    /// N.
    pub fn members(self) -> usize {
        self.members
    }

    /// t.
    pub fn collusion(self) -> usize {
        self.collusion
    }

    /// max(1, N − f − t).
    pub fn stripes(self) -> Stripes {
        Stripes((self.members - self.faults()).saturating_sub(self.collusion).max(1) as u8)
    }

    /// How many right answers give the row: N − f, or t + 1 if that is more.
    pub fn answers_needed(self) -> usize {
        self.collusion + self.stripes().count()
    }

    /// Whether f liars are too few to make an honest member look wrong, which is so for t ≤ f + 1.
    pub fn can_name_liars(self) -> bool {
        self.collusion <= self.faults() + 1
    }

    fn faults(self) -> usize {
        self.members / 3
    }

    /// The length of all queries and answers together.
    pub(crate) fn traffic(self, rows: u64, width: u64) -> u64 {
        let stripes = self.stripes();
        self.members as u64 * (rows * u64::from(stripes.get()) + stripes.len(width))
    }
}

/// Where a member's share is taken.
pub(super) fn member_point(member: usize) -> u8 {
    1 + member as u8
}

/// Where a stripe lies. No member has such a point.
pub(super) fn stripe_point(stripe: usize) -> u8 {
    u8::MAX - stripe as u8
}
