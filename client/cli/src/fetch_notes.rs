//! What `get` says about a fetch.
//!
//! All of it waits until the fetch has hung up. A note that came earlier, and only for some files,
//! would show in who stops at it.

use crate::output::counted;
use crate::{hints, shelves};
use bytesize::ByteSize;
use pir_dsn_sdk::{Amount, GetOptions, Report};

/// A download is worth a note from this many bytes on, if it is also many times the file's size.
const COSTLY_BYTES: u64 = 4 << 20;
const COSTLY_FACTOR: u64 = 16;

pub fn warn(report: &Report, lacks_key: bool) {
    for fault in &report.faulty {
        eprintln!("warning: {}", hints::reword(fault.to_string()));
    }
    if report.unattributed_fault {
        eprintln!("warning: a member gave a wrong answer; at this --collusion it cannot be named");
    }
    if lacks_key {
        eprintln!("warning: the file looks encrypted, but the link has no #KEY; was it cut short?");
    }
    if let Some(shelf) = &report.thin_shelf {
        eprintln!(
            "warning: this file is on {}; --hide-among all hides a fetch among all files",
            shelves::describe_thin(shelf)
        );
    }
}

/// For a fetch of a whole file.
pub fn note_if_costly(report: &Report, options: &GetOptions) {
    let download: u64 = report.received_bytes + report.resumed_bytes;
    let is_costly = download >= COSTLY_BYTES && download / COSTLY_FACTOR >= report.size;
    if is_costly && options.hide_among.is_none() {
        eprintln!(
            "note: this {} file took a download of {}, since it was hidden among much larger \
             ones; --hide-among K hides a file among K or more of like size, for less",
            ByteSize(report.size),
            ByteSize(download)
        );
    }
}

pub fn summary(what: &str, report: &Report) -> String {
    let scanned = match &report.shelf {
        Some(shelf) => format!(
            "a shelf (sizes: {}; indexes: {})",
            shelves::size_range(shelf),
            shelves::index_range(shelf)
        ),
        None => "the whole store".into(),
    };
    let mut text = format!(
        "Fetched {what} from store {}, hidden among {}, for {} sent, {} received and {}",
        report.store,
        counted(report.hidden_among, "file"),
        ByteSize(report.sent_bytes),
        ByteSize(report.received_bytes),
        if report.cost == Amount(0) { "no charge".into() } else { report.cost.to_string() },
    );
    if report.resumed_bytes > 0 {
        text += &format!(" ({} had come before)", ByteSize(report.resumed_bytes));
    }
    if report.bought > Amount(0) {
        text += &format!(" (from new tokens worth {})", report.bought);
    }
    let queries = match report.queries {
        1 => "The query".into(),
        several => format!("Each of {several} queries"),
    };
    format!("{text}. {queries} scanned {} of {scanned}.", ByteSize(report.scanned_bytes))
}
