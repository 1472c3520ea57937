//! Answering a PIR query.

use super::scanners::Scanner;
use super::{CATCH_UP, QUERY_MEMORY, Server, take_turn};
use crate::state::Seat;
use pir_dsn_pir::{AnswerError, Layout, QueryError, multi, single};
use pir_dsn_tokens::Token;
use pir_dsn_types::tokens;
use pir_dsn_wire::{Channel, Error, Query, Refusal, Reply, Scheme};
use std::io::{self, Write};
use tokio::sync::mpsc;
use tokio::task::{block_in_place, spawn_blocking};

/// The scan runs ahead of the network by at most so many pieces of so many bytes.
const PIECES_AHEAD: usize = 4;
const PIECE_LEN: usize = 256 * 1024;

impl Server {
    pub(super) async fn query(&self, channel: &mut Channel, header: Query) -> Result<(), Error> {
        let is_ready =
            |seat: &Seat| seat.store != header.store || seat.summary.version >= header.version;
        let seat = self.state.seat_when(CATCH_UP, is_ready).await.ok_or(Refusal::UnknownVersion)?;
        if seat.store != header.store {
            return Err(Refusal::WrongStore.into());
        }
        let charges = seat.us.offer.token_price > 0;
        if charges && !header.paid {
            return Err(Refusal::Unpaid.into());
        }
        let _turn = take_turn(&self.queries, 1).await?;
        let scanner = block_in_place(|| self.scanners.get(&self.state, &seat, &header))?;
        drop(seat);
        let layout = scanner.layout();
        scanner.source().wait_for_files(layout.width()).await?;

        let lengths =
            lengths(layout, header.scheme).ok().filter(|(.., answer)| header.skip < *answer);
        let (len, parsed_len, _) = lengths.ok_or(Refusal::BadQuery)?;
        let _memory = take_turn(&self.query_memory, QUERY_MEMORY.min(len + parsed_len)).await?;
        channel.reply(Ok(Reply::Ready)).await?;
        let body = channel.read(len).await?;
        // The layout has accepted the cover, which bounds the number of tokens.
        let count = if header.paid { tokens::per_query(header.cover) } else { 0 };
        let payment = channel.read(count as usize * Token::LEN).await?;
        let query = block_in_place(|| Parsed::new(layout, header.scheme, &body));
        let query = query.map_err(|_| Refusal::BadQuery)?;
        drop(body);
        // This is the last ground for a refusal, so no token pays for one.
        if charges {
            block_in_place(|| self.take_payment(&payment))?;
        }
        channel.reply(Ok(Reply::Ready)).await?;

        // From here on a refusal would be read as part of the answer, so a failure just hangs up.
        let (pieces, mut scanned) = mpsc::channel(PIECES_AHEAD);
        let scan = spawn_blocking(move || query.answer(&scanner, Pieces::new(pieces, header.skip)));
        while let Some(piece) = scanned.recv().await {
            channel.write(&piece).await?;
        }
        match scan.await {
            Ok(Ok(())) => _ = self.state.counters.queries.inc(),
            Ok(Err(error)) => tracing::error!(%error, "a scan failed"),
            Err(error) => tracing::error!(%error, "a scan failed"),
        }
        Ok(())
    }
}

enum Parsed {
    Single(single::Query),
    Multi(multi::Query),
}

impl Parsed {
    fn new(layout: &Layout, scheme: Scheme, body: &[u8]) -> Result<Self, QueryError> {
        match scheme {
            Scheme::Single => single::Query::parse(layout, body).map(Self::Single),
            Scheme::Multi { stripes } => {
                multi::Query::parse(layout, multi::Stripes::new(stripes)?, body).map(Self::Multi)
            }
        }
    }

    fn answer(&self, scanner: &Scanner, mut out: Pieces) -> Result<(), AnswerError> {
        match self {
            Self::Single(query) => scanner.answer_single(query, &mut out)?,
            Self::Multi(query) => scanner.answer_multi(query, &mut out)?,
        }
        out.flush().map_err(AnswerError::Write)
    }
}

/// The bytes of a query as it arrives and once it is parsed, and those of its answer.
fn lengths(layout: &Layout, scheme: Scheme) -> Result<(usize, usize, u64), QueryError> {
    match scheme {
        Scheme::Single => Ok((
            single::query_len(layout)?,
            single::query_memory(layout)?,
            single::answer_len(layout),
        )),
        Scheme::Multi { stripes } => {
            let stripes = multi::Stripes::new(stripes)?;
            let len = multi::query_len(layout, stripes);
            Ok((len, len, multi::answer_len(layout, stripes)))
        }
    }
}

/// Carries an answer from the scan's thread to the channel's task.
struct Pieces {
    /// How many more bytes the client has already.
    skip: u64,
    filling: Vec<u8>,
    full: mpsc::Sender<Vec<u8>>,
}

impl Pieces {
    fn new(full: mpsc::Sender<Vec<u8>>, skip: u64) -> Self {
        Self { skip, filling: Vec::new(), full }
    }
}

impl Write for Pieces {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.full.is_closed() {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        if self.skip > 0 {
            let skipped = self.skip.min(bytes.len() as u64);
            self.skip -= skipped;
            return Ok(skipped as usize);
        }
        if self.filling.len() == PIECE_LEN {
            self.flush()?;
        }
        let space = PIECE_LEN - self.filling.len();
        let taken = bytes.len().min(space);
        self.filling.reserve_exact(space);
        self.filling.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        let piece = std::mem::take(&mut self.filling);
        self.full.blocking_send(piece).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}
