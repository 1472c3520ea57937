//! Only a label that its owner sealed opens, and any name comes back from one.

use crate::label::{Labels, MAX_NAME_LEN};
use crate::link::FileKey;
use pir_dsn_types::{Fid, MAX_LABEL_LEN};

const FID: Fid = Fid([2; 32]);

pub fn examples() -> Vec<Vec<u8>> {
    [None, Some(FileKey([3; 32]))].map(|key| labels().seal(FID, "a".as_ref(), key)).into()
}

pub fn check(input: &[u8]) -> bool {
    let labels = labels();
    let name = &input[..input.len().min(MAX_NAME_LEN)];
    let key = input.last_chunk().copied().map(FileKey);
    let sealed = labels.seal(FID, name, key);
    assert!(sealed.len() <= MAX_LABEL_LEN as usize);
    assert_eq!(labels.open(FID, &sealed), Some((name.into(), key)));

    let is_opened = labels.open(FID, input).is_some();
    assert_eq!(is_opened, examples().iter().any(|genuine| genuine == input));
    is_opened
}

fn labels() -> Labels {
    Labels::new(|purpose| blake3::derive_key(purpose, &[1; 32]))
}
