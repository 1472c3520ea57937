//! Pieces, read with the trees that miners keep.

use pir_dsn_pir::Source;
use pir_dsn_pir::pieces::{HEAD_LEN, OVERLAP, Pieces, Stride, Trees};
use pir_dsn_types::possession::TreeWriter;
use std::io::{self, Read, Write};

const STRIDE: u64 = 4 << 20;

struct File {
    bytes: Vec<u8>,
    tree: Vec<u8>,
    fid: [u8; 32],
}

impl File {
    fn new(size: u64) -> Self {
        let mut bytes = vec![0; size as usize];
        blake3::Hasher::new().finalize_xof().fill(&mut bytes);
        let mut tree = TreeWriter::new(Vec::new());
        tree.write_all(&bytes).unwrap();
        let (fid, tree) = tree.finish().unwrap();
        Self { bytes, tree, fid: fid.0 }
    }

    fn cut(&self, stride: u64) -> Pieces {
        Pieces::new(vec![self.bytes.len() as u64], Stride::new(stride).unwrap()).unwrap()
    }

    /// In reads of uneven lengths, the first of which end inside the path.
    fn piece(&self, pieces: &Pieces, position: usize) -> Vec<u8> {
        let mut bytes = vec![0; pieces.sizes()[position] as usize];
        let (mut start, mut len) = (0, 5);
        while start < bytes.len() {
            let end = bytes.len().min(start + len);
            pieces.read(self, position, start as u64, &mut bytes[start..end]).unwrap();
            (start, len) = (end, 3 * len);
        }
        bytes
    }
}

impl Source for File {
    fn read<'a>(&'a self, _: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        Ok(&self.bytes[offset as usize..][..scratch.len()])
    }
}

impl Trees for File {
    fn read_tree(&self, _: usize, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        (&self.tree[offset as usize..]).read_exact(bytes)
    }
}

#[test]
fn every_piece_verifies_in_its_own_place_alone_and_has_its_bytes_and_the_head() {
    let one = STRIDE + OVERLAP;
    for size in [0, 1, one, one + 1, 2 * STRIDE, 2 * STRIDE + 1, STRIDE + one, (19 << 20) + 1025] {
        let file = File::new(size);
        for stride in [STRIDE, 6 << 20] {
            let pieces = file.cut(stride);
            for position in 0..pieces.sizes().len() {
                let (piece, bytes) =
                    (pieces.get(position).unwrap().1, file.piece(&pieces, position));
                assert!(piece.verify(&file.fid, &mut &bytes[..]).unwrap(), "{size}, {position}");
                let start = position as u64 * stride;
                for part in [0..HEAD_LEN.min(size), start..size.min(start + stride + OVERLAP)] {
                    let found = &bytes[piece.locate(&part).unwrap() as usize..];
                    assert!(found.starts_with(&file.bytes[part.start as usize..part.end as usize]));
                }
                if let Some((_, next)) = pieces.get(position + 1) {
                    assert!(!next.verify(&file.fid, &mut &bytes[..]).unwrap_or(false));
                }
            }
        }
    }
}

#[test]
fn no_changed_byte_of_path_head_or_window_passes() {
    let file = File::new(15 << 20);
    let pieces = file.cut(STRIDE);
    let piece = pieces.get(1).unwrap().1;
    let mut bytes = file.piece(&pieces, 1);
    let path_len = piece.locate(&(0..1)).unwrap() as usize;
    for at in (0..=path_len).step_by(32).chain([path_len + 80_000, 3 << 20, bytes.len() - 1]) {
        bytes[at] ^= 1;
        assert!(!piece.verify(&file.fid, &mut &bytes[..]).unwrap(), "byte {at}");
        bytes[at] ^= 1;
    }
    assert!(piece.verify(&file.fid, &mut &bytes[..path_len]).is_err());
}

#[test]
fn strangers_get_neither_odd_strides_nor_pieces_without_end() {
    assert_eq!([0, 1 << 20, STRIDE + 1, 5 << 20, u64::MAX].map(Stride::new), [None; 5]);
    for stride in Stride::all() {
        assert_eq!(Pieces::new(vec![u64::MAX; 3], stride), None);
    }
}

#[test]
fn a_piece_stays_as_it_was_first_sent() {
    let file = File::new(15 << 20);
    let hash = blake3::hash(&file.piece(&file.cut(STRIDE), 2));
    assert_eq!(hash.to_string(), include_str!("../../../../tests/fixtures/3/piece-hash").trim());
}
