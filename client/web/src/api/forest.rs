//! A run of an accumulator's leaves, summed up in a bounded number of cells.

use super::{Segment, Shared, store_id};
use crate::blocking;
use crate::error::{ApiError, json_response};
use crate::params::{Params, bad};
use axum::extract::State;
use axum::{http::Uri, response::Response};
use pir_dsn_sdk::{Catalogue, Entry, Index};
use serde::Serialize;
use serde_json::{Value, json};
use std::num::NonZero;

const MAX_CELLS: u32 = 1024;

/// What was asked for.
struct Window {
    first: u32,
    leaves: u32,
    cells: u32,
}

/// A window's leaves, `step` to a cell. A power of two, so that cells can be subtrees.
struct Row {
    step: u32,
    cells: Vec<Cell>,
}

#[derive(Debug, PartialEq, Serialize)]
struct Cell {
    first: u32,
    leaves: u32,
    files: u32,
    bytes: u64,
    /// Only in a cell of one leaf.
    fid: Option<String>,
}

pub async fn view(State(api): Shared, store: Segment, uri: Uri) -> Result<Response, ApiError> {
    let store = store_id(store)?;
    let window = Params::read(&uri, |params| {
        let mut positive = |name, default| {
            params.optional(name).map(|value| value.map_or(default, NonZero::<u32>::get))
        };
        let (first, leaves) = (positive("first", 1)?, positive("leaves", u32::MAX)?);
        match positive("cells", 64)? {
            cells @ ..=MAX_CELLS => Ok(Window { first, leaves, cells }),
            _ => Err(bad("cells", format!("the most is {MAX_CELLS}"))),
        }
    })?;
    let cached = api.backend.catalogue(&api.backend.store(store).await?).await?;
    let mut forest = blocking(move || describe(&cached.catalogue, &window)).await?;
    forest["store"] = store.0.into();
    Ok(json_response(forest))
}

fn describe(catalogue: &Catalogue, window: &Window) -> Result<Value, ApiError> {
    let summary = catalogue.summary();
    let capacity = summary.accumulator.capacity();
    let trees = summary.accumulator.roots().iter().enumerate().rev().map(|(height, root)| {
        json!({
            "height": height,
            // This tree and the smaller ones take the last 2^(height+1) − 1 leaves.
            "first": u64::from(capacity) + 2 - (2 << height),
            "files": root.files,
            "bytes": root.bytes,
            "hash": hex::encode(root.hash),
        })
    });
    let mut row = Row::vacant(window, capacity);
    for file in catalogue.files() {
        let (index, entry) = file?;
        row.add(index, entry);
    }
    Ok(json!({
        "version": summary.version.0,
        "leaves": capacity,
        "trees": Vec::from_iter(trees),
        "step": row.step,
        "cells": row.cells,
    }))
}

impl Row {
    fn vacant(window: &Window, capacity: u32) -> Self {
        let leaves = window.leaves.min(capacity.saturating_sub(window.first - 1));
        let step = leaves.div_ceil(window.cells).next_power_of_two();
        let cells = (0..leaves).step_by(step as usize).map(|before| Cell {
            first: window.first + before,
            leaves: step.min(leaves - before),
            files: 0,
            bytes: 0,
            fid: None,
        });
        Self { step, cells: cells.collect() }
    }

    fn add(&mut self, Index(index): Index, entry: Entry) {
        let at = self.cells.partition_point(|cell| cell.first + cell.leaves <= index);
        if let Some(cell) = self.cells.get_mut(at).filter(|cell| cell.first <= index) {
            cell.files += 1;
            cell.bytes = cell.bytes.saturating_add(entry.size);
            cell.fid = (cell.leaves == 1).then(|| entry.fid.to_string());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pir_dsn_sdk::Fid;

    /// A view of 100,000 files of two bytes, in a forest of 17 trees.
    fn row(first: u32, leaves: u32, cells: u32) -> Row {
        let mut row = Row::vacant(&Window { first, leaves, cells }, (1 << 17) - 1);
        (1..=100_000).for_each(|index| row.add(Index(index), Entry { fid: Fid([7; 32]), size: 2 }));
        row
    }

    #[test]
    fn a_large_store_is_summed_up_in_the_cells_asked_for() {
        let Row { step, cells } = row(1, u32::MAX, 32);
        assert_eq!(step, 4096);
        let files: Vec<u32> = cells.iter().map(|cell| cell.files).collect();
        assert_eq!(files, [&[4096; 24][..], &[1696], &[0; 7]].concat());
        assert_eq!((cells[24].bytes, &cells[24].fid), (3392, &None));
        assert_eq!(cells[31], Cell { first: 126_977, leaves: 4095, files: 0, bytes: 0, fid: None });
    }

    #[test]
    fn a_narrow_window_shows_its_own_leaves_alone() {
        let fids = |row: Row| Vec::from_iter(row.cells.into_iter().map(|cell| cell.fid));
        let fid = Some("07".repeat(32));
        assert_eq!(fids(row(99_999, 3, 32)), [fid.clone(), fid, None]);
        assert_eq!(row(5, 3, 1).cells[0].files, 3);
    }

    #[test]
    fn a_window_ends_with_the_forest() {
        assert_eq!(row(131_071, u32::MAX, 32).cells.len(), 1);
        assert_eq!(row(u32::MAX, u32::MAX, 1).cells, []);
        let largest = Row::vacant(&Window { first: 1, leaves: u32::MAX, cells: 1 }, u32::MAX >> 1);
        assert_eq!(largest.step, 1 << 31);
    }
}
