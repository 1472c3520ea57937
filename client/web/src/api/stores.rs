//! The stores and their miners.

use super::Shared;
use crate::error::{ApiError, json_response};
use axum::{extract::State, response::Response};
use serde_json::json;

pub async fn list(State(api): Shared) -> Result<Response, ApiError> {
    let stores = Vec::from_iter(api.backend.stores().await?.iter().map(crate::json::store));
    Ok(json_response(json!({ "stores": stores })))
}
