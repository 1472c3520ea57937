//! Recovers the row from the members' answers, and says which were wrong.

use std::io::{self, Read, Seek, Write};

use super::{
    Subnet,
    candidate::Candidate,
    spool::{ReadSeek, Spool},
    suspects::{Set, suspects},
};
use crate::Layout;

/// How the members behaved in a retrieval that succeeded.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    /// The members whose answers were whole but wrong. Empty unless [`Subnet::can_name_liars`].
    pub wrong: Vec<usize>,
    /// The members whose answers were missing or cut short.
    pub silent: Vec<usize>,
    /// Whether some answer was wrong, even if no member can be named for it.
    pub disagreement: bool,
}

/// Why the row could not be recovered. What was written of it must be thrown away.
#[derive(Debug, thiserror::Error)]
pub enum ReconstructError {
    /// Too many answers are missing or cut short.
    #[error("only {whole} members sent a whole answer, and {needed} are needed")]
    TooFewAnswers {
        /// The number of whole answers.
        whole: usize,
        /// The number that give a row.
        needed: usize,
        /// The members whose answers were missing or cut short.
        silent: Vec<usize>,
    },
    /// Too many answers are wrong, and there is no telling which.
    #[error("no {needed} of the answers give a row that verifies: too many members are faulty")]
    TooManyWrong {
        /// The number of right answers that give the row.
        needed: usize,
        /// The members whose answers were missing or cut short.
        silent: Vec<usize>,
    },
    /// The caller did not give one place for each member.
    #[error("got places for {found} answers from a subnet of {members}")]
    AnswerCount {
        /// The number of places given.
        found: usize,
        /// The size of the subnet.
        members: usize,
    },
    /// A spooled answer, the row's writer or the check failed. No member is at fault.
    #[error("cannot read the spooled answers or write the row: {0}")]
    Io(#[from] io::Error),
}

trait WriteSeek: Write + Seek {}

impl<T: Write + Seek> WriteSeek for T {}

/// Writes the row to the start of `row`, given each member's spooled answer (`None` if silent).
///
/// `is_right` reads a candidate row from its first byte. It must accept only the one true row, so it
/// has to check every file and the padding; otherwise an honest member could be called wrong. It
/// should return at the first mismatch, because a candidate is decoded only as far as it is read.
///
/// Memory is 64 KiB for each member, whatever the width.
pub fn reconstruct(
    layout: &Layout,
    subnet: Subnet,
    answers: &mut [Option<impl Read + Seek>],
    mut row: impl Write + Seek,
    mut is_right: impl FnMut(&mut dyn Read) -> io::Result<bool>,
) -> Result<Verdict, ReconstructError> {
    let answers = answers.iter_mut().map(|a| a.as_mut().map(|a| a as &mut dyn ReadSeek)).collect();
    search(layout.width(), subnet, answers, &mut row, &mut is_right)
}

fn search(
    width: u64,
    subnet: Subnet,
    answers: Vec<Option<&mut dyn ReadSeek>>,
    row: &mut dyn WriteSeek,
    is_right: &mut dyn FnMut(&mut dyn Read) -> io::Result<bool>,
) -> Result<Verdict, ReconstructError> {
    if answers.len() != subnet.members() {
        return Err(ReconstructError::AnswerCount {
            found: answers.len(),
            members: subnet.members(),
        });
    }
    let (stripes, needed) = (subnet.stripes(), subnet.answers_needed());
    let mut spool = Spool::new(answers, stripes.len(width))?;
    let members = spool.members();
    let silent = (0..subnet.members()).filter(|member| !members.contains(member)).collect();
    if members.len() < needed {
        return Err(ReconstructError::TooFewAnswers { whole: members.len(), needed, silent });
    }

    let mut refuted: Vec<Set> = Vec::new();
    for suspected in suspects(&mut spool, needed)? {
        // Leaving out more of a group of answers that agree gives the same row again.
        if refuted.iter().any(|&smaller| suspected.includes(smaller)) {
            continue;
        }
        let chosen = &suspected.others(members.len())[..needed];
        row.rewind()?;
        let mut candidate = Candidate::new(&mut spool, chosen, stripes, width, row);
        if !(candidate.overhang_is_zero()? && is_right(&mut candidate)?) {
            refuted.push(suspected);
            continue;
        }
        io::copy(&mut candidate, &mut io::sink())?;
        row.flush()?;

        // Had one of these agreed with the rest, a smaller set would have given this row already.
        let mut wrong: Vec<usize> =
            (0..members.len()).filter(|&i| suspected.contains(i)).map(|i| members[i]).collect();
        let disagreement = !wrong.is_empty();
        if !subnet.can_name_liars() {
            wrong.clear();
        }
        return Ok(Verdict { wrong, silent, disagreement });
    }
    Err(ReconstructError::TooManyWrong { needed, silent })
}
