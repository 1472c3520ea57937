//! `rm` and `renew`.

use crate::bar::Bar;
use crate::context::{Context, Reference};
use crate::output::{printable, spelled};
use crate::put::Paying;
use pir_dsn_sdk::{Client, Key, Link, RenewOptions};
use serde_json::json;
use std::{ffi::OsString, time::Duration};

#[derive(clap::Args)]
pub struct Files {
    /// Links, or names of your files
    #[arg(required = true, value_name = "LINK|NAME")]
    files: Vec<OsString>,
}

#[derive(clap::Args)]
pub struct RenewArgs {
    #[command(flatten)]
    files: Files,

    /// For how long from now to keep them
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    keep: Duration,

    #[command(flatten)]
    paying: Paying,
}

pub async fn remove(context: &Context, files: Files) -> anyhow::Result<()> {
    let (key, client, links) = files.resolve(context).await?;
    let bar = Bar::new("Removing");
    client.remove(&key, &links).await?;
    drop(bar);
    for (name, link) in files.names(&links).zip(&links) {
        let json = json!({ "fid": link.fid.to_string() });
        context.output.result(json, format_args!("Removed {name}."))?;
    }
    Ok(())
}

pub async fn renew(context: &Context, args: RenewArgs) -> anyhow::Result<()> {
    let (key, client, links) = args.files.resolve(context).await?;
    let mut options = RenewOptions::new(args.keep);
    (options.max_price, options.dry_run) = (args.paying.max_price, args.paying.dry_run);
    let bar = Bar::new("Renewing");
    let renewed = client.renew(&key, &links, &options).await?;
    drop(bar);

    let keep = spelled(args.keep);
    for (name, file) in args.files.names(&links).zip(renewed) {
        let (fid, price) = (file.fid.to_string(), file.price);
        let text = match (file.extended, options.dry_run) {
            (false, _) => format!("{name} is already paid for {keep}."),
            (true, true) => format!("Keeping {name} for {keep} would cost at most {price}."),
            (true, false) => format!("Keeping {name} for {keep}, at no more than {price}."),
        };
        let json = json!({ "fid": fid, "expires": file.expires, "price": price.0.to_string() });
        context.output.result(json, text)?;
    }
    Ok(())
}

impl Files {
    async fn resolve(&self, context: &Context) -> anyhow::Result<(Key, Client, Vec<Link>)> {
        let files: Vec<Reference> =
            self.files.iter().map(|file| Reference::parse(file)).collect::<Result<_, _>>()?;
        let (key, client) = (context.key()?, context.connect().await?);
        let mut links = Vec::new();
        for file in files {
            links.push(match file {
                Reference::Link(link) => link,
                Reference::Name(name) => client.find(&name, Some(&key)).await?,
            });
        }
        Ok((key, client, links))
    }

    /// What to call each file. A link is not repeated, since it holds the file's key.
    fn names(&self, links: &[Link]) -> impl Iterator<Item = String> {
        self.files.iter().zip(links).map(|(given, link)| match Reference::parse(given) {
            Ok(Reference::Name(name)) => printable(&name),
            _ => link.fid.to_string(),
        })
    }
}
