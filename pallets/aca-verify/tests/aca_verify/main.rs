//! How the catalogue lies in storage. The market's tests cover forged proofs.

mod mock;
mod notary;

use frame_support::{assert_noop, assert_ok};
use mock::{AcaVerify, Test, events, run};
use pallet_aca_verify::{Catalogues, Error, Event, KEYS_AT_ONCE, Pages, Sheets, Summaries, Undos};
use pir_dsn_aca::{Draft, Prover, Sha256};
use pir_dsn_types::catalogue::{PAGE_LEN, SHEET_LEN, Summary, rewind};
use pir_dsn_types::{Entry, Fid, Index, StoreId, Version};
use std::ops::RangeInclusive;

const STORE: StoreId = StoreId(1);

fn file(number: u32) -> Entry {
    Entry { fid: Fid(sp_io::hashing::sha2_256(&number.to_le_bytes())), size: number.into() }
}

/// Runs `test` with a prover for the empty store.
fn with_draft(test: impl FnOnce(&mut Draft)) {
    run(|| test(&mut Prover::default().draft(&Default::default())));
}

/// Adds these files in one version.
fn add(draft: &mut Draft, numbers: RangeInclusive<u32>) {
    AcaVerify::advance(STORE);
    for entry in numbers.map(file) {
        assert_ok!(AcaVerify::insert(STORE, &entry, &draft.insert(&entry).unwrap()));
    }
}

/// Removes, in a version of its own, a file whose index is its number.
fn remove(draft: &mut Draft, number: u32) {
    AcaVerify::advance(STORE);
    let proof = draft.delete(Index(number), &file(number)).unwrap();
    assert_ok!(AcaVerify::delete(STORE, &file(number), &proof));
}

fn page(number: u32) -> Vec<Option<Entry>> {
    Pages::<Test>::get(STORE, number).into_inner()
}

fn stamps(sheet: u32) -> Vec<u64> {
    Sheets::<Test>::get(STORE, sheet).iter().map(|version| version.0).collect()
}

#[test]
fn a_change_is_announced_with_its_index() {
    with_draft(|draft| {
        add(draft, 1..=2);
        remove(draft, 1);
        add(draft, 3..=3);
        let added = |index, number| {
            let Entry { fid, size } = file(number);
            Event::FileAdded { store: STORE, index: Index(index), fid, size }
        };
        let removed =
            Event::FileRemoved { store: STORE, index: Index(1), fid: file(1).fid, size: 1 };
        assert_eq!(events(), [added(1, 1), added(2, 2), removed, added(1, 3)]);
        assert_eq!(page(0), [Some(file(3)), Some(file(2))]);
        assert_eq!(Summaries::<Test>::get(STORE).accumulator, *draft.accumulator());
    });
}

#[test]
fn a_refused_proof_changes_nothing() {
    with_draft(|draft| {
        add(draft, 1..=2);
        let upload = draft.witness(Index(1), &file(3), Some(&file(3))).unwrap();
        assert_noop!(AcaVerify::insert(STORE, &file(3), &upload), Error::<Test>::IndexInUse);
        let deletion = draft.witness(Index(1), &file(2), None).unwrap();
        assert_noop!(AcaVerify::delete(STORE, &file(2), &deletion), Error::<Test>::FileNotAtIndex);
    });
}

#[test]
fn a_page_ends_with_its_last_file() {
    with_draft(|draft| {
        add(draft, 1..=3);
        remove(draft, 2);
        assert_eq!(page(0), [Some(file(1)), None, Some(file(3))]);
        remove(draft, 3);
        assert_eq!(page(0), [Some(file(1))]);
    });
}

#[test]
fn an_emptied_page_leaves_storage_and_keeps_its_stamp() {
    with_draft(|draft| {
        add(draft, 1..=1);
        remove(draft, 1);
        assert!(!Pages::<Test>::contains_key(STORE, 0));
        assert_eq!(stamps(0), [2]);
    });
}

#[test]
fn only_the_page_that_changed_gets_a_new_stamp() {
    with_draft(|draft| {
        add(draft, 1..=PAGE_LEN);
        assert_eq!((page(0).len(), stamps(0)), (PAGE_LEN as usize, vec![1]));
        add(draft, PAGE_LEN + 1..=PAGE_LEN + 1);
        assert_eq!((page(1), stamps(0)), (vec![Some(file(PAGE_LEN + 1))], vec![1, 2]));
        remove(draft, PAGE_LEN);
        assert_eq!(stamps(0), [3, 2]);

        let leaves = [page(0), vec![None], page(1)].concat();
        assert!(Summaries::<Test>::get(STORE).accumulator.commits_to::<Sha256>(&leaves));
    });
}

