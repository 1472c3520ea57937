//! A file's name and key, as the chain keeps them for its owner.
//!
//! ```text
//! label      version: u8 | nonce [12] | ChaCha20-Poly1305(plaintext), with the FID as associated data
//! plaintext  SCALE of (Option<file key>, name), then zeros to a multiple of 32 bytes or to 291
//! ```
//!
//! The nonce is a keyed hash of FID and plaintext, so it repeats only for the very same label.

use crate::envelope::cipher;
use crate::link::FileKey;
use codec::{Decode, Encode};
use pir_dsn_types::{Fid, MAX_LABEL_LEN};
use ring::aead::{Aad, MAX_TAG_LEN, NONCE_LEN, Nonce};
use std::sync::Once;

const VERSION: u8 = 1;
const MAX_PLAINTEXT_LEN: usize = MAX_LABEL_LEN as usize - 1 - NONCE_LEN - MAX_TAG_LEN;

/// The longest name that a file system takes, and so the longest that a label must hold.
pub const MAX_NAME_LEN: usize = 255;

/// Seals and opens one owner's labels.
pub(crate) struct Labels {
    key: [u8; 32],
    nonces: [u8; 32],
    warning: Once,
}

impl Labels {
    /// `secret` gives the owner's secret for a purpose.
    pub(crate) fn new(secret: impl Fn(&str) -> [u8; 32]) -> Self {
        Self {
            key: secret("pir-dsn 1 labels"),
            nonces: secret("pir-dsn 1 label nonces"),
            warning: Once::new(),
        }
    }

    pub(crate) fn seal(&self, fid: Fid, name: &[u8], key: Option<FileKey>) -> Vec<u8> {
        let mut text = (key.map(|key| key.0), name).encode();
        text.resize(text.len().next_multiple_of(32).min(MAX_PLAINTEXT_LEN), 0);
        let mut nonce = [0; NONCE_LEN];
        let mut hasher = blake3::Hasher::new_keyed(&self.nonces);
        hasher.update(&fid.0).update(&text).finalize_xof().fill(&mut nonce);
        cipher(&self.key)
            .seal_in_place_append_tag(
                Nonce::assume_unique_for_key(nonce),
                Aad::from(fid.0),
                &mut text,
            )
            .expect("a label is far below the cipher's limit");
        [&[VERSION], &nonce[..], &text].concat()
    }

    /// `None` for a label that another program wrote.
    pub(crate) fn open(&self, fid: Fid, label: &[u8]) -> Option<(Vec<u8>, Option<FileKey>)> {
        let (&version, rest) = label.split_first()?;
        if version != VERSION {
            self.warning.call_once(|| {
                tracing::warn!(
                    "the label of {fid} is in version {version}, and this program knows {VERSION}; \
                     such files are listed without name or key"
                );
            });
            return None;
        }
        let (nonce, sealed) = rest.split_first_chunk()?;
        let (nonce, mut sealed) = (Nonce::assume_unique_for_key(*nonce), sealed.to_vec());
        let text = cipher(&self.key).open_in_place(nonce, Aad::from(fid.0), &mut sealed).ok()?;
        let (key, name) = <(Option<[u8; 32]>, Vec<u8>)>::decode(&mut &*text).ok()?;
        Some((name, key.map(FileKey)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FID: Fid = Fid([1; 32]);

    fn labels(owner: &str) -> Labels {
        Labels::new(|purpose| blake3::derive_key(purpose, owner.as_bytes()))
    }

    #[test]
    fn every_name_fits_and_comes_back_with_its_key() {
        let alice = labels("//Alice");
        for len in 1..=MAX_NAME_LEN {
            for key in [None, Some(FileKey([2; 32]))] {
                let name = vec![0xe9; len];
                let label = alice.seal(FID, &name, key);
                assert!(label.len() <= MAX_LABEL_LEN as usize);
                assert_eq!(alice.open(FID, &label), Some((name, key)));
            }
        }
    }

    #[test]
    fn a_label_opens_only_whole_for_its_owner_and_its_file() {
        let alice = labels("//Alice");
        let label = alice.seal(FID, "diary".as_ref(), None);
        assert_eq!(labels("//Bob").open(FID, &label), None);
        assert_eq!(alice.open(Fid([2; 32]), &label), None);
        assert!((0..label.len()).all(|len| alice.open(FID, &label[..len]).is_none()));
    }

    #[test]
    fn two_names_of_one_file_share_a_length_but_no_nonce() {
        let [one, other] =
            ["a", "another"].map(|it| labels("//Alice").seal(FID, it.as_ref(), None));
        assert_eq!(one.len(), other.len());
        assert_ne!(one[..=NONCE_LEN], other[..=NONCE_LEN]);
    }
}
