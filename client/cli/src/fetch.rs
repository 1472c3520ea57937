//! `get`.

use crate::bar::Bar;
use crate::context::Context;
use crate::exit::Stop;
use crate::fetch_notes;
use crate::output::printable;
use crate::reference::{Arguments, Purpose, Reference};
use pir_dsn_sdk::{Amount, Client, Destination, Error, Fetched, GetOptions, Link, Mode};
use pir_dsn_web::json;
use serde_json::json;
use std::ffi::OsString;
use std::num::NonZero;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct GetArgs {
    /// A link, or the name of one of your files; - reads a link from standard input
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

    /// Hide among at least K files of like size, or among all of the store's [default: among those
    /// of the file's shelf]
    #[arg(long, value_name = "K|all", value_parser = pir_dsn_web::parse_hide_among)]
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
    let arguments = Arguments::parse(std::slice::from_ref(&args.file))?;
    // Without the key, so that no node is asked about the account.
    let (files, client) = arguments.read(context, None, Purpose::Fetch).await?;
    let [file] = <[Reference; 1]>::try_from(files).map_err(|files| {
        Stop::Usage(format!("standard input has {} links, and `get` takes one", files.len()))
    })?;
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
    options.payer = context.unlocked_key()?;
    if args.fallback {
        eprintln!(
            "warning: with --fallback, a miner that spoils one file and watches for a second try \
             learns what was wanted"
        );
    }

    let fetched = match fetch(context, client, &file, &mut options).await {
        // A password is asked for only now that the key is needed.
        Err(Error::NoPayer | Error::UnknownName(_))
            if options.payer.is_none() && context.key_file()?.is_some() =>
        {
            options.payer = Some(context.key()?);
            fetch(context, None, &file, &mut options).await
        }
        fetched => fetched,
    }?;
    fetch_notes::warn(&fetched, &options);

    let report = fetched.report();
    let path = match &destination {
        Some(destination) => Some(fetched.save(destination, args.force)?),
        None => fetched.write_to(std::io::stdout().lock()).map(|()| None)?,
    };
    if !context.output.json {
        eprintln!("{}", fetch_notes::summary(report));
    }
    let print = |path: PathBuf| {
        let json = json::merged(json::report(report), json!({ "path": path.to_string_lossy() }));
        context.output.result(json, printable(path.as_os_str()))
    };
    Ok(path.map_or(Ok(()), print)?)
}

async fn fetch(
    context: &Context,
    client: Option<Client>,
    file: &Reference,
    options: &mut GetOptions,
) -> Result<Fetched, Error> {
    let mut client = context.reuse_or_connect(client).await?;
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
    let bar = Bar::new("Connecting");
    options.progress = bar.follow();
    client.get(&link, options).await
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
