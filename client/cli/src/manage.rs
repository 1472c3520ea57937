//! `rm` and `renew`.

use crate::bar::Bar;
use crate::context::Context;
use crate::output::{format_term, printable};
use crate::put::PriceArgs;
use crate::reference::{Arguments, Purpose, Reference};
use pir_dsn_sdk::{Client, Key, Link, RenewOptions};
use serde_json::json;
use std::{ffi::OsString, time::Duration};

#[derive(clap::Args)]
pub struct Files {
    /// Links, or names of your files; - reads links from standard input, one a line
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
    price: PriceArgs,
}

pub async fn remove(context: &Context, files: Files) -> anyhow::Result<()> {
    let Selection { key, client, links, names } = files.resolve(context, Purpose::Remove).await?;
    let bar = Bar::new("Removing");
    client.remove(&key, &links).await?;
    drop(bar);
    for (name, link) in names.iter().zip(&links) {
        let json = json!({ "fid": link.fid.to_string() });
        context.output.result(json, format_args!("Removed {name}."))?;
    }
    Ok(())
}

pub async fn renew(context: &Context, args: RenewArgs) -> anyhow::Result<()> {
    let Selection { key, client, links, names } =
        args.files.resolve(context, Purpose::Renew).await?;
    let mut options = RenewOptions::new(args.keep);
    options.max_price = args.price.max_price;
    options.dry_run = args.price.dry_run;
    let bar = Bar::new("Renewing");
    let renewed = client.renew(&key, &links, &options).await?;
    drop(bar);

    let keep = format_term(args.keep);
    for (name, file) in names.iter().zip(renewed) {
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

/// The files that a command is about, and what it takes to change them.
struct Selection {
    key: Key,
    client: Client,
    links: Vec<Link>,
    /// What to call each file. A link is not repeated, since it holds the file's key.
    names: Vec<String>,
}

impl Files {
    async fn resolve(&self, context: &Context, purpose: Purpose) -> anyhow::Result<Selection> {
        let arguments = Arguments::parse(&self.files)?;
        let key = context.key()?;
        let (files, client) = arguments.read(context, Some(&key), purpose).await?;
        let client = context.reuse_or_connect(client).await?;
        let mut links = Vec::new();
        let mut names = Vec::new();
        for file in files {
            match file {
                Reference::Link(link) => {
                    names.push(link.fid.to_string());
                    links.push(link);
                }
                Reference::Name(name) => {
                    names.push(printable(&name));
                    links.push(client.find(&name, Some(&key)).await?);
                }
            }
        }
        Ok(Selection { key, client, links, names })
    }
}
