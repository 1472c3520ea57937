//! The file that holds a copy of a catalogue.
//!
//! ```text
//! format (1 byte) | Header (SCALE) | a page for each stamp | BLAKE3 of all before it (32 bytes)
//!
//! page   128 leaves
//! leaf   1 | FID (32 bytes) | size (8 bytes, little-endian), or 41 zeros
//! ```
//!
//! It is written once and replaced whole, so an open one stays as it was checked. It is not synced
//! to disk: one that a crash has torn is read again from the chain. Every later format must keep
//! the first byte and the checksum, which tell it apart from damage.

use codec::{Decode, Encode, IoReader};
use pir_dsn_types::catalogue::{PAGE_LEN, Summary};
use pir_dsn_types::{ChainId, Entry, Fid, StoreId, Version};
use std::fs::File;
use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Seek, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

const FORMAT: u8 = 1;
const LEAF_BYTES: usize = 41;
const PAGE_BYTES: usize = PAGE_LEN as usize * LEAF_BYTES;
const BUFFER_LEN: usize = 256 * 1024;

pub(super) type Page = Vec<Option<Entry>>;

#[derive(Debug, PartialEq, Encode, Decode)]
pub(super) struct Header {
    pub(super) chain: ChainId,
    pub(super) store: StoreId,
    pub(super) summary: Summary,
    /// For each page, the version that last changed it.
    pub(super) stamps: Vec<Version>,
}

#[derive(Debug)]
pub(super) struct Kept {
    pub(super) header: Header,
    file: File,
    first_page: u64,
}

/// Why a copy is of no use.
#[derive(Debug, thiserror::Error)]
pub(super) enum Flaw {
    #[error("cannot be read ({0})")]
    Unreadable(#[from] io::Error),
    #[error("was altered or damaged")]
    Altered,
    #[error("is in format {0}, not {FORMAT}")]
    OtherFormat(u8),
    #[error("belongs to another chain")]
    OtherChain,
    #[error("belongs to store {0}")]
    OtherStore(StoreId),
    #[error("was altered: it does not match the store's accumulator")]
    WrongRoots,
}

impl Kept {
    /// The copy at `path`, if there is one. This finds damage, but not a forgery.
    pub(super) fn open(path: &Path, chain: ChainId, store: StoreId) -> Result<Option<Self>, Flaw> {
        let mut file = match File::open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        let len = file.metadata()?.len().checked_sub(blake3::OUT_LEN as u64);
        let (len, mut checksum) = (len.ok_or(Flaw::Altered)?, [0; blake3::OUT_LEN]);
        file.read_exact_at(&mut checksum, len)?;
        if blake3::Hasher::new().update_reader((&file).take(len))?.finalize() != checksum {
            return Err(Flaw::Altered);
        }

        file.rewind()?;
        let mut input = IoReader(BufReader::new(&file));
        let header = match u8::decode(&mut input).map_err(|_| Flaw::Altered)? {
            FORMAT => Header::decode(&mut input).map_err(|_| Flaw::Altered)?,
            other => return Err(Flaw::OtherFormat(other)),
        };
        let kept = Self::over(file, header);
        match &kept.header {
            header if header.chain != chain => Err(Flaw::OtherChain),
            header if header.store != store => Err(Flaw::OtherStore(header.store)),
            _ if kept.offset(kept.pages()) != len => Err(Flaw::Altered),
            _ => Ok(Some(kept)),
        }
    }

    /// Fills the empty `file`, asking for each page in turn.
    pub(super) fn write(
        file: File,
        header: Header,
        mut page: impl FnMut(usize) -> io::Result<Page>,
    ) -> io::Result<Self> {
        let mut out = BufWriter::with_capacity(BUFFER_LEN, file);
        let mut checksum = blake3::Hasher::new();
        let mut put = |bytes: &[u8]| {
            checksum.update(bytes);
            out.write_all(bytes)
        };
        put(&(FORMAT, &header).encode())?;
        for number in 0..header.stamps.len() {
            let mut bytes = [0; PAGE_BYTES];
            for (mut slot, leaf) in bytes.chunks_mut(LEAF_BYTES).zip(page(number)?) {
                leaf.encode_to(&mut slot);
            }
            put(&bytes)?;
        }
        out.write_all(checksum.finalize().as_bytes())?;
        Ok(Self::over(out.into_inner()?, header))
    }

    pub(super) fn pages(&self) -> usize {
        self.header.stamps.len()
    }

    /// All leaves of a page, vacant ones included.
    pub(super) fn page(&self, number: usize) -> io::Result<Page> {
        let mut bytes = [0; PAGE_BYTES];
        self.file.read_exact_at(&mut bytes, self.offset(number))?;
        Ok(bytes.as_chunks().0.iter().map(leaf).collect())
    }

    fn over(file: File, header: Header) -> Self {
        Self { first_page: (FORMAT, &header).encoded_size() as u64, header, file }
    }

    fn offset(&self, page: usize) -> u64 {
        self.first_page + page as u64 * PAGE_BYTES as u64
    }
}

fn leaf([is_taken, entry @ ..]: &[u8; LEAF_BYTES]) -> Option<Entry> {
    let (fid, size) = (Fid(*entry.first_chunk()?), u64::from_le_bytes(*entry.last_chunk()?));
    (*is_taken != 0).then_some(Entry { fid, size })
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHAIN: ChainId = [7; 32];
    const STORE: StoreId = StoreId(3);

    fn header() -> Header {
        let stamps = vec![Version(4), Version(9)];
        Header { chain: CHAIN, store: STORE, summary: Summary::default(), stamps }
    }

    fn page(number: usize) -> Page {
        vec![None, Some(Entry { fid: Fid([number as u8; 32]), size: number as u64 * 0x0102 })]
    }

    fn written() -> tempfile::TempPath {
        let (file, path) = tempfile::NamedTempFile::new().unwrap().into_parts();
        Kept::write(file, header(), |number| Ok(page(number))).unwrap();
        path
    }

    #[test]
    fn a_copy_reads_back_for_its_own_chain_and_store_alone() {
        let path = written();
        let kept = Kept::open(&path, CHAIN, STORE).unwrap().unwrap();
        assert_eq!(kept.header, header());
        for number in 0..2 {
            let mut whole = page(number);
            whole.resize(PAGE_LEN as usize, None);
            assert_eq!(kept.page(number).unwrap(), whole);
        }
        assert!(matches!(Kept::open(&path, [8; 32], STORE), Err(Flaw::OtherChain)));
        assert!(matches!(Kept::open(&path, CHAIN, StoreId(1)), Err(Flaw::OtherStore(STORE))));
    }

    #[test]
    fn a_changed_or_shortened_copy_is_noticed() {
        let path = written();
        let sound = std::fs::read(&path).unwrap();
        for at in (0..200).chain((200..sound.len()).rev().step_by(31)) {
            let mut flipped = sound.clone();
            flipped[at] ^= 1;
            for bytes in [&flipped[..], &sound[..at]] {
                std::fs::write(&path, bytes).unwrap();
                assert!(matches!(Kept::open(&path, CHAIN, STORE), Err(Flaw::Altered)), "byte {at}");
            }
        }
    }
}
