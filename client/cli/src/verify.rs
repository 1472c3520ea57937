//! `verify`.

use crate::context::Context;
use bytesize::ByteSize;
use pir_dsn_sdk::StoreId;
use serde_json::json;

#[derive(clap::Args)]
pub struct VerifyArgs {
    /// The store to check
    #[arg(long, value_name = "ID")]
    store: StoreId,
}

pub async fn verify(context: &Context, VerifyArgs { store }: VerifyArgs) -> anyhow::Result<()> {
    let catalogue = context.connect().await?.verify(store).await?;
    let (version, accumulator) = (catalogue.summary().version, &catalogue.summary().accumulator);
    let (files, bytes) = (accumulator.files(), accumulator.bytes());
    Ok(context.output.result(
        json!({ "store": store.0, "version": version.0, "files": files, "bytes": bytes }),
        format_args!(
            "The catalogue of store {store} matches its accumulator at version {version} \
             (files: {files}, {}).",
            ByteSize(bytes)
        ),
    )?)
}
