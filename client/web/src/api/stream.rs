//! Reading a stored file by HTTP ranges.

use super::fetch::options;
use super::{PREFIX, Reference, Segment, Shared};
use crate::downloads::inert_headers;
use crate::error::{ApiError, Code, json_response};
use crate::json;
use crate::params::Params;
use crate::streams::IDLE_LIFETIME;
use axum::body::Body;
use axum::extract::{Path, Request, State};
use axum::http::header::{ACCEPT_RANGES, CONTENT_LENGTH, CONTENT_RANGE, RANGE};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use futures::{StreamExt, stream};
use pir_dsn_sdk::ByteRange;
use serde_json::json;

/// Two pieces of the shortest stride.
const READ_AHEAD: u64 = 8 << 20;

pub async fn open(State(api): Shared, request: Request) -> Result<Response, ApiError> {
    let job = api.jobs.admit(request.headers())?;
    let (options, mut name, read_ahead) = Params::read(request.uri(), |params| {
        Ok((options(params, &api)?, params.optional("name")?, params.optional("read_ahead")?))
    })?;
    let file = Reference::read(request.into_body()).await?;
    if let Reference::Name(given) = &file {
        name.get_or_insert_with(|| given.clone());
    }

    // The reader would keep the job's progress alive, and with it the answer's lines.
    job.run(async move |_| {
        let client = api.backend.new_connection().await?;
        let link = file.resolve(&client, None).await?;
        let reader = client.open(&link, &options).await?;
        reader.set_read_ahead(read_ahead.unwrap_or(READ_AHEAD));

        let inside = reader.name().map(|name| name.to_string_lossy().into_owned());
        let name = inside.or(name).unwrap_or_else(|| link.fid.to_string());
        let id = api.streams.open(name.clone(), reader.clone());
        let stream = json!({
            "stream": format!("{PREFIX}/streams/{}", id.reveal()),
            "expires_in": IDLE_LIFETIME.as_secs(),
            "name": name,
            "length": reader.size(),
            "lacks_key": reader.lacks_key(),
        });
        Ok(json::merged(json::report(&reader.report()), stream))
    })
    .await
}

pub async fn report(State(api): Shared, id: Segment) -> Result<Response, ApiError> {
    Ok(json_response(json::report(&api.streams.find(&text(id))?.reader.report())))
}

pub async fn close(State(api): Shared, id: Segment) -> Result<Response, ApiError> {
    let id = text(id);
    let report = api.streams.find(&id)?.reader.report();
    api.streams.close(&id);
    Ok(json_response(json::report(&report)))
}

pub async fn read(
    State(api): Shared,
    id: Segment,
    method: Method,
    headers: HeaderMap,
) -> Result<Response, ApiError> {
    let id = text(id);
    let stream = api.streams.find(&id)?;
    let size = stream.reader.size();
    let asked = asked_range(&headers);
    let Some(range) = asked.map_or(Some(0..size), |asked| asked.within(size)) else {
        let refusal = Code::BadRange.with(format!("the file has only {size} bytes"));
        return Ok(([(CONTENT_RANGE, format!("bytes */{size}"))], refusal).into_response());
    };
    let status = if asked.is_some() { StatusCode::PARTIAL_CONTENT } else { StatusCode::OK };
    let content_range =
        asked.map(|_| [(CONTENT_RANGE, format!("bytes {}-{}/{size}", range.start, range.end - 1))]);
    let lengths =
        [(ACCEPT_RANGES, "bytes".into()), (CONTENT_LENGTH, (range.end - range.start).to_string())];
    let inert = inert_headers(&stream.name);
    let answer = |body: Body| Ok((status, inert, lengths, content_range, body).into_response());
    if method == Method::HEAD {
        return answer(Body::empty());
    }

    // The stream is looked up for each chunk, so that closing it ends its answers too.
    let chunks = stream::try_unfold(range, move |range| {
        let stream = api.streams.find(&id);
        async move {
            if range.is_empty() {
                return Ok::<_, ApiError>(None);
            }
            let mut chunk = stream?.read_at(range.start).await?;
            chunk.truncate((range.end - range.start).min(chunk.len() as u64) as usize);
            let rest = range.start + chunk.len() as u64..range.end;
            Ok(Some((chunk, rest)))
        }
    });
    // Up to the first chunk, a failure can still be told as one. Later it breaks the connection.
    let mut chunks = Box::pin(chunks.fuse());
    let first = chunks.next().await.transpose()?;
    answer(Body::from_stream(stream::iter(first.map(Ok)).chain(chunks)))
}

/// HTTP lets a server ignore a `Range`, as this one does if it is malformed or has several parts.
fn asked_range(headers: &HeaderMap) -> Option<ByteRange> {
    let (unit, range) = headers.get(RANGE)?.to_str().ok()?.split_once('=')?;
    range.parse().ok().filter(|_| unit.eq_ignore_ascii_case("bytes"))
}

fn text(id: Segment) -> String {
    id.map(|Path(id)| id).unwrap_or_default()
}
