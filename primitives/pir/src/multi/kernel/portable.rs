//! Horner's rule over the factors' bits, in a form that compilers vectorise for any processor.

use super::{BATCH, Kernel, LINE, Line, Terms};
use crate::multi::field;

pub const KERNEL: Kernel = Kernel { name: "portable", add_lines };

fn add_lines(sums: &mut [Line], factors: &[[u8; BATCH]], terms: Terms) {
    for (index, sums) in sums.chunks_exact_mut(factors.len()).enumerate() {
        for (sum, factors) in sums.iter_mut().zip(factors) {
            let mut total = [0; LINE];
            for bit in (0..8).rev() {
                total = total.map(field::double);
                for (factor, term) in factors.iter().zip(terms) {
                    if factor >> bit & 1 == 1 {
                        add(&mut total, &term[index]);
                    }
                }
            }
            add(&mut sum.0, &total);
        }
    }
}

#[inline(always)]
fn add(sum: &mut [u8; LINE], line: &[u8; LINE]) {
    for (sum, byte) in sum.iter_mut().zip(line) {
        *sum ^= byte;
    }
}
