//! Failures, as a status and a JSON object with a stable code.

use axum::http::{StatusCode, header::CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use pir_dsn_chain::Error as ChainError;
use pir_dsn_sdk::Error;
use serde::Serialize;
use serde_json::{Value, json};

/// What a program can tell apart. `docs/web.md` says when each occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    BadRequest,
    BadToken,
    NoFunds,
    OverLimit,
    NoTokens,
    BadHost,
    BadOrigin,
    NotOwner,
    NotFound,
    BadMethod,
    NoKey,
    AmbiguousName,
    Busy,
    Declined,
    TooLarge,
    BadRange,
    Undecryptable,
    ScanTooLarge,
    TooManyJobs,
    Failed,
    NoRightAnswer,
    StoreUnreachable,
    ChainUnreachable,
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct ApiError {
    pub code: Code,
    message: String,
    /// Further fields of the error's object.
    details: Value,
}

impl Code {
    pub fn with(self, message: impl Into<String>) -> ApiError {
        ApiError { code: self, message: message.into(), details: json!({}) }
    }

    fn status(self) -> StatusCode {
        match self {
            Self::BadRequest => StatusCode::BAD_REQUEST,
            Self::BadToken => StatusCode::UNAUTHORIZED,
            Self::NoFunds | Self::OverLimit | Self::NoTokens => StatusCode::PAYMENT_REQUIRED,
            Self::BadHost | Self::BadOrigin | Self::NotOwner => StatusCode::FORBIDDEN,
            Self::NotFound => StatusCode::NOT_FOUND,
            Self::BadMethod => StatusCode::METHOD_NOT_ALLOWED,
            Self::NoKey | Self::AmbiguousName | Self::Busy | Self::Declined => StatusCode::CONFLICT,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::BadRange => StatusCode::RANGE_NOT_SATISFIABLE,
            Self::Undecryptable | Self::ScanTooLarge => StatusCode::UNPROCESSABLE_ENTITY,
            Self::TooManyJobs => StatusCode::TOO_MANY_REQUESTS,
            Self::Failed => StatusCode::INTERNAL_SERVER_ERROR,
            Self::NoRightAnswer | Self::StoreUnreachable => StatusCode::BAD_GATEWAY,
            Self::ChainUnreachable => StatusCode::SERVICE_UNAVAILABLE,
        }
    }

    fn of(error: &Error) -> Self {
        match error {
            Error::Link(_) | Error::BadName(_) | Error::BadTerm | Error::BadOptions { .. } => {
                Self::BadRequest
            }
            Error::CannotAfford { .. } | Error::Chain(ChainError::Unfunded(_)) => Self::NoFunds,
            Error::PriceAboveLimit { .. } | Error::TokensTooDear { .. } => Self::OverLimit,
            Error::NoPayer => Self::NoTokens,
            Error::NotOwner { .. } => Self::NotOwner,
            Error::NoStores
            | Error::UnknownStore(_)
            | Error::UnknownName(_)
            | Error::NotFound { .. } => Self::NotFound,
            Error::NoKey => Self::NoKey,
            Error::AmbiguousName { .. } => Self::AmbiguousName,
            Error::Busy(_) => Self::Busy,
            Error::StoreNotOpen(_)
            | Error::StoreClosing(_)
            | Error::StoreFull { .. }
            | Error::TermTooLong { .. }
            | Error::DepositLost(_)
            | Error::Declined { .. } => Self::Declined,
            Error::TooLarge { .. } => Self::TooLarge,
            Error::Undecryptable(_) => Self::Undecryptable,
            Error::ScanTooLarge { .. } => Self::ScanTooLarge,
            Error::NoRightAnswer { .. } => Self::NoRightAnswer,
            Error::Undelivered { .. } | Error::Unanswered(_) | Error::NoTokens { .. } => {
                Self::StoreUnreachable
            }
            Error::Chain(
                ChainError::Unreachable(_) | ChainError::Stalled(_) | ChainError::Node(_),
            ) => Self::ChainUnreachable,
            _ => Self::Failed,
        }
    }
}

/// The SDK's message, with advice in the API's terms, and without paths that only this server knows.
fn message(error: &Error) -> String {
    match error {
        Error::StoreClosing(store) => format!("store {store} takes nothing new; choose another"),
        Error::StoreFull { store, room, .. } => {
            format!("store {store} has room for only {room} more bytes; choose another")
        }
        Error::Declined { store, .. } => {
            format!("store {store} did not take the file, and the price is refunded")
        }
        Error::TooLarge { size, store, limit, .. } => {
            format!("the file would take {size} bytes, over the limit of {limit} in store {store}")
        }
        Error::NoPayer => "this store charges for fetches; allow `buy_tokens`".into(),
        Error::NoKey => format!("{error}; make one with `pir-dsn key new`, and start `ui` again"),
        Error::TokensTooDear { .. } => format!("{error}; raise `max_price`"),
        Error::DepositLost(lost) => format!("the upload failed, and {lost}")
            .replace(&format!("{:?}", lost.path), "the file"),
        Error::Undelivered { .. } => format!(
            "{error}; upload the file again to go on, since an open request that runs out loses \
             its deposit"
        ),
        Error::NoRoom { .. } => format!("{error}; make room, or hide among fewer files"),
        Error::ScanTooLarge { .. } => format!("{error}; hide among fewer files"),
        Error::UnknownName(name) => format!("none of your files is called {name:?}"),
        Error::AmbiguousName { .. } => format!("{error}; give the link of one"),
        Error::NoRightAnswer { .. } => "no miner gave the right bytes".into(),
        other => other.to_string(),
    }
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        let plain = Code::of(&error).with(message(&error));
        match error {
            Error::NoRightAnswer { seen, faulty, .. } => {
                Self { details: crate::json::miners(&seen, &faulty), ..plain }
            }
            _ => plain,
        }
    }
}

impl From<std::io::Error> for ApiError {
    fn from(error: std::io::Error) -> Self {
        Code::Failed.with(format!("cannot use a scratch file in the home: {error}"))
    }
}

impl From<tokio::task::JoinError> for ApiError {
    fn from(error: tokio::task::JoinError) -> Self {
        Code::Failed.with(error.to_string())
    }
}

impl ApiError {
    pub fn into_json(self) -> Value {
        let mut error = self.details;
        error["code"] = json!(self.code);
        error["message"] = self.message.into();
        json!({ "error": error })
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        (self.code.status(), json_response(self.into_json())).into_response()
    }
}

pub fn json_response(value: Value) -> Response {
    ([(CONTENT_TYPE, "application/json")], format!("{value}\n")).into_response()
}
