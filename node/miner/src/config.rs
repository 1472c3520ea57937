//! A miner's settings, from flags and from a TOML file whose keys are the flags' names.

use crate::offer::Terms;
use anyhow::{Context, anyhow, bail, ensure};
use bytesize::ByteSize;
use clap::ValueEnum;
use pir_dsn_chain::{Account, decode_text};
use pir_dsn_wire::Multiaddr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fmt::Display, fs::File, net::SocketAddr, str::FromStr};
use toml::{Table, Value};

const VERSION: &str = "1";

/// Far longer than any config file. It stops a mistaken path from being read whole.
const MAX_LEN: u64 = 64 << 10;

const KEYS: &str = "version, key, for, rpc, log-format, dir, listen, announce, metrics, max-scan, \
                    capacity, storage-price, token-price and max-days";

/// For every command.
#[derive(Default, clap::Args)]
pub struct Common {
    /// The miner's account: a key file, or a secret URI such as //Miner//1
    #[arg(long, global = true, env = "PIR_DSN_MINER_KEY", hide_env_values = true)]
    pub key: Option<String>,

    /// Act for this miner, which has made --key its proxy with `delegate`
    #[arg(long = "for", global = true, value_name = "ACCOUNT")]
    pub principal: Option<Account>,

    /// The operator's own chain node, which the miner believes [default: ws://127.0.0.1:9944]
    #[arg(long, global = true, value_name = "URL")]
    pub rpc: Option<String>,

    /// How to write the log [default: text]
    #[arg(long, global = true, value_name = "FORMAT")]
    pub log_format: Option<LogFormat>,
}

/// For `run`.
#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Service {
    /// The folder for files and records
    #[arg(long)]
    pub dir: Option<PathBuf>,

    /// Where to accept clients and fellow members; port 0 picks a free one
    /// [default: /ip4/127.0.0.1/tcp/30433]
    #[arg(long, value_name = "MULTIADDR")]
    pub listen: Option<Multiaddr>,

    /// The address to publish on chain, if others cannot use the one listened on
    #[arg(long, value_name = "MULTIADDR")]
    pub announce: Option<Multiaddr>,

    /// Where to serve /metrics and /health over HTTP, such as 127.0.0.1:9616 [default: nowhere]
    #[arg(long, value_name = "IP:PORT")]
    pub metrics: Option<SocketAddr>,

    /// In a shelved store, refuse a query that would scan more than this, such as 16GiB
    /// [default: no limit]
    #[arg(long, value_name = "SIZE")]
    pub max_scan: Option<ByteSize>,

    #[command(flatten)]
    pub terms: Terms,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum LogFormat {
    Text,
    /// One object a line
    Json,
}

/// Fills in what the flags have left out from the file at `path`.
pub fn complete(path: &Path, common: &mut Common, service: &mut Service) -> anyhow::Result<()> {
    let mut fill = || {
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_LEN + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= MAX_LEN, "it is too long");
        let mut table = parse(&decode_text(&bytes))?;
        if let Some(version) = table.remove("version") {
            let version = as_text(version)?;
            ensure!(
                version == VERSION,
                "it has version {version}, not {VERSION}; upgrade the miner"
            );
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        table.into_iter().try_for_each(|(name, value)| {
            set(&name, value, folder, common, service).with_context(|| format!("`{name}`"))
        })
    };
    fill().with_context(|| format!("cannot use the config file {path:?}"))
}

/// The parser's own report would quote the line, which may hold the key.
fn parse(text: &str) -> anyhow::Result<Table> {
    text.parse().map_err(|error: toml::de::Error| {
        let before = text.bytes().take(error.span().map_or(0, |span| span.start));
        let line = 1 + before.filter(|byte| *byte == b'\n').count();
        anyhow!("line {line} is not TOML: {}", error.message().replace('\n', ", "))
    })
}

