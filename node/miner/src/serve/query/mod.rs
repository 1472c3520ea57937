//! Answering a PIR query, over one shelf or over the whole store.

mod classes;
mod disk;
mod outflow;
mod parsed;
mod scan;
mod scanners;

use super::{MAX_WAIT, tokens::Tokens};
use crate::{blobs::Blobs, chain_state::ChainState, counters::Counters, snapshot::StoreSnapshot};
use classes::ScanClasses;
use outflow::Outflow;
use parsed::{Lengths, Parsed};
use pir_dsn_pir::{AnswerError, Layout, pieces::Stride};
use pir_dsn_tokens::Token;
use pir_dsn_types::{shelves::ShelfBounds, tokens};
use pir_dsn_wire::{Channel, Error, Gaps, Query, Refusal, Reply, RowsQuery};
use scan::Scan;
use scanners::{Scanner, Scanners};
use std::{sync::Arc, time::Duration};
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::{block_in_place, spawn_blocking};

pub struct Queries {
    chain: Arc<ChainState>,
    tokens: Arc<Tokens>,
    counters: Arc<Counters>,
    /// The most bytes that a query may scan in a shelved store.
    max_scan: Option<u64>,
    classes: ScanClasses,
    scanners: Scanners,
}

/// A query that has its rows, its files and its share of the miner.
struct Admitted {
    scanner: Arc<Scanner>,
    body_len: usize,
    must_pay: bool,
    _place: OwnedSemaphorePermit,
    _memory: OwnedSemaphorePermit,
}

impl Queries {
    pub fn new(
        chain: Arc<ChainState>,
        blobs: Arc<Blobs>,
        tokens: Arc<Tokens>,
        counters: Arc<Counters>,
        max_scan: Option<u64>,
    ) -> Self {
        let classes = ScanClasses::new();
        Self { chain, tokens, counters, max_scan, classes, scanners: Scanners::new(blobs) }
    }

    pub(super) async fn answer(
        &self,
        channel: &mut Channel,
        request: RowsQuery,
    ) -> Result<(), Error> {
        let RowsQuery { shelf, query: header, .. } = request;
        let gaps = receive_gaps(channel, request.gaps).await?;
        let admitted = self.admit(request, gaps).await?;
        let layout = admitted.scanner.layout();
        channel.reply(Ok(Reply::Ready)).await?;
        let body = channel.read(admitted.body_len).await?;
        let cut_bytes = admitted.scanner.source().cut_bytes();
        let count = if header.paid { price(layout, cut_bytes, shelf) } else { 0 };
        let payment = channel.read(count as usize * Token::LEN).await?;
        let query = block_in_place(|| Parsed::new(layout, header.scheme, &body));
        let query = query.map_err(|_| Refusal::BadQuery)?;
        drop(body);
        // This is the last ground for a refusal, so no token pays for one.
        if admitted.must_pay {
            block_in_place(|| self.tokens.take_payment(&payment))?;
        }
        channel.reply(Ok(Reply::Ready)).await?;

        // From here on a refusal would be read as part of the answer, so a failure just hangs up.
        let (outflow, mut scanned) = Outflow::new(header.skip);
        let scan = spawn_blocking(move || admitted.scan(&query, outflow));
        while let Some(piece) = scanned.recv().await {
            channel.write(&piece).await?;
        }
        match scan.await {
            Ok(Ok(())) => _ = self.counters.queries.inc(),
            // The error itself tells the file's place in the scan, and so something of the shelf.
            Ok(Err(AnswerError::Read { source, .. })) => {
                tracing::error!(error = %source, "a scan could not read a file");
            }
            _ => tracing::error!("a scan failed"),
        }
        Ok(())
    }

