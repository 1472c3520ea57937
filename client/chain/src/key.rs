//! Account keys, as users write them down.

use crate::{Account, Call, KeyError};
use codec::Encode;
use rand::RngCore;
use std::{borrow::Cow, fmt, io, path::Path};
use subxt_signer::{DEV_PHRASE, ExposeSecret, SecretUri, bip39::Mnemonic, sr25519::Keypair};

/// Far longer than any phrase. It stops a mistaken path from being read whole.
const MAX_KEY_FILE_LEN: u64 = 4096;

/// An sr25519 account key, and the root of its owner's other secrets.
#[derive(Clone)]
pub struct Key {
    pair: Keypair,
    root: [u8; 32],
    is_public: bool,
    /// The account that it is a proxy of.
    principal: Option<Account>,
}

impl Key {
    /// A new recovery phrase of 24 words.
    pub fn new_phrase() -> String {
        let mut entropy = [0; 32];
        rand::rngs::OsRng.fill_bytes(&mut entropy);
        Mnemonic::from_entropy(&entropy).expect("32 bytes make a phrase").to_string()
    }

    /// The key in the file `source` or, if there is no such file, the secret URI `source`.
    pub fn load(source: &str) -> Result<Self, KeyError> {
        match Path::new(source) {
            path if path.exists() => Self::read(path),
            _ => Self::parse(source),
        }
    }

    /// The key in the file at `path`.
    pub fn read(path: &Path) -> Result<Self, KeyError> {
        Self::parse(&read_secret(std::fs::File::open(path)?)?)
    }

    /// The key of a secret URI: a recovery phrase or a `0x` seed, then any `//hard` and `/soft`
    /// junctions and a `///password`. With junctions alone, it is a public development key.
    pub fn parse(text: &str) -> Result<Self, KeyError> {
        let text = text.trim().trim_matches(['"', '\'']);
        let (phrase, path) = text.split_at(text.find('/').unwrap_or(text.len()));
        let phrase = phrase.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
        // Either of these would silently give a key from the public development phrase.
        if phrase.is_empty() && !path.starts_with("//") {
            let reason = if path.is_empty() { "it is empty" } else { "there is no such file" };
            return Err(KeyError::Malformed(reason.into()));
        }
        let malformed = |error: &dyn fmt::Display| KeyError::Malformed(error.to_string());
        let uri: SecretUri = format!("{phrase}{path}").parse().map_err(|e| malformed(&e))?;
        let pair = Keypair::from_uri(&uri).map_err(|e| malformed(&e))?;

        let password = uri.password.as_ref().map(ExposeSecret::expose_secret);
        let material = (uri.phrase.expose_secret(), password, pair.public_key().0).encode();
        let root = blake3::derive_key("pir-dsn 1 root secret", &material);
        let is_public =
            uri.phrase.expose_secret() == DEV_PHRASE && password.is_none_or(str::is_empty);
        Ok(Self { pair, root, is_public, principal: None })
    }

    /// The same key, making every call as a proxy of `account`. Its secrets stay its own.
    pub fn acting_for(self, account: Account) -> Self {
        Self { principal: (account != self.signer()).then_some(account), ..self }
    }

    /// The account that it signs for.
    pub fn account(&self) -> Account {
        self.principal.unwrap_or_else(|| self.signer())
    }

    /// The account that pays its fees. That is another than [`account`](Self::account) only if it
    /// is [acting for](Self::acting_for) one.
    pub fn signer(&self) -> Account {
        self.pair.public_key().to_account_id()
    }

    /// Whether it is the public development phrase, with or without a derivation path, and has no
    /// password. Anyone can then work out its [secrets](Self::secret) from its account alone.
    pub fn is_public(&self) -> bool {
        self.is_public
    }

    /// A secret for one `purpose`, which tells nothing of the key or of any other purpose's.
    pub fn secret(&self, purpose: &str) -> [u8; 32] {
        blake3::derive_key(purpose, &self.root)
    }

    /// What it must sign to have `call` made.
    pub(crate) fn wrap<'a>(&self, call: &'a Call) -> Cow<'a, Call> {
        self.principal.map_or(Cow::Borrowed(call), |account| Cow::Owned(call.on_behalf_of(account)))
    }

    pub(crate) fn pair(&self) -> &Keypair {
        &self.pair
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Key({})", self.account())
    }
}

/// The text of a key file or a piped phrase.
pub fn read_secret(from: impl io::Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    io::Read::read_to_end(&mut from.take(MAX_KEY_FILE_LEN), &mut bytes)?;
    Ok(decode_text(&bytes))
}

/// The text of a file that a user saved: UTF-8, or whatever its byte-order mark says.
pub fn decode_text(bytes: &[u8]) -> String {
    encoding_rs::UTF_8.decode(bytes).0.into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_public_unless_its_phrase_seed_or_password_is_secret() {
        let is_public = |text: &str| Key::parse(text).unwrap().is_public();
        for text in ["//Alice", "//secret/path", "//Bob///", DEV_PHRASE] {
            assert!(is_public(text), "{text}");
        }
        assert!(is_public(&format!("{}//secret", DEV_PHRASE.to_uppercase())));

        let seed = format!("0x{}", "07".repeat(32));
        for text in [&Key::new_phrase(), &seed, "//Bob///password"] {
            assert!(!is_public(text), "{text}");
        }
    }
}
