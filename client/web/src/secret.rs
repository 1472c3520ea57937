//! Strings that cannot be guessed.

use rand::{Rng, rngs::OsRng};
use subtle::ConstantTimeEq;

/// 128 random bits in hex. It has no `Debug`, so that it cannot slip into a log.
#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    pub fn random() -> Self {
        Self(hex::encode(OsRng.r#gen::<[u8; 16]>()))
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }

    pub fn matches(&self, guess: &str) -> bool {
        self.0.as_bytes().ct_eq(guess.as_bytes()).into()
    }
}
