//! Fetched files that wait to be saved.
//!
//! A browser saves a large file only by following a link, which cannot carry a header. So each
//! download has an address that cannot be guessed and that expires, and the token stays out of it.

use crate::error::{ApiError, Code};
use crate::{blocking, secret::Secret};
use axum::body::Body;
use axum::http::HeaderName;
use axum::http::header::{
    CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_SECURITY_POLICY, CONTENT_TYPE,
};
use axum::response::{IntoResponse, Response};
use futures::{StreamExt, stream};
use std::collections::VecDeque;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fs::File, time::Duration};

pub const LIFETIME: Duration = Duration::from_secs(600);
const MAX_KEPT: usize = 32;
const CHUNK: usize = 256 << 10;

pub struct Download {
    pub name: String,
    pub content: File,
    pub length: u64,
}

type Kept = VecDeque<(Secret, Arc<Download>)>;

#[derive(Clone, Default)]
pub struct Downloads(Arc<Mutex<Kept>>);

impl Downloads {
    /// Keeps `download` for its [`LIFETIME`], or until newer ones crowd it out.
    pub fn keep(&self, download: Download) -> Secret {
        let id = Secret::random();
        let mut kept = self.lock();
        kept.truncate(MAX_KEPT - 1);
        kept.push_front((id.clone(), Arc::new(download)));

        let (downloads, expired) = (self.clone(), id.clone());
        tokio::spawn(async move {
            tokio::time::sleep(LIFETIME).await;
            downloads.lock().retain(|(id, _)| !id.matches(expired.reveal()));
        });
        id
    }

    pub fn serve(&self, id: &str) -> Result<Response, ApiError> {
        let found = self.lock().iter().find(|(kept, _)| kept.matches(id)).cloned();
        let (_, download) = found
            .ok_or_else(|| Code::NotFound.with("there is no such download; it may have expired"))?;
        let inert = inert_headers(&download.name);
        let length = [(CONTENT_LENGTH, download.length.to_string())];
        let chunks = stream::iter((0..download.length).step_by(CHUNK)).then(move |offset| {
            let download = download.clone();
            blocking(move || {
                let mut chunk = vec![0; (download.length - offset).min(CHUNK as u64) as usize];
                download.content.read_exact_at(&mut chunk, offset)?;
                Ok(chunk)
            })
        });
        Ok((inert, length, Body::from_stream(chunks)).into_response())
    }

    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Someone else may have written the file, so no browser is to show it as a page of ours. Players
/// find out the format for themselves.
pub fn inert_headers(name: &str) -> [(HeaderName, String); 3] {
    [
        (CONTENT_TYPE, "application/octet-stream".into()),
        (CONTENT_DISPOSITION, attachment(name)),
        (CONTENT_SECURITY_POLICY, "sandbox; default-src 'none'".into()),
    ]
}

/// A `Content-Disposition` as in RFC 8187, whose name is no path.
fn attachment(name: &str) -> String {
    let name = name.replace(|c: char| c.is_control() || matches!(c, '/' | '\\'), "_");
    let encoded: String = form_urlencoded::byte_serialize(name.as_bytes()).collect();
    format!("attachment; filename*=UTF-8''{}", encoded.replace('+', "%20").replace('*', "%2A"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_leave_its_header_or_its_folder() {
        assert_eq!(
            attachment("../a\r\nb\"; c+*–"),
            "attachment; filename*=UTF-8''.._a__b%22%3B%20c%2B%2A%E2%80%93"
        );
    }

    #[tokio::test]
    async fn the_oldest_download_makes_room() {
        let downloads = Downloads::default();
        let empty =
            || Download { name: "".into(), content: tempfile::tempfile().unwrap(), length: 0 };
        let ids: Vec<Secret> = (0..=MAX_KEPT).map(|_| downloads.keep(empty())).collect();
        let lost = ids.iter().map(|id| downloads.serve(id.reveal()).is_err());
        assert!(lost.eq((0..=MAX_KEPT).map(|at| at == 0)));
    }
}
