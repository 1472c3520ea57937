//! Decoding answers into a row, and checking it.

use super::hang_up::{HungUp, LeftChain};
use super::queries::Queries;
use super::rows::Rows;
use crate::Error;
use crate::blob::Cursor;
use crate::platform::{Blob, Platform};
use pir_dsn_pir::multi::{self, ReconstructError, Subnet};
use pir_dsn_pir::{Scheme, single};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::sync::Arc;
use std::time::Duration;

const BUFFER_LEN: usize = 256 * 1024;

/// What a slow machine is allowed for decoding: a start, and then for each candidate row so much a
/// byte and a file.
pub(super) const ALLOWANCE_TO_START: Duration = Duration::from_secs(1);
const ALLOWANCE_PER_BYTE: Duration = Duration::from_nanos(20);
const ALLOWANCE_PER_FILE: Duration = Duration::from_micros(100);

/// A row all of whose files or pieces match their FIDs.
pub(super) struct Row {
    pub(super) blob: Arc<dyn Blob>,
    pub(super) rows: Arc<Rows>,
}

#[derive(Default)]
pub(super) struct Verdict {
    pub(super) row: Option<Row>,
    /// The seats whose answers are provably not the right ones.
    pub(super) wrong: Vec<usize>,
    pub(super) has_unattributed_fault: bool,
}

/// Decodes the answers of the `whole` seats. Its time depends on the file, hence the last two
/// arguments.
pub(super) async fn decode(
    queries: &Arc<Queries>,
    whole: Vec<usize>,
    _: &HungUp,
    _: &LeftChain,
) -> Result<Verdict, Error> {
    let shared = queries.clone();
    let decode = move |platform: &Platform| {
        let row = Row { blob: platform.scratch()?, rows: shared.plan.rows.clone() };
        let verdict = match (row.rows.source.scheme, &shared.encrypted.secret) {
            (Scheme::Multi(subnet), _) => from_subnet(&shared, subnet, &whole, row),
            (Scheme::Single, Some(secret)) => from_one_miner(&shared, secret, row),
            (Scheme::Single, None) => Ok(Verdict::default()),
        };
        verdict.map_err(|error| platform.cannot_write(error))
    };
    queries.platform.blocking(decode).await
}

/// A time within which `answers` whole answers are decoded after the start, whichever row is wanted.
pub(super) fn decoding_allowance(rows: &Rows, answers: usize) -> Duration {
    let layout = &rows.layout;
    let most_files = (0..layout.rows()).map(|row| layout.row(row).len()).max().unwrap_or(0);
    let each = ALLOWANCE_PER_BYTE.mul_f64(layout.width() as f64)
        + ALLOWANCE_PER_FILE.mul_f64(most_files as f64);
    // At worst, every choice of as many answers as are needed gives a candidate.
    let spare = answers.saturating_sub(rows.answers_needed());
    let candidates = (1..=spare).fold(1, |ways, more| ways * (answers + 1 - more) / more);
    each.mul_f64(candidates as f64)
}

fn from_one_miner(queries: &Queries, secret: &single::Secret, row: Row) -> io::Result<Verdict> {
    let reader = |blob| BufReader::with_capacity(BUFFER_LEN, Cursor::new(blob));
    let mut decoded = BufWriter::with_capacity(BUFFER_LEN, Cursor::new(&row.blob));
    let answer = reader(&queries.spools.by_seat[0].blob);
    secret.decode(answer, &mut decoded).map_err(io::Error::other)?;
    decoded.flush()?;
    Ok(match is_right(queries, &mut reader(&row.blob))? {
        true => Verdict { row: Some(row), ..Verdict::default() },
        false => Verdict { wrong: vec![0], ..Verdict::default() },
    })
}

fn from_subnet(
    queries: &Queries,
    subnet: Subnet,
    whole: &[usize],
    row: Row,
) -> io::Result<Verdict> {
    let spools = queries.spools.by_seat.iter().enumerate();
    let answers = spools.map(|(seat, it)| whole.contains(&seat).then(|| Cursor::new(&it.blob)));
    let mut answers = Vec::from_iter(answers);
    let check = |candidate: &mut dyn Read| is_right(queries, candidate);
    match multi::reconstruct(&row.rows.layout, subnet, &mut answers, Cursor::new(&row.blob), check)
    {
        Ok(multi::Verdict { wrong, disagreement, .. }) => {
            let has_unattributed_fault = disagreement && wrong.is_empty();
            Ok(Verdict { row: Some(row), wrong, has_unattributed_fault })
        }
        Err(ReconstructError::Io(error)) => Err(error),
        Err(_) => Ok(Verdict::default()),
    }
}

/// Checks every file of the row and its padding. Were only the wanted file checked, a miner could
/// spoil part of a row and learn from the outcome where in it the file lies.
fn is_right(queries: &Queries, row: &mut dyn Read) -> io::Result<bool> {
    let rows = &queries.plan.rows;
    let mut padding = rows.layout.width();
    for extent in rows.layout.row(queries.plan.row(queries.nth)) {
        let (fid, piece) = rows.content_of(extent)?;
        if !piece.verify(&fid.0, row)? {
            return Ok(false);
        }
        padding -= extent.size;
    }
    let zeros = vec![0; padding.min(BUFFER_LEN as u64) as usize];
    let mut piece = zeros.clone();
    while padding > 0 {
        let len = padding.min(BUFFER_LEN as u64) as usize;
        row.read_exact(&mut piece[..len])?;
        if piece[..len] != zeros[..len] {
            return Ok(false);
        }
        padding -= len as u64;
    }
    Ok(true)
}
