//! Answering a PIR query.

use super::{CATCH_UP, Server, take_turn};
use crate::history::Files;
use crate::state::{Seat, State, lock};
use pir_dsn_pir::{AnswerError, Cover, Layout, QueryError, Source, multi, single};
use pir_dsn_wire::{Channel, Error, Query, Refusal, Reply, Scheme};
use std::io::{self, BufWriter, Write};
use std::sync::Arc;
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
        let _turn = take_turn(&self.queries).await?;
        let rows = block_in_place(|| Rows::new(&self.state, &seat, &header))?;
        drop(seat);
        rows.wait_for_files().await?;

        let len = query_len(&rows.layout, header.scheme).map_err(|_| Refusal::BadQuery)?;
        channel.reply(Ok(Reply::Ready)).await?;
        let body = channel.read(len).await?;
        let query = block_in_place(|| Parsed::new(&rows.layout, header.scheme, &body));
        let query = query.map_err(|_| Refusal::BadQuery)?;
        let Query { store, version, cover, scheme } = header;
        tracing::debug!(%store, %version, cover, ?scheme, query_bytes = len, "saw a query");
        drop(body);
        channel.reply(Ok(Reply::Ready)).await?;

        // From here on a refusal would be read as part of the answer, so a failure just hangs up.
        let (pieces, mut scanned) = mpsc::channel(PIECES_AHEAD);
        let scan = spawn_blocking(move || query.answer(&rows, Pieces(pieces)));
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

/// The store at one version and cover.
struct Rows {
    state: Arc<State>,
    files: Files,
    layout: Layout,
}

impl Rows {
    fn new(state: &Arc<State>, seat: &Seat, header: &Query) -> Result<Self, Refusal> {
        let files = lock(&seat.history).files_at(header.version).ok_or(Refusal::UnknownVersion)?;
        let sizes: Vec<u64> = files.entries.iter().map(|entry| entry.size).collect();
        let layout = Layout::new(&sizes, Cover(header.cover)).map_err(|_| Refusal::BadQuery)?;
        Ok(Self { state: state.clone(), files, layout })
    }

    /// A member that missed an upload is still copying it, and must not answer without it.
    async fn wait_for_files(&self) -> Result<(), Refusal> {
        let blobs = &self.state.blobs;
        let mut changes = blobs.changes();
        let copied = async {
            for entry in self.files.entries.iter().filter(|entry| entry.size <= self.layout.width())
            {
                while !blobs.holds(entry) {
                    changes.changed().await.ok()?;
                }
            }
            Some(())
        };
        // A miner on its own has no one to copy from.
        let alone = self.state.seat().is_none_or(|seat| seat.members.len() == 1);
        let patience = if alone { std::time::Duration::ZERO } else { CATCH_UP };
        tokio::time::timeout(patience, copied).await.ok().flatten().ok_or(Refusal::MissingFile)
    }
}

impl Source for Rows {
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        self.state.blobs.read_at(self.files.entries[file].fid, offset, scratch)?;
        Ok(scratch)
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

    fn answer(&self, rows: &Rows, pieces: Pieces) -> Result<(), AnswerError> {
        let mut out = BufWriter::with_capacity(PIECE_LEN, pieces);
        match self {
            Self::Single(query) => query.answer(&rows.layout, rows, &mut out)?,
            Self::Multi(query) => query.answer(&rows.layout, rows, &mut out)?,
        }
        out.flush().map_err(AnswerError::Write)
    }
}

fn query_len(layout: &Layout, scheme: Scheme) -> Result<usize, QueryError> {
    match scheme {
        Scheme::Single => single::query_len(layout),
        Scheme::Multi { stripes } => Ok(multi::query_len(layout, multi::Stripes::new(stripes)?)),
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
