//! Version 1 of the HTTP API.

mod fetch;
mod forest;
mod owner;
mod quote;
mod stores;
mod stream;
mod upload;
mod warnings;

use crate::error::{ApiError, Code, json_response};
use crate::{Backend, downloads::Downloads, guard, job::Jobs, secret::Secret, streams::Streams};
use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{Path, State, rejection::PathRejection};
use axum::middleware::from_fn_with_state;
use axum::routing::{get, post};
use pir_dsn_sdk::{Client, Error, Key, Link, StoreId};
use serde_json::json;
use std::sync::Arc;
use std::time::Duration;

const PREFIX: &str = "/api/v1";

/// Far longer than any name or link.
const MAX_REFERENCE_LEN: usize = 4096;

/// How long a request's body may stall.
const BODY_TIMEOUT: Duration = Duration::from_secs(30);

struct Api {
    backend: Backend,
    jobs: Jobs,
    downloads: Downloads,
    streams: Streams,
}

type Shared = State<Arc<Api>>;

/// The variable part of a path. Left to axum, a bad one would get an error that is not JSON.
type Segment = Result<Path<String>, PathRejection>;

pub fn routes(backend: Backend, token: Secret) -> Router {
    let api = Api {
        backend,
        jobs: Jobs::default(),
        downloads: Downloads::default(),
        streams: Streams::default(),
    };
    let routes = Router::new()
        .route("/account", get(owner::account))
        .route("/files", get(owner::files).post(upload::store))
        .route("/deletions", post(owner::delete))
        .route("/fetches", post(fetch::fetch))
        .route("/ping", get(async || json_response(json!({}))))
        .route("/stores", get(stores::list))
        .route("/stores/{store}/forest", get(forest::view))
        .route("/stores/{store}/quote", get(quote::one).post(quote::several))
        .route("/stores/{store}/shelves", get(stores::shelves))
        .route("/streams", post(stream::open))
        .route("/streams/{id}/close", post(stream::close))
        .route("/streams/{id}/report", get(stream::report))
        .route_layer(from_fn_with_state(token, guard::token))
        .route("/downloads/{id}", get(fetch::download))
        .route("/streams/{id}", get(stream::read))
        .method_not_allowed_fallback(async || {
            Code::BadMethod.with("this route takes another method")
        })
        .with_state(Arc::new(api));
    Router::new()
        .nest(PREFIX, routes)
        .fallback(async || Code::NotFound.with("there is no such route"))
}

fn store_id(segment: Segment) -> Result<StoreId, ApiError> {
    let id = segment.ok().and_then(|Path(id)| id.parse().ok());
    id.ok_or_else(|| Code::BadRequest.with("a store is given by its number"))
}

/// A body of up to `limit` bytes of text, which is to be `what`.
async fn read_text(body: Body, what: &str, limit: usize) -> Result<String, ApiError> {
    let bytes = tokio::time::timeout(BODY_TIMEOUT, to_bytes(body, limit)).await;
    let bytes = bytes.ok().and_then(Result::ok).filter(|bytes| !bytes.is_empty());
    bytes.and_then(|bytes| String::from_utf8(bytes.into()).ok()).ok_or_else(|| {
        Code::BadRequest.with(format!("the body must be {what}, in at most {limit} bytes of UTF-8"))
    })
}

/// A file as a request gives it: in the body, since a link holds its key and URLs get logged.
enum Reference {
    Link(Link),
    Name(String),
}

impl Reference {
    async fn read(body: Body) -> Result<Self, ApiError> {
        let text = read_text(body, "a link or a name", MAX_REFERENCE_LEN).await?;
        if !Link::is_meant(&text) {
            return Ok(Self::Name(text));
        }
        Ok(Self::Link(text.parse().map_err(Error::Link)?))
    }

    async fn resolve(self, client: &Client, owner: Option<&Key>) -> Result<Link, Error> {
        match self {
            Self::Link(link) => Ok(link),
            Self::Name(name) => client.find(name.as_ref(), owner).await,
        }
    }
}
