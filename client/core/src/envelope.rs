//! The encrypted form of a file.
//!
//! ```text
//! stored     "PDSN" | version: u8 | chunk | chunk | …
//! chunk      ChaCha20-Poly1305 of 64 KiB of plaintext, with the first five bytes as associated
//!            data; the last chunk is shorter, and may hold nothing but its tag
//! nonce      chunk number: u64 big-endian | 0 0 0 | 1 in the last chunk, else 0
//! plaintext  name length: u16 little-endian | name | content; a folder's name ends in "/"
//! ```
//!
//! The key comes from the owner's secret and the hash of version and plaintext. So no key ever
//! meets two plaintexts, which makes counting nonces safe, and a rerun gives the same FID.

use crate::link::FileKey;
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, Nonce, UnboundKey};
use std::io::{self, Read, Write};

const MAGIC: [u8; 4] = *b"PDSN";
const VERSION: u8 = 1;
const HEADER: [u8; 5] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], VERSION];
pub(crate) const CHUNK_LEN: usize = 64 * 1024;
const TAG_LEN: usize = 16;
pub(crate) const SEALED_CHUNK_LEN: usize = CHUNK_LEN + TAG_LEN;

/// Why stored bytes could not be decrypted.
#[derive(Debug, thiserror::Error)]
pub(crate) enum OpenError {
    #[error("the link's key does not open this file")]
    WrongKey,
    #[error("the file is in envelope version {0}, and this program knows {VERSION}; upgrade it")]
    Version(u8),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// The plaintext's start, which the content follows.
pub(crate) fn preamble(name: &[u8]) -> Vec<u8> {
    let name = &name[..name.len().min(u16::MAX.into())];
    [&(name.len() as u16).to_le_bytes(), name].concat()
}

/// The key for the plaintext with this hash.
pub(crate) fn key(owner_secret: &[u8; 32], plaintext: &blake3::Hash) -> FileKey {
    FileKey(blake3::keyed_hash(owner_secret, &[&HEADER, &plaintext.as_bytes()[..]].concat()).into())
}

/// How many bytes are stored for a plaintext of `len`.
pub(crate) fn sealed_len(len: u64) -> u64 {
    HEADER.len() as u64 + len + (len / CHUNK_LEN as u64 + 1) * TAG_LEN as u64
}

/// How many bytes of plaintext there are in so many stored ones.
pub(crate) fn plaintext_len(stored: u64) -> u64 {
    let chunks = stored.saturating_sub(HEADER.len() as u64);
    chunks.saturating_sub((chunks / SEALED_CHUNK_LEN as u64 + 1) * TAG_LEN as u64)
}

/// Where the chunk with this number is stored.
pub(crate) fn chunk_start(number: u64) -> u64 {
    number.saturating_mul(SEALED_CHUNK_LEN as u64).saturating_add(HEADER.len() as u64)
}

pub(crate) fn seal(key: FileKey, mut plaintext: impl Read, mut out: impl Write) -> io::Result<()> {
    let cipher = cipher(&key.0);
    out.write_all(&HEADER)?;
    let mut chunk = Vec::with_capacity(CHUNK_LEN + TAG_LEN);
    for number in 0.. {
        let last = fill(&mut chunk, &mut plaintext, CHUNK_LEN)?;
        cipher
            .seal_in_place_append_tag(nonce(number, last), Aad::from(HEADER), &mut chunk)
            .expect("a chunk is far below the cipher's limit");
        out.write_all(&chunk)?;
        if last {
            break;
        }
    }
    Ok(())
}

/// A `part` of what [`seal`] writes. `plaintext` gives the bytes from an offset on.
pub(crate) fn seal_part<Plaintext: Read>(
    key: FileKey,
    part: std::ops::Range<u64>,
    plaintext: impl FnOnce(u64) -> io::Result<Plaintext>,
) -> io::Result<Vec<u8>> {
    let stride = (CHUNK_LEN + TAG_LEN) as u64;
    let first = part.start.saturating_sub(HEADER.len() as u64) / stride;
    let mut plaintext = plaintext(first * CHUNK_LEN as u64)?;
    // Before a later chunk the header only holds a place, and is cut off with what precedes `part`.
    let start = first * stride;
    let mut stored = HEADER.to_vec();
    let cipher = cipher(&key.0);
    let mut chunk = Vec::with_capacity(CHUNK_LEN + TAG_LEN);
    for number in first.. {
        let last = fill(&mut chunk, &mut plaintext, CHUNK_LEN)?;
        cipher
            .seal_in_place_append_tag(nonce(number, last), Aad::from(HEADER), &mut chunk)
            .expect("a chunk is far below the cipher's limit");
        stored.extend_from_slice(&chunk);
        if last || start + stored.len() as u64 >= part.end {
            break;
        }
    }
    stored.truncate((part.end - start) as usize);
    stored.drain(..stored.len().min((part.start - start) as usize));
    Ok(stored)
}

/// Writes the content to `out`, and returns the name. Only authenticated bytes are written.
pub(crate) fn open(
    key: FileKey,
    mut stored: impl Read,
    mut out: impl Write,
) -> Result<Vec<u8>, OpenError> {
    let mut chunk = Vec::with_capacity(CHUNK_LEN + TAG_LEN);
    fill(&mut chunk, &mut stored, HEADER.len())?;
    check_header(&chunk)?;

    let cipher = cipher(&key.0);
    let mut name = Vec::new();
    for number in 0.. {
        let last = fill(&mut chunk, &mut stored, CHUNK_LEN + TAG_LEN)?;
        let mut content: &[u8] = cipher
            .open_in_place(nonce(number, last), Aad::from(HEADER), &mut chunk)
            .map_err(|_| OpenError::WrongKey)?;
        if number == 0 {
            (name, content) = split_name(content).ok_or(OpenError::WrongKey)?;
        }
        out.write_all(content)?;
        if last {
            break;
        }
    }
    Ok(name)
}

pub(crate) fn check_header(stored: &[u8]) -> Result<(), OpenError> {
    match stored.strip_prefix(&MAGIC) {
        Some([VERSION, ..]) => Ok(()),
        Some(&[other, ..]) => Err(OpenError::Version(other)),
        _ => Err(OpenError::WrongKey),
    }
}

/// Turns one whole chunk into its plaintext.
pub(crate) fn open_chunk(key: FileKey, number: u64, chunk: &mut Vec<u8>) -> Result<(), OpenError> {
    let nonce = nonce(number, chunk.len() < SEALED_CHUNK_LEN);
    let opened = cipher(&key.0).open_in_place(nonce, Aad::from(HEADER), chunk);
    let len = opened.map_err(|_| OpenError::WrongKey)?.len();
    chunk.truncate(len);
    Ok(())
}

/// The name alone, from the first chunk.
pub(crate) fn name(key: FileKey, mut stored: impl Read) -> Option<Vec<u8>> {
    let mut chunk = Vec::new();
    is_sealed(&mut stored).then_some(())?;
    let last = fill(&mut chunk, stored, CHUNK_LEN + TAG_LEN).ok()?;
    let text = cipher(&key.0).open_in_place(nonce(0, last), Aad::from(HEADER), &mut chunk).ok()?;
    Some(split_name(text)?.0)
}

/// Whether stored bytes start like an envelope.
pub(crate) fn is_sealed(mut stored: impl Read) -> bool {
    let mut start = [0; HEADER.len()];
    stored.read_exact(&mut start).is_ok() && start == HEADER
}

fn split_name(first_chunk: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let (len, rest) = first_chunk.split_first_chunk()?;
    let (name, content) = rest.split_at_checked(u16::from_le_bytes(*len).into())?;
    Some((name.to_vec(), content))
}

/// Reads up to `len` bytes into `chunk`, and says whether the input ended before that.
fn fill(chunk: &mut Vec<u8>, input: impl Read, len: usize) -> io::Result<bool> {
    chunk.clear();
    Ok(input.take(len as u64).read_to_end(chunk)? < len)
}

pub(crate) fn cipher(key: &[u8; 32]) -> LessSafeKey {
    LessSafeKey::new(UnboundKey::new(&CHACHA20_POLY1305, key).expect("the key has 32 bytes"))
}

fn nonce(number: u64, last: bool) -> Nonce {
    let mut nonce = [0; 12];
    nonce[..8].copy_from_slice(&number.to_be_bytes());
    nonce[11] = last.into();
    Nonce::assume_unique_for_key(nonce)
}

#[cfg(test)]
mod tests {
    use super::*;

