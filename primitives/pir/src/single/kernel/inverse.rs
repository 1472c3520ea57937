//! The inverse transform of all lanes at once, made of the same butterflies as the forward one.
//!
//! Coefficient `k` is ψ^−k / 2048 times the sum over `j` of ψ^(−2jk) times the value at ψ^(2j + 1).
//! That sum is a cyclic transform, whose input is in bit-reversed order just as it is stored.

use super::{Arithmetic, Lanes, Polys};
use crate::single::{
    field, ntt,
    params::{DEGREE, LANES, Poly},
};

/// ψ^−k / 2048 for each `k`.
pub static SCALES: Poly = {
    let (mut scales, step) = ([field::invert(DEGREE as u64); DEGREE], field::invert(ntt::ROOT));
    let mut k = 1;
    while k < DEGREE {
        scales[k] = field::mul(scales[k - 1], step);
        k += 1;
    }
    scales
};

/// Where each power of ψ is in `ntt::TWIDDLES`.
static NODES: [u16; DEGREE] = {
    let mut nodes = [0; DEGREE];
    let mut exponent = 0;
    while exponent < DEGREE {
        nodes[exponent] = (exponent as u16).reverse_bits() >> (u16::BITS - DEGREE.ilog2());
        exponent += 1;
    }
    nodes
};

/// `scales` are [`SCALES`] as the kernel prepares them.
#[inline(always)]
pub fn invert<A: Arithmetic>(a: A, polys: &mut Polys, scales: &Poly) {
    for entry in polys.0.iter_mut() {
        for sum in &mut entry.0 {
            *sum = field::reduce_signed(*sum) as i64;
        }
        for part in 0..LANES / A::WIDTH {
            let words = &mut entry.0[part * A::WIDTH..];
            a.write(a.import(words), words);
        }
    }
    for layer in 0..DEGREE.ilog2() {
        for run in polys.0.chunks_exact_mut(2 << layer) {
            join_halves(a, run, layer);
        }
    }
    for (entry, &scale) in polys.0.iter_mut().zip(scales) {
        let mut scaled = Lanes::ZERO;
        for part in 0..LANES / A::WIDTH {
            let lane = part * A::WIDTH;
            let x = a.narrow(a.read(&entry.0[lane..]));
            a.add_to_sums(a.add_product(a.no_products(), x, scale), &mut scaled.0[lane..]);
        }
        for (coefficient, scaled) in entry.0.iter_mut().zip(scaled.0) {
            *coefficient = field::from_signed(scaled) as i64;
        }
    }
}

/// Makes one cyclic transform of two, each of 2^`layer` entries.
#[inline(always)]
fn join_halves<A: Arithmetic>(a: A, run: &mut [Lanes], layer: u32) {
    let (low, high) = run.split_at_mut(1 << layer);
    for (j, (low, high)) in low.iter_mut().zip(high).enumerate() {
        // The factor is ψ^−e. The table has its negative, ψ^(2048 − e), unless e is 0.
        let twiddle = a.twiddle(NODES[(DEGREE - j * (DEGREE >> layer)) % DEGREE].into());
        for part in 0..LANES / A::WIDTH {
            let lane = part * A::WIDTH;
            let (x, y) = (a.shrink(a.read(&low.0[lane..])), a.narrow(a.read(&high.0[lane..])));
            let [sum, difference] = a.butterfly(x, y, twiddle);
            let (plus, minus) =
                if j == 0 { (&mut *low, &mut *high) } else { (&mut *high, &mut *low) };
            a.write(sum, &mut plus.0[lane..]);
            a.write(difference, &mut minus.0[lane..]);
        }
    }
}
