//! `ls` and `stores`.

use crate::{context::Context, output::printable};
use bytesize::ByteSize;
use pir_dsn_sdk::StoreId;
use serde_json::json;
use std::time::Duration;

pub async fn files(context: &Context) -> anyhow::Result<()> {
    let owner = context.key()?.account();
    let rows = context.connect().await?.files(owner).await?.into_iter().map(|file| {
        let json = json!({
            "name": file.name.as_ref().map(|name| name.to_string_lossy()),
            "link": file.link.to_string(),
            "size": file.size,
            "expires": file.expires,
        });
        let name = file.name.map_or("-".into(), |name| printable(&name));
        (
            json,
            [name, ByteSize(file.size).to_string(), roughly(file.remaining), file.link.to_string()],
        )
    });
    Ok(context.output.table(["NAME", "SIZE", "TERM LEFT", "LINK"], rows)?)
}

pub async fn catalogue(context: &Context, store: StoreId) -> anyhow::Result<()> {
    let catalogue = context.connect().await?.catalogue(store).await?;
    let rows = catalogue.files().map(|(index, entry)| {
        let json = json!({ "index": index.0, "fid": entry.fid.to_string(), "size": entry.size });
        (json, [index.to_string(), entry.fid.to_string(), ByteSize(entry.size).to_string()])
    });
    Ok(context.output.table(["INDEX", "FID", "SIZE"], rows)?)
}

pub async fn stores(context: &Context) -> anyhow::Result<()> {
    let rows = context.connect().await?.stores().await?.into_iter().map(|store| {
        let miners = store.members.iter().map(
            |member| json!({ "account": member.account.to_string(), "address": member.address }),
        );
        let json = json!({
            "store": store.id.0,
            "open": store.open,
            "files": store.files,
            "bytes": store.bytes,
            "version": store.version.0,
            "max_file_size": store.max_file_size,
            "miners": Vec::from_iter(miners),
        });
        let accounts =
            Vec::from_iter(store.members.iter().map(|member| member.account.to_string()));
        let cells = [
            format!("{}{}", store.id, if store.open { "" } else { " (forming)" }),
            store.files.to_string(),
            ByteSize(store.bytes).to_string(),
            store.version.to_string(),
            ByteSize(store.max_file_size).to_string(),
            accounts.join(" "),
        ];
        (json, cells)
    });
    Ok(context
        .output
        .table(["STORE", "FILES", "BYTES", "VERSION", "FILE LIMIT", "MINERS"], rows)?)
}

/// In the largest unit that fits, to the nearest whole one.
fn roughly(time: Duration) -> String {
    let seconds = time.as_secs();
    let units = [(86_400, "d"), (3600, "h"), (60, "m")];
    let (unit, name) = units.into_iter().find(|(unit, _)| seconds >= *unit).unwrap_or((1, "s"));
    format!("{}{name}", (seconds + unit / 2) / unit)
}
