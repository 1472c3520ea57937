//! Polynomials side by side, one to a SIMD lane.

use crate::single::params::{DEGREE, LANES, MAX_ROWS, MODULUS};

/// One entry of each polynomial, in one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes(pub [i64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0; LANES]);
}

/// One polynomial for each lane, with entries that need not be reduced.
pub struct Polys(pub(super) Box<[Lanes; DEGREE]>);

impl Polys {
    pub fn zero() -> Self {
        let entries = vec![Lanes::ZERO; DEGREE].try_into();
        Self(entries.unwrap_or_else(|_| unreachable!("the length is that of the array")))
    }

    pub fn entry(&self, index: usize) -> &[i64; LANES] {
        &self.0[index].0
    }

    pub fn entry_mut(&mut self, index: usize) -> &mut [i64; LANES] {
        &mut self.0[index].0
    }

    /// One polynomial, once a kernel has turned the entries into coefficients.
    #[cfg(test)]
    pub fn lane(&self, lane: usize) -> [u64; DEGREE] {
        std::array::from_fn(|i| self.0[i].0[lane] as u64)
    }

    fn add(&mut self, other: &Self) {
        for (entry, other) in self.0.iter_mut().zip(&*other.0) {
            entry.0.iter_mut().zip(other.0).for_each(|(sum, other)| *sum += other);
        }
    }
}

/// The transformed sums for the blocks of one group.
///
/// Each row adds less than q in size, so nothing has to be reduced before the end.
pub struct Sums {
    pub mask: Polys,
    pub body: Polys,
}

const _: () =
    assert!(2 * MAX_ROWS as u64 * MODULUS <= i64::MAX as u64, "with room for a key switch");

impl Sums {
    pub fn zero() -> Self {
        Self { mask: Polys::zero(), body: Polys::zero() }
    }

    /// Adds the sums over other rows.
    pub fn merge(&mut self, other: &Self) {
        self.mask.add(&other.mask);
        self.body.add(&other.body);
    }
}
