//! Which sets of answers could be the wrong ones, likeliest first, from one pass over them.
//!
//! A *column* is one byte of every answer. Right answers put every column on a polynomial with
//! `needed` coefficients. The pass keeps the few columns that are not sums of multiples of such
//! polynomials and of columns kept before. Answers that agree on those agree everywhere, so every
//! set can be judged without reading the answers again.

use std::{cmp::Reverse, io};

use super::{
    field,
    spool::{Spool, TILE_BYTES},
};

/// A set of answers, one bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Set(u16);

impl Set {
    pub fn contains(self, answer: usize) -> bool {
        self.0 >> answer & 1 == 1
    }

    pub fn includes(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// The answers below `count` that are not in the set.
    pub fn others(self, count: usize) -> Vec<usize> {
        (0..count).filter(|&answer| !self.contains(answer)).collect()
    }

    fn len(self) -> usize {
        self.0.count_ones() as usize
    }
}

/// The sets without which at least `needed` answers are left, and all agree. Smaller ones come first.
pub fn suspects(spool: &mut Spool, needed: usize) -> io::Result<impl Iterator<Item = Set> + use<>> {
    let points = spool.points();
    let spare = points.len() - needed;
    let columns = telling_columns(spool, needed)?;
    let mut sets: Vec<Set> =
        (0..1 << points.len()).map(Set).filter(|set| set.len() <= spare).collect();
    sets.sort_by_key(|set| set.len());

    // Without `spare` answers the rest always agree, so such sets can only be told apart by hints:
    // a column with few wrong bytes, as a damaged disk gives, shows by itself whose they are.
    let mut hinted = 0;
    for column in columns.chunks(1) {
        let mut few = sets.iter().take_while(|set| set.len() <= spare / 2);
        hinted |= few.find(|&&set| rest_agree(&points, needed, set, column)).map_or(0, |set| set.0);
    }
    sets.sort_by_key(|set| (set.len(), Reverse((set.0 & hinted).count_ones())));
    Ok(sets.into_iter().filter(move |&set| rest_agree(&points, needed, set, &columns)))
}

fn rest_agree(points: &[u8], needed: usize, without: Set, columns: &[Vec<u8>]) -> bool {
    let rest = without.others(points.len());
    parity_checks(points, &rest, needed)
        .all(|check| columns.iter().all(|column| field::dot(&check, column) == 0))
}

/// Weights for all answers, under which a column sums to zero if the `chosen` answers agree on it.
fn parity_checks(points: &[u8], chosen: &[usize], needed: usize) -> impl Iterator<Item = Vec<u8>> {
    let (base, extra) = chosen.split_at(needed);
    let base_points: Vec<u8> = base.iter().map(|&answer| points[answer]).collect();
    extra.iter().map(move |&checked| {
        let mut check = vec![0; points.len()];
        for (&answer, weight) in base.iter().zip(field::weights(&base_points, points[checked])) {
            check[answer] = weight;
        }
        check[checked] = 1;
        check
    })
}

/// Keeps a column whenever one fails a check that all earlier ones passed. Each costs one check.
fn telling_columns(spool: &mut Spool, needed: usize) -> io::Result<Vec<Vec<u8>>> {
    let points = spool.points();
    let all: Vec<usize> = (0..points.len()).collect();
    let mut checks: Vec<_> = parity_checks(&points, &all, needed).collect();
    let mut columns = Vec::new();
    let mut sums = vec![0; TILE_BYTES];

    for start in (0..spool.answer_len()).step_by(TILE_BYTES) {
        if checks.is_empty() {
            break;
        }
        let sums = &mut sums[..spool.load(&all, start)?];
        let mut passed = 0;
        while let Some(check) = checks.get(passed) {
            spool.combine(&all, check, sums);
            match first_non_zero(sums) {
                None => passed += 1,
                Some(offset) => {
                    let column = spool.column(offset);
                    let failed = checks.remove(passed);
                    eliminate(&mut checks, &failed, &column);
                    columns.push(column);
                }
            }
        }
    }
    Ok(columns)
}

fn first_non_zero(bytes: &[u8]) -> Option<usize> {
    // The fold has no early exit, so the usual case of all zeros is vectorised.
    if bytes.iter().fold(0, |any, byte| any | byte) == 0 {
        return None;
    }
    bytes.iter().position(|&byte| byte != 0)
}

/// Adds to each check the multiple of `failed` that makes it pass `column`.
fn eliminate(checks: &mut [Vec<u8>], failed: &[u8], column: &[u8]) {
    let scale = field::invert(field::dot(failed, column));
    for check in checks {
        let multiple = field::mul(field::dot(check, column), scale);
        for (weight, &other) in check.iter_mut().zip(failed) {
            *weight ^= field::mul(multiple, other);
        }
    }
}
