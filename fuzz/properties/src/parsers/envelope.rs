//! Only a file that was sealed with the key opens. Whoever has the key can seal any plaintext at
//! all, which then comes back exactly or is refused.

use crate::envelope::{name, open, preamble, seal, sealed_len};
use crate::link::FileKey;

const KEY: FileKey = FileKey([1; 32]);
const CHUNK_LEN: usize = 64 * 1024;

pub fn examples() -> Vec<Vec<u8>> {
    vec![sealed(&preamble(b"")), sealed(&[&preamble(b"name"), &b"content"[..]].concat())]
}

pub fn check(input: &[u8]) -> bool {
    check_plaintext(input);
    if let [.., 0] = input {
        // Few inputs would reach the end of a chunk by themselves.
        let mut stretched = input.to_vec();
        stretched.resize(CHUNK_LEN - 2 + input.len() % 5, 0);
        check_plaintext(&stretched);
    }

    let mut content = Vec::new();
    let is_opened = open(KEY, input, &mut content).is_ok();
    assert_eq!(is_opened, examples().iter().any(|genuine| genuine == input));
    assert!(is_opened || (content.is_empty() && name(KEY, input).is_none()));
    is_opened
}

fn check_plaintext(plaintext: &[u8]) {
    let (stored, mut content) = (sealed(plaintext), Vec::new());
    assert_eq!(stored.len() as u64, sealed_len(plaintext.len() as u64));
    let opened = open(KEY, &stored[..], &mut content).ok();
    assert_eq!(name(KEY, &stored[..]), opened);
    match opened {
        Some(name) => assert!([preamble(&name), content].concat() == plaintext),
        None => assert!(content.is_empty()),
    }
}

fn sealed(plaintext: &[u8]) -> Vec<u8> {
    let mut stored = Vec::new();
    seal(KEY, plaintext, &mut stored).unwrap();
    stored
}
