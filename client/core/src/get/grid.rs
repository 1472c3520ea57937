//! Choosing between rows of whole files and rows of pieces.
//!
//! The choice follows from the shelf's sizes, the scheme and the length of the range, and from
//! nothing else.

use pir_dsn_pir::pieces::{Pieces, Stride};
use pir_dsn_pir::{HideAmong, Layout, LayoutError, Scheme, choose_cover, multi, single};

/// A long range takes wider pieces rather than more queries than this, since each pays for a scan.
/// So many share one pass in either scheme.
const MAX_QUERIES: u64 = 4;

/// A way to lay a shelf out.
pub(super) struct Grid {
    pub(super) layout: Layout,
    /// With none, the rows hold whole files.
    pub(super) pieces: Option<Pieces>,
    /// How many rows are asked for.
    pub(super) queries: u64,
    pub(super) hidden_among: usize,
}

impl Grid {
    pub(super) fn of_files(
        sizes: Vec<u64>,
        scheme: Scheme,
        hide: Option<HideAmong>,
    ) -> Result<Self, LayoutError> {
        let choice = choose_cover(&sizes, scheme, hide);
        let layout = Layout::new(sizes, choice.cover)?;
        Ok(Self { layout, pieces: None, queries: 1, hidden_among: choice.hidden_among })
    }

    /// The one with the least traffic for any `len` stored bytes of any file.
    pub(super) fn for_range(
        sizes: Vec<u64>,
        scheme: Scheme,
        len: u64,
    ) -> Result<Self, LayoutError> {
        let largest = sizes.iter().copied().max().unwrap_or(0);
        let mut best = Self::of_files(sizes.clone(), scheme, None);
        for stride in Stride::all().take_while(|stride| stride.count(largest) > 1) {
            let least_traffic = best.as_ref().map_or(u64::MAX, |best| best.traffic(scheme));
            let queries = stride.count_for_range(len).min(stride.count(largest));
            // An answer is never shorter than its row.
            if queries <= MAX_QUERIES
                && queries * stride.get() < least_traffic
                && let Some(cut) = Self::of_pieces(&sizes, scheme, stride, queries)
                && cut.traffic(scheme) < least_traffic
            {
                best = Ok(cut);
            }
        }
        best
    }

    fn of_pieces(sizes: &[u64], scheme: Scheme, stride: Stride, queries: u64) -> Option<Self> {
        let pieces = Pieces::new(sizes.to_vec(), stride)?;
        let layout = Self::of_files(pieces.sizes(), scheme, None).ok()?.layout;
        Some(Self { layout, pieces: Some(pieces), queries, hidden_among: sizes.len() })
    }

    /// The bytes of all queries and answers. With too many rows for the scheme, the most there are.
    fn traffic(&self, scheme: Scheme) -> u64 {
        let layout = &self.layout;
        let each = match scheme {
            Scheme::Single => single::query_len(layout)
                .map_or(u64::MAX, |query| query as u64 + single::answer_len(layout)),
            Scheme::Multi(subnet) => {
                let query = multi::query_len(layout, subnet.stripes()) as u64;
                subnet.members() as u64 * (query + multi::answer_len(layout, subnet.stripes()))
            }
        };
        each.saturating_mul(self.queries)
    }
}
