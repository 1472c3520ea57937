//! Finding the rows of an interrupted fetch again, in a store that has changed.
//!
//! The record of a fetch says which indexes its files had. If those still hold the same files, the
//! query names the later ones as gaps, and the miner lays out the very same rows. The gaps follow from
//! two versions of the public catalogue, the first of which the miner was told when the fetch began.

use crate::catalogue::ShelfFiles;
use crate::{Catalogue, Error};
use codec::{Decode, Encode};
use pir_dsn_types::shelves::ShelfBounds;
use pir_dsn_types::{Entry, Index};
use pir_dsn_wire::Gaps;

const FORMAT: u8 = 1;

/// What some rows were laid out from.
#[derive(Encode, Decode)]
pub(super) struct Origin {
    format: u8,
    pub(super) shape: Shape,
    /// The hash of the shape, and of the files with their indexes.
    pub(super) digest: [u8; 32],
    /// A bit for each index from the shelf's first on, set if it held one of the files.
    taken: Vec<u8>,
}

/// What is settled about rows before their files are looked at.
#[derive(Clone, Copy, Encode, Decode)]
pub(super) struct Shape {
    /// With none, the rows are those of the whole store.
    pub(super) shelf: Option<ShelfBounds>,
    /// Whether the files may form bands by size.
    pub(super) has_bands: bool,
    /// Whether they may be cut into pieces, for a range.
    pub(super) may_cut: bool,
}

impl Shape {
    fn bounds(self) -> ShelfBounds {
        self.shelf.unwrap_or(ShelfBounds::WHOLE_STORE)
    }

    /// Where the bit for `index` is: its byte, and its mask.
    fn bit(self, index: Index) -> (usize, u8) {
        let place = index.0.saturating_sub(self.bounds().first.0);
        ((place / 8) as usize, 1 << (place % 8))
    }
}

impl Origin {
    /// Goes through the files of `shape` but for `gaps`, and shows each to `visit`.
    pub(super) fn read(
        catalogue: &Catalogue,
        shape: Shape,
        gaps: &Gaps,
        mut visit: impl FnMut(Entry),
    ) -> Result<(Self, ShelfFiles), Error> {
        let mut digest = blake3::Hasher::new();
        digest.update(&shape.encode());
        let mut taken = Vec::new();
        let note = |index: Index, entry: Entry| {
            digest.update(&index.0.to_le_bytes());
            digest.update(&entry.fid.0).update(&entry.size.to_le_bytes());
            let (byte, mask) = shape.bit(index);
            taken.resize(byte + 1, 0);
            taken[byte] |= mask;
            visit(entry);
        };
        let files = ShelfFiles::read(catalogue.clone(), shape.bounds(), gaps.clone(), note)?;
        Ok((Self { format: FORMAT, shape, digest: digest.finalize().into(), taken }, files))
    }

    pub(super) fn is_in_known_format(&self) -> bool {
        self.format == FORMAT
    }

    /// The files that have come since. `None` if they lie in more runs than a query can name.
    pub(super) fn gaps_in(&self, catalogue: &Catalogue) -> Result<Option<Gaps>, Error> {
        let mut runs: Vec<(Index, Index)> = Vec::new();
        let mut follows_a_new_file = false;
        let note = |index: Index, _| {
            let (byte, mask) = self.shape.bit(index);
            let is_new = self.taken.get(byte).is_none_or(|bits| bits & mask == 0);
            match runs.last_mut() {
                Some((_, last)) if is_new && follows_a_new_file => *last = index,
                _ if is_new => runs.push((index, index)),
                _ => {}
            }
            follows_a_new_file = is_new;
        };
        ShelfFiles::read(catalogue.clone(), self.shape.bounds(), Gaps::default(), note)?;
        Ok(Gaps::new(runs))
    }
}
