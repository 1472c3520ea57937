//! `ls`.

use crate::context::Context;
use crate::output::printable;
use bytesize::ByteSize;
use pir_dsn_sdk::{Entry, Index, StoreId};
use serde_json::json;
use std::io::{BufWriter, Write};
use std::time::Duration;

pub async fn files(context: &Context) -> anyhow::Result<()> {
    let owner = context.key()?;
    let rows = context.connect().await?.files(&owner).await?.into_iter().map(|file| {
        let json = json!({
            "name": file.name.as_ref().map(|name| name.to_string_lossy()),
            "link": file.link.to_string(),
            "size": file.size,
            "expires": file.expires,
        });
        let name = file.name.map_or("-".into(), |name| printable(&name));
        (
            json,
            [
                name,
                ByteSize(file.size).to_string(),
                format_remaining(file.remaining),
                file.link.to_string(),
            ],
        )
    });
    Ok(context.output.table(["NAME", "SIZE", "TERM LEFT", "LINK"], rows)?)
}

pub async fn catalogue(context: &Context, store: StoreId) -> anyhow::Result<()> {
    let catalogue = context.connect().await?.catalogue(store).await?;
    // Not a table, which would hold all rows until it knew their widths.
    let width = catalogue.summary().accumulator.capacity().to_string().len().max("INDEX".len());
    let mut out = BufWriter::new(std::io::stdout().lock());
    if !context.output.json {
        writeln!(out, "{:width$}  {:64}  SIZE", "INDEX", "FID")?;
    }
    for file in catalogue.files() {
        let (Index(index), Entry { fid, size }) = file?;
        if context.output.json {
            writeln!(out, "{}", json!({ "index": index, "fid": fid.to_string(), "size": size }))?;
        } else {
            writeln!(out, "{index:<width$}  {fid}  {}", ByteSize(size))?;
        }
    }
    Ok(out.flush()?)
}

/// In the largest unit that fits, to the nearest whole one.
fn format_remaining(time: Duration) -> String {
    let seconds = time.as_secs();
    let units = [(86_400, "d"), (3600, "h"), (60, "m")];
    let (unit, name) = units.into_iter().find(|(unit, _)| seconds >= *unit).unwrap_or((1, "s"));
    format!("{}{name}", (seconds + unit / 2) / unit)
}
