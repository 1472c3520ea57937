//! What a retrieval is for.

use super::GetOptions;
use crate::{ByteRange, Link};
use codec::Encode;
use pir_dsn_types::Fid;

/// Beside the store's files and the scheme, all that decides which rows are asked for.
#[derive(Clone, Copy, Encode)]
pub(crate) struct Want {
    pub(super) fid: Fid,
    pub(super) hide_among: Option<u64>,
    /// With none, all of the file.
    pub(super) part: Option<WantedPart>,
}

#[derive(Clone, Copy, Encode)]
pub(super) struct WantedPart {
    pub(super) range: ByteRange,
    pub(super) is_sealed: bool,
}

impl Want {
    pub(super) fn file(link: &Link, options: &GetOptions) -> Self {
        let hide_among = options.hide_among.map(|least| least.get() as u64);
        Self { fid: link.fid, hide_among, part: None }
    }

    pub(crate) fn range(link: &Link, range: ByteRange, options: &GetOptions) -> Self {
        let part = WantedPart { range, is_sealed: link.key.is_some() };
        Self { part: Some(part), ..Self::file(link, options) }
    }
}
