//! `get`.

use crate::bar::Bar;
use crate::context::{Context, Reference};
use crate::exit::Stop;
use crate::output::{counted, printable};
use bytesize::ByteSize;
use pir_dsn_sdk::{
    Amount, Destination, Error, Fetched, GetOptions, Link, Mode, Report, Stage, Update,
};
use pir_dsn_web::json;
use serde_json::json;
use std::ffi::OsString;
use std::num::NonZero;
use std::path::{Path, PathBuf};

/// A fetch is worth a hint if it takes so many bytes, and so many times the file's size.
const COSTLY: (u64, u64) = (4 << 20, 16);

#[derive(clap::Args)]
pub struct GetArgs {
    /// A link, or the name of one of your files
    #[arg(value_name = "LINK|NAME")]
    file: OsString,

    /// The file or folder to write to; - is standard output [default: the file's own name]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,

    /// Replace files that are already there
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

    /// Pay no more than this for a new stock of retrieval tokens [default: 10PIR]
    #[arg(long, value_name = "AMOUNT")]
    max_price: Option<Amount>,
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
    options.max_price = args.max_price.unwrap_or(options.max_price);
    options.payer = context.open_key()?;
    if args.fallback {
        eprintln!(
            "warning: with --fallback, a miner that spoils one file and watches for a second try \
             learns what was wanted"
        );
    }

    let fetched = match fetch(context, &file, &mut options).await {
        // A password is asked for only now that the key is needed.
        Err(Error::NoPayer | Error::UnknownName(_))
            if options.payer.is_none() && context.key_file()?.is_some() =>
        {
            options.payer = Some(context.key()?);
            fetch(context, &file, &mut options).await
        }
        fetched => fetched,
    }?;
    warn(&fetched);

    let report = fetched.report();
    let path = match &destination {
        Some(destination) => Some(fetched.save(destination, args.force)?),
        None => fetched.write_to(std::io::stdout().lock()).map(|()| None)?,
    };
    if !context.output.json {
        eprintln!("{}", summary(report));
    }
    let print = |path: PathBuf| {
        let json = json::merged(json::report(report), json!({ "path": path.to_string_lossy() }));
        context.output.result(json, printable(path.as_os_str()))
    };
    Ok(path.map_or(Ok(()), print)?)
}

async fn fetch(
    context: &Context,
    file: &Reference,
    options: &mut GetOptions,
) -> Result<Fetched, Error> {
    let mut client = context.connect().await?;
    let link: Link = match file {
        Reference::Link(link) => link.clone(),
        Reference::Name(name) => match client.find(name, None).await {
            Err(Error::UnknownName(_)) if options.payer.is_some() => {
                let link = client.find(name, options.payer.as_ref()).await?;
                eprintln!(
                    "note: this home did not know the name, so a node was asked for this account's \
                     files; next time it need not be"
                );
                // The connection that has named the account does not go on to read a catalogue.
                drop(client);
                client = context.connect().await?;
                link
            }
            found => found?,
        },
    };
    let (bar, hides_among_all) = (Bar::new("Connecting"), options.hide_among.is_none());
    options.progress = bar.follow(move |update| hint(update).filter(|_| hides_among_all));
    client.get(&link, options).await
}

fn hint(Update { stage, total, .. }: Update) -> Option<String> {
    let Stage::Planned { size } = stage else { return None };
    (total >= COSTLY.0 && total / COSTLY.1 >= size).then(|| {
        format!(
            "note: hiding this {} file among all of the store's takes a download of {}; \
             --hide-among K hides it among K or more of like size, for less",
            ByteSize(size),
            ByteSize(total)
        )
    })
}

/// `None` is standard output.
fn destination(output: Option<&Path>, file: &Reference) -> Option<Destination> {
    let folder = match output {
        Some(path) if path == "-" => return None,
        Some(path) if !path.is_dir() => return Some(Destination::File(path.into())),
        folder => folder.unwrap_or(Path::new(".")),
    };
    Some(match file {
        Reference::Name(name) if Path::new(name).file_name() == Some(name) => {
            Destination::File(folder.join(name))
        }
        _ => Destination::Folder(folder.into()),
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
    let mut text = format!(
        "Fetched {} from store {}, hidden among {}, for {} sent, {} received and {}",
        ByteSize(report.size),
        report.store,
        counted(report.hidden_among, "file"),
        ByteSize(report.sent_bytes),
        ByteSize(report.received_bytes),
        if report.cost == Amount(0) { "no charge".into() } else { report.cost.to_string() },
    );
    if report.resumed_bytes > 0 {
        text += &format!(" ({} had come before)", ByteSize(report.resumed_bytes));
    }
    if report.bought > Amount(0) {
        text += &format!(" (from new tokens worth {})", report.bought);
    }
    text + "."
}
