//! The rows that a query is over, and those among them that are wanted.

use super::Want;
use super::grid::Grid;
use super::origin::{Origin, Shape};
use super::stores::Source;
use crate::catalogue::ShelfFiles;
use crate::{Error, ThinShelf};
use pir_dsn_pir::pieces::{Piece, Pieces};
use pir_dsn_pir::{Extent, HideAmong, Layout, Place, Scheme, multi, single};
use pir_dsn_types::shelves::{Shelf, ShelfBounds};
use pir_dsn_types::{Entry, Fid, tokens};
use pir_dsn_wire::Gaps;
use std::io;

pub(super) struct Rows {
    pub(super) source: Source,
    pub(super) want: Want,
    pub(super) origin: Origin,
    /// The files that have come since the fetch began.
    pub(super) gaps: Gaps,
    files: ShelfFiles,
    /// With none, the rows hold whole files.
    pub(super) pieces: Option<Pieces>,
    pub(super) layout: Layout,
    pub(super) hidden_among: usize,
    pub(super) entry: Entry,
    /// One for each query. Their number does not depend on the file, so the last may be repeated.
    pub(super) wanted: Vec<(Place, Piece)>,
}

/// Each way to make rows gives `None` if the file is not in them.
impl Rows {
    pub(super) fn new(source: Source, want: Want) -> Result<Option<Self>, Error> {
        let of = |shelf, has_bands| Shape { shelf, has_bands, may_cut: true };
        let Some(policy) = source.policy else { return Self::fresh(source, want, of(None, true)) };
        let store_files = source.catalogue.summary().accumulator.files();
        let least = u32::try_from(want.hide_among.unwrap_or(1)).ok();
        let Some(least) = least.filter(|least| *least <= store_files) else {
            return Self::fresh(source, want, of(None, false));
        };

        // Both steps run to their end, so that their time does not tell where the file is.
        let shelves = source.catalogue.shelves(policy, least, &[])?;
        let mut found = None;
        for file in source.catalogue.files() {
            let (index, entry) = file?;
            if entry.fid == want.fid {
                found = Some((index, entry.size));
            }
        }
        let Some((index, size)) = found else { return Ok(None) };
        let shelf = shelves.iter().find(|shelf| shelf.bounds.holds(index, size));
        Self::fresh(source, want, of(shelf.map(|shelf| shelf.bounds), shelf.is_some()))
    }

    /// The rows that an interrupted fetch began with, if the store still has all of their files.
    pub(super) fn as_before(
        source: Source,
        want: Want,
        origin: &Origin,
    ) -> Result<Option<Self>, Error> {
        let Some(gaps) = origin.gaps_in(&source.catalogue)? else { return Ok(None) };
        let rows = Self::over(source, want, origin.shape, gaps)?;
        Ok(rows.filter(|rows| rows.origin.digest == origin.digest))
    }

