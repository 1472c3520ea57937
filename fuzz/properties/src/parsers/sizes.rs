//! Whatever sizes a store lists, a client finds rows that hold every file whole and apart from the
//! others, with a query of bounded length. An input is a list of sizes.

use pir_dsn_pir::multi::{self, Subnet};
use pir_dsn_pir::{HideAmong, Layout, Scheme, choose_cover, single};

/// The largest file that the runtime lets a store take.
const LARGEST: u64 = 64 << 30;

pub fn examples() -> Vec<Vec<u8>> {
    [&[0][..], &[1, 5000, 5000, 70], &[LARGEST, 1, LARGEST - 1]]
        .map(|sizes| sizes.iter().flat_map(|size| size.to_le_bytes()).collect())
        .into()
}

pub fn check(input: &[u8]) -> bool {
    let sizes = Vec::from_iter(input.as_chunks().0.iter().copied().map(u64::from_le_bytes));
    let Some(&wanted_size) = sizes.first() else { return false };
    let is_lawful = sizes.iter().all(|&size| size <= LARGEST);
    let subnet = Subnet::new(4, None).unwrap();
    for scheme in [Scheme::Single, Scheme::Multi(subnet)] {
        for hide in [None, Some(HideAmong { files: 2, wanted_size })] {
            let choice = choose_cover(&sizes, scheme, hide);
            let layout = Layout::new(sizes.clone(), choice.cover);
            // Only a node that lies can show a larger file, and must not cause a panic with it.
            if is_lawful {
                let layout = layout.unwrap();
                assert!(layout.place(0).is_some());
                assert!(hide.is_some() || layout.files() == sizes.len());
                assert!(scheme != Scheme::Single || single::query_len(&layout).is_ok());
                assert!(multi::query_len(&layout, subnet.stripes()) <= 2 * sizes.len());
                check_rows(&layout, &sizes);
            }
        }
    }
    is_lawful
}

fn check_rows(layout: &Layout, sizes: &[u64]) {
    for row in 0..layout.rows() {
        let mut end = 0;
        for extent in layout.row(row) {
            let place = layout.place(extent.file).unwrap();
            assert_eq!((place.row, place.offset, extent.offset), (row, end, end));
            end += sizes[extent.file];
        }
        assert!(end <= layout.width());
    }
}
