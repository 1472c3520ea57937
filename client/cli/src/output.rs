//! Results on standard output, as text or as JSON.

use serde_json::Value;
use std::ffi::OsStr;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

const DAY: u64 = 24 * 3600;

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// Prints one result.
    pub fn result(self, json: Value, text: impl std::fmt::Display) -> io::Result<()> {
        if self.json { writeln!(io::stdout(), "{json}") } else { writeln!(io::stdout(), "{text}") }
    }

    /// Prints one result for each row, which as text are aligned under `headings`.
    pub fn table<const N: usize>(
        self,
        headings: [&str; N],
        rows: impl IntoIterator<Item = (Value, [String; N])>,
    ) -> io::Result<()> {
        let mut out = io::BufWriter::new(io::stdout().lock());
        if self.json {
            rows.into_iter().try_for_each(|(json, _)| writeln!(out, "{json}"))?;
            return out.flush();
        }
        for line in aligned(headings, rows.into_iter().map(|(_, cells)| cells)) {
            writeln!(out, "{line}")?;
        }
        out.flush()
    }
}

/// The lines of a table.
pub fn aligned<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Vec<String> {
    let rows: Vec<[String; N]> = [headings.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    let line = |row: &[String; N]| -> String {
        let padded = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        padded.collect::<String>().trim_end().into()
    };
    rows.iter().map(line).collect()
}

/// As in "1 file" and "2 files".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A term as the user would say it. `humantime` makes months and odd minutes of 90 days.
pub fn format_term(term: Duration) -> String {
    match (term.as_secs() / DAY, term.as_secs() % DAY) {
        (days @ 1.., 0) => counted(days as usize, "day"),
        _ => humantime::format_duration(term).to_string(),
    }
}

/// A name on one line, with nothing in it that a terminal would act on.
pub fn printable(name: &OsStr) -> String {
    let mut text = String::new();
    for chunk in name.as_bytes().utf8_chunks() {
        for c in chunk.valid().chars() {
            if c.is_control() { text.extend(c.escape_default()) } else { text.push(c) }
        }
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_names_are_listed_as_text() {
        let name = OsStr::from_bytes(b"-a \xe2\x80\x93 b\n\x1b[2J\xff");
        assert_eq!(printable(name), r"-a – b\n\u{1b}[2J\xff");
    }
}
