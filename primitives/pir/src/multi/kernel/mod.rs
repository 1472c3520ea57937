//! The inner loop of sharing, scanning and decoding: add multiples of byte strings to sums.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod gfni;
#[cfg(target_arch = "x86_64")]
mod lanes;
mod portable;
#[cfg(target_arch = "x86_64")]
mod vector;

/// The terms that a kernel adds in one pass, so that a sum is loaded and stored once for all.
pub const BATCH: usize = 8;
/// The bytes that a kernel takes at a time: one cache line.
pub const LINE: usize = 64;

/// One line of a sum.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Line(pub [u8; LINE]);

/// Terms of one length, which need no alignment.
type Terms<'a> = [&'a [[u8; LINE]]; BATCH];

/// An implementation of the scan that this processor can run. All give the same answer.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    name: &'static str,
    add_lines: fn(&mut [Line], &[[u8; BATCH]], Terms),
}

impl Kernel {
    /// Every kernel that this processor can run, fastest first.
    pub fn available() -> Vec<Self> {
        let kernels = [
            #[cfg(target_arch = "x86_64")]
            gfni::detect(),
            #[cfg(target_arch = "x86_64")]
            avx512::detect(),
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

    /// Adds `factors[s][t]` times `terms[t]` to each sum `s`. `sums` goes by line, then by sum.
    pub(super) fn add_lines(self, sums: &mut [Line], factors: &[[u8; BATCH]], terms: Terms) {
        (self.add_lines)(sums, factors, terms);
    }
}
