//! A retrieval from one miner.

use std::{io, sync::Arc};

use pir_dsn_pir::{
    Layout, Scanner, Source,
    single::{self, Kernel, Query, Secret},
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

pub struct Single<'a> {
    store: Memory<'a>,
    pub layout: Layout,
    query: Vec<u8>,
    secret: Secret,
    /// Known to decode to the wanted row. Answers are deterministic, so every other must equal it.
    answer: Vec<u8>,
}

impl<'a> Single<'a> {
    /// Retrieves the middle row.
    pub fn new(store: Memory<'a>, layout: Layout) -> Result<Self> {
        let wanted = layout.rows() / 2;
        let (query, secret) = single::query(&layout, wanted, &mut OsRng)?;
        let (mut answer, mut row) = (Vec::new(), Vec::new());
        Query::parse(&layout, &query)?.answer(&layout, &store, &mut answer)?;
        secret.decode(&answer[..], &mut row)?;
        check(&row, &store.row(&layout, wanted))?;
        Ok(Self { store, layout, query, secret, answer })
    }

    /// Times the whole answer, packing included, with the writing on the pool's threads too.
    pub fn scan(&self, kernel: Kernel, source: &dyn Source, pool: &ThreadPool) -> Result<Time> {
        let query = Query::parse_for(kernel, &self.layout, &self.query)?;
        let mut answer = buffer(self.answer.len());
        let (result, time) =
            pool.install(|| time(|| query.answer(&self.layout, source, &mut answer)));
        result?;
        check(&answer, &self.answer).map(|()| time)
    }

    /// Times `count` answers at once, each from its own copy of the query.
    pub fn shared(
        &self,
        count: usize,
        source: impl Source,
        pool: &Arc<ThreadPool>,
    ) -> Result<Time> {
        let parse = |_| Ok(Query::parse(&self.layout, &self.query)?);
        let queries = (0..count).map(parse).collect::<Result<Vec<_>>>()?;
        let scanner = Scanner::new(self.layout.clone(), source).on_pool(pool.clone());
        let answer = |i: usize, out: &mut Vec<u8>| Ok(scanner.answer_single(&queries[i], out)?);
        let (answers, time) = at_once(count, self.answer.len(), answer)?;
        answers.iter().try_for_each(|answer| check(answer, &self.answer)).map(|()| time)
    }

    pub fn traffic(&self) -> Traffic {
        Traffic { up: self.query.len(), down: self.answer.len() }
    }

    pub fn traffic_record(&self) -> Record {
        self.traffic().record("single", self.store, &self.layout)
    }

    /// The time of each step but the scan.
    pub fn steps(&self, runs: usize) -> Result<[Record; 3]> {
        let make = fastest(runs, || Ok(single::query(&self.layout, 0, &mut OsRng)?))?;
        let parse = fastest(runs, || Ok(Query::parse(&self.layout, &self.query)?))?;
        let decode = fastest(runs, || Ok(self.secret.decode(&self.answer[..], io::sink())?))?;
        let steps = [("make", make), ("parse", parse), ("decode", decode)];
        Ok(steps.map(|(name, seconds)| step("single", name, seconds)))
    }
}
