//! The page and the HTTP API that `pir-dsn ui` serves. `docs/web.md` is the API's reference.
//!
//! | To see how | Read |
//! | --- | --- |
//! | other users and other sites are kept out | `guard` |
//! | the page is kept from a program that takes the port | `sealed` |
//! | a fetch is kept apart from the account | `backend` |
//! | a request is read, and a failure told | `params`, `error` |
//! | a long job reports its progress | `job` |
//! | a file is handed to a browser or a player | `downloads`, `streams` |
//! | each route works | `api` |
//! | the page gets into the binary | `page`; its source is in the crate's `page/` |

mod api;
mod backend;
mod catalogues;
mod downloads;
mod error;
mod guard;
mod hide_among;
mod job;
pub mod json;
mod page;
mod params;
mod sealed;
mod secret;
mod server;
mod streams;

pub use backend::Backend;
pub use hide_among::parse_hide_among;
pub use server::Server;

/// Runs disk or CPU work off the async threads.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, error::ApiError> + Send + 'static,
) -> Result<T, error::ApiError> {
    tokio::task::spawn_blocking(work).await?
}
