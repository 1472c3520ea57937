//! `get`.

use crate::context::{Context, Reference};
use crate::{exit::Stop, output::printable};
use bytesize::ByteSize;
use pir_dsn_sdk::{Destination, Fetched, GetOptions, Mode, Reason, Report};
use serde_json::{Value, json};
use std::ffi::OsString;
use std::num::NonZero;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct GetArgs {
    /// A link, or the name of a file that was put from this home
    #[arg(value_name = "LINK|NAME")]
    file: OsString,

    /// The file or folder to write to; - is standard output [default: the file's own name]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,

    /// Replace a file that is already there
    #[arg(long)]
    force: bool,

    /// Ask one miner, or all members of a subnet
    #[arg(long, value_enum, default_value_t = ModeArg::Auto)]
    mode: ModeArg,

    /// Hide among at least K files of like size instead of all, for a cheaper fetch
    #[arg(long, value_name = "K")]
    hide_among: Option<NonZero<usize>>,

    /// Stay private even if T members of a subnet collude [default: as many as may be faulty]
    #[arg(long, value_name = "T")]
    collusion: Option<NonZero<usize>>,

    /// Ask elsewhere after a wrong answer, although a second try can give the file away
    #[arg(long)]
    fallback: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ModeArg {
    Auto,
    Single,
    Multi,
}

pub async fn get(context: &Context, args: GetArgs) -> anyhow::Result<()> {
    let file = Reference::parse(&args.file)?;
    let destination = destination(args.output.as_deref(), &file);
    match &destination {
        Some(destination) => destination.check(args.force)?,
        None if context.output.json => {
            return Err(Stop::Usage("--json and -o - would share standard output".into()).into());
        }
        None => {}
    }
    let mut options = GetOptions::default();
    options.mode = match args.mode {
        ModeArg::Auto => None,
        ModeArg::Single => Some(Mode::Single),
        ModeArg::Multi => Some(Mode::Multi),
    };
    options.hide_among = args.hide_among;
    options.collusion = args.collusion.map(NonZero::get);
    options.fallback = args.fallback;
    if args.fallback {
        eprintln!(
            "warning: with --fallback, a miner that spoils one file and watches for a second try \
             learns what was wanted"
        );
    }

    let client = context.connect().await?;
    let link = file.resolve(&client).await?;
    let fetched = client.get(&link, &options).await?;
    warn(&fetched);

    let report = fetched.report();
    let Some(destination) = destination else {
        return Ok(fetched.write_to(std::io::stdout().lock())?);
    };
    let path = fetched.save(&destination, args.force)?;
    if !context.output.json {
        eprintln!("{}", summary(report));
    }
    Ok(context.output.result(to_json(report, &path), printable(path.as_os_str()))?)
}

/// `None` is standard output.
fn destination(output: Option<&Path>, file: &Reference) -> Option<Destination> {
    let folder = match output {
        Some(path) if path == "-" => return None,
        Some(path) if !path.is_dir() => return Some(Destination::File(path.into())),
        folder => folder.unwrap_or(Path::new(".")),
    };
    Some(match file {
        Reference::Name(name) => Destination::File(folder.join(name)),
        Reference::Link(_) => Destination::Folder(folder.into()),
    })
}

fn warn(fetched: &Fetched) {
    for fault in &fetched.report().faulty {
        eprintln!("warning: {fault}");
    }
    if fetched.report().unattributed_fault {
        eprintln!("warning: a member gave a wrong answer; at this --collusion it cannot be named");
    }
    if fetched.lacks_key() {
        eprintln!("warning: the file looks encrypted, but the link has no #KEY; was it cut short?");
    }
}

fn summary(report: &Report) -> String {
    format!(
        "Fetched {} from store {}, hidden among {} file{}, for {} sent and {} received.",
        ByteSize(report.size),
        report.store,
        report.hidden_among,
        if report.hidden_among == 1 { "" } else { "s" },
        ByteSize(report.sent_bytes),
        ByteSize(report.received_bytes),
    )
}

fn to_json(report: &Report, path: &Path) -> Value {
    let faulty = report.faulty.iter().map(|fault| {
        let reason = if fault.reason == Reason::Wrong { "wrong" } else { "silent" };
        json!({ "miner": fault.miner.to_string(), "reason": reason })
    });
    json!({
        "path": path.to_string_lossy(),
        "fid": report.fid.to_string(),
        "size": report.size,
        "store": report.store.0,
        "version": report.version.0,
        "mode": if report.mode == Mode::Single { "single" } else { "multi" },
        "cover": report.cover,
        "hidden_among": report.hidden_among,
        "sent_bytes": report.sent_bytes,
        "received_bytes": report.received_bytes,
        "faulty": Vec::from_iter(faulty),
    })
}
