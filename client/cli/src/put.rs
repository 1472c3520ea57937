//! `put` and `rm`.

use crate::context::{Context, Reference};
use crate::{exit::Stop, output::printable};
use bytesize::ByteSize;
use pir_dsn_sdk::{PutOptions, Source, StoreId, Stored};
use serde_json::json;
use std::{ffi::OsString, io, path::PathBuf, time::Duration};

#[derive(clap::Args)]
pub struct PutArgs {
    /// The files; - is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// A store to put them in; repeat it for several [default: the first that takes them]
    #[arg(long = "store", value_name = "ID")]
    stores: Vec<StoreId>,

    /// Do not encrypt: anyone can read the files
    #[arg(long)]
    public: bool,

    /// For how long to keep them
    #[arg(long, value_name = "TIME", default_value = "30d", value_parser = humantime::parse_duration)]
    keep: Duration,
}

pub async fn put(context: &Context, args: PutArgs) -> anyhow::Result<()> {
    let source =
        |path: PathBuf| if path.as_os_str() == "-" { Source::Stdin } else { Source::Path(path) };
    let sources: Vec<Source> = args.paths.into_iter().map(source).collect();
    if sources.iter().filter(|source| **source == Source::Stdin).count() > 1 {
        return Err(Stop::Usage("standard input can be stored only once".into()).into());
    }
    for source in &sources {
        source.check()?;
    }
    let mut options = PutOptions::default();
    (options.stores, options.public, options.keep) = (args.stores, args.public, args.keep);

    let (key, mut printed) = (context.key()?, Ok(()));
    let print = |file: Stored| {
        if printed.is_ok() {
            printed = announce(context, &file);
        }
    };
    context.connect().await?.put(&key, &sources, &options, print).await?;
    Ok(printed?)
}

fn announce(
    context: &Context,
    Stored { source, link, size, indexes, .. }: &Stored,
) -> io::Result<()> {
    if !context.output.json {
        let places = indexes.iter().map(|(store, index)| format!("index {index} of store {store}"));
        let (name, places) = (printable(source.path().as_os_str()), Vec::from_iter(places));
        eprintln!("Stored {name} ({}) at {}.", ByteSize(*size), places.join(" and "));
    }
    let stores = indexes.iter().map(|(store, index)| json!({ "store": store.0, "index": index.0 }));
    let json = json!({
        "path": source.path().to_string_lossy(),
        "link": link.to_string(),
        "fid": link.fid.to_string(),
        "size": size,
        "stores": Vec::from_iter(stores),
    });
    context.output.result(json, link)
}

pub async fn remove(context: &Context, files: &[OsString]) -> anyhow::Result<()> {
    let files: Vec<Reference> =
        files.iter().map(|file| Reference::parse(file)).collect::<Result<_, _>>()?;
    let (key, client) = (context.key()?, context.connect().await?);
    let mut links = Vec::new();
    for file in files {
        links.push(file.resolve(&client).await?);
    }
    client.remove(&key, &links).await?;
    for fid in links.iter().map(|link| link.fid.to_string()) {
        context.output.result(json!({ "fid": fid }), format_args!("Removed {fid}."))?;
    }
    Ok(())
}
