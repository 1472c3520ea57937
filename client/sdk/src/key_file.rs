//! A key on disk: its secret URI as text, or that under a password.
//!
//! ```text
//! pir-dsn locked key 1
//! ACCOUNT
//! hex of: salt [32] | ChaCha20-Poly1305(secret URI), with the account as associated data
//! ```
//!
//! The cipher's key is scrypt of password and salt, with N = 2^17, r = 8 and p = 1. Each salt is
//! used once, so the nonce is zero.

use crate::Error;
use pir_dsn_chain::{Account, Key, KeyError, read_secret};
use rand::{Rng, rngs::OsRng};
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, Nonce, UnboundKey};
use std::fs::File;
use std::path::{Path, PathBuf};

const HEADING: &str = "pir-dsn locked key ";
const FORMAT: u32 = 1;

/// A key file that has been read, and may need its password.
pub struct KeyFile {
    path: PathBuf,
    account: Account,
    content: Content,
}

enum Content {
    Plain(String),
    Locked { salt: [u8; 32], sealed: Vec<u8> },
}

impl KeyFile {
    /// Reads the file at `path`.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = File::open(path).and_then(read_secret).map_err(KeyError::from)?;
        let Some(rest) = text.trim_start().strip_prefix(HEADING) else {
            let account = Key::parse(&text)?.account();
            return Ok(Self { path: path.into(), account, content: Content::Plain(text) });
        };
        let mut words = rest.split_whitespace();
        if let Some(Ok(found)) = words.next().map(str::parse::<u32>)
            && found != FORMAT
        {
            return Err(Error::NewerFormat { path: path.into(), found });
        }
        let mut parse = || {
            let account = words.next()?.parse().ok()?;
            let bytes = hex::decode(words.next()?).ok()?;
            let (&salt, sealed) = bytes.split_first_chunk()?;
            Some((account, Content::Locked { salt, sealed: sealed.into() }))
        };
        let (account, content) =
            parse().ok_or_else(|| KeyError::Malformed("the locked key is damaged".into()))?;
        Ok(Self { path: path.into(), account, content })
    }

    /// The key's account, which needs no password.
    pub fn account(&self) -> Account {
        self.account
    }

    /// Whether it needs a password.
    pub fn is_locked(&self) -> bool {
        matches!(self.content, Content::Locked { .. })
    }

    /// The key. A password is ignored where none is needed.
    pub fn key(&self, password: Option<&str>) -> Result<Key, Error> {
        Ok(Key::parse(&self.secret(password)?)?)
    }

    /// The recovery phrase or secret URI.
    pub fn secret(&self, password: Option<&str>) -> Result<String, Error> {
        match &self.content {
            Content::Plain(text) => Ok(text.trim().into()),
            Content::Locked { salt, sealed } => {
                let password = password.ok_or_else(|| Error::Locked(self.path.clone()))?;
                let mut sealed = sealed.clone();
                stretch(password, salt)
                    .open_in_place(nonce(), Aad::from(self.account.0), &mut sealed)
                    .map(|secret| String::from_utf8_lossy(secret).into_owned())
                    .map_err(|_| Error::WrongPassword(self.path.clone()))
            }
        }
    }
}

/// The text of a key file for `secret`, whose key has `account`.
pub(crate) fn text(secret: &str, account: Account, password: Option<&str>) -> String {
    let Some(password) = password else { return format!("{secret}\n") };
    let (salt, mut sealed): ([u8; 32], Vec<u8>) = (OsRng.r#gen(), secret.into());
    stretch(password, &salt)
        .seal_in_place_append_tag(nonce(), Aad::from(account.0), &mut sealed)
        .expect("a secret is far below the cipher's limit");
    format!("{HEADING}{FORMAT}\n{account}\n{}{}\n", hex::encode(salt), hex::encode(sealed))
}

fn stretch(password: &str, salt: &[u8; 32]) -> LessSafeKey {
    let mut key = [0; 32];
    let cost = scrypt::Params::new(17, 8, 1, key.len()).expect("these are scrypt's usual costs");
    scrypt::scrypt(password.as_bytes(), salt, &cost, &mut key)
        .expect("32 bytes are a valid length");
    LessSafeKey::new(UnboundKey::new(&CHACHA20_POLY1305, &key).expect("the key has 32 bytes"))
}

fn nonce() -> Nonce {
    Nonce::assume_unique_for_key(Default::default())
}
