//! Index manipulation by a store whose members all collude, so that every certificate is valid.
//!
//! Most attacks start from seven files, each at the index of its number:
//!
//! ```text
//!   1 2 3 4   5 6   7
//! ```

use crate::mock::*;
use crate::store::*;
use frame_support::{assert_noop, assert_ok};
use pir_dsn_aca::{Node, Proof, Prover};
use pir_dsn_types::{Entry, Index, RequestId};

type Refused = pallet_aca_verify::Error<Test>;

fn with_seven_files(test: impl FnOnce(Store)) {
    with_store(|store| {
        store.put(1..=7);
        test(store);
    });
}

/// A proof about `entry` that puts `leaf` at `index`, whatever is there now.
fn forge(store: Store, index: u32, entry: Entry, leaf: Option<Entry>) -> Proof {
    store.prove(|draft| draft.witness(Index(index), &entry, leaf.as_ref()).unwrap())
}

/// The root that the first tree would have with these files in it.
fn root_over(store: Store, numbers: [Option<u32>; 4]) -> Node {
    let leaves = numbers.map(|number| number.map(file));
    let prover = Prover::new(&leaves);
    let draft = store.prove(|draft| prover.draft(draft.accumulator()));
    draft.witness(Index(1), &file(0), leaves[0].as_ref()).unwrap().root
}

#[test]
fn an_upload_cannot_take_a_used_index() {
    with_seven_files(|store| {
        let request = store.ask_upload(BOB, file(8));
        for index in 1..=7 {
            let proof = forge(store, index, file(8), Some(file(8)));
            assert_noop!(store.answer([proved(request, proof)]), Refused::IndexInUse);
        }
    });
}

#[test]
fn an_upload_cannot_take_a_vacant_index_but_the_lowest() {
    with_seven_files(|store| {
        for number in [2, 4, 5, 7] {
            store.remove(file(number));
        }
        let request = store.ask_upload(BOB, file(8));
        let at = |index| [proved(request, forge(store, index, file(8), Some(file(8))))];
        for index in [4, 5, 7, 8] {
            assert_noop!(store.answer(at(index)), Refused::NotLowestFreeIndex);
        }
        assert_ok!(store.answer(at(2)));
    });
}

#[test]
fn an_upload_cannot_leave_the_forest() {
    with_seven_files(|store| {
        let request = store.ask_upload(BOB, file(8));
        for index in [0, 9, u32::MAX].map(Index) {
            let proof = Proof { index, ..forge(store, 8, file(8), Some(file(8))) };
            assert_noop!(store.answer([proved(request, proof)]), Refused::IndexOutOfRange);
        }
    });
}

#[test]
fn a_path_cannot_be_made_up() {
    with_seven_files(|store| {
        store.remove(file(2));
        let request = store.ask_upload(BOB, file(8));
        let mut proof = forge(store, 2, file(8), Some(file(8)));
        proof.path[1].hash[0] ^= 1;
        assert_noop!(store.answer([proved(request, proof)]), Refused::BadPath);
    });
}

#[test]
fn an_upload_cannot_list_another_fid_or_size() {
    with_seven_files(|store| {
        let request = store.ask_upload(BOB, file(8));
        for entry in [file(9), Entry { size: 9, ..file(8) }] {
            let proof = store.prove(|draft| draft.insert(&entry).unwrap());
            assert_noop!(store.answer([proved(request, proof)]), Refused::WrongFile);
        }
    });
}

#[test]
fn a_deletion_cannot_remove_another_fid() {
    with_seven_files(|store| {
        let request = store.ask_deletion(ALICE, file(2));
        let openly = forge(store, 3, file(3), None);
        assert_noop!(store.answer([proved(request, openly)]), Refused::WrongFile);
        let in_disguise = forge(store, 3, file(2), None);
        assert_noop!(store.answer([proved(request, in_disguise)]), Refused::FileNotAtIndex);
    });
}

