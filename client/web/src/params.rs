//! A request's query string.

use crate::error::{ApiError, Code};
use axum::http::Uri;
use std::{fmt::Display, str::FromStr};

/// The parameters that have not been taken yet.
pub struct Params(Vec<(String, String)>);

impl Params {
    /// Has `take` read the parameters of `uri`. One that it leaves is an error, since a misspelt
    /// `max_price` must not mean that there is no limit.
    pub fn read<T>(
        uri: &Uri,
        take: impl FnOnce(&mut Self) -> Result<T, ApiError>,
    ) -> Result<T, ApiError> {
        let query = uri.query().unwrap_or_default();
        let mut params = Self(form_urlencoded::parse(query.as_bytes()).into_owned().collect());
        let taken = take(&mut params)?;
        match params.0.first() {
            Some((name, _)) => Err(Code::BadRequest.with(format!("unknown parameter {name:?}"))),
            None => Ok(taken),
        }
    }

    pub fn all<T: FromStr<Err: Display>>(&mut self, name: &str) -> Result<Vec<T>, ApiError> {
        let values = self.0.extract_if(.., |(found, _)| found == name);
        values.map(|(_, value)| value.parse().map_err(|error| bad(name, error))).collect()
    }

    pub fn optional<T: FromStr<Err: Display>>(
        &mut self,
        name: &str,
    ) -> Result<Option<T>, ApiError> {
        let mut values = self.all(name)?;
        if values.len() > 1 { Err(bad(name, "it is given twice")) } else { Ok(values.pop()) }
    }

    pub fn required<T: FromStr<Err: Display>>(&mut self, name: &str) -> Result<T, ApiError> {
        self.optional(name)?.ok_or_else(|| bad(name, "it is missing"))
    }

    pub fn flag(&mut self, name: &str) -> Result<bool, ApiError> {
        Ok(self.optional(name)?.unwrap_or(false))
    }
}

pub fn bad(name: &str, reason: impl Display) -> ApiError {
    Code::BadRequest.with(format!("bad parameter {name:?}: {reason}"))
}
