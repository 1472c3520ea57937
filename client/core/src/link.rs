//! Links: `pirdsn://STORE[,STORE]/FID[#KEY]`.

use pir_dsn_types::{Fid, StoreId};
use std::{fmt, str::FromStr};

const SCHEME: &str = "pirdsn://";

/// Where a file is and, unless it is public, the key that opens it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// The stores that hold the file, in the order in which to try them. Never empty.
    pub stores: Vec<StoreId>,
    /// The hash of the stored bytes.
    pub fid: Fid,
    pub(crate) key: Option<FileKey>,
}

/// The key of one encrypted file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct FileKey(pub(crate) [u8; 32]);

impl fmt::Debug for FileKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("FileKey(..)")
    }
}

/// Why a text is not a link.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LinkError {
    /// The scheme is missing.
    #[error("a link starts with {SCHEME}")]
    NotALink,
    /// The scheme is that of a later release.
    #[error("the link is in version {0}, and this program knows 1; upgrade it")]
    Version(u32),
    /// A store is not a number.
    #[error("a link names its stores by number, as in {SCHEME}1,2/FID")]
    BadStore,
    /// The end of the link is missing.
    #[error("the link is cut short: its {part} has {found} of 64 hex digits; copy it again")]
    CutShort {
        /// "FID" or "key".
        part: &'static str,
        /// How many digits there are.
        found: usize,
    },
    /// A part is too long, or not hex.
    #[error("the link's {0} is not 64 hex digits")]
    BadDigits(&'static str),
}

impl Link {
    /// Whether `text` is meant as a link, well formed or not, rather than as a name.
    pub fn is_meant(text: &str) -> bool {
        unwrap(text).to_ascii_lowercase().starts_with("pirdsn:") || text.contains("://")
    }

    pub(crate) fn new(stores: Vec<StoreId>, fid: Fid, key: Option<FileKey>) -> Self {
        Self { stores, fid, key }
    }
}

impl FromStr for Link {
    type Err = LinkError;

    fn from_str(text: &str) -> Result<Self, LinkError> {
        let text = unwrap(text).to_ascii_lowercase();
        let rest = text.strip_prefix(SCHEME).ok_or_else(|| other_scheme(&text))?;
        let (named, rest) =
            rest.split_once('/').ok_or(LinkError::CutShort { part: "FID", found: 0 })?;
        let mut stores = Vec::new();
        for store in named.split(',') {
            let store = store.parse().map_err(|_| LinkError::BadStore)?;
            // Asking one store twice would tell it that its first answer failed.
            if !stores.contains(&store) {
                stores.push(store);
            }
        }
        let (fid, key) = rest.split_once('#').map_or((rest, None), |(fid, key)| (fid, Some(key)));
        let fid = Fid(digits("FID", fid)?);
        let key = key.map(|key| digits("key", key).map(FileKey)).transpose()?;
        Ok(Self { stores, fid, key })
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stores: Vec<String> = self.stores.iter().map(StoreId::to_string).collect();
        write!(f, "{SCHEME}{}/{}", stores.join(","), self.fid)?;
        self.key.map_or(Ok(()), |key| write!(f, "#{}", hex::encode(key.0)))
    }
}

/// Drops what pasting tends to put around a link.
fn unwrap(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || "\"'`<>“”‘’\u{feff}".contains(c))
}

/// Later versions have their number in the scheme, as in `pirdsn2://`.
fn other_scheme(text: &str) -> LinkError {
    let version = || text.strip_prefix("pirdsn")?.split_once("://")?.0.parse().ok();
    version().filter(|version| *version > 1).map_or(LinkError::NotALink, LinkError::Version)
}

fn digits(part: &'static str, text: &str) -> Result<[u8; 32], LinkError> {
    if text.len() < 64 && text.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return Err(LinkError::CutShort { part, found: text.len() });
    }
    hex::FromHex::from_hex(text).map_err(|_| LinkError::BadDigits(part))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text() -> String {
        format!("pirdsn://1,20/{}#{}", "ab".repeat(32), "cd".repeat(32))
    }

    #[test]
    fn a_link_reads_back_as_it_was_written() {
        let link: Link = text().parse().unwrap();
        let stores = vec![StoreId(1), StoreId(20)];
        assert_eq!(link, Link::new(stores, Fid([0xab; 32]), Some(FileKey([0xcd; 32]))));
        assert_eq!(link.to_string(), text());

        let public = Link { key: None, ..link };
        assert_eq!(public.to_string().parse(), Ok(public));
    }

    #[test]
    fn spaces_quotes_and_capitals_do_no_harm() {
        let link = text();
        for pasted in [
            format!("  {link}\r\n"),
            format!("\"{link}\""),
            format!("“{link}”"),
            link.to_uppercase(),
        ] {
            assert!(Link::is_meant(&pasted));
            assert_eq!(pasted.parse::<Link>(), link.parse());
        }
    }

    #[test]
    fn a_link_cut_anywhere_but_before_its_key_says_so() {
        let link = text();
        for len in (SCHEME.len()..link.len()).filter(|&len| Some(len) != link.find('#')) {
            assert!(
                matches!(link[..len].parse::<Link>(), Err(LinkError::CutShort { .. })),
                "{len}"
            );
        }
    }

    #[test]
    fn each_malformed_part_is_named() {
        for (bad, error) in [
            (text().replace("pirdsn", "https"), LinkError::NotALink),
            (text().replace("pirdsn", "pirdsn2"), LinkError::Version(2)),
            (text().replace("1,20", "one"), LinkError::BadStore),
            (text().replace("1,20", ""), LinkError::BadStore),
            (text().replace("ab#", "ag#"), LinkError::BadDigits("FID")),
            (text() + "0", LinkError::BadDigits("key")),
        ] {
            assert_eq!(bad.parse::<Link>(), Err(error));
        }
    }

    #[test]
    fn debug_output_holds_no_key() {
        let debug = format!("{:?}", text().parse::<Link>().unwrap());
        assert!(!debug.contains("cdcd") && !debug.contains("205"));
    }
}
