//! Private retrieval, on a connection of its own.

use super::{Api, PREFIX, Reference, Segment, Shared};
use crate::downloads::{Download, LIFETIME};
use crate::error::ApiError;
use crate::params::{Params, bad};
use crate::{blocking, json, parse_hide_among};
use axum::extract::{Path, Request, State};
use axum::response::Response;
use pir_dsn_sdk::{Fetched, GetOptions, Mode};
use serde_json::{Value, json};

pub async fn fetch(State(api): Shared, request: Request) -> Result<Response, ApiError> {
    let job = api.jobs.admit(request.headers())?;
    let (mut options, mut name) = Params::read(request.uri(), |params| {
        Ok((options(params, &api)?, params.optional("name")?))
    })?;
    let file = Reference::read(request.into_body()).await?;
    if let Reference::Name(given) = &file {
        name.get_or_insert_with(|| given.clone());
    }

    job.run(async move |progress| {
        options.progress = progress;
        let client = api.backend.new_connection().await?;
        // Given the key, it would ask a node for the account's names.
        let link = file.resolve(&client, None).await?;
        let fetched = client.get(&link, &options).await?;
        blocking(move || keep(&api, &fetched, name)).await
    })
    .await
}

pub async fn download(State(api): Shared, id: Segment) -> Result<Response, ApiError> {
    api.downloads.serve(&id.map(|Path(id)| id).unwrap_or_default())
}

pub(super) fn options(params: &mut Params, api: &Api) -> Result<GetOptions, ApiError> {
    let mut options = GetOptions::default();
    options.mode = match params.optional::<String>("mode")?.as_deref() {
        None | Some("auto") => None,
        Some("single") => Some(Mode::Single),
        Some("multi") => Some(Mode::Multi),
        Some(_) => return Err(bad("mode", "it must be auto, single or multi")),
    };
    if let Some(text) = params.optional::<String>("hide_among")? {
        options.hide_among = Some(parse_hide_among(&text).map_err(|why| bad("hide_among", why))?);
    }
    options.collusion = params.optional("collusion")?;
    options.fallback = params.flag("fallback")?;
    options.max_price = params.optional("max_price")?.unwrap_or(options.max_price);
    if params.flag("buy_tokens")? {
        options.payer = Some(api.backend.key()?.clone());
    }
    Ok(options)
}

/// Decrypts all of the file before any of it is served, so that a wrong key gives an error and not
/// half a download. Returns the report.
fn keep(api: &Api, fetched: &Fetched, name: Option<String>) -> Result<Value, ApiError> {
    let content = api.backend.scratch()?;
    fetched.write_to(&content)?;
    let length = content.metadata()?.len();

    let report = fetched.report();
    let inside = fetched.name().map(|name| name.to_string_lossy().into_owned());
    let mut name = inside.or(name).unwrap_or_else(|| report.fid.to_string());
    if fetched.is_folder() {
        name += ".tar";
    }
    let id = api.downloads.keep(Download { name: name.clone(), content, length });
    let download = json!({
        "download": format!("{PREFIX}/downloads/{}", id.reveal()),
        "expires_in": LIFETIME.as_secs(),
        "name": name,
        "length": length,
        "lacks_key": fetched.lacks_key(),
    });
    Ok(json::merged(json::report(report), download))
}
