use pir_dsn_pir::{Cover, Extent, Layout, LayoutError, Place};
use rand::Rng;

use crate::support::rng;

#[test]
fn every_file_within_the_cover_lies_whole_in_one_row() {
    for seed in 0..200 {
        let rng = &mut rng(seed);
        let sizes: Vec<u64> = (0..rng.gen_range(1..80))
            .map(|_| rng.gen_range(0..1000) >> rng.gen_range(0..11))
            .collect();
        let cover = sizes[0].max(1);
        let layout = Layout::new(&sizes[..], Cover(cover)).unwrap();

        let mut fills = Vec::new();
        for row in 0..layout.rows() {
            let mut end = 0;
            for Extent { file, offset, size } in layout.row(row) {
                assert_eq!((offset, size), (end, sizes[file]));
                assert_eq!(layout.place(file), Some(Place { row, offset }));
                end += size;
            }
            assert!(end <= cover);
            fills.push(end);
        }
        for (file, &size) in sizes.iter().enumerate() {
            assert_eq!(layout.place(file).is_some(), size <= cover);
        }
        assert_eq!(layout.files(), (0..layout.rows()).map(|row| layout.row(row).len()).sum());
        assert_eq!(layout.files(), sizes.iter().filter(|&&size| size <= cover).count());

        fills.sort_unstable();
        assert!(fills.len() == 1 || fills[0] + fills[1] > cover, "two rows would fit in one");
    }
}

#[test]
fn equal_files_at_their_own_size_take_a_row_each_in_order_of_index() {
    let layout = Layout::new([700; 9], Cover(700)).unwrap();
    assert!((0..9).all(|file| layout.place(file) == Some(Place { row: file, offset: 0 })));
}

#[test]
fn a_store_of_empty_files_has_one_row() {
    let layout = Layout::new([0; 3], Cover(1)).unwrap();
    assert_eq!((layout.rows(), layout.files()), (1, 3));
}

#[test]
fn files_and_rows_past_the_end_do_not_exist() {
    let layout = Layout::new([5, 5], Cover(5)).unwrap();
    for past in [2, 3, usize::MAX] {
        assert_eq!((layout.place(past), layout.row(past).len()), (None, 0));
    }
}

#[test]
fn an_absurd_cover_is_refused() {
    for cover in [0, 1 << 20, u64::MAX] {
        assert!(matches!(Layout::new([9, 90], Cover(cover)), Err(LayoutError::BadCover { .. })));
    }
    assert_eq!(Layout::new([9, 90], Cover(8)), Err(LayoutError::NoFiles { cover: 8 }));
    assert_eq!(Layout::new([], Cover(1)), Err(LayoutError::NoFiles { cover: 1 }));
}

#[test]
fn sizes_that_overflow_when_summed_do_no_harm() {
    let sizes = [u64::MAX, u64::MAX, 7];
    assert_eq!(Layout::new(&sizes[..], Cover(7)).unwrap().files(), 1);
    assert!(matches!(Layout::new(&sizes[..], Cover(u64::MAX)), Err(LayoutError::BadCover { .. })));
}

#[test]
fn an_empty_file_after_a_full_row_stays_in_that_row() {
    let layout = Layout::new([0, 5, 5], Cover(5)).unwrap();
    assert_eq!(layout.place(0), Some(Place { row: 0, offset: 5 }));
    assert_eq!(Vec::from_iter(layout.row(0).map(|it| (it.file, it.size))), [(1, 5), (0, 0)]);
}

#[test]
fn rows_too_many_and_too_wide_to_number_their_bytes_are_refused() {
    let mut sizes = vec![0; 1 << 24];
    sizes[0] = 1 << 40;
    assert_eq!(Layout::new(sizes, Cover(1 << 40)), Err(LayoutError::TooManyFiles));
}
