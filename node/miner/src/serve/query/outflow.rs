//! An answer on its way from the scan to the network.

use pir_dsn_wire::PIECE_LEN;
use std::io::{self, Write};
use tokio::sync::mpsc;

/// The scan runs ahead of the network by at most so many pieces.
const PIECES_AHEAD: usize = 4;

/// Carries an answer from the scan's thread to the channel's task.
pub struct Outflow {
    /// How many more bytes the client has already.
    skip: u64,
    filling: Vec<u8>,
    full: mpsc::Sender<Vec<u8>>,
}

impl Outflow {
    /// The scan's end, which leaves out the first `skip` bytes, and the channel's.
    pub fn new(skip: u64) -> (Self, mpsc::Receiver<Vec<u8>>) {
        let (full, receiver) = mpsc::channel(PIECES_AHEAD);
        (Self { skip, filling: Vec::new(), full }, receiver)
    }
}

impl Write for Outflow {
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
