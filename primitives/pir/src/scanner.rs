//! A store at one version and cover, whose queries share their passes over it.

use std::{io::Write, sync::Arc};

use rayon::ThreadPool;

use crate::{AnswerError, Layout, Source, multi, pipeline::Pipeline, single, source::Rows};

/// Answers queries from many threads at once, reading a tile once for all that want it next.
///
/// Keep one for each version and cover, and call it from one thread for each query. A query that
/// comes a little late catches up and then shares the rest. One whose writer stalls falls behind,
/// and holds up no other.
///
/// ```
/// use pir_dsn_pir::{Cover, Layout, Scanner, multi};
///
/// let files = vec![b"one file".to_vec(), b"and another".to_vec()];
/// let scanner = Scanner::new(Layout::new([8, 11], Cover(11))?, files);
/// let subnet = multi::Subnet::new(4, None)?;
/// let bytes = multi::queries(scanner.layout(), subnet, 0, &mut rand::rngs::OsRng)?.remove(0);
///
/// let query = multi::Query::parse(scanner.layout(), subnet.stripes(), &bytes)?;
/// let mut answer = Vec::new();
/// scanner.answer_multi(&query, &mut answer)?;
/// assert_eq!(answer.len() as u64, multi::answer_len(scanner.layout(), subnet.stripes()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Scanner<S> {
    layout: Layout,
    source: S,
    pool: Option<Arc<ThreadPool>>,
    single: Pipeline<single::Query>,
    multi: Pipeline<multi::Query>,
}

impl<S: Source> Scanner<S> {
    /// Scans on rayon's global pool.
    pub fn new(layout: Layout, source: S) -> Self {
        Self { layout, source, pool: None, single: Pipeline::default(), multi: Pipeline::default() }
    }

    /// Scans on `pool` instead.
    pub fn on_pool(self, pool: Arc<ThreadPool>) -> Self {
        Self { pool: Some(pool), ..self }
    }

    /// The layout to parse queries against.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The files.
    pub fn source(&self) -> &S {
        &self.source
    }

    /// How many queries are being answered.
    pub fn in_progress(&self) -> usize {
        self.single.in_progress() + self.multi.in_progress()
    }

    /// Writes what [`single::Query::answer`] would, sharing reads and transforms.
    pub fn answer_single(
        &self,
        query: &single::Query,
        mut out: impl Write,
    ) -> Result<(), AnswerError> {
        self.single.answer(query, self.rows(), self.pool.as_deref(), &mut out)
    }

    /// Writes what [`multi::Query::answer`] would, sharing reads among queries with equal stripes.
    pub fn answer_multi(
        &self,
        query: &multi::Query,
        mut out: impl Write,
    ) -> Result<(), AnswerError> {
        self.multi.answer(query, self.rows(), self.pool.as_deref(), &mut out)
    }

    fn rows(&self) -> Rows<'_> {
        Rows { layout: &self.layout, source: &self.source }
    }
}
