//! The choice of a cover, which is all that a retrieval reveals.

use crate::{multi, single};

/// No row is wider than this. The noise bound counts on it.
pub(crate) const MAX_COVER: u64 = 1 << 40;

/// The width of a row in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cover(pub u64);

/// The scheme whose traffic a cover should keep low.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Ring-LWE, from one miner.
    Single,
    /// Secret sharing, from a subnet.
    Multi(multi::Subnet),
}

/// A request to hide among fewer files than the whole store, for a cheaper retrieval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HideAmong {
    /// The least number of files in a band.
    pub files: usize,
    /// The size of the wanted file.
    pub wanted_size: u64,
}

/// A cover, with what it gives away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CoverChoice {
    /// The cover to lay the store out at.
    pub cover: Cover,
    /// How many files would have led to this same cover.
    ///
    /// With bands this can be less than [`Layout::files`](crate::Layout::files): the rows also hold
    /// the smaller files, but a miner can tell that those would have been fetched more cheaply.
    pub hidden_among: usize,
}

/// Chooses the cover with the least traffic that holds every file, or every file of one band.
///
/// Without `hide`, the result depends on `sizes` and `scheme` alone. With it, the wanted size picks
/// a band and has no other effect.
pub fn choose_cover(sizes: &[u64], scheme: Scheme, hide: Option<HideAmong>) -> CoverChoice {
    let census = Census::new(sizes);
    let (least, wanted_size) = hide.map_or((usize::MAX, 0), |hide| (hide.files, hide.wanted_size));
    let bands = census.bands(least);

    let (mut first, mut last) = (0, 0);
    loop {
        let cover = census.cheapest_cover(bands[last].largest, scheme);
        // Bands that these rows hold anyway share the cover: their own would only name them.
        let held = bands.partition_point(|band| band.largest <= cover);
        if held > last + 1 {
            last = held - 1;
        } else if wanted_size <= bands[last].largest || last + 1 == bands.len() {
            let hidden_among = bands[first..=last].iter().map(|band| band.files).sum();
            return CoverChoice { cover: Cover(cover), hidden_among };
        } else {
            (first, last) = (last + 1, last + 1);
        }
    }
}

/// The widest cover that a miner accepts for these sizes, and that a client considers.
///
/// It is twice the largest of three needs, so that some multiple of any file's size meets them all:
/// to hold the largest file, to balance query and answer, and to stay within the row limit.
pub(crate) fn widest_cover(sizes: &[u64]) -> u64 {
    let total: u128 = sizes.iter().map(|&size| u128::from(size)).sum();
    let largest = sizes.iter().copied().max().unwrap_or(0).max(1);
    let balanced = total.saturating_mul(single::QUERY_BYTES_PER_ROW as u128).isqrt();
    let within_row_limit = total.div_ceil(single::MAX_ROWS as u128 / 2);
    let need = u128::from(largest).max(balanced).max(within_row_limit);
    (2 * need).min(MAX_COVER.into()) as u64
}

/// Files that are next to each other in order of size.
struct Band {
    files: usize,
    largest: u64,
}

/// A total for every file would treble the memory of a [`Census`].
const STRIDE: usize = 64;

/// A catalogue's sizes in rising order.
struct Census<'a> {
    sizes: &'a [u64],
    /// Places in `sizes`, which take half the memory of a sorted copy.
    order: Vec<u32>,
    /// `totals[n]` is the size of the `n * STRIDE` smallest files together.
    totals: Vec<u64>,
    widest: u64,
}

impl<'a> Census<'a> {
    fn new(sizes: &'a [u64]) -> Self {
        let mut order = Vec::from_iter(0..u32::try_from(sizes.len()).unwrap_or(u32::MAX));
        order.sort_unstable_by_key(|&file| sizes[file as usize]);
        let mut census = Self { sizes, order, totals: vec![0], widest: widest_cover(sizes) };
        for n in 0..census.order.len() / STRIDE {
            census.totals.push(census.total_from(n, (n + 1) * STRIDE));
        }
        census
    }

    /// The size that has so many files before it.
    fn size(&self, rank: usize) -> u64 {
        self.sizes[self.order[rank] as usize]
    }

    fn files_up_to(&self, size: u64) -> usize {
        self.order.partition_point(|&file| self.sizes[file as usize] <= size)
    }

    /// The size of so many of the smallest files together.
    fn total(&self, files: usize) -> u64 {
        self.total_from(files / STRIDE, files)
    }

    fn total_from(&self, stride: usize, files: usize) -> u64 {
        let rest = (stride * STRIDE..files).map(|rank| self.size(rank));
        rest.fold(self.totals[stride], u64::saturating_add)
    }

    /// Cuts the files into bands of at least `least`, smallest first. There is always one.
    ///
    /// Files of one size share a band, and a remainder too small to be a band joins the last.
    fn bands(&self, least: usize) -> Vec<Band> {
        let (least, count) = (least.max(1), self.order.len());
        let mut bands = Vec::new();
        let mut start = 0;
        while count - start > least {
            let largest = self.size(start + least - 1);
            let end = self.files_up_to(largest);
            if count - end < least {
                break;
            }
            bands.push(Band { files: end - start, largest });
            start = end;
        }
        let largest = count.checked_sub(1).map_or(0, |rank| self.size(rank));
        bands.push(Band { files: count - start, largest });
        bands
    }

    /// Tries multiples of `largest` only, because files of that size fill such rows without a gap.
    fn cheapest_cover(&self, largest: u64, scheme: Scheme) -> u64 {
        let unit = largest.max(1);
        let (mut best, mut least_traffic) = (self.widest, u64::MAX);
        let mut cover = unit;
        // An answer is never shorter than the row, so wider covers than this cannot win.
        while cover <= self.widest.min(least_traffic) {
            if let Some(traffic) = self.traffic(cover, scheme).filter(|&t| t < least_traffic) {
                (best, least_traffic) = (cover, traffic);
            }
            cover += (cover / unit / 8).max(1) * unit;
        }
        best
    }

    /// Estimates the bytes sent both ways, or gives `None` if the rows might be too many.
    fn traffic(&self, cover: u64, scheme: Scheme) -> Option<u64> {
        let files = self.files_up_to(cover);
        let full_rows = self.total(files).div_ceil(cover).max(1);
        match scheme {
            Scheme::Single => {
                // Any two rows together hold more than one cover, or they would have been one row.
                let most_rows = (2 * full_rows).min(files as u64);
                (most_rows <= single::MAX_ROWS as u64).then(|| single::traffic(full_rows, cover))
            }
            Scheme::Multi(subnet) => Some(subnet.traffic(full_rows, cover)),
        }
    }
}