#[test]
fn the_page_after_a_full_sheet_starts_the_next_sheet() {
    const LAST: u32 = PAGE_LEN * SHEET_LEN;
    with_draft(|draft| {
        // The pallet needs only the roots of the earlier files, which spares writing their pages.
        for number in 1..LAST {
            draft.insert(&file(number)).unwrap();
        }
        let accumulator = draft.accumulator().clone();
        Summaries::<Test>::insert(STORE, Summary { version: Version(7), accumulator });

        add(draft, LAST..=LAST);
        assert!(!Sheets::<Test>::contains_key(STORE, 1));
        add(draft, LAST + 1..=LAST + 1);
        assert_eq!(stamps(0)[SHEET_LEN as usize - 1..], [8]);
        assert_eq!(stamps(1), [9]);
        assert_eq!(page(SHEET_LEN - 1)[PAGE_LEN as usize - 1..], [Some(file(LAST))]);
        assert_eq!(page(SHEET_LEN), [Some(file(LAST + 1))]);
    });
}

#[test]
fn stores_do_not_share_a_catalogue() {
    with_draft(|draft| {
        add(draft, 1..=1);
        let other = StoreId(2);
        assert_eq!(AcaVerify::summary(other).version, Version(0));
        let proof = draft.insert(&file(2)).unwrap();
        assert_noop!(AcaVerify::insert(other, &file(2), &proof), Error::<Test>::OutOfSequence);
    });
}

#[test]
fn current_state_rewinds_to_every_earlier_version() {
    with_draft(|draft| {
        let mut earlier = vec![AcaVerify::summary(STORE)];
        let steps: [&dyn Fn(&mut Draft); 4] = [
            &|draft| add(draft, 1..=3),
            &|draft| remove(draft, 3),
            &|draft| remove(draft, 1),
            &|draft| add(draft, 4..=7),
        ];
        for step in steps {
            step(draft);
            earlier.push(AcaVerify::summary(STORE));
        }
        let mut leaves = page(0);
        for Summary { version, accumulator } in earlier.into_iter().rev() {
            assert!(accumulator.commits_to::<Sha256>(&leaves), "version {version}");
            rewind(&mut leaves, &accumulator, &Undos::<Test>::get(STORE, version)).unwrap();
        }
    });
}

#[test]
fn undos_go_a_few_at_a_time_and_none_that_is_needed() {
    with_draft(|draft| {
        let oldest = || Undos::<Test>::iter_key_prefix(STORE).min().unwrap().0 as u32;
        (1..=KEYS_AT_ONCE + 5).for_each(|number| add(draft, number..=number));
        assert_eq!(oldest(), 1);
        AcaVerify::keep_from(STORE, Version(u64::from(KEYS_AT_ONCE) + 3));
        for left in [1, 3, 4, 4] {
            assert_eq!(oldest(), KEYS_AT_ONCE + left);
            AcaVerify::advance(STORE);
        }
    });
}

#[test]
fn erasing_takes_several_calls_and_leaves_no_trace() {
    with_draft(|draft| {
        (1..=KEYS_AT_ONCE + 5).for_each(|number| add(draft, number..=number));
        AcaVerify::keep_from(STORE, Version(1));
        assert_eq!([(); 2].map(|()| AcaVerify::erase(STORE)), [false, true]);
        let pallet = sp_io::hashing::twox_128(b"AcaVerify");
        let keys =
            std::iter::successors(Some(pallet.to_vec()), |key| sp_io::storage::next_key(key));
        let left = keys.skip(1).take_while(|key| key.starts_with(&pallet));
        assert_eq!(left.count(), 1, "only the storage version stays");
    });
}

#[test]
fn a_fid_gets_no_second_index_at_any_size_until_it_has_gone() {
    with_draft(|draft| {
        add(draft, 1..=1);
        for entry in [file(1), Entry { size: 9, ..file(1) }] {
            let proof = draft.witness(Index(2), &entry, Some(&entry)).unwrap();
            assert_noop!(AcaVerify::insert(STORE, &entry, &proof), Error::<Test>::AlreadyListed);
        }
        remove(draft, 1);
        add(draft, 1..=1);
    });
}

#[test]
fn a_catalogue_that_is_partly_erased_takes_no_change() {
    with_draft(|draft| {
        add(draft, 1..=KEYS_AT_ONCE + 5);
        assert!(!AcaVerify::erase(STORE));
        let proof = draft.insert(&file(99)).unwrap();
        assert_noop!(AcaVerify::insert(STORE, &file(99), &proof), Error::<Test>::BeingErased);
    });
}

#[test]
fn pruning_does_not_reach_versions_that_are_yet_to_come() {
    with_draft(|draft| {
        AcaVerify::keep_from(STORE, Version(u64::MAX));
        (1..=3).for_each(|number| add(draft, number..=number));
        assert_eq!(Undos::<Test>::iter_key_prefix(STORE).count(), 3);
        AcaVerify::keep_from(STORE, Version(3));
        assert_eq!(Undos::<Test>::iter_key_prefix(STORE).count(), 0);
    });
}

#[test]
fn try_state_finds_a_page_that_differs_from_the_roots() {
    with_draft(|draft| {
        add(draft, 1..=2);
        assert_ok!(AcaVerify::do_try_state());
        Pages::<Test>::mutate(STORE, 0, |page| page[1] = Some(file(3)));
        assert_eq!(AcaVerify::do_try_state(), Err("the pages differ from the roots".into()));
    });
}
