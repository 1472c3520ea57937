//! Prints figures as tables, or as one JSON object a line.

use std::io::{self, Write};

use crate::Result;

#[derive(Clone)]
pub enum Value {
    Text(String),
    Count(u64),
    Real(f64),
    Flag(bool),
}

/// One line of a table, with the name of each column.
pub type Record = Vec<(&'static str, Value)>;

impl Value {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn count(count: usize) -> Self {
        Self::Count(count as u64)
    }

    fn json(&self) -> String {
        match self {
            // Texts are this program's own, in printable ASCII, where Rust's escapes are JSON's.
            Self::Text(text) => format!("{text:?}"),
            Self::Real(real) if !real.is_finite() => "null".into(),
            Self::Real(real) => real.to_string(),
            _ => self.cell(),
        }
    }

    fn cell(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Count(count) => count.to_string(),
            Self::Real(real) if *real < 0.1 => format!("{real:.5}"),
            Self::Real(real) => format!("{real:.3}"),
            Self::Flag(flag) => flag.to_string(),
        }
    }
}

/// Prints records that have the same columns. `kind` is the table's title, or a field in JSON.
pub fn print(json: bool, kind: &str, records: &[Record]) -> Result<()> {
    let out = &mut io::stdout().lock();
    if json { print_json(kind, records, out) } else { print_table(kind, records, out) }?;
    Ok(())
}

fn print_json(kind: &str, records: &[Record], out: &mut impl Write) -> io::Result<()> {
    for record in records {
        write!(out, "{{\"kind\":{kind:?}")?;
        for (name, value) in record {
            write!(out, ",{name:?}:{}", value.json())?;
        }
        writeln!(out, "}}")?;
    }
    Ok(())
}

fn print_table(kind: &str, records: &[Record], out: &mut impl Write) -> io::Result<()> {
    let Some(first) = records.first() else { return Ok(()) };
    let mut lines = vec![first.iter().map(|field| field.0.to_owned()).collect::<Vec<_>>()];
    lines.extend(records.iter().map(|record| record.iter().map(|field| field.1.cell()).collect()));

    writeln!(out, "== {kind}")?;
    for line in &lines {
        let cells = line.iter().enumerate().map(|(column, cell)| {
            let width = lines.iter().map(|line| line[column].len()).max().unwrap_or(0);
            match first[column].1 {
                Value::Text(_) => format!("{cell:<width$}"),
                _ => format!("{cell:>width$}"),
            }
        });
        writeln!(out, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
    }
    writeln!(out)
}
