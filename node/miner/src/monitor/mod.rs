//! Two HTTP routes for the operator: `/metrics` for Prometheus, and `/health`.

mod metrics;

use crate::{blobs::Blobs, chain_state::ChainState, counters::Counters, lock::lock};
use axum::http::{StatusCode, header::CONTENT_TYPE};
use axum::{Router, extract, response::IntoResponse, routing::get};
use pir_dsn_chain::Account;
use std::{sync::Arc, time::Duration};
use tokio::net::TcpListener;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// With no new finalized block for so long, the node or the chain is in trouble.
const STALLED: Duration = Duration::from_secs(30);

type Shared = extract::State<Arc<Monitor>>;

pub struct Monitor {
    pub account: Account,
    pub chain: Arc<ChainState>,
    pub blobs: Arc<Blobs>,
    pub counters: Arc<Counters>,
}

impl Monitor {
    pub async fn run(self, listener: TcpListener) -> anyhow::Result<()> {
        let routes = Router::new().route("/metrics", get(metrics)).route("/health", get(health));
        Ok(axum::serve(listener, routes.with_state(Arc::new(self))).await?)
    }
}

async fn metrics(monitor: Shared) -> impl IntoResponse {
    let text = metrics::render(&monitor).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
    ([(CONTENT_TYPE, OPEN_METRICS)], text)
}

/// `ok`, or a line for each trouble.
async fn health(monitor: Shared) -> (StatusCode, String) {
    let mut troubles = String::new();
    let waited = lock(&monitor.chain.progressed).elapsed();
    if waited > STALLED {
        troubles += &format!("no new finalized block for {} s\n", waited.as_secs());
    }
    if let Some(snapshot) = monitor.chain.snapshot() {
        if let files @ 1.. = monitor.blobs.lacking() {
            troubles += &format!("files missing or spoiled: {files}\n");
        }
        if let misses @ 1.. = snapshot.us.record.missed_in_a_row {
            troubles += &format!("proofs missed in a row: {misses}\n");
        }
    }
    if troubles.is_empty() {
        return (StatusCode::OK, "ok\n".into());
    }
    (StatusCode::SERVICE_UNAVAILABLE, troubles)
}