    const KEY: FileKey = FileKey([7; 32]);
    const NAME: &[u8] = b"caf\xe9 \xe2\x80\x93\n.txt";

    fn sealed(content: &[u8]) -> Vec<u8> {
        let mut stored = Vec::new();
        seal(KEY, preamble(NAME).chain(content), &mut stored).unwrap();
        stored
    }

    #[test]
    fn every_length_around_a_chunk_comes_back_with_its_name() {
        let head = preamble(NAME).len();
        let edges = [CHUNK_LEN - head, 2 * CHUNK_LEN - head];
        for len in edges.into_iter().flat_map(|edge| edge - 1..=edge + 1).chain([0, 1]) {
            let content: Vec<u8> = (0..len).map(|at| at as u8).collect();
            let stored = sealed(&content);
            assert_eq!(stored.len() as u64, sealed_len((head + len) as u64));

            let mut opened = Vec::new();
            assert_eq!(open(KEY, &stored[..], &mut opened).unwrap(), NAME);
            assert_eq!(opened, content);
            assert_eq!(name(KEY, &stored[..]).unwrap(), NAME);
        }
    }

    #[test]
    fn a_wrong_key_writes_nothing() {
        let mut opened = Vec::new();
        let result = open(FileKey([8; 32]), &sealed(b"secret")[..], &mut opened);
        assert!(matches!(result, Err(OpenError::WrongKey)) && opened.is_empty());
    }

    #[test]
    fn chunks_cannot_be_dropped_swapped_or_added() {
        let stored = sealed(&vec![1; 3 * CHUNK_LEN]);
        let (header, body) = stored.split_at(HEADER.len());
        let chunks: Vec<&[u8]> = body.chunks(CHUNK_LEN + TAG_LEN).collect();
        for order in [&[][..], &[0, 1, 2], &[0, 1, 3], &[0, 2, 1, 3], &[0, 1, 2, 3, 3]] {
            let body: Vec<u8> = order.iter().flat_map(|&at| chunks[at]).copied().collect();
            let result = open(KEY, header.chain(&body[..]), io::sink());
            assert!(matches!(result, Err(OpenError::WrongKey)), "{order:?}");
        }
    }

    #[test]
    fn a_newer_version_is_refused_by_number() {
        let mut stored = sealed(b"x");
        stored[MAGIC.len()] = 2;
        assert!(matches!(open(KEY, &stored[..], io::sink()), Err(OpenError::Version(2))));
    }

    #[test]
    fn the_key_depends_on_owner_and_plaintext() {
        let (a, b) = (blake3::hash(b"a"), blake3::hash(b"b"));
        assert_ne!(key(&[1; 32], &a), key(&[1; 32], &b));
        assert_ne!(key(&[1; 32], &a), key(&[2; 32], &a));
    }
}
