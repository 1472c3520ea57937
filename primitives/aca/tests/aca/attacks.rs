//! The index-manipulation attacks. Each has its own error, and changes nothing.

use crate::{Store, file};
use codec::{Decode, Encode};
use pir_dsn_aca::{Accumulator, Error, Index, MAX_TREES, Node, Proof, Sha256};

const NEW: u32 = 99;

impl Store {
    fn upload_at(&self, index: u32) -> Proof {
        self.prover.draft(&self.chain).witness(Index(index), &file(NEW), Some(&file(NEW))).unwrap()
    }

    fn deletion_at(&self, index: u32, name: u32) -> Proof {
        self.prover.draft(&self.chain).witness(Index(index), &file(name), None).unwrap()
    }

    fn refuses_upload(&self, name: u32, proof: &Proof) -> Error {
        let mut chain = self.chain.clone();
        let error = chain.insert::<Sha256>(&file(name), proof).unwrap_err();
        assert_eq!(chain, self.chain);
        error
    }

    fn refuses_deletion(&self, name: u32, proof: &Proof) -> Error {
        let mut chain = self.chain.clone();
        let error = chain.delete::<Sha256>(&file(name), proof).unwrap_err();
        assert_eq!(chain, self.chain);
        error
    }
}

#[test]
fn a_used_index_is_refused() {
    let store = Store::with(13, &[6]);
    for index in (1..=13).filter(|&index| index != 6) {
        assert_eq!(store.refuses_upload(NEW, &store.upload_at(index)), Error::IndexInUse);
    }
}

#[test]
fn a_vacant_but_wrong_index_is_refused() {
    // In the same tree, in smaller trees, and by joining the trees too early.
    let store = Store::with(13, &[3, 4, 7, 10]);
    for index in [4, 7, 10, 14, 15, 16] {
        assert_eq!(store.refuses_upload(NEW, &store.upload_at(index)), Error::NotLowestFreeIndex);
    }
}

#[test]
fn a_vacancy_cannot_be_hidden_by_raising_a_count() {
    let store = Store::with(8, &[1, 3]);
    let mut proof = store.upload_at(3);
    proof.path[1].files += 1;
    proof.path[2].files -= 1;
    assert_eq!(store.refuses_upload(NEW, &proof), Error::BadPath);
}

#[test]
fn deleting_another_file_is_refused() {
    let store = Store::with(6, &[]);
    assert_eq!(store.refuses_deletion(2, &store.deletion_at(3, 3)), Error::WrongFile);
    assert_eq!(store.refuses_deletion(2, &store.deletion_at(3, 2)), Error::FileNotAtIndex);
}

#[test]
fn a_deletion_that_leaves_the_file_is_refused() {
    let store = Store::with(6, &[]);
    let proof = Proof { root: store.chain.roots()[2], ..store.deletion_at(2, 2) };
    assert_eq!(store.refuses_deletion(2, &proof), Error::FileNotRemoved);
}

#[test]
fn moving_an_index_on_the_side_is_refused() {
    let store = Store::with(6, &[3]);
    let mut swapped = store.clone();
    swapped.prover.set(Index(1), Some(&file(2)));
    swapped.prover.set(Index(2), Some(&file(1)));

    let upload = Proof { root: swapped.upload_at(3).root, ..store.upload_at(3) };
    assert_eq!(store.refuses_upload(NEW, &upload), Error::IndexMoved);
    let deletion = Proof { root: swapped.deletion_at(4, 4).root, ..store.deletion_at(4, 4) };
    assert_eq!(store.refuses_deletion(4, &deletion), Error::IndexMoved);
    assert_eq!(store.refuses_upload(NEW, &swapped.upload_at(3)), Error::BadPath);
}

#[test]
fn joining_trees_cannot_reorder_them() {
    let store = Store::with(3, &[]);
    let mut proof = store.upload_at(4);
    proof.path.swap(0, 1);
    assert_eq!(store.refuses_upload(NEW, &proof), Error::BadPath);
}

#[test]
fn emptying_a_tree_that_holds_other_files_is_refused() {
    let store = Store::with(4, &[1, 2]);
    let with_path = Proof { root: Node::EMPTY, ..store.deletion_at(3, 3) };
    let as_in_the_paper = Proof { path: vec![], ..with_path.clone() };
    assert_eq!(store.refuses_deletion(3, &with_path), Error::TreeNotEmpty);
    assert_eq!(store.refuses_deletion(3, &as_in_the_paper), Error::TreeNotEmpty);
}

#[test]
fn a_replayed_proof_is_refused_even_when_the_roots_are_as_before() {
    let mut store = Store::with(5, &[]);
    let roots = store.chain.roots().to_vec();
    let upload = store.upload(NEW);
    store.delete(upload.index, NEW);
    assert_eq!(store.chain.roots(), roots);
    assert_eq!(store.refuses_upload(NEW, &upload), Error::OutOfSequence);
}

#[test]
fn a_forked_proof_is_refused() {
    let mut store = Store::with(6, &[]);
    let fork = store.deletion_at(1, 1);
    store.upload(NEW);
    assert_eq!(store.refuses_deletion(1, &fork), Error::OutOfSequence);
}

#[test]
fn a_wrong_size_is_another_file() {
    let store = Store::with(2, &[]);
    let mut proof = store.upload_at(3);
    proof.entry.size += 1;
    assert_eq!(store.refuses_upload(NEW, &proof), Error::WrongFile);
}

#[test]
fn indexes_outside_the_forest_are_refused() {
    let store = Store::with(5, &[]);
    for index in [0, 9, u32::MAX] {
        let proof = Proof { index: Index(index), ..store.upload_at(6) };
        assert_eq!(store.refuses_upload(NEW, &proof), Error::IndexOutOfRange);
        assert_eq!(store.refuses_deletion(NEW, &proof), Error::IndexOutOfRange);
    }
}

#[test]
fn no_flipped_bit_leaves_a_proof_valid() {
    let store = Store::with(11, &[6]);
    let bytes = store.upload_at(6).encode();
    let mut decoded = 0;
    for bit in 0..bytes.len() * 8 {
        let mut bytes = bytes.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        if let Ok(proof) = Proof::decode(&mut &bytes[..]) {
            store.refuses_upload(NEW, &proof);
            decoded += 1;
        }
    }
    assert!(decoded > bytes.len() * 7);
}

#[test]
fn an_accumulator_with_too_many_trees_does_not_decode() {
    let decode =
        |trees| Accumulator::decode(&mut &(vec![Node::EMPTY; trees], [0u8; 32]).encode()[..]);
    assert_eq!(decode(MAX_TREES).unwrap().capacity(), i32::MAX as u32);
    assert!(decode(MAX_TREES + 1).is_err());
}
