//! A retrieval from a subnet of four.

use std::{
    io::{Cursor, Read},
    sync::Arc,
};

use pir_dsn_pir::{
    Layout, Scanner, Scheme, Source,
    multi::{self, Kernel, Query, Verdict},
};
use rand::rngs::OsRng;
use rayon::ThreadPool;

use super::{Traffic, at_once, buffer, step};
use crate::{
    Result,
    race::{Time, check, fastest, time},
    report::Record,
    store::Memory,
};

const MEMBERS: usize = 4;

pub struct Subnet<'a> {
    store: Memory<'a>,
    pub layout: Layout,
    subnet: multi::Subnet,
    row: Vec<u8>,
    queries: Vec<Vec<u8>>,
    /// Known to give the wanted row with no member wrong, so every other answer must equal these.
    answers: Vec<Vec<u8>>,
}

impl<'a> Subnet<'a> {
    /// Retrieves the middle row.
    pub fn new(store: Memory<'a>) -> Result<Self> {
        let subnet = multi::Subnet::new(MEMBERS, None)?;
        let layout = store.layout(Scheme::Multi(subnet))?;
        let wanted = layout.rows() / 2;
        let queries = multi::queries(&layout, subnet, wanted, &mut OsRng)?;
        let mut answers = vec![Vec::new(); MEMBERS];
        for (query, answer) in queries.iter().zip(&mut answers) {
            Query::parse(&layout, subnet.stripes(), query)?.answer(&layout, &store, answer)?;
        }
        let this =
            Self { store, row: store.row(&layout, wanted), layout, subnet, queries, answers };
        this.reconstruct()?;
        Ok(this)
    }

    fn reconstruct(&self) -> Result<()> {
        let mut spooled: Vec<_> = self.answers.iter().map(|a| Some(Cursor::new(a))).collect();
        let mut row = Cursor::new(Vec::with_capacity(self.row.len()));
        let is_right = |candidate: &mut dyn Read| {
            let mut piece = vec![0; 64 * 1024];
            for wanted in self.row.chunks(piece.len()) {
                candidate.read_exact(&mut piece[..wanted.len()])?;
                if piece[..wanted.len()] != *wanted {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        let verdict =
            multi::reconstruct(&self.layout, self.subnet, &mut spooled, &mut row, is_right)?;
        if verdict != Verdict::default() {
            return Err(format!("honest members were blamed: {verdict:?}").into());
        }
        check(row.get_ref(), &self.row)
    }

    fn parse(&self, kernel: Kernel, member: usize) -> Result<Query> {
        Ok(Query::parse_for(kernel, &self.layout, self.subnet.stripes(), &self.queries[member])?)
    }

    /// Times one member's whole answer, with the writing on the pool's threads too.
    pub fn scan(&self, kernel: Kernel, source: &dyn Source, pool: &ThreadPool) -> Result<Time> {
        let query = self.parse(kernel, 0)?;
        let mut answer = buffer(self.answers[0].len());
        let (result, time) =
            pool.install(|| time(|| query.answer(&self.layout, source, &mut answer)));
        result?;
        check(&answer, &self.answers[0]).map(|()| time)
    }

    /// Times `count` answers at once, to the members' queries in turn.
    pub fn shared(
        &self,
        count: usize,
        kernel: Kernel,
        source: impl Source,
        pool: &Arc<ThreadPool>,
    ) -> Result<Time> {
        let queries =
            (0..count).map(|i| self.parse(kernel, i % MEMBERS)).collect::<Result<Vec<_>>>()?;
        let scanner = Scanner::new(self.layout.clone(), source).on_pool(pool.clone());
        let answer = |i: usize, out: &mut Vec<u8>| Ok(scanner.answer_multi(&queries[i], out)?);
        let (answers, time) = at_once(count, self.answers[0].len(), answer)?;
        let mut pairs = answers.iter().zip(self.answers.iter().cycle());
        pairs.try_for_each(|(found, right)| check(found, right)).map(|()| time)
    }

    pub fn traffic(&self) -> Traffic {
        let total = |all: &[Vec<u8>]| all.iter().map(Vec::len).sum();
        Traffic { up: total(&self.queries), down: total(&self.answers) }
    }

    pub fn traffic_record(&self) -> Record {
        self.traffic().record("subnet", self.store, &self.layout)
    }

    /// The time of each step but the scan.
    pub fn steps(&self, runs: usize) -> Result<[Record; 3]> {
        let make = fastest(runs, || Ok(multi::queries(&self.layout, self.subnet, 0, &mut OsRng)?))?;
        let parse = fastest(runs, || self.parse(Kernel::fastest(), 0))?;
        let decode = fastest(runs, || self.reconstruct())?;
        let steps = [("make", make), ("parse", parse), ("decode", decode)];
        Ok(steps.map(|(name, seconds)| step("subnet", name, seconds)))
    }
}
