//! Work that takes a while: an upload, a fetch or a deletion.
//!
//! A job runs to its end whatever its caller does. An upload that stopped half way would forfeit
//! its deposit, and a fetch that waited for a slow reader would show the miners that.

use crate::error::{ApiError, Code, json_response};
use axum::body::Body;
use axum::http::HeaderMap;
use axum::http::header::{ACCEPT, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use futures::{StreamExt, stream};
use pir_dsn_sdk::{Progress, Stage, Update};
use serde_json::{Value, json};
use std::{convert::Infallible, sync::Arc, time::Duration};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};

const MAX_JOBS: usize = 16;
const LINES: &str = "application/x-ndjson";
/// The least time between two lines of progress.
const PAUSE: Duration = Duration::from_millis(100);

pub struct Jobs(Arc<Semaphore>);

impl Default for Jobs {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(MAX_JOBS)))
    }
}

impl Jobs {
    /// Never waits: a job that started when a fetch had ended would tell how long its file took
    /// to decrypt.
    pub fn admit(&self, headers: &HeaderMap) -> Result<Job, ApiError> {
        let permit = self.0.clone().try_acquire_owned().map_err(|_| {
            Code::TooManyJobs.with(format!("{MAX_JOBS} jobs are running; try again later"))
        })?;
        let accepted = headers.get(ACCEPT).and_then(|value| value.to_str().ok());
        Ok(Job { permit, in_lines: accepted.is_some_and(|types| types.contains(LINES)) })
    }
}

pub struct Job {
    permit: OwnedSemaphorePermit,
    in_lines: bool,
}

impl Job {
    /// Starts `work`, and answers with its result, after lines of progress if those were asked for.
    pub async fn run<Work>(self, work: impl FnOnce(Progress) -> Work) -> Result<Response, ApiError>
    where
        Work: Future<Output = Result<Value, ApiError>> + Send + 'static,
    {
        let (report, mut latest) = watch::channel(("starting", 0, 0));
        latest.mark_changed();
        let work = work(Progress::new(move |Update { stage, done, total, .. }| {
            let moves_bytes = matches!(stage, Stage::Sending | Stage::Receiving);
            let (done, total) = if moves_bytes { (done, total) } else { (0, 0) };
            report.send_replace((name(stage), done, total));
        }));
        let task = tokio::spawn(async move {
            let _permit = self.permit;
            work.await
        });
        if !self.in_lines {
            return task.await?.map(json_response);
        }

        // These end when the work drops its `Progress`.
        let progress = stream::unfold(latest, |mut latest| async move {
            tokio::time::sleep(PAUSE).await;
            latest.changed().await.ok()?;
            let (stage, done, total) = *latest.borrow_and_update();
            Some((json!({ "progress": { "stage": stage, "done": done, "total": total } }), latest))
        });
        let end = stream::once(async {
            match task.await.unwrap_or_else(|error| Err(error.into())) {
                Ok(result) => json!({ "result": result }),
                Err(error) => error.into_json(),
            }
        });
        let lines = progress.chain(end).map(|line| Ok::<_, Infallible>(format!("{line}\n")));
        Ok(([(CONTENT_TYPE, LINES)], Body::from_stream(lines)).into_response())
    }
}

fn name(stage: Stage) -> &'static str {
    match stage {
        Stage::Preparing => "preparing",
        Stage::Requesting => "requesting",
        Stage::Sending => "sending",
        Stage::Confirming => "confirming",
        Stage::Searching => "searching",
        Stage::Paying => "paying",
        Stage::Planned { .. } | Stage::Receiving => "receiving",
        Stage::Decoding => "decoding",
        _ => "working",
    }
}
