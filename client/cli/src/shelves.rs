//! Shelves as text.

use crate::output::{aligned, counted, printable};
use bytesize::ByteSize;
use pir_dsn_sdk::{Index, Shelf, ShelfBounds, Shelving, Source, StoreInfo, ThinShelf};

/// Where one range of sizes has many shelves, so many get a line and the others share one.
const LINES_PER_RANGE: usize = 3;

/// The lines of `stores` about a store's policy and its shelves.
pub fn describe(store: &StoreInfo, shelves: &[Shelf], list_all: bool) -> Vec<String> {
    let Some(Shelving { policy, from }) = store.shelving else {
        return vec!["No shelves: a fetch scans the whole store".into()];
    };
    let rule = format!("shelf size {}, crowd {}", ByteSize(policy.shelf_size), policy.crowd);
    let mut lines = vec![match store.shelved {
        true => format!("Shelves: {rule}"),
        false => {
            format!("Shelves from block {from}: {rule}; until then a fetch scans the whole store")
        }
    }];
    if !shelves.is_empty() {
        let rows = rows(shelves, list_all, |shelf| store.is_thin(shelf));
        let table = aligned(["FILE SIZES", "INDEXES", "FILES", "BYTES", ""], rows);
        lines.extend(table.iter().map(|line| format!("  {line}")));
    }
    lines
}

fn rows(shelves: &[Shelf], list_all: bool, is_thin: impl Fn(&Shelf) -> bool) -> Vec<[String; 5]> {
    let row = |label: String, shelf: &Shelf| -> [String; 5] {
        let mark = if is_thin(shelf) { "thin" } else { "" };
        let indexes = index_range(&shelf.bounds);
        [label, indexes, shelf.files.to_string(), ByteSize(shelf.bytes).to_string(), mark.into()]
    };
    let mut rows = Vec::new();
    for range in shelves.chunk_by(|one, next| one.bounds.min_size == next.bounds.min_size) {
        let is_long = !list_all && range.len() > LINES_PER_RANGE + 1;
        let (listed, rest) = range.split_at(if is_long { LINES_PER_RANGE } else { range.len() });
        rows.extend(listed.iter().map(|shelf| row(size_range(&shelf.bounds), shelf)));
        let total = rest.iter().copied().reduce(|sum, shelf| Shelf {
            bounds: ShelfBounds { last: shelf.bounds.last, ..sum.bounds },
            files: sum.files.saturating_add(shelf.files),
            bytes: sum.bytes.saturating_add(shelf.bytes),
        });
        rows.extend(total.map(|total| row(format!("{} more shelves", rest.len()), &total)));
    }
    rows
}

pub fn size_range(bounds: &ShelfBounds) -> String {
    match bounds.min_size {
        0 => format!("up to {}", ByteSize(bounds.max_size)),
        least => format!("{} to {}", ByteSize(least), ByteSize(bounds.max_size)),
    }
}

pub fn index_range(bounds: &ShelfBounds) -> String {
    match (bounds.first, bounds.last) {
        (Index(1), Index(u32::MAX)) => "all".into(),
        (first, Index(u32::MAX)) => format!("from {first}"),
        (first, last) => format!("{first} to {last}"),
    }
}

/// What `put` says of files that will be on thin shelves: a line for each store.
pub fn thin_warnings(thin: &[(Source, ThinShelf)]) -> Vec<String> {
    let warning = |files: &[(Source, ThinShelf)]| -> Option<String> {
        let (source, shelf) = files.iter().min_by_key(|(_, shelf)| shelf.files)?;
        let others = match files.len() - 1 {
            0 => String::new(),
            others => format!(", and {} on a thin shelf too", counted(others, "other file")),
        };
        Some(format!(
            "warning: {} will be on {}{others}; `get --hide-among all` hides a fetch among all files",
            printable(source.path().as_os_str()),
            describe_thin(shelf),
        ))
    };
    thin.chunk_by(|one, next| one.1.store == next.1.store).filter_map(warning).collect()
}

pub fn describe_thin(shelf: &ThinShelf) -> String {
    format!(
        "a thin shelf of store {}, with only {} of its {} where its crowd is {}",
        shelf.store,
        shelf.files,
        counted(shelf.store_files as usize, "file"),
        shelf.crowd
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use pir_dsn_sdk::ShelfPolicy;

    #[test]
    fn hundreds_of_shelves_take_a_few_lines_that_count_every_file() {
        let size = |index: u32| -> u64 { if index == 1 { 20 << 20 } else { 1024 } };
        let policy = ShelfPolicy { shelf_size: 4096, crowd: 2 };
        let shelves = policy.shelves(|| (1..=2000).map(|index| (Index(index), size(index))));
        assert!(shelves.len() > 400);
        assert_eq!(rows(&shelves, true, |_| false).len(), shelves.len());

        let rows = rows(&shelves, false, |shelf| shelf.files < 2);
        assert_eq!(rows.len(), 5);
        assert_eq!(rows[3][0], format!("{} more shelves", shelves.len() - 4));
        assert_eq!(rows[4], ["16.0 MiB to 64.0 MiB", "all", "1", "20.0 MiB", "thin"]);
        assert_eq!(rows.iter().map(|row| row[2].parse::<u32>().unwrap()).sum::<u32>(), 2000);
    }
}
