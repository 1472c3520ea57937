//! A range of a file's content, and the stored bytes that it needs.

use crate::envelope::{self, CHUNK_LEN, SEALED_CHUNK_LEN};
use codec::Encode;
use std::{fmt, ops::Range, str::FromStr};

const CHUNK: u64 = CHUNK_LEN as u64;

/// Some bytes of a file's content, counted from 0, in the three forms of HTTP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode)]
pub enum ByteRange {
    /// `FIRST-LAST`. Both are included, and the file's end cuts it short.
    Between(u64, u64),
    /// `FIRST-`, to the end.
    From(u64),
    /// `-COUNT`: so many bytes at the end, or all of a shorter file.
    Last(u64),
}

/// Why a text is not a range.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RangeError {
    /// It has none of the three forms.
    #[error("a range is FIRST-LAST, FIRST- or -COUNT, in bytes from 0, as in 0-1023")]
    Malformed,
    /// Its ends are the wrong way round.
    #[error("the range ends before it starts")]
    Backwards,
}

/// Stored bytes that include all that a range needs, whatever the name in an encrypted file.
pub(crate) struct Span {
    pub(crate) start: u64,
    /// The number and width of the queries follow from this. So it is the same for an encrypted
    /// file as for a public one, and does not depend on where the range lies.
    pub(crate) len: u64,
}

impl ByteRange {
    /// The bytes that it names in a content of `size` bytes. `None` if there are none.
    pub fn within(self, size: u64) -> Option<Range<u64>> {
        let bytes = match self {
            Self::Between(first, last) => first..last.saturating_add(1).min(size),
            Self::From(first) => first..size,
            Self::Last(count) => size.saturating_sub(count)..size,
        };
        (!bytes.is_empty()).then_some(bytes)
    }

    pub(crate) fn span(self, stored_size: u64, is_sealed: bool) -> Span {
        let (shift, end) = match is_sealed {
            true => (envelope::preamble(b"").len() as u64, envelope::plaintext_len(stored_size)),
            false => (0, stored_size),
        };
        let (first, len) = match self {
            Self::Between(first, last) => {
                (first.saturating_add(shift), last.saturating_sub(first).saturating_add(1))
            }
            // Its own length would be the file's size.
            Self::From(0) => (0, u64::MAX),
            Self::From(first) => {
                // A name cannot move its end, so it can do without the chunk that is added for one.
                let first = first.saturating_add(shift);
                (first, end.saturating_sub(first).saturating_sub(CHUNK))
            }
            Self::Last(count) => (end.saturating_sub(count), count),
        };
        // One more chunk since the range may start inside one, and another for the longest name.
        let chunks = len.div_ceil(CHUNK) + 2;
        Span {
            start: if is_sealed { envelope::chunk_start(first / CHUNK) } else { first },
            len: chunks.saturating_mul(SEALED_CHUNK_LEN as u64),
        }
    }
}

impl FromStr for ByteRange {
    type Err = RangeError;

    fn from_str(text: &str) -> Result<Self, RangeError> {
        let (first, last) = text.trim().split_once('-').ok_or(RangeError::Malformed)?;
        match (number(first)?, number(last)?) {
            (Some(first), Some(last)) if last < first => Err(RangeError::Backwards),
            (Some(first), Some(last)) => Ok(Self::Between(first, last)),
            (Some(first), None) => Ok(Self::From(first)),
            (None, Some(count)) => Ok(Self::Last(count)),
            (None, None) => Err(RangeError::Malformed),
        }
    }
}

impl fmt::Display for ByteRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Between(first, last) => write!(f, "{first}-{last}"),
            Self::From(first) => write!(f, "{first}-"),
            Self::Last(count) => write!(f, "-{count}"),
        }
    }
}

/// A number too large to count lies past the end of any file, as the largest does.
fn number(digits: &str) -> Result<Option<u64>, RangeError> {
    if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return Err(RangeError::Malformed);
    }
    Ok((!digits.is_empty()).then(|| digits.parse().unwrap_or(u64::MAX)))
}
