//! Answering a PIR query.

use super::scanners::Scanner;
use super::{CATCH_UP, QUERY_MEMORY, Server, take_turn};
use crate::state::Seat;
use pir_dsn_pir::{AnswerError, Layout, QueryError, multi, single};
use pir_dsn_wire::{Channel, Error, Query, Refusal, Reply, Scheme};
use std::io::{self, BufWriter, Write};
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
        let _turn = take_turn(&self.queries, 1).await?;
        let scanner = block_in_place(|| self.scanners.get(&self.state, &seat, &header))?;
        drop(seat);
        let layout = scanner.layout();
        scanner.source().wait_for_files(layout.width()).await?;

        let (len, parsed_len) = lengths(layout, header.scheme).map_err(|_| Refusal::BadQuery)?;
        let _memory = take_turn(&self.query_memory, QUERY_MEMORY.min(len + parsed_len)).await?;
        channel.reply(Ok(Reply::Ready)).await?;
        let body = channel.read(len).await?;
        let query = block_in_place(|| Parsed::new(layout, header.scheme, &body));
        let query = query.map_err(|_| Refusal::BadQuery)?;
        let Query { store, version, cover, scheme } = header;
        tracing::debug!(%store, %version, cover, ?scheme, query_bytes = len, "saw a query");
        drop(body);
        channel.reply(Ok(Reply::Ready)).await?;

        // From here on a refusal would be read as part of the answer, so a failure just hangs up.
        let (pieces, mut scanned) = mpsc::channel(PIECES_AHEAD);
        let scan = spawn_blocking(move || query.answer(&scanner, Pieces(pieces)));
        while let Some(piece) = scanned.recv().await {
            channel.write(&piece).await?;
        }
        match scan.await {
            Ok(Ok(())) => tracing::info!("answered a query"),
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

    fn answer(&self, scanner: &Scanner, pieces: Pieces) -> Result<(), AnswerError> {
        let mut out = BufWriter::with_capacity(PIECE_LEN, pieces);
        match self {
            Self::Single(query) => scanner.answer_single(query, &mut out)?,
            Self::Multi(query) => scanner.answer_multi(query, &mut out)?,
        }
        out.flush().map_err(AnswerError::Write)
    }
}

/// The bytes of a query as it arrives, and once it is parsed.
fn lengths(layout: &Layout, scheme: Scheme) -> Result<(usize, usize), QueryError> {
    match scheme {
        Scheme::Single => Ok((single::query_len(layout)?, single::query_memory(layout)?)),
        Scheme::Multi { stripes } => {
            let len = multi::query_len(layout, multi::Stripes::new(stripes)?);
            Ok((len, len))
        }
    }
}

/// Carries an answer from the scan's thread to the channel's task.
struct Pieces(mpsc::Sender<Vec<u8>>);

impl Write for Pieces {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE_LEN)];
        self.0.blocking_send(piece.to_vec()).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
