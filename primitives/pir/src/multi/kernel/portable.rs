//! Horner's rule over the factors' bits, in a form that compilers vectorise for any processor.

use super::{BATCH, Kernel, LINE, Line};
use crate::multi::field;

pub const KERNEL: Kernel = Kernel { name: "portable", add_lines };

fn add_lines(sum: &mut [Line], factors: [u8; BATCH], lines: [&[Line]; BATCH]) {
    for (index, sum) in sum.iter_mut().enumerate() {
        let mut total = [0; LINE];
        for bit in (0..8).rev() {
            total = total.map(field::double);
            for (factor, lines) in factors.iter().zip(lines) {
                if factor >> bit & 1 == 1 {
                    add(&mut total, &lines[index]);
                }
            }
        }
        add(sum, &total);
    }
}

#[inline(always)]
fn add(sum: &mut Line, line: &Line) {
    for (sum, byte) in sum.iter_mut().zip(line) {
        *sum ^= byte;
    }
}