#[test]
fn a_deletion_cannot_leave_the_file() {
    with_seven_files(|store| {
        let request = store.ask_deletion(ALICE, file(2));
        let proof = forge(store, 2, file(2), Some(file(2)));
        assert_noop!(store.answer([proved(request, proof)]), Refused::FileNotRemoved);
    });
}

#[test]
fn neither_a_deletion_nor_an_upload_can_move_an_index() {
    with_seven_files(|store| {
        let request = store.ask_deletion(ALICE, file(2));
        let honest = forge(store, 2, file(2), None);
        assert_eq!(honest.root, root_over(store, [Some(1), None, Some(3), Some(4)]));
        let root = root_over(store, [Some(1), Some(4), Some(3), None]);
        let moving = Proof { root, ..honest.clone() };
        assert_noop!(store.answer([proved(request, moving)]), Refused::IndexMoved);
        assert_ok!(store.answer([proved(request, honest)]));

        let request = store.ask_upload(BOB, file(8));
        let root = root_over(store, [1, 8, 4, 3].map(Some));
        let moving = Proof { root, ..forge(store, 2, file(8), Some(file(8))) };
        assert_noop!(store.answer([proved(request, moving)]), Refused::IndexMoved);
    });
}

#[test]
fn a_deletion_cannot_empty_a_tree_that_holds_other_files() {
    with_seven_files(|store| {
        let request = store.ask_deletion(ALICE, file(5));
        let honest = forge(store, 5, file(5), None);
        for path in [honest.path.clone(), Vec::new()] {
            let proof = Proof { root: Node::EMPTY, path, ..honest.clone() };
            assert_noop!(store.answer([proved(request, proof)]), Refused::TreeNotEmpty);
        }
    });
}

#[test]
fn a_proof_cannot_be_replayed_even_when_the_roots_recur() {
    with_seven_files(|store| {
        store.remove(file(2));
        let old = forge(store, 2, file(8), Some(file(8)));
        assert_ok!(store.answer([proved(store.ask_upload(ALICE, file(8)), old.clone())]));
        store.remove(file(8));

        let fresh = forge(store, 2, file(8), Some(file(8)));
        assert_eq!((&fresh.path, fresh.root), (&old.path, old.root));
        let request = store.ask_upload(ALICE, file(8));
        assert_noop!(store.answer([proved(request, old)]), Refused::OutOfSequence);
    });
}

#[test]
fn proofs_cannot_fork_or_change_places() {
    with_seven_files(|store| {
        let [first, second] = [1, 5].map(|number| store.ask_deletion(ALICE, file(number)));
        let forked = [
            proved(first, forge(store, 1, file(1), None)),
            proved(second, forge(store, 5, file(5), None)),
        ];
        assert_noop!(store.answer(forked), Refused::OutOfSequence);

        let mut reordered = store.prove(|draft| {
            [(first, 1), (second, 5)].map(|(request, number)| {
                proved(request, draft.delete(Index(number), &file(number)).unwrap())
            })
        });
        reordered.reverse();
        assert_noop!(store.answer(reordered), Refused::OutOfSequence);
    });
}

#[test]
fn nothing_happens_without_an_open_request_at_this_store() {
    with_seven_files(|store| {
        let (answered, never_made) = (RequestId(2), RequestId(99));
        let elsewhere = Store::open(1).ask_upload(BOB, file(8));
        for request in [answered, never_made, elsewhere] {
            for proof in [forge(store, 2, file(2), None), forge(store, 8, file(8), Some(file(8)))] {
                assert_noop!(store.answer([proved(request, proof)]), Error::UnknownRequest);
            }
        }
    });
}

#[test]
fn a_request_is_answered_once() {
    with_seven_files(|store| {
        let request = store.ask_upload(BOB, file(8));
        let twice = store.prove(|draft| [(); 2].map(|()| draft.insert(&file(8)).unwrap()));
        assert_noop!(store.answer(twice.map(|it| proved(request, it))), Error::UnknownRequest);
    });
}
