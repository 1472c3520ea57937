//! What an upload would cost, and what its owner should know before paying.

use super::upload::{check_length, keep};
use super::{Api, Segment, Shared, read_text, store_id, warnings};
use crate::blocking;
use crate::error::{ApiError, Code, json_response};
use crate::json::merged;
use crate::params::Params;
use axum::extract::{Request, State};
use axum::{http::Uri, response::Response};
use pir_dsn_sdk::{Client, Error, PutOptions, Source, StoreInfo, ThinShelf};
use serde_json::{Value, json};
use std::fs::File;
use std::path::Path;

const MAX_LIST_LEN: usize = 1 << 20;

pub async fn one(State(api): Shared, store: Segment, uri: Uri) -> Result<Response, ApiError> {
    let id = store_id(store)?;
    let (length, options) = Params::read(&uri, |it| Ok((it.required("length")?, options(it)?)))?;
    let store = api.backend.store(id).await?;
    let price = price(&store, length, &options)?;
    let warnings = predict_warnings(&api, &store, vec![length], options).await?;
    Ok(json_response(merged(price, json!({ "warnings": warnings }))))
}

pub async fn several(
    State(api): Shared,
    store: Segment,
    request: Request,
) -> Result<Response, ApiError> {
    let id = store_id(store)?;
    let options = Params::read(request.uri(), options)?;
    let list = read_text(request.into_body(), "lengths", MAX_LIST_LEN).await?;
    let lengths: Result<Vec<u64>, _> = list.split_whitespace().map(str::parse).collect();
    let lengths =
        lengths.map_err(|_| Code::BadRequest.with("each line must be a length in bytes"))?;

    let store = api.backend.store(id).await?;
    let prices = lengths.iter().map(|&length| price(&store, length, &options));
    let prices: Vec<Value> = prices.collect::<Result<_, _>>()?;
    let warnings = predict_warnings(&api, &store, lengths, options).await?;
    Ok(json_response(json!({ "files": prices, "warnings": warnings })))
}

fn options(params: &mut Params) -> Result<PutOptions, ApiError> {
    let mut options = PutOptions::default();
    options.keep = keep(params)?;
    options.public = params.flag("public")?;
    Ok(options)
}

fn price(store: &StoreInfo, length: u64, options: &PutOptions) -> Result<Value, ApiError> {
    check_length(length, store)?;
    let (price, deposit) = store.quote(length, options.keep)?;
    Ok(json!({ "price": price.0.to_string(), "deposit": deposit.0.to_string() }))
}

async fn predict_warnings(
    api: &Api,
    store: &StoreInfo,
    lengths: Vec<u64>,
    mut options: PutOptions,
) -> Result<Vec<Value>, ApiError> {
    let (Ok(key), Some(_)) = (api.backend.key(), store.shelving) else {
        return Ok(warnings::of_upload(&api.backend, &[]));
    };
    let folder = api.backend.scratch_folder()?;
    let path = folder.path().to_owned();
    let sources: Vec<Source> = blocking(move || placeholders(&path, &lengths)).await?;
    options.stores = vec![store.id];
    let find = async |client: Client| match client.prepare(key, &sources, &options).await {
        Ok(upload) => upload.thin_shelves().await,
        // The upload will be refused before anything is paid.
        Err(Error::TooLarge { .. } | Error::StoreNotOpen(_)) => Ok(Vec::new()),
        Err(error) => Err(error),
    };
    let thin: Vec<(Source, ThinShelf)> = api.backend.with_lasting(find).await?;
    Ok(warnings::of_upload(&api.backend, &thin))
}

/// Sparse files of these lengths. A file's shelf follows from its size, so they stand in for bytes
/// that have not been sent yet.
fn placeholders(folder: &Path, lengths: &[u64]) -> Result<Vec<Source>, ApiError> {
    let create = |length: &u64| {
        let path = folder.join(length.to_string());
        File::create(&path)?.set_len(*length)?;
        Ok(Source::Path(path))
    };
    lengths.iter().map(create).collect()
}
