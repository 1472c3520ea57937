//! The body of a query, in either scheme.

use pir_dsn_pir::{AnswerError, Layout, QueryError, Scanner, Source, multi, single};
use pir_dsn_wire::Scheme;
use std::io::Write;

pub enum Parsed {
    Single(single::Query),
    Multi(multi::Query),
}

/// In bytes.
pub struct Lengths {
    pub body: usize,
    pub parsed: usize,
    pub answer: u64,
}

impl Parsed {
    pub fn new(layout: &Layout, scheme: Scheme, body: &[u8]) -> Result<Self, QueryError> {
        match scheme {
            Scheme::Single => single::Query::parse(layout, body).map(Self::Single),
            Scheme::Multi { stripes } => {
                multi::Query::parse(layout, multi::Stripes::new(stripes)?, body).map(Self::Multi)
            }
        }
    }

    pub fn answer(
        &self,
        scanner: &Scanner<impl Source>,
        mut out: impl Write,
    ) -> Result<(), AnswerError> {
        match self {
            Self::Single(query) => scanner.answer_single(query, &mut out)?,
            Self::Multi(query) => scanner.answer_multi(query, &mut out)?,
        }
        out.flush().map_err(AnswerError::Write)
    }
}

impl Lengths {
    pub fn of(layout: &Layout, scheme: Scheme) -> Result<Self, QueryError> {
        match scheme {
            Scheme::Single => Ok(Self {
                body: single::query_len(layout)?,
                parsed: single::query_memory(layout)?,
                answer: single::answer_len(layout),
            }),
            Scheme::Multi { stripes } => {
                let stripes = multi::Stripes::new(stripes)?;
                let body = multi::query_len(layout, stripes);
                Ok(Self { body, parsed: body, answer: multi::answer_len(layout, stripes) })
            }
        }
    }
}
