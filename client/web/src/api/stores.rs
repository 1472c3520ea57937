//! The stores, their miners and their shelves.

use super::{Segment, Shared, store_id};
use crate::error::{ApiError, json_response};
use axum::{extract::State, response::Response};
use serde_json::json;

pub async fn list(State(api): Shared) -> Result<Response, ApiError> {
    let stores = Vec::from_iter(api.backend.stores().await?.iter().map(crate::json::store));
    Ok(json_response(json!({ "stores": stores })))
}

pub async fn shelves(State(api): Shared, store: Segment) -> Result<Response, ApiError> {
    let id = store_id(store)?;
    let store = api.backend.store(id).await?;
    let shelves = api.backend.with_lasting(async |client| client.shelves(id).await).await?;
    Ok(json_response(json!({ "store": id.0, "shelves": crate::json::shelves(&store, &shelves) })))
}