    /// What a miner must know to understand the query, beyond what all miners do.
    pub(super) fn newest_feature(&self) -> Option<&'static str> {
        match (self.gaps.count(), &self.pieces, self.shelf()) {
            (1.., ..) => Some("how to go on in a shelf that has grown"),
            (_, Some(_), _) => Some("ranges"),
            (.., shelf) => shelf.map(|_| "shelves"),
        }
    }

    /// The rows that do without that feature. They show no more than these have.
    pub(super) fn for_older_miners(&self) -> Result<Option<Self>, Error> {
        let (source, want) = (self.source.clone(), self.want);
        match (self.gaps.count(), &self.pieces) {
            (1.., _) => Self::new(source, want),
            (_, Some(_)) => {
                Self::fresh(source, want, Shape { may_cut: false, ..self.origin.shape })
            }
            _ => Self::fresh(source, want, Shape { shelf: None, has_bands: false, may_cut: false }),
        }
    }

    fn fresh(source: Source, want: Want, shape: Shape) -> Result<Option<Self>, Error> {
        Self::over(source, want, shape, Gaps::default())
    }

    fn over(source: Source, want: Want, shape: Shape, gaps: Gaps) -> Result<Option<Self>, Error> {
        let bounds = shape.shelf.unwrap_or(ShelfBounds::WHOLE_STORE);
        let indexes = bounds.last.0.saturating_sub(bounds.first.0).saturating_add(1);
        let most_files = source.catalogue.summary().accumulator.files().min(indexes);
        let mut sizes = Vec::with_capacity(most_files as usize);
        let mut found = None;
        let (origin, files) = Origin::read(&source.catalogue, shape, &gaps, |entry| {
            if entry.fid == want.fid {
                found = Some((sizes.len(), entry));
            }
            sizes.push(entry.size);
        })?;
        let Some((nth, entry)) = found else { return Ok(None) };

        let part = want.part.filter(|_| shape.may_cut);
        let span = part.map(|part| part.range.span(entry.size, part.is_sealed));
        let band = want.hide_among.filter(|_| shape.has_bands).map(|least| HideAmong {
            files: least.try_into().unwrap_or(usize::MAX),
            wanted_size: entry.size,
        });
        let grid = match &span {
            Some(span) => Grid::for_range(sizes, source.scheme, span.len),
            None => Grid::of_files(sizes, source.scheme, band),
        };
        let bad = |reason: String| Error::BadOptions { store: source.store, reason };
        let Grid { layout, pieces, queries, hidden_among } =
            grid.map_err(|it| bad(it.to_string()))?;

        let locate = |later: u64| match (&pieces, &span) {
            (Some(pieces), Some(span)) => {
                let position =
                    pieces.position(nth, pieces.stride().number_at(span.start) + later)?;
                Some((layout.place(position)?, pieces.get(position)?.1))
            }
            _ => Some((layout.place(nth)?, Piece::whole(entry.size))),
        };
        let wanted: Option<Vec<_>> = (0..queries).map(locate).collect();
        let wanted = wanted.ok_or_else(|| bad("the file is wider than any row".into()))?;
        Ok(Some(Self {
            source,
            want,
            origin,
            gaps,
            files,
            pieces,
            layout,
            hidden_among,
            entry,
            wanted,
        }))
    }

    pub(super) fn shelf(&self) -> Option<ShelfBounds> {
        self.origin.shape.shelf
    }

    /// Set if the file hides among its own shelf, and that is thin.
    pub(super) fn thin_shelf(&self) -> Option<ThinShelf> {
        let Source { store, policy, catalogue, .. } = &self.source;
        let bounds = self.shelf().filter(|_| self.want.hide_among.is_none())?;
        let shelf = Shelf { bounds, files: self.hidden_among as u32, bytes: self.file_bytes() };
        ThinShelf::of(&shelf, *store, (*policy)?, catalogue.summary().accumulator.files())
    }

    /// What lies at `extent` of a row, and the FID of its file.
    pub(super) fn content_of(&self, extent: Extent) -> io::Result<(Fid, Piece)> {
        let (file, piece) = match &self.pieces {
            Some(pieces) => pieces.get(extent.file).ok_or(io::ErrorKind::NotFound)?,
            None => (extent.file, Piece::whole(extent.size)),
        };
        Ok((self.files.file(file)?.fid, piece))
    }

    /// The length of one member's answer.
    pub(super) fn answer_len(&self) -> u64 {
        match self.source.scheme {
            Scheme::Single => single::answer_len(&self.layout),
            Scheme::Multi(subnet) => multi::answer_len(&self.layout, subnet.stripes()),
        }
    }

    /// How many right answers give a row.
    pub(super) fn answers_needed(&self) -> usize {
        match self.source.scheme {
            Scheme::Single => 1,
            Scheme::Multi(subnet) => subnet.answers_needed(),
        }
    }

    /// What one query takes at a miner that charges. Pieces pay for their scan in any store, since
    /// their width says nothing of it.
    pub(super) fn tokens(&self) -> u64 {
        match (self.shelf(), &self.pieces) {
            (None, None) => tokens::per_query(self.layout.width()),
            _ => tokens::per_shelf_query(self.layout.width(), self.file_bytes()),
        }
    }

    /// What pieces repeat is free. Otherwise a range would take a purchase of a size of its own.
    fn file_bytes(&self) -> u64 {
        self.pieces.as_ref().map_or(self.layout.bytes(), Pieces::file_bytes)
    }
}
