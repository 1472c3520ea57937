//! The order of butterflies that every kernel follows.
//!
//! It is that of `ntt::forward`, two layers to a pass, and depth first so that all but the first two
//! passes stay in the first-level cache. Everything here is inlined into a kernel's entry point,
//! where its instruction set is enabled.

use super::{Entry, Sums, Term};
use crate::single::params::{DEGREE, GROUP_BYTES, LANES};

/// Arithmetic modulo q on `WIDTH` lanes. Values need not be reduced; each kernel bounds its own.
pub trait Arithmetic: Copy {
    /// A divisor of [`LANES`].
    const WIDTH: usize;
    type Vector: Copy;
    type Twiddle: Copy;

    /// Converts an entry of a ciphertext into the form that `add_product` takes.
    fn prepare(entry: u64) -> u64;

    /// Reads `WIDTH` little-endian `i16`.
    fn load(self, bytes: &[u8]) -> Self::Vector;

    /// The factor at a node of `ntt::TWIDDLES`.
    fn twiddle(self, node: usize) -> Self::Twiddle;

    /// Returns `x + w·y` and `x - w·y`.
    fn butterfly(self, x: Self::Vector, y: Self::Vector, w: Self::Twiddle) -> [Self::Vector; 2];

    /// Called on every value after layer 6 of 11, for a kernel that has to reduce on the way.
    #[inline(always)]
    fn shrink(self, x: Self::Vector) -> Self::Vector {
        x
    }

    /// Adds to each of `WIDTH` sums a value that is congruent to `x·prepared`, and within ±q.
    fn add_product(self, sums: &mut [i64], x: Self::Vector, prepared: u64);
}

/// Adds the transform of each term's bytes, times its ciphertext, to the sums.
#[inline(always)]
pub fn accumulate<A: Arithmetic>(a: A, sums: &mut Sums, terms: &[Term]) {
    const { assert!(DEGREE == 1 << 11, "the passes below add up to 11 layers") };
    let per_entry = LANES / A::WIDTH;
    let mut work = vec![a.load(&[0; 2 * LANES][..2 * A::WIDTH]); DEGREE * per_entry];
    let work = &mut work[..DEGREE * per_entry];
    let mut padded = Vec::new();

    for &(mut bytes, ciphertext) in terms {
        if bytes.len() < GROUP_BYTES {
            bytes.clone_into(&mut padded);
            padded.resize(GROUP_BYTES, 0);
            bytes = &padded;
        }
        first_pass(a, &bytes[..GROUP_BYTES], work);
        for (quarter, work) in work.chunks_exact_mut(DEGREE / 4 * per_entry).enumerate() {
            pass::<A, false>(a, work, DEGREE / 4, 4 + quarter);
            for (part, work) in work.chunks_exact_mut(LEAF * per_entry).enumerate() {
                let leaf = 4 * quarter + part;
                let node = DEGREE / LEAF + leaf;
                pass::<A, true>(a, work, LEAF, node);
                pass::<A, false>(a, work, LEAF / 4, 4 * node);
                pass::<A, false>(a, work, LEAF / 16, 16 * node);
                let sums = &mut sums.0[leaf * LEAF..][..LEAF];
                last_pass(a, work, 64 * node, &ciphertext.0[leaf * LEAF..][..LEAF], sums);
            }
        }
    }
}

/// The entries that are finished together once four layers are done: 8 KiB of vectors.
const LEAF: usize = DEGREE / 16;

/// Layers 1 and 2, from the row's bytes.
#[inline(always)]
fn first_pass<A: Arithmetic>(a: A, bytes: &[u8], work: &mut [A::Vector]) {
    let twiddles = twiddles(a, 1);
    let (len, step) = (work.len() / 4, 2 * A::WIDTH);
    for i in 0..len {
        let x = [
            a.load(&bytes[i * step..][..step]),
            a.load(&bytes[(len + i) * step..][..step]),
            a.load(&bytes[(2 * len + i) * step..][..step]),
            a.load(&bytes[(3 * len + i) * step..][..step]),
        ];
        [work[i], work[len + i], work[2 * len + i], work[3 * len + i]] = two_layers(a, x, twiddles);
    }
}

/// Two layers on each run of `entries` entries. The first run is at `node`, the next at `node + 1`.
#[inline(always)]
fn pass<A: Arithmetic, const SHRINK: bool>(
    a: A,
    work: &mut [A::Vector],
    entries: usize,
    node: usize,
) {
    let len = entries / 4 * (LANES / A::WIDTH);
    for (index, run) in work.chunks_exact_mut(4 * len).enumerate() {
        let twiddles = twiddles(a, node + index);
        for i in 0..len {
            let x = [run[i], run[len + i], run[2 * len + i], run[3 * len + i]];
            let mut y = two_layers(a, x, twiddles);
            if SHRINK {
                y = [a.shrink(y[0]), a.shrink(y[1]), a.shrink(y[2]), a.shrink(y[3])];
            }
            [run[i], run[len + i], run[2 * len + i], run[3 * len + i]] = y;
        }
    }
}

/// Layer 11, straight into the products.
#[inline(always)]
fn last_pass<A: Arithmetic>(
    a: A,
    work: &[A::Vector],
    node: usize,
    ciphertext: &[[u64; 2]],
    sums: &mut [Entry],
) {
    let per_entry = LANES / A::WIDTH;
    for (index, pair) in work.chunks_exact(2 * per_entry).enumerate() {
        let twiddle = a.twiddle(node + index);
        for i in 0..per_entry {
            let values = a.butterfly(pair[i], pair[per_entry + i], twiddle);
            for (entry, value) in [(2 * index, values[0]), (2 * index + 1, values[1])] {
                let [mask, body] = ciphertext[entry];
                a.add_product(&mut sums[entry].mask[i * A::WIDTH..][..A::WIDTH], value, mask);
                a.add_product(&mut sums[entry].body[i * A::WIDTH..][..A::WIDTH], value, body);
            }
        }
    }
}

#[inline(always)]
fn twiddles<A: Arithmetic>(a: A, node: usize) -> [A::Twiddle; 3] {
    [a.twiddle(node), a.twiddle(2 * node), a.twiddle(2 * node + 1)]
}

#[inline(always)]
fn two_layers<A: Arithmetic>(a: A, x: [A::Vector; 4], w: [A::Twiddle; 3]) -> [A::Vector; 4] {
    let [x0, x2] = a.butterfly(x[0], x[2], w[0]);
    let [x1, x3] = a.butterfly(x[1], x[3], w[0]);
    let [x0, x1] = a.butterfly(x0, x1, w[1]);
    let [x2, x3] = a.butterfly(x2, x3, w[2]);
    [x0, x1, x2, x3]
}
