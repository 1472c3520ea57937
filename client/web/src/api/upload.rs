//! Storing a file.

use super::{BODY_TIMEOUT, Shared, warnings};
use crate::error::{ApiError, Code};
use crate::params::Params;
use axum::body::{Body, HttpBody};
use axum::extract::{Request, State};
use axum::response::Response;
use bytesize::ByteSize;
use futures::StreamExt;
use pir_dsn_sdk::{Client, Error, LostDeposit, PutOptions, Source, StoreId, StoreInfo};
use serde_json::{Value, json};
use std::{fs::File, os::fd::AsRawFd, sync::mpsc, time::Duration};
use tokio::{io::AsyncWriteExt, time::timeout};

pub async fn store(State(api): Shared, request: Request) -> Result<Response, ApiError> {
    let (key, job) = (api.backend.key()?.clone(), api.jobs.admit(request.headers())?);
    let (name, mut options) =
        Params::read(request.uri(), |it| Ok((it.required("name")?, options(it)?)))?;
    let content = api.backend.scratch()?;
    let source = Source::Named { path: format!("/dev/fd/{}", content.as_raw_fd()).into(), name };
    source.check()?;
    let store = with_highest_limit(api.backend.stores().await?, &options.stores)?;
    receive(request.into_body(), &content, &store).await?;

    job.run(async move |progress| {
        // The source's path leads to this file only while it is open.
        let _content = content;
        options.progress = progress;
        let put = async |client: Client| {
            let mut upload = client.prepare(&key, &[source], &options).await?;
            let mut warnings = warnings::of_upload(&api.backend, &upload.thin_shelves().await?);
            let (lost, losses) = mpsc::channel();
            upload.on_lost_deposit(move |loss| drop(lost.send(loss)));
            let mut stored = Value::Null;
            upload.run(|file| stored = crate::json::stored(&file)).await?;
            warnings.extend(losses.try_iter().map(lost_deposit));
            Ok(crate::json::merged(stored, json!({ "warnings": warnings })))
        };
        api.backend.with_lasting(put).await
    })
    .await
}

/// The path is one that only this server knows.
fn lost_deposit(loss: LostDeposit) -> Value {
    let message = loss.to_string().replace(&format!("{:?}", loss.path), "the file");
    json!({ "code": "deposit_lost", "message": message, "store": loss.store.0 })
}

fn options(params: &mut Params) -> Result<PutOptions, ApiError> {
    let mut options = PutOptions::default();
    options.stores = params.all("store")?;
    options.public = params.flag("public")?;
    options.keep = keep(params)?;
    options.max_price = params.optional("max_price")?;
    Ok(options)
}

pub fn keep(params: &mut Params) -> Result<Duration, ApiError> {
    Ok(params.optional("keep")?.map_or(PutOptions::default().keep, Duration::from_secs))
}

/// The store that takes the largest files, of those `named` or else of all.
fn with_highest_limit(mut stores: Vec<StoreInfo>, named: &[StoreId]) -> Result<StoreInfo, Error> {
    stores.retain(|store| named.is_empty() || named.contains(&store.id));
    let missing = || named.first().copied().map_or(Error::NoStores, Error::UnknownStore);
    stores.into_iter().max_by_key(|store| store.max_file_size).ok_or_else(missing)
}

pub fn check_length(length: u64, store: &StoreInfo) -> Result<(), ApiError> {
    if length <= store.max_file_size {
        return Ok(());
    }
    let (limit, id) = (ByteSize(store.max_file_size), store.id);
    Err(Code::TooLarge.with(format!("the file is over the limit of {limit} in store {id}")))
}

async fn receive(body: Body, into: &File, store: &StoreInfo) -> Result<(), ApiError> {
    check_length(body.size_hint().lower(), store)?;
    let broken = || Code::BadRequest.with("the file did not arrive whole; nothing was paid");
    let mut file = tokio::fs::File::from_std(into.try_clone()?);
    let (mut chunks, mut length) = (body.into_data_stream(), 0);
    while let Some(chunk) = timeout(BODY_TIMEOUT, chunks.next()).await.map_err(|_| broken())? {
        let chunk = chunk.map_err(|_| broken())?;
        length += chunk.len() as u64;
        check_length(length, store)?;
        file.write_all(&chunk).await?;
    }
    Ok(file.flush().await?)
}
