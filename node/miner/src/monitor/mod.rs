//! Two HTTP routes for the operator: `/metrics` for Prometheus, and `/health`.

mod metrics;

pub use metrics::Counters;

use crate::state::{State, lock};
use axum::http::{StatusCode, header::CONTENT_TYPE};
use axum::{Router, extract, response::IntoResponse, routing::get};
use std::{sync::Arc, time::Duration};
use tokio::net::TcpListener;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// With no new finalized block for so long, the node or the chain is in trouble.
const STALLED: Duration = Duration::from_secs(30);

type Shared = extract::State<Arc<State>>;

pub async fn run(state: Arc<State>, listener: TcpListener) -> anyhow::Result<()> {
    let routes = Router::new().route("/metrics", get(metrics)).route("/health", get(health));
    Ok(axum::serve(listener, routes.with_state(state)).await?)
}

async fn metrics(state: Shared) -> impl IntoResponse {
    let text = metrics::render(&state).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
    ([(CONTENT_TYPE, OPEN_METRICS)], text)
}

/// `ok`, or a line for each trouble.
async fn health(state: Shared) -> (StatusCode, String) {
    let mut troubles = String::new();
    let waited = lock(&state.progressed).elapsed();
    if waited > STALLED {
        troubles += &format!("no new finalized block for {} s\n", waited.as_secs());
    }
    if let Some(seat) = state.seat() {
        if let files @ 1.. = state.counters.lacking.get() {
            troubles += &format!("files missing or spoiled: {files}\n");
        }
        if let misses @ 1.. = seat.us.record.missed_in_a_row {
            troubles += &format!("proofs missed in a row: {misses}\n");
        }
    }
    if troubles.is_empty() {
        return (StatusCode::OK, "ok\n".into());
    }
    (StatusCode::SERVICE_UNAVAILABLE, troubles)
}
