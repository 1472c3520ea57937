//! What the key owns: its funds, its files, and the right to delete them.

use super::{Reference, Shared};
use crate::error::{ApiError, json_response};
use crate::params::Params;
use crate::{blocking, json};
use axum::extract::{Request, State};
use axum::response::Response;
use pir_dsn_sdk::{Fid, Owned};
use serde_json::json;
use std::collections::{BTreeSet, HashMap};

pub async fn account(State(api): Shared) -> Result<Response, ApiError> {
    let account = api.backend.key()?.account();
    let funds = api.backend.with_lasting(async |client| client.balance(account).await).await?;
    Ok(json_response(json::merged(
        json::balance(&funds),
        json!({ "account": account.to_string() }),
    )))
}

pub async fn files(State(api): Shared) -> Result<Response, ApiError> {
    let key = api.backend.key()?;
    let files = api.backend.with_lasting(async |client| client.files(key).await).await?;
    let used = BTreeSet::from_iter(files.iter().flat_map(|file| file.link.stores.clone()));
    let mut catalogues = Vec::new();
    for store in api.backend.stores().await?.into_iter().filter(|store| used.contains(&store.id)) {
        catalogues.push((store.id, api.backend.catalogue(&store).await?));
    }

    blocking(move || {
        let fids: Vec<Fid> = files.iter().map(|file| file.link.fid).collect();
        let mut indexes = HashMap::new();
        for (store, catalogue) in catalogues {
            indexes.insert(store, catalogue.indexes(&fids)?);
        }
        let files = files.iter().map(|Owned { name, link, size, expires, remaining, .. }| {
            let stores = link.stores.iter().map(|&store| {
                let index = indexes.get(&store).and_then(|found| *found.get(&link.fid)?);
                json!({ "store": store.0, "index": index.map(|index| index.0) })
            });
            json!({
                "name": name.as_ref().map(|name| name.to_string_lossy()),
                "link": link.to_string(),
                "fid": link.fid.to_string(),
                "size": size,
                "expires": expires,
                "remaining": remaining.as_secs(),
                "stores": Vec::from_iter(stores),
            })
        });
        Ok(json_response(json!({ "files": Vec::from_iter(files) })))
    })
    .await
}

pub async fn delete(State(api): Shared, request: Request) -> Result<Response, ApiError> {
    Params::read(request.uri(), |_| Ok(()))?;
    let (key, job) = (api.backend.key()?.clone(), api.jobs.admit(request.headers())?);
    let file = Reference::read(request.into_body()).await?;
    job.run(async move |_| {
        let remove = async |client| {
            let link = file.resolve(&client, Some(&key)).await?;
            client.remove(&key, std::slice::from_ref(&link)).await?;
            Ok(json!({ "fid": link.fid.to_string() }))
        };
        api.backend.with_lasting(remove).await
    })
    .await
}