    async fn admit(&self, request: RowsQuery, gaps: Gaps) -> Result<Admitted, Error> {
        let RowsQuery { shelf, stride, query: header, .. } = request;
        let stride = stride.map(|it| Stride::new(it).ok_or(Refusal::BadQuery)).transpose()?;
        let Query { store, version, cover, .. } = header;
        let is_ready = |it: &StoreSnapshot| it.store != store || it.version() >= version;
        let snapshot = self.chain.snapshot_when(MAX_WAIT, is_ready).await;
        let snapshot = snapshot.ok_or(Refusal::UnknownVersion)?;
        if snapshot.store != store {
            return Err(Refusal::WrongStore.into());
        }
        if shelf.is_some() && snapshot.shelving.is_none() {
            return Err(Refusal::BadQuery.into());
        }
        let must_pay = snapshot.us.offer.token_price > 0;
        if must_pay && !header.paid {
            return Err(Refusal::Unpaid.into());
        }

        let files = snapshot.history.files_at(version).ok_or(Refusal::UnknownVersion)?;
        let bounds = shelf.unwrap_or(ShelfBounds::WHOLE_STORE);
        let scan = Scan { store, version, bounds, gaps, stride, cover };
        let size = self.classes.measure(&scan, &files).await?;
        // In a store that is not shelved, a client has no smaller scan to ask for.
        if let Some(limit) = self.max_scan.filter(|it| snapshot.is_shelved() && size.bytes > *it) {
            return Err(Error::ScanTooLarge { limit });
        }

        let class = self.classes.of(size);
        let place = class.queries.take(1).await?;
        let scanner = self.scanners.get(scan, size, class, files).await?;
        // A miner on its own has no one to copy from.
        let timeout = if snapshot.is_alone() { Duration::ZERO } else { MAX_WAIT };
        scanner.source().wait_for_files(cover, timeout).await?;
        scanner.source().restore_trees().await;

        let lengths = Lengths::of(scanner.layout(), header.scheme).ok();
        let lengths = lengths.filter(|it| header.skip < it.answer).ok_or(Refusal::BadQuery)?;
        let memory = class.query_memory.take((lengths.body + lengths.parsed) as u64).await?;
        Ok(Admitted { scanner, body_len: lengths.body, must_pay, _place: place, _memory: memory })
    }
}

impl Admitted {
    /// Keeps its share until the scan has stopped, which may be well after the client has left.
    fn scan(self, query: &Parsed, out: Outflow) -> Result<(), AnswerError> {
        query.answer(&self.scanner, out)
    }
}

async fn receive_gaps(channel: &mut Channel, count: u16) -> Result<Gaps, Error> {
    match count {
        0 => Ok(Gaps::default()),
        1..=Gaps::MAX => {
            channel.reply(Ok(Reply::Ready)).await?;
            let bytes = channel.read(usize::from(count) * Gaps::LEN).await?;
            Ok(Gaps::from_bytes(&bytes).ok_or(Refusal::BadQuery)?)
        }
        _ => Err(Refusal::BadQuery.into()),
    }
}

/// In tokens. It follows from the layout, so a stranger cannot make it larger than the store does.
fn price(layout: &Layout, cut_bytes: Option<u64>, shelf: Option<ShelfBounds>) -> u64 {
    match (shelf, cut_bytes) {
        (None, None) => tokens::per_query(layout.width()),
        _ => tokens::per_shelf_query(layout.width(), cut_bytes.unwrap_or(layout.bytes())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pir_dsn_pir::Cover;

    #[test]
    fn only_a_query_that_names_a_shelf_or_a_stride_pays_for_the_bytes_that_it_scans() {
        let mut sizes: Vec<u64> = vec![1 << 20; 1024];
        sizes.push(1 << 40);
        let layout = Layout::new(sizes, Cover(1 << 20)).unwrap();
        assert_eq!(price(&layout, None, None), 1);
        assert_eq!(price(&layout, None, Some(ShelfBounds::WHOLE_STORE)), 1 + 4);
        assert_eq!(price(&layout, Some(512 << 20), None), 1 + 2);
    }
}
