//! The parameters, and the sizes that follow from them.

use crate::{Layout, QueryError};

/// The ring is Z_q[x] / (x^DEGREE + 1).
pub const DEGREE: usize = 2048;
pub const MODULUS_BITS: u32 = 50;
/// A prime that is 1 modulo `2 * DEGREE`, so the ring has a number-theoretic transform.
pub const MODULUS: u64 = (1 << MODULUS_BITS) - (1 << 14) + 1;
/// A plaintext coefficient is an `i16`, which a ciphertext holds shifted up by this much.
pub const SCALE_BITS: u32 = MODULUS_BITS - i16::BITS;
/// An error is the difference of two sums of this many coin flips, so its σ is 3.24.
pub const ERROR_FLIPS: u32 = 21;

/// The most rows that one query may span. The noise bound holds up to here.
pub const MAX_ROWS: usize = 4096;

/// The high bits that an answer keeps of each coefficient of a mask.
pub const MASK_BITS: u32 = 27;
/// The high bits that an answer keeps of each coefficient of a body.
pub const BODY_BITS: u32 = 17;

/// The blocks that share a mask in a packed answer.
pub const PACK: usize = 4;
/// A key is a mask and a body for each of those blocks. A kernel takes them in this many pairs.
pub const KEY_PAIRS: usize = (1 + PACK).div_ceil(2);
/// A key switch cuts the high bits of a mask into this many signed digits.
pub const DIGITS: usize = 2;
pub const DIGIT_BITS: u32 = 15;
/// The low bits of a mask that a key switch rounds away.
pub const DROPPED_BITS: u32 = MODULUS_BITS - DIGITS as u32 * DIGIT_BITS;

/// The blocks of a group. They are interleaved word by word, so each has a SIMD lane of its own.
pub const LANES: usize = 8;
/// The bytes of a row that make one group.
pub const GROUP_BYTES: usize = LANES * DEGREE * size_of::<i16>();

pub const SEED_BYTES: usize = 32;
/// The length of a polynomial in a query.
pub const POLY_BYTES: usize = poly_bytes(MODULUS_BITS);

/// A ring element, as coefficients or transformed, with every entry below the modulus.
pub type Poly = [u64; DEGREE];

/// The length of a polynomial at `bits` bits a coefficient.
pub const fn poly_bytes(bits: u32) -> usize {
    DEGREE * bits as usize / 8
}

/// Whether the blocks of an answer share masks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Unpacked,
    Packed,
}

impl Packing {
    /// Packs where that saves more in the answer than its keys add to the query.
    pub fn for_width(width: u64) -> Self {
        let cost = |packing: Self| packing.key_len() as u64 + packing.answer_len(width);
        if cost(Self::Packed) < cost(Self::Unpacked) { Self::Packed } else { Self::Unpacked }
    }

    pub fn blocks_per_mask(self) -> usize {
        match self {
            Self::Unpacked => 1,
            Self::Packed => PACK,
        }
    }

    /// The length of the answer to one group.
    pub fn group_len(self) -> usize {
        LANES / self.blocks_per_mask() * poly_bytes(MASK_BITS) + LANES * poly_bytes(BODY_BITS)
    }

    pub fn answer_len(self, width: u64) -> u64 {
        width.div_ceil(GROUP_BYTES as u64) * self.group_len() as u64
    }

    fn key_len(self) -> usize {
        match self {
            Self::Unpacked => 0,
            Self::Packed => PACK * DIGITS * PACK * POLY_BYTES,
        }
    }
}

/// All that the scheme needs to know of a layout, with the row limit checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub rows: usize,
    pub width: u64,
    pub packing: Packing,
}

impl Shape {
    pub fn of(layout: &Layout) -> Result<Self, QueryError> {
        let (rows, width) = (layout.rows(), layout.width());
        if rows > MAX_ROWS {
            return Err(QueryError::TooManyRows { rows, limit: MAX_ROWS });
        }
        Ok(Self { rows, width, packing: Packing::for_width(width) })
    }

    pub fn query_len(self) -> usize {
        SEED_BYTES + self.rows * POLY_BYTES + self.packing.key_len()
    }

    /// A parsed query holds whole words: pairs of polynomials for rows and keys, and one table.
    pub fn query_memory(self) -> usize {
        let key_pairs = self.packing.key_len() / POLY_BYTES / PACK * KEY_PAIRS;
        (2 * (self.rows + key_pairs) + 1) * size_of::<Poly>()
    }
}

/// The length of query and answer together, for at most [`MAX_ROWS`] rows.
pub fn traffic(rows: u64, width: u64) -> u64 {
    let packing = Packing::for_width(width);
    Shape { rows: rows as usize, width, packing }.query_len() as u64 + packing.answer_len(width)
}
