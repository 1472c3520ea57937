//! The order of butterflies that every kernel follows.
//!
//! It is that of `ntt::forward`, depth first so that the later layers stay in the first-level cache.
//! Everything here is inlined into a kernel's entry point, where its instruction set is enabled.
//! A closure might not be, so there are none.

use super::{Arithmetic, BATCH, Lanes, Target, Term, Work};
use crate::single::{
    field, ntt,
    params::{DEGREE, GROUP_BYTES, LANES, MODULUS},
};

/// The entries that are finished together once four layers are done: 8 KiB for each row.
const LEAF: usize = DEGREE / 16;

/// The twiddle of layer 1 as a fraction a / b of numbers below √q, by Euclid's algorithm.
///
/// With it the layer needs no reduction, and every entry comes out b times too large.
const FRACTION: (i64, i64) = {
    let mut last = (MODULUS as i64, 0);
    let mut next = (field::pow(ntt::ROOT, DEGREE as u64 / 2) as i64, 1);
    while next.0 > MODULUS.isqrt() as i64 {
        let times = last.0 / next.0;
        (last, next) = (next, (last.0 - times * next.0, last.1 - times * next.1));
    }
    assert!(next.0.abs() < 1 << 25 && next.1.abs() < 1 << 25);
    next
};

/// What a ciphertext is multiplied by beforehand to make up for that.
pub const UNDO_SCALE: u64 = field::invert(field::from_signed(FRACTION.1));

/// Adds the transform of each of at most [`BATCH`] terms, times its ciphertext, to each target.
#[inline(always)]
pub fn accumulate<A: Arithmetic>(a: A, terms: &[Term], targets: &mut [Target], work: &mut Work) {
    const { assert!(DEGREE == 1 << 11, "the passes below add up to 11 layers") };
    let rows = &mut work.0.as_chunks_mut::<DEGREE>().0[..terms.len()];
    let mut padded = Vec::new();
    for (&(_, mut bytes), row) in terms.iter().zip(&mut *rows) {
        if bytes.len() < GROUP_BYTES {
            bytes.clone_into(&mut padded);
            padded.resize(GROUP_BYTES, 0);
            bytes = &padded;
        }
        first_pass(a, &bytes[..GROUP_BYTES], row);
        for (index, quarter) in row.as_chunks_mut::<{ DEGREE / 4 }>().0.iter_mut().enumerate() {
            pass::<A, { DEGREE / 4 }, false>(a, quarter, 4 + index);
        }
    }

    for leaf in 0..DEGREE / LEAF {
        let node = DEGREE / LEAF + leaf;
        for row in &mut *rows {
            let entries = &mut row.as_chunks_mut::<LEAF>().0[leaf];
            pass::<A, LEAF, false>(a, entries, node);
            pass::<A, { LEAF / 4 }, true>(a, entries, 4 * node);
            pass::<A, { LEAF / 16 }, false>(a, entries, 16 * node);
            if !A::FUSES_LAYERS {
                layer::<A, false>(a, entries, 2, 64 * node);
            }
        }
        for (ciphertexts, sums) in &mut *targets {
            let mut leaves = [(&[Lanes::ZERO; LEAF], &[[0; 2]; LEAF]); BATCH];
            for (index, &(row, _)) in terms.iter().enumerate() {
                leaves[index] =
                    (&rows[index].as_chunks().0[leaf], &ciphertexts[row].0.as_chunks().0[leaf]);
            }
            let masks = &mut sums.mask.0.as_chunks_mut().0[leaf];
            let bodies = &mut sums.body.0.as_chunks_mut().0[leaf];
            last_pass(a, &leaves[..terms.len()], 64 * node, masks, bodies);
        }
    }
}

/// Layers 1 and 2, from the row's bytes.
#[inline(always)]
fn first_pass<A: Arithmetic>(a: A, bytes: &[u8], row: &mut [Lanes; DEGREE]) {
    const STEP: usize = DEGREE / 4;
    let twiddles = [a.twiddle(2), a.twiddle(3)];
    let words = &bytes.as_chunks::<{ 2 * LANES }>().0[..DEGREE];
    for i in 0..STEP {
        for part in 0..LANES / A::WIDTH {
            let lane = part * A::WIDTH;
            let x = [
                a.load(&words[i][2 * lane..]),
                a.load(&words[STEP + i][2 * lane..]),
                a.load(&words[2 * STEP + i][2 * lane..]),
                a.load(&words[3 * STEP + i][2 * lane..]),
            ];
            let xs = a.small_butterfly(x[0], x[2], FRACTION.0, FRACTION.1);
            let ys = a.small_butterfly(x[1], x[3], FRACTION.0, FRACTION.1);
            for half in 0..2 {
                let [x, y] = a.start(xs[half], ys[half]);
                let [x, y] = a.butterfly(x, y, twiddles[half]);
                a.write(x, &mut row[2 * half * STEP + i].0[lane..]);
                a.write(y, &mut row[(2 * half + 1) * STEP + i].0[lane..]);
            }
        }
    }
}

