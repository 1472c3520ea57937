//! The blob that holds a copy of a catalogue.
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

use crate::blob::{Cursor, hash_next};
use crate::platform::Blob;
use codec::{Decode, Encode, IoReader};
use pir_dsn_types::catalogue::{PAGE_LEN, Summary};
use pir_dsn_types::{ChainId, Entry, Fid, StoreId, Version};
use std::io::{self, BufReader, ErrorKind, Read};
use std::sync::Arc;

const FORMAT: u8 = 1;
const LEAF_BYTES: usize = 41;
const PAGE_BYTES: usize = PAGE_LEN as usize * LEAF_BYTES;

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
    blob: Arc<dyn Blob>,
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
    /// This finds damage, but not a forgery.
    pub(super) fn open(blob: Arc<dyn Blob>, chain: ChainId, store: StoreId) -> Result<Self, Flaw> {
        let len = blob.size()?.checked_sub(blake3::OUT_LEN as u64).ok_or(Flaw::Altered)?;
        let mut checksum = [0; blake3::OUT_LEN];
        Cursor::at(&blob, len).read_exact(&mut checksum)?;
        if hash_next(Cursor::new(&blob), len)?.finalize() != checksum {
            return Err(Flaw::Altered);
        }

        let mut input = IoReader(BufReader::new(Cursor::new(&blob)));
        let header = match u8::decode(&mut input).map_err(|_| Flaw::Altered)? {
            FORMAT => Header::decode(&mut input).map_err(|_| Flaw::Altered)?,
            other => return Err(Flaw::OtherFormat(other)),
        };
        let kept = Self::over(blob, header);
        match &kept.header {
            header if header.chain != chain => Err(Flaw::OtherChain),
            header if header.store != store => Err(Flaw::OtherStore(header.store)),
            _ if kept.offset(kept.pages()) != len => Err(Flaw::Altered),
            _ => Ok(kept),
        }
    }

    pub(super) fn pages(&self) -> usize {
        self.header.stamps.len()
    }

    /// All leaves of a page, vacant ones included.
    pub(super) fn page(&self, number: usize) -> io::Result<Page> {
        let mut bytes = [0; PAGE_BYTES];
        Cursor::at(&self.blob, self.offset(number)).read_exact(&mut bytes)?;
        Ok(bytes.as_chunks().0.iter().map(leaf).collect())
    }

    fn over(blob: Arc<dyn Blob>, header: Header) -> Self {
        Self { first_page: (FORMAT, &header).encoded_size() as u64, header, blob }
    }

    fn offset(&self, page: usize) -> u64 {
        self.first_page + page as u64 * PAGE_BYTES as u64
    }
}

/// Fills an empty blob with a copy, a few pages at a time.
pub(super) struct Writer {
    kept: Kept,
    pages: usize,
    unwritten: Vec<u8>,
    checksum: blake3::Hasher,
}

impl Writer {
    pub(super) fn new(blob: Arc<dyn Blob>, header: Header) -> Self {
        let unwritten = (FORMAT, &header).encode();
        Self {
            kept: Kept::over(blob, header),
            pages: 0,
            unwritten,
            checksum: blake3::Hasher::new(),
        }
    }

    /// Adds the next pages. One that is `None` is taken from `old`.
    pub(super) fn add(&mut self, pages: Vec<Option<Page>>, old: Option<&Kept>) -> io::Result<()> {
        for page in pages {
            let page = match page {
                Some(page) => page,
                None => old.ok_or(ErrorKind::UnexpectedEof)?.page(self.pages)?,
            };
            let mut bytes = [0; PAGE_BYTES];
            for (mut slot, leaf) in bytes.chunks_mut(LEAF_BYTES).zip(page) {
                leaf.encode_to(&mut slot);
            }
            self.unwritten.extend_from_slice(&bytes);
            self.pages += 1;
        }
        self.flush()
    }

    pub(super) fn finish(mut self) -> io::Result<Kept> {
        self.flush()?;
        self.kept.blob.write_at(self.checksum.count(), self.checksum.finalize().as_bytes())?;
        Ok(self.kept)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.kept.blob.write_at(self.checksum.count(), &self.unwritten)?;
        self.checksum.update(&self.unwritten);
        self.unwritten.clear();
        Ok(())
    }
}

fn leaf([is_taken, entry @ ..]: &[u8; LEAF_BYTES]) -> Option<Entry> {
    let (fid, size) = (Fid(*entry.first_chunk()?), u64::from_le_bytes(*entry.last_chunk()?));
    (*is_taken != 0).then_some(Entry { fid, size })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::platform::MemoryBlob;

    const CHAIN: ChainId = [7; 32];
    const STORE: StoreId = StoreId(3);

    fn header() -> Header {
        let stamps = vec![Version(4), Version(9)];
        Header { chain: CHAIN, store: STORE, summary: Summary::default(), stamps }
    }

    fn page(number: usize) -> Page {
        vec![None, Some(Entry { fid: Fid([number as u8; 32]), size: number as u64 * 0x0102 })]
    }

    fn written() -> Vec<u8> {
        let blob = Arc::new(MemoryBlob::default());
        let mut writer = Writer::new(blob.clone(), header());
        writer.add(vec![Some(page(0)), Some(page(1))], None).unwrap();
        writer.finish().unwrap();
        blob.to_vec()
    }

    fn open(bytes: &[u8], chain: ChainId, store: StoreId) -> Result<Kept, Flaw> {
        Kept::open(Arc::new(MemoryBlob::from(bytes.to_vec())), chain, store)
    }

    #[test]
    fn a_copy_reads_back_for_its_own_chain_and_store_alone() {
        let bytes = written();
        let kept = open(&bytes, CHAIN, STORE).unwrap();
        assert_eq!(kept.header, header());
        for number in 0..2 {
            let mut whole = page(number);
            whole.resize(PAGE_LEN as usize, None);
            assert_eq!(kept.page(number).unwrap(), whole);
        }
        assert!(matches!(open(&bytes, [8; 32], STORE), Err(Flaw::OtherChain)));
        assert!(matches!(open(&bytes, CHAIN, StoreId(1)), Err(Flaw::OtherStore(STORE))));
    }

    #[test]
    fn a_changed_or_shortened_copy_is_noticed() {
        let sound = written();
        for at in (0..200).chain((200..sound.len()).rev().step_by(31)) {
            let mut flipped = sound.clone();
            flipped[at] ^= 1;
            for bytes in [&flipped[..], &sound[..at]] {
                assert!(matches!(open(bytes, CHAIN, STORE), Err(Flaw::Altered)), "byte {at}");
            }
        }
    }
}
