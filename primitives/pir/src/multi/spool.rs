//! The whole answers that a client has put aside, read one tile at a time.

use std::io::{self, Read, Seek, SeekFrom};

use super::{Kernel, subnet::member_point, sums};

/// The columns that are in memory at a time, for each answer.
pub const TILE_BYTES: usize = 64 * 1024;

pub trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

struct Answer<'a> {
    member: usize,
    bytes: &'a mut dyn ReadSeek,
    tile: Vec<u8>,
}

/// The answers that have their full length. An answer is named by its position among these.
pub struct Spool<'a> {
    answers: Vec<Answer<'a>>,
    answer_len: u64,
    kernel: Kernel,
}

impl<'a> Spool<'a> {
    /// Takes each member's answer, and leaves out those that are missing or cut short.
    pub fn new(by_member: Vec<Option<&'a mut dyn ReadSeek>>, answer_len: u64) -> io::Result<Self> {
        let mut answers = Vec::new();
        for (member, bytes) in by_member.into_iter().enumerate() {
            if let Some(bytes) = bytes
                && bytes.seek(SeekFrom::End(0))? >= answer_len
            {
                answers.push(Answer { member, bytes, tile: Vec::new() });
            }
        }
        Ok(Self { answers, answer_len, kernel: Kernel::fastest() })
    }

    pub fn answer_len(&self) -> u64 {
        self.answer_len
    }

    /// The member that gave each answer.
    pub fn members(&self) -> Vec<usize> {
        self.answers.iter().map(|answer| answer.member).collect()
    }

    /// The point that each answer was taken at.
    pub fn points(&self) -> Vec<u8> {
        self.answers.iter().map(|answer| member_point(answer.member)).collect()
    }

    /// Reads the tile that starts at `column` from the `chosen` answers. Returns its length.
    pub fn load(&mut self, chosen: &[usize], column: u64) -> io::Result<usize> {
        let len = (self.answer_len - column).min(TILE_BYTES as u64) as usize;
        for &index in chosen {
            let answer = &mut self.answers[index];
            answer.tile.resize(len, 0);
            answer.bytes.seek(SeekFrom::Start(column))?;
            answer.bytes.read_exact(&mut answer.tile)?;
        }
        Ok(len)
    }

    /// Sets `sum` to the weighted sum of the tiles that were loaded from the `chosen` answers.
    pub fn combine(&self, chosen: &[usize], weights: &[u8], sum: &mut [u8]) {
        let tiles = chosen.iter().map(|&index| &self.answers[index].tile[..]);
        let terms: Vec<_> = weights.iter().copied().zip(tiles).filter(|term| term.0 != 0).collect();
        sums::combine(self.kernel, &terms, sum);
    }

    /// One byte of each answer's tile. All must be loaded.
    pub fn column(&self, offset: usize) -> Vec<u8> {
        self.answers.iter().map(|answer| answer.tile[offset]).collect()
    }
}