/// Paths start from the file's `folder`.
fn set(
    name: &str,
    value: Value,
    folder: &Path,
    common: &mut Common,
    service: &mut Service,
) -> anyhow::Result<()> {
    let text = as_text(value)?;
    let path = folder.join(&text);
    match name {
        "key" if path.is_file() => fill(&mut common.key, &path.to_string_lossy()),
        "key" => fill(&mut common.key, &text),
        "for" => fill(&mut common.principal, &text),
        "rpc" => fill(&mut common.rpc, &text),
        "log-format" => {
            let format =
                LogFormat::from_str(&text, true).map_err(|_| anyhow!("write text or json"))?;
            common.log_format.get_or_insert(format);
            Ok(())
        }
        "dir" => {
            service.dir.get_or_insert(path);
            Ok(())
        }
        "listen" => fill(&mut service.listen, &text),
        "announce" => fill(&mut service.announce, &text),
        "metrics" => fill(&mut service.metrics, &text),
        "max-scan" => fill(&mut service.max_scan, &text),
        "capacity" => fill(&mut service.terms.capacity, &text),
        "storage-price" => fill(&mut service.terms.storage_price, &text),
        "token-price" => fill(&mut service.terms.token_price, &text),
        "max-days" => fill(&mut service.terms.max_days, &text),
        _ => bail!("there is no such setting; there are {KEYS}"),
    }
}

/// The value as it would stand after a flag.
fn as_text(value: Value) -> anyhow::Result<String> {
    match value {
        Value::String(text) if text.trim().is_empty() => bail!("it is empty"),
        Value::String(text) => Ok(text.trim().into()),
        Value::Integer(number) => Ok(number.to_string()),
        // An amount is in PIR only if it keeps its point.
        Value::Float(number) if number.fract() == 0.0 => Ok(format!("{number:.1}")),
        Value::Float(number) => Ok(number.to_string()),
        other => bail!("write a string or a number, not a {}", other.type_str()),
    }
}

/// A bad value is an error even where a flag overrides it.
fn fill<T: FromStr<Err: Display>>(setting: &mut Option<T>, text: &str) -> anyhow::Result<()> {
    setting.get_or_insert(text.parse().map_err(|error| anyhow!("{error}"))?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use pir_dsn_chain::Amount;

    const FILE: &str = "version = 1\nkey = '//Miner//1'\ndir = '/données'\nlog-format = 'json'\n\
                        capacity = '2 TiB'\nstorage-price = 1.0\ntoken-price = 0.00001\n\
                        max-scan = '8 GiB'\nmax-days = 90\n";

    fn read(bytes: impl AsRef<[u8]>, mut service: Service) -> Result<(Common, Service), String> {
        let (file, mut common) = (tempfile::NamedTempFile::new().unwrap(), Common::default());
        std::fs::write(&file, bytes).unwrap();
        complete(file.path(), &mut common, &mut service).map_err(|error| format!("{error:#}"))?;
        Ok((common, service))
    }

    #[test]
    fn a_file_means_the_same_however_it_was_saved() {
        let windows = format!("\u{feff}{}", FILE.replace('\n', "\r\n"));
        let little: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = windows.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [FILE.as_bytes(), windows.as_bytes(), &little, &big] {
            let (common, service) = read(bytes, Service::default()).unwrap();
            assert_eq!(common.key.as_deref(), Some("//Miner//1"));
            assert_eq!(common.log_format, Some(LogFormat::Json));
            let terms = Terms {
                capacity: Some(ByteSize::tib(2)),
                storage_price: Some(Amount::PIR),
                token_price: Some(Amount(10_000_000)),
                max_days: std::num::NonZeroU16::new(90),
            };
            assert_eq!(
                service,
                Service {
                    dir: Some("/données".into()),
                    max_scan: Some(ByteSize::gib(8)),
                    terms,
                    ..Service::default()
                }
            );
        }
    }

    #[test]
    fn a_flag_wins_and_a_path_starts_from_the_file() {
        let flags = Service { dir: Some("flag".into()), ..Service::default() };
        assert_eq!(read(FILE, flags).unwrap().1.dir, Some("flag".into()));
        let relative = read("dir = 'data'", Service::default()).unwrap().1.dir;
        assert_eq!(relative, Some(std::env::temp_dir().join("data")));
    }

    #[test]
    fn a_mistake_is_named_and_the_key_is_not_repeated() {
        for (file, words) in [
            ("storage_price = 1", "`storage_price`: there is no such setting"),
            ("[miner]\ndir = 'a'", "`miner`: write a string or a number, not a table"),
            ("token-price = -1", "`token-price`: write an amount"),
            ("metrics = 9616", "`metrics`: invalid socket address"),
            ("max-scan = 'much'", "`max-scan`: "),
            ("dir = ''", "`dir`: it is empty"),
            ("version = 2\nbrand-new = 1", "version 2, not 1"),
            ("dir = 'a'\nkey = //Secret", "line 2 is not TOML"),
        ] {
            let error = read(file, Service::default()).err().unwrap();
            assert!(error.contains(words) && !error.contains("Secret"), "{error}");
        }
    }
}
