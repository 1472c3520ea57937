//! `put` and `send`.

use crate::bar::Bar;
use crate::context::Context;
use crate::exit::Stop;
use crate::output::{counted, format_term, printable};
use crate::shelves;
use bytesize::ByteSize;
use pir_dsn_sdk::{Amount, PutOptions, Source, StoreId, Stored, Upload};
use pir_dsn_web::json;
use serde_json::json;
use std::{ffi::OsString, io, path::PathBuf, time::Duration};

#[derive(clap::Args)]
pub struct PutArgs {
    /// Files and folders; - is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// A store to put them in; repeat it for several [default: the cheapest that takes them]
    #[arg(long = "store", value_name = "ID")]
    stores: Vec<StoreId>,

    /// Store a single PATH under this name [default: its own]
    #[arg(long)]
    name: Option<OsString>,

    /// Do not encrypt: anyone can read the files
    #[arg(long)]
    public: bool,

    /// For how long to keep them
    #[arg(long, value_name = "TIME", default_value = "30d", value_parser = humantime::parse_duration)]
    keep: Duration,

    #[command(flatten)]
    price: PriceArgs,
}

#[derive(clap::Args)]
pub struct PriceArgs {
    /// Pay no more than this for all files, as 0.5 or 2PIR, or in the smallest unit
    #[arg(long, value_name = "AMOUNT")]
    pub max_price: Option<Amount>,

    /// Show the price, and pay nothing
    #[arg(long)]
    pub dry_run: bool,
}

#[derive(clap::Args)]
pub struct SendArgs {
    /// The file, exactly as it was hashed for the request; - is standard input
    path: PathBuf,

    /// The store that the request was made to
    #[arg(long, value_name = "ID")]
    store: StoreId,
}

pub async fn put(context: &Context, args: PutArgs) -> anyhow::Result<()> {
    let sources = sources(args.paths, args.name)?;
    let key = context.key()?;
    context.warn_of_public_key(&key);
    let client = context.connect().await?;
    let bar = Bar::new("Preparing");
    let mut options = PutOptions::default();
    options.stores = args.stores;
    options.public = args.public;
    options.keep = args.keep;
    options.max_price = args.price.max_price;
    options.progress = bar.follow();

    let mut upload = client.prepare(&key, &sources, &options).await?;
    let stores = Vec::from_iter(upload.stores().iter().map(|store| format!("store {store}")));
    let why =
        if options.stores.is_empty() { " (picked for you; --store names another)" } else { "" };
    let (files, keep) = (counted(sources.len(), "file"), format_term(args.keep));
    let what = format!("{files} in {}{why} for {keep}", stores.join(" and "));
    upload.check().await?;
    for warning in shelves::thin_warnings(&upload.thin_shelves().await?) {
        bar.suspend(|| eprintln!("{warning}"));
    }
    if args.price.dry_run {
        return show_price(context, &upload, &what, bar).await;
    }
    bar.suspend(|| eprintln!("Keeping {what} costs at most {}.", upload.price()));

    let warn = bar.warner();
    upload.on_lost_deposit(move |loss| warn(&loss.to_string()));
    let mut printed = Ok(());
    let print = |file: Stored| {
        if printed.is_ok() {
            printed = bar.suspend(|| print_stored(context, &file));
        }
    };
    let mut reminder = Reminder(Some(bar.warner()));
    let done = upload.run(print).await;
    reminder.0 = None;
    done?;
    Ok(printed?)
}

/// Speaks up if it is dropped with its warner, as it is when a signal stops the command.
struct Reminder<Warn: Fn(&str)>(Option<Warn>);

impl<Warn: Fn(&str)> Drop for Reminder<Warn> {
    fn drop(&mut self) {
        if let Some(warn) = &self.0 {
            warn(
                "run this again to go on; after two minutes an open request may run out, and its \
                 deposit is then lost",
            );
        }
    }
}

pub async fn send(context: &Context, args: SendArgs) -> anyhow::Result<()> {
    let source = sources(vec![args.path], None)?.remove(0);
    let (client, bar) = (context.connect().await?, Bar::new("Looking for the request"));
    let stored = client.send(&source, args.store, &bar.follow()).await?;
    Ok(bar.suspend(|| print_stored(context, &stored))?)
}

fn sources(paths: Vec<PathBuf>, name: Option<OsString>) -> anyhow::Result<Vec<Source>> {
    if paths.iter().filter(|path| *path == "-").count() > 1 {
        return Err(Stop::Usage("standard input can be stored only once".into()).into());
    }
    if name.is_some() && paths.len() > 1 {
        return Err(Stop::Usage("--name goes with a single path".into()).into());
    }
    let source = |path: PathBuf| match name.clone() {
        Some(name) => Source::Named { path, name },
        None if path == *"-" => Source::Stdin,
        None => Source::Path(path),
    };
    paths.into_iter().map(source).map(|it| Ok(it.check().map(|()| it)?)).collect()
}

async fn show_price(
    context: &Context,
    upload: &Upload,
    what: &str,
    bar: Bar,
) -> anyhow::Result<()> {
    let files = upload.quote().await?;
    drop(bar);
    let rows = files.iter().map(|file| {
        let json = json!({
            "path": file.source.path().to_string_lossy(),
            "size": file.size,
            "stores": Vec::from_iter(file.stores.iter().map(|store| json!({ "store": store.0 }))),
            "price": file.price.0.to_string(),
            "deposit": file.deposit.0.to_string(),
        });
        let (path, size) = (printable(file.source.path().as_os_str()), ByteSize(file.size));
        (json, [path, size.to_string(), file.price.to_string(), file.deposit.to_string()])
    });
    context.output.table(["PATH", "SIZE", "PRICE", "DEPOSIT"], rows)?;
    let total: Amount = files.iter().map(|file| file.price).sum();
    eprintln!("Keeping {what} would cost at most {total}. Nothing was paid.");
    Ok(())
}

fn print_stored(context: &Context, file: &Stored) -> io::Result<()> {
    let Stored { source, link, size, indexes, .. } = file;
    if !context.output.json {
        let places = indexes.iter().map(|(store, index)| format!("index {index} of store {store}"));
        let (name, places) = (printable(source.path().as_os_str()), Vec::from_iter(places));
        eprintln!("Stored {name} ({}) at {}.", ByteSize(*size), places.join(" and "));
    }
    let path = json!({ "path": source.path().to_string_lossy() });
    context.output.result(json::merged(json::stored(file), path), link)
}
