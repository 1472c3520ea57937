//! The inner loop of sharing, scanning and decoding: add multiples of byte strings to a sum.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod gfni;
mod portable;

/// The terms that a kernel adds in one pass, so that the sum is loaded and stored once for all.
pub const BATCH: usize = 4;
/// The bytes that a kernel takes at a time: one cache line.
const LINE: usize = 64;

type Line = [u8; LINE];
/// Adds `factors[i]` times `lines[i]` to the sum. No term is shorter than the sum.
type AddLines = fn(sum: &mut [Line], factors: [u8; BATCH], lines: [&[Line]; BATCH]);

/// An implementation of the scan that this processor can run. All give the same answer.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    name: &'static str,
    add_lines: AddLines,
}

impl Kernel {
    /// Every kernel that this processor can run, fastest first.
    pub fn available() -> Vec<Self> {
        let kernels = [
            #[cfg(target_arch = "x86_64")]
            gfni::detect(),
            #[cfg(target_arch = "x86_64")]
            avx2::detect(),
            Some(portable::KERNEL),
        ];
        kernels.into_iter().flatten().collect()
    }

    /// The kernel that a miner uses.
    pub fn fastest() -> Self {
        Self::available()[0]
    }

    /// The instruction set that the kernel uses.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Adds each factor times its bytes to the start of `sum`. No term may be longer than `sum`.
    pub(super) fn accumulate(self, sum: &mut [u8], terms: &[(u8, &[u8])]) {
        for batch in terms.chunks(BATCH) {
            // Each round runs to the end of the shortest term that is left.
            let mut done = 0;
            let lengths = || batch.iter().map(|(_, bytes)| bytes.len());
            while let Some(end) = lengths().filter(|&len| len > done).min() {
                let mut live = batch.iter().filter(|(_, bytes)| bytes.len() >= end);
                let (mut factors, mut spans) = ([0; BATCH], [&[][..]; BATCH]);
                for i in 0..BATCH {
                    // A vacant place reads the first term again, with a factor of zero.
                    (factors[i], spans[i]) =
                        live.next().map_or((0, spans[0]), |&(f, bytes)| (f, &bytes[done..end]));
                }
                self.add_equal_spans(&mut sum[done..end], factors, spans);
                done = end;
            }
        }
    }

    fn add_equal_spans(self, sum: &mut [u8], factors: [u8; BATCH], spans: [&[u8]; BATCH]) {
        let (lines, tail) = sum.as_chunks_mut();
        (self.add_lines)(lines, factors, spans.map(|span| span.as_chunks().0));
        if !tail.is_empty() {
            let mut last = padded(tail);
            let tails = spans.map(|span| padded(span.as_chunks::<LINE>().1));
            (self.add_lines)(&mut last, factors, tails.each_ref().map(|line| &line[..]));
            tail.copy_from_slice(&last[0][..tail.len()]);
        }
    }
}

fn padded(tail: &[u8]) -> [Line; 1] {
    let mut line = [0; LINE];
    line[..tail.len()].copy_from_slice(tail);
    [line]
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::multi::field;

    fn assert_kernels_match_plain(start: &[u8], terms: &[(u8, &[u8])]) {
        let mut expected = start.to_vec();
        for &(factor, bytes) in terms {
            for (sum, &byte) in expected.iter_mut().zip(bytes) {
                *sum ^= field::mul(factor, byte);
            }
        }
        for kernel in Kernel::available() {
            let mut sum = start.to_vec();
            kernel.accumulate(&mut sum, terms);
            assert_eq!(sum, expected, "{}", kernel.name());
        }
    }

    #[test]
    fn every_kernel_gets_every_product_right() {
        let bytes: Vec<u8> = (0..=255).collect();
        for factor in 0..=255 {
            assert_kernels_match_plain(&[0; 256], &[(factor, &bytes)]);
        }
    }

    #[test]
    fn every_kernel_matches_the_plain_sum_of_uneven_unaligned_terms() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let pool: Vec<u8> = (0..1000).map(|_| rng.r#gen()).collect();
        for round in 0..1000 {
            let len = round % (5 * LINE);
            let term = |_| {
                let own_len = if rng.r#gen() { len } else { rng.gen_range(0..=len) };
                (rng.r#gen(), &pool[rng.gen_range(0..500)..][..own_len])
            };
            let terms: Vec<_> = (0..round % 11).map(term).collect();
            assert_kernels_match_plain(&pool[..len], &terms);
        }
    }
}
