//! A link means the same however it is pasted or printed, and names each store once.

use crate::link::Link;
use std::collections::BTreeSet;

pub fn examples() -> Vec<Vec<u8>> {
    let (fid, key) = ("ab".repeat(32), "CD".repeat(32));
    [format!("pirdsn://1/{fid}"), format!("“pirdsn://1,20,1/{fid}#{key}”\r\n")]
        .map(Vec::from)
        .into()
}

pub fn check(input: &[u8]) -> bool {
    let text = String::from_utf8_lossy(input);
    let parsed = text.parse::<Link>();
    assert_eq!(format!(" \"{}\"\n", text.to_ascii_uppercase()).parse(), parsed);
    let Ok(link) = parsed else { return false };

    assert!(Link::is_meant(&text) && text.to_ascii_lowercase().contains(&link.fid.to_string()));
    assert_eq!(link.key.is_some(), text.contains('#'));
    assert_eq!(BTreeSet::from_iter(&link.stores).len(), link.stores.len().max(1));
    assert_eq!(link.to_string().parse(), Ok(link));
    true
}
