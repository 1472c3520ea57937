//! Moving a file's checked pieces over a channel, in and out.

use super::{Part, file::Added};
use crate::blobs::{Blobs, receive::Arrival};
use crate::lock::lock;
use pir_dsn_types::Entry;
use pir_dsn_wire::relay::{hashes_len, hashes_match};
use pir_dsn_wire::{Channel, Error, PATIENCE, Refusal, pieces};
use std::fs::File;
use std::io::{self, BufReader};
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use tempfile::NamedTempFile;
use tokio::task::block_in_place;

impl Blobs {
    /// Adds the stream that starts at `from` to `part`, and says whether that completed the file.
    /// Without `is_patient` it stops at a piece that another transfer has brought first.
    pub async fn receive_pieces(
        &self,
        channel: &mut Channel,
        part: &Part,
        from: u64,
        is_patient: bool,
    ) -> Result<bool, Error> {
        let _arrival = Arrival::new(self, part.entry);
        let receive = async {
            if from == 0 {
                self.receive_hashes(channel, part).await?;
            }
            for (offset, len) in pieces(from..part.entry.size) {
                let piece = channel.read(len).await?;
                match block_in_place(|| part.add(self, offset, &piece)).map_err(Error::Local)? {
                    Added::Completed => return Ok(true),
                    Added::Wrong => return Err(Refusal::WrongBytes.into()),
                    Added::Stale if !is_patient => break,
                    Added::Stale | Added::Appended => {}
                }
            }
            Ok(false)
        };
        let received = receive.await;
        if let Err(Error::Local(error)) = &received {
            tracing::error!(fid = %part.entry.fid, %error, "cannot write a file");
            lock(&self.failed).insert(part.entry);
        }
        received
    }

    /// Whether [`Self::send_pieces`] has something to send from `from` on, now or later. A file
    /// has no piece hashes once its request is closed, or if it came whole.
    pub fn can_send(&self, entry: &Entry, from: u64) -> bool {
        let part = self.part(entry);
        if !self.holds(entry) {
            return part.is_some();
        }
        from > 0 || hashes_len(entry.size) == 0 || part.is_some_and(|part| part.arrived() > 0)
    }

    /// Sends the stream of `entry` from `from` on, each piece as soon as it is here.
    pub async fn send_pieces(
        &self,
        channel: &mut Channel,
        entry: Entry,
        from: u64,
    ) -> Result<(), Error> {
        let part = self.part(&entry);
        for (offset, len) in pieces(from..entry.size) {
            if let Some(part) = part.as_ref().filter(|_| !self.holds(&entry)) {
                let mut progress = part.progress();
                let has_come = progress.wait_for(|arrived| *arrived > offset);
                drop(tokio::time::timeout(PATIENCE, has_come).await.map_err(|_| Error::Timeout)?);
            }
            if offset == 0 && hashes_len(entry.size) > 0 {
                let path = part.as_ref().ok_or(Error::Timeout)?.hashes_path();
                let hashes = Arc::new(File::open(path).map_err(Error::Local)?);
                channel.write_file(&hashes, 0..hashes_len(entry.size), drop).await?;
            }
            let mut piece = vec![0; len];
            block_in_place(|| self.read_piece(part.as_deref(), entry, offset, &mut piece))
                .map_err(Error::Local)?;
            channel.write(&piece).await?;
        }
        Ok(())
    }

    /// A part's file is renamed when it is complete.
    fn read_piece(
        &self,
        part: Option<&Part>,
        entry: Entry,
        offset: u64,
        piece: &mut [u8],
    ) -> io::Result<()> {
        match part.filter(|_| !self.holds(&entry)).map(|part| File::open(&part.path)) {
            Some(Ok(file)) => file.read_exact_at(piece, offset),
            _ => self.read_at(entry.fid, offset, piece),
        }
    }

    async fn receive_hashes(&self, channel: &mut Channel, part: &Part) -> Result<(), Error> {
        let len = hashes_len(part.entry.size);
        if len == 0 {
            return Ok(());
        }
        let (file, path) =
            NamedTempFile::new_in(&self.incoming).map_err(Error::Local)?.into_parts();
        let file = Arc::new(file);
        channel.read_file(&file, 0..len, |_| {}).await?;
        let keep = || {
            if !hashes_match(&part.entry, BufReader::new(&*file))? {
                return Ok(false);
            }
            path.persist(part.hashes_path())?;
            Ok(true)
        };
        let is_right = block_in_place(keep).map_err(Error::Local)?;
        is_right.then_some(()).ok_or(Refusal::WrongBytes.into())
    }
}
