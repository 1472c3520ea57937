//! From spooled answers to a row that is known to be right.

use super::exchange::Answers;
use super::plan::{Plan, Wanted};
use super::report::{Reason, Tally};
use pir_dsn_pir::multi::{self, ReconstructError};
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

const BUFFER_LEN: usize = 256 * 1024;

/// Decodes the wanted row into `row`, and says whether it is right.
pub(super) fn row(
    plan: &Plan,
    answers: Answers,
    mut row: &File,
    tally: &mut Tally,
) -> io::Result<bool> {
    let wanted = &plan.wanted;
    match answers {
        Answers::Single(secret, answer) => {
            let mut decoded = BufWriter::with_capacity(BUFFER_LEN, row);
            let answer = BufReader::with_capacity(BUFFER_LEN, answer);
            secret.decode(answer, &mut decoded).map_err(io::Error::other)?;
            decoded.flush()?;
            row.rewind()?;
            let right = is_right(wanted, &mut BufReader::with_capacity(BUFFER_LEN, row))?;
            if !right {
                tally.blame(&plan.members[0], Reason::Wrong, None);
            }
            Ok(right)
        }
        Answers::Multi(subnet, mut answers) => {
            let check = |candidate: &mut dyn Read| is_right(wanted, candidate);
            match multi::reconstruct(&wanted.layout, subnet, &mut answers, row, check) {
                Ok(verdict) => {
                    tally.unattributed |= verdict.disagreement && verdict.wrong.is_empty();
                    for seat in verdict.wrong {
                        tally.blame(&plan.members[seat], Reason::Wrong, None);
                    }
                    Ok(true)
                }
                Err(ReconstructError::Io(error)) => Err(error),
                Err(_) => Ok(false),
            }
        }
    }
}

/// Checks every file of the row and its padding. Were only the wanted file checked, a miner could
/// spoil part of a row and learn from the outcome where in it the file lies.
fn is_right(wanted: &Wanted, row: &mut dyn Read) -> io::Result<bool> {
    let mut padding = wanted.layout.width();
    for extent in wanted.layout.row(wanted.place.row) {
        let hash = blake3::Hasher::new().update_reader((&mut *row).take(extent.size))?.finalize();
        if hash != wanted.catalogue.file(extent.file)?.fid.0 {
            return Ok(false);
        }
        padding -= extent.size;
    }
    let (zeros, mut piece) = (vec![0; BUFFER_LEN], vec![0; BUFFER_LEN]);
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
