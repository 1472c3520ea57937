//! One exchange with a peer.

use crate::{Error, MAX_MESSAGE_LEN, PATIENCE, PIECE_LEN, Refusal, Reply, decode_reply, pieces};
use codec::{DecodeAll, Encode};
use std::{fs::File, io, ops::Range, os::unix::fs::FileExt, sync::Arc};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_util::compat::{Compat, FuturesAsyncReadCompatExt};

/// An authenticated, encrypted stream. No wait on it lasts longer than [`PATIENCE`].
pub struct Channel(Compat<libp2p::Stream>);

impl Channel {
    pub(crate) fn new(stream: libp2p::Stream) -> Self {
        Self(stream.compat())
    }

    /// Sends a message.
    pub async fn send(&mut self, message: &impl Encode) -> Result<(), Error> {
        self.send_frame(&message.encode()).await
    }

    /// Receives a request or a reply.
    pub async fn receive<T: DecodeAll>(&mut self) -> Result<T, Error> {
        let frame = self.receive_frame(MAX_MESSAGE_LEN).await?;
        T::decode_all(&mut &frame[..]).map_err(|_| Error::Malformed)
    }

    /// Sends a miner's reply.
    pub async fn reply(&mut self, reply: Result<Reply, Refusal>) -> Result<(), Error> {
        self.send(&reply).await
    }

    /// Receives a miner's reply.
    pub async fn receive_reply(&mut self) -> Result<Reply, Error> {
        decode_reply(&self.receive_frame(MAX_MESSAGE_LEN).await?)
    }

    /// Receives a miner's reply, which must be `expected`.
    pub async fn expect(&mut self, expected: Reply) -> Result<(), Error> {
        (self.receive_reply().await? == expected).then_some(()).ok_or(Error::Malformed)
    }

    /// Sends bytes behind their length.
    pub async fn send_frame(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let len = u32::try_from(bytes.len()).map_err(|_| Error::Malformed)?;
        self.write(&[&len.to_le_bytes(), bytes].concat()).await
    }

    /// Receives at most `limit` bytes behind their length.
    pub async fn receive_frame(&mut self, limit: usize) -> Result<Vec<u8>, Error> {
        let len = with_timeout(self.0.read_u32_le()).await? as usize;
        if len > limit {
            return Err(Error::Malformed);
        }
        self.read(len).await
    }

    /// Sends bare bytes.
    pub async fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        for piece in bytes.chunks(PIECE_LEN) {
            with_timeout(self.0.write_all(piece)).await?;
        }
        with_timeout(self.0.flush()).await
    }

    /// Receives exactly `len` bare bytes. Memory grows only as they arrive.
    pub async fn read(&mut self, len: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        while bytes.len() < len {
            let start = bytes.len();
            bytes.resize(len.min(start + PIECE_LEN), 0);
            with_timeout(self.0.read_exact(&mut bytes[start..])).await?;
        }
        Ok(bytes)
    }

    /// Sends a part of `file`, and tells `sent` the length of each piece.
    pub async fn write_file(
        &mut self,
        file: &Arc<File>,
        part: Range<u64>,
        mut sent: impl FnMut(usize),
    ) -> Result<(), Error> {
        for (offset, len) in pieces(part) {
            let file = file.clone();
            let piece = on_disk(move || {
                let mut piece = vec![0; len];
                file.read_exact_at(&mut piece, offset).map(|()| piece)
            });
            self.write(&piece.await?).await?;
            sent(len);
        }
        Ok(())
    }

    /// Receives a part of `file`, and shows each piece to `seen`.
    pub async fn read_file(
        &mut self,
        file: &Arc<File>,
        part: Range<u64>,
        mut seen: impl FnMut(&[u8]),
    ) -> Result<(), Error> {
        for (offset, len) in pieces(part) {
            let (file, piece) = (file.clone(), self.read(len).await?);
            seen(&piece);
            on_disk(move || file.write_all_at(&piece, offset)).await?;
        }
        Ok(())
    }

    /// Ends the exchange in good order, so that the peer gets all that was sent.
    pub async fn close(mut self) {
        // A peer that has already left has nothing more to get.
        let _ = with_timeout(self.0.shutdown()).await;
    }

    /// The bare stream, for relaying an exchange without taking part in it.
    pub fn into_stream(self) -> libp2p::Stream {
        self.0.into_inner()
    }
}

async fn with_timeout<T>(step: impl Future<Output = io::Result<T>>) -> Result<T, Error> {
    tokio::time::timeout(PATIENCE, step).await.map_err(|_| Error::Timeout)?.map_err(Error::Broken)
}

async fn on_disk<T: Send + 'static>(
    job: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> Result<T, Error> {
    tokio::task::spawn_blocking(job).await.unwrap_or_else(|e| Err(e.into())).map_err(Error::Local)
}
