//! Reading a file through, to see whether it is still what its FID says.

use super::{Blobs, Condition, is_loss, tree::NewTree};
use pir_dsn_types::Entry;
use pir_dsn_types::possession::{TreeWriter, tree_len};
use std::io::{self, Write};
use std::{fs::File, os::unix::fs::FileExt};
use tokio::task::block_in_place;

const PIECE_LEN: u64 = 1 << 20;

impl Blobs {
    /// Says whether the file is sound. If so its tree is repaired as need be, and if not it is marked
    /// as spoiled. `pace` is awaited with the length of each piece that has been read.
    pub async fn check<Pause: Future>(
        &self,
        entry: Entry,
        mut pace: impl FnMut(u64) -> Pause,
    ) -> bool {
        let mut tree = TreeWriter::new(blake3::Hasher::new());
        let read = self.read_into(&mut tree, entry, &mut pace).await;
        let fault = match read.and_then(|()| tree.finish()) {
            Ok((fid, tree)) if fid == entry.fid => {
                self.set_condition(fid, Condition::Sound);
                if let Err(error) = self.repair_tree(entry, tree.finalize(), &mut pace).await {
                    tracing::error!(%fid, %error, "cannot write a hash tree");
                }
                return true;
            }
            Ok(_) => "its bytes do not match its FID".into(),
            Err(error) if is_loss(&error) => {
                self.note_loss(entry.fid, &error);
                return false;
            }
            Err(error) => error.to_string(),
        };
        if self.set_condition(entry.fid, Condition::Spoiled) {
            tracing::error!(fid = %entry.fid, "a stored file is spoiled: {fault}");
            self.losses.send_replace(());
        }
        false
    }

    async fn repair_tree<Pause: Future>(
        &self,
        entry: Entry,
        right: blake3::Hash,
        pace: impl FnMut(u64) -> Pause,
    ) -> io::Result<()> {
        let kept = || {
            let file = File::open(self.trees.path(entry.fid))?;
            io::Result::Ok(blake3::Hasher::new().update_reader(file)?.finalize())
        };
        if tree_len(entry.size) == 0 || block_in_place(kept).is_ok_and(|kept| kept == right) {
            return Ok(());
        }
        let mut tree = NewTree::start(&self.incoming, entry.size)?;
        self.read_into(&mut tree, entry, pace).await?;
        if block_in_place(|| tree.keep_as(entry.fid, &self.trees))? {
            tracing::info!(fid = %entry.fid, "made a file's hash tree again");
        }
        Ok(())
    }

    async fn read_into<Pause: Future>(
        &self,
        out: &mut impl Write,
        entry: Entry,
        mut pace: impl FnMut(u64) -> Pause,
    ) -> io::Result<()> {
        let file = block_in_place(|| self.file(entry.fid))?;
        let mut piece = Vec::new();
        for offset in (0..entry.size).step_by(PIECE_LEN as usize) {
            let len = PIECE_LEN.min(entry.size - offset);
            piece.resize(len as usize, 0);
            block_in_place(|| {
                file.read_exact_at(&mut piece, offset)?;
                out.write_all(&piece)
            })?;
            pace(len).await;
        }
        Ok(())
    }
}