/// Two layers on each run of `RUN` entries. The first run is at `node`, the next at `node + 1`.
#[inline(always)]
fn pass<A: Arithmetic, const RUN: usize, const SHRINK: bool>(
    a: A,
    entries: &mut [Lanes],
    node: usize,
) {
    if !A::FUSES_LAYERS {
        layer::<A, SHRINK>(a, entries, RUN, node);
        return layer::<A, false>(a, entries, RUN / 2, 2 * node);
    }
    let step = RUN / 4;
    for (node, run) in (node..).zip(entries.as_chunks_mut::<RUN>().0) {
        let w = [a.twiddle(node), a.twiddle(2 * node), a.twiddle(2 * node + 1)];
        for i in 0..step {
            for part in 0..LANES / A::WIDTH {
                let lane = part * A::WIDTH;
                let x0 = a.read(&run[i].0[lane..]);
                let x1 = a.narrow_ahead(a.read(&run[step + i].0[lane..]));
                let x2 = a.narrow(a.read(&run[2 * step + i].0[lane..]));
                let x3 = a.narrow(a.read(&run[3 * step + i].0[lane..]));
                let [x0, x2] = a.butterfly(x0, x2, w[0]);
                let [x1, x3] = a.butterfly(x1, x3, w[0]);
                let [x0, x1] = a.butterfly(x0, x1, w[1]);
                let [x2, x3] = a.butterfly(x2, x3, w[2]);
                for (k, x) in [x0, x1, x2, x3].into_iter().enumerate() {
                    a.write(x, &mut run[k * step + i].0[lane..]);
                }
            }
        }
    }
}

/// One layer on each run of `run` entries, for a kernel that does not fuse them.
#[inline(always)]
fn layer<A: Arithmetic, const SHRINK: bool>(a: A, entries: &mut [Lanes], run: usize, node: usize) {
    for index in 0..entries.len() / run {
        let twiddle = a.twiddle(node + index);
        let (low, high) = entries[index * run..][..run].split_at_mut(run / 2);
        for i in 0..run / 2 {
            for part in 0..LANES / A::WIDTH {
                let (low, high) =
                    (&mut low[i].0[part * A::WIDTH..], &mut high[i].0[part * A::WIDTH..]);
                let x = if SHRINK { a.shrink(a.read(low)) } else { a.read(low) };
                let [x, y] = a.butterfly(x, a.read(high), twiddle);
                a.write(x, low);
                a.write(y, high);
            }
        }
    }
}

/// One row's entries, and those of its ciphertext.
type Leaf<'a> = (&'a [Lanes; LEAF], &'a [[u64; 2]; LEAF]);

/// The products of every row, and on the way layer 11 for a kernel that fuses.
#[inline(always)]
fn last_pass<A: Arithmetic>(
    a: A,
    rows: &[Leaf],
    node: usize,
    masks: &mut [Lanes; LEAF],
    bodies: &mut [Lanes; LEAF],
) {
    for pair in 0..LEAF / 2 {
        let twiddle = a.twiddle(node + pair);
        for part in 0..LANES / A::WIDTH {
            let lane = part * A::WIDTH;
            let mut products = [[a.no_products(); 2]; 2];
            for (entries, ciphertext) in rows {
                let x = a.narrow_ahead(a.read(&entries[2 * pair].0[lane..]));
                let y = a.narrow(a.read(&entries[2 * pair + 1].0[lane..]));
                let values = if A::FUSES_LAYERS { a.butterfly(x, y, twiddle) } else { [x, y] };
                for (k, value) in values.into_iter().enumerate() {
                    let [mask, body] = ciphertext[2 * pair + k];
                    products[k][0] = a.add_product(products[k][0], value, mask);
                    products[k][1] = a.add_product(products[k][1], value, body);
                }
            }
            for (k, [mask, body]) in products.into_iter().enumerate() {
                a.add_to_sums(mask, &mut masks[2 * pair + k].0[lane..]);
                a.add_to_sums(body, &mut bodies[2 * pair + k].0[lane..]);
            }
        }
    }
}
