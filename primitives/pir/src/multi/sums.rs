//! Weighted sums of byte strings of any lengths, several sums over the same strings at once.

use super::kernel::{BATCH, Kernel, LINE, Line};

/// Sums of one length. Their lines are interleaved, so a kernel sees one stream however many.
pub struct Sums {
    kernel: Kernel,
    count: usize,
    lines: Vec<Line>,
    factors: Vec<[u8; BATCH]>,
}

impl Sums {
    pub fn zero(kernel: Kernel, count: usize, len: usize) -> Self {
        let lines = vec![Line([0; LINE]); count * len.div_ceil(LINE)];
        Self { kernel, count, lines, factors: vec![[0; BATCH]; count] }
    }

    /// Adds each term times `factor(sum, term)` to the start of each sum.
    ///
    /// No term may be longer than the sums. `factor` is not called for an empty one.
    pub fn add(&mut self, terms: [&[u8]; BATCH], factor: impl Fn(usize, usize) -> u8) {
        let whole = terms.map(|term| term.as_chunks::<LINE>().0);
        // Each round runs to the end of the shortest term that is left.
        let mut done = 0;
        while let Some(end) = whole.iter().map(|lines| lines.len()).filter(|&len| len > done).min()
        {
            self.add_lines(done, whole.map(|lines| lines.get(done..end)), &factor);
            done = end;
        }
        for (index, term) in terms.iter().enumerate() {
            let tail = term.as_chunks::<LINE>().1;
            if !tail.is_empty() {
                let mut line = [[0; LINE]];
                line[0][..tail.len()].copy_from_slice(tail);
                let mut spans = [None; BATCH];
                spans[index] = Some(&line[..]);
                self.add_lines(whole[index].len(), spans, &factor);
            }
        }
    }

    /// Adds spans of equal length, from line `first` of the sums on.
    fn add_lines(
        &mut self,
        first: usize,
        spans: [Option<&[[u8; LINE]]>; BATCH],
        factor: impl Fn(usize, usize) -> u8,
    ) {
        // A vacant place reads another term again, with a factor of zero.
        let Some(filler) = spans.into_iter().flatten().next() else { return };
        for (sum, factors) in self.factors.iter_mut().enumerate() {
            *factors = std::array::from_fn(|term| spans[term].map_or(0, |_| factor(sum, term)));
        }
        let lines = &mut self.lines[first * self.count..][..filler.len() * self.count];
        self.kernel.add_lines(lines, &self.factors, spans.map(|span| span.unwrap_or(filler)));
    }

    /// Adds sums of the same shape over other terms.
    pub fn merge(&mut self, other: &Self) {
        for (line, other) in self.lines.iter_mut().zip(&other.lines) {
            line.0.iter_mut().zip(other.0).for_each(|(byte, other)| *byte ^= other);
        }
    }

    /// Fills `out` from the start of one sum.
    pub fn copy_to(&self, sum: usize, out: &mut [u8]) {
        let mut lines = self.lines.iter().skip(sum).step_by(self.count);
        let (whole, tail) = out.as_chunks_mut();
        whole.iter_mut().zip(&mut lines).for_each(|(out, line)| *out = line.0);
        if let Some(line) = lines.next() {
            tail.copy_from_slice(&line.0[..tail.len()]);
        }
    }
}

/// Sets `out` to the sum of each factor times its bytes. No term may be longer than `out`.
pub fn combine(kernel: Kernel, terms: &[(u8, &[u8])], out: &mut [u8]) {
    let mut sums = Sums::zero(kernel, 1, out.len());
    for batch in terms.chunks(BATCH) {
        let bytes = std::array::from_fn(|term| batch.get(term).map_or(&[][..], |term| term.1));
        sums.add(bytes, |_, term| batch[term].0);
    }
    sums.copy_to(0, out);
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::multi::field;

    fn plain_sum<'a>(len: usize, terms: impl IntoIterator<Item = (u8, &'a [u8])>) -> Vec<u8> {
        let mut sum = vec![0; len];
        for (factor, bytes) in terms {
            sum.iter_mut().zip(bytes).for_each(|(sum, &byte)| *sum ^= field::mul(factor, byte));
        }
        sum
    }

    #[test]
    fn every_kernel_gets_every_product_right() {
        let bytes: Vec<u8> = (0..=255).collect();
        for kernel in Kernel::available() {
            for factor in 0..=255 {
                let mut product = [0; 256];
                combine(kernel, &[(factor, &bytes)], &mut product);
                assert_eq!(
                    product[..],
                    plain_sum(256, [(factor, &bytes[..])]),
                    "{}",
                    kernel.name()
                );
            }
        }
    }

    #[test]
    fn every_kernel_matches_the_plain_sums_of_uneven_unaligned_terms() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let pool: Vec<u8> = (0..1000).map(|_| rng.r#gen()).collect();
        for round in 0..1000 {
            let (len, count) = (round % (5 * LINE), 1 + round % 7);
            let terms: [&[u8]; 2 * BATCH] = std::array::from_fn(|_| {
                let own_len = if rng.r#gen() { len } else { rng.gen_range(0..=len) };
                &pool[rng.gen_range(0..500)..][..own_len]
            });
            let factors: Vec<[u8; 2 * BATCH]> = (0..count).map(|_| rng.r#gen()).collect();
            for kernel in Kernel::available() {
                let mut sums = Sums::zero(kernel, count, len);
                for (batch, &terms) in terms.as_chunks().0.iter().enumerate() {
                    sums.add(terms, |sum, term| factors[sum][batch * BATCH + term]);
                }
                for (sum, &factors) in factors.iter().enumerate() {
                    let mut found = vec![0; len];
                    sums.copy_to(sum, &mut found);
                    let expected = plain_sum(len, factors.into_iter().zip(terms));
                    assert_eq!(found, expected, "{}", kernel.name());
                }
            }
        }
    }
}
