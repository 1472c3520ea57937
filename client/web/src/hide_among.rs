//! The option that the command line and the HTTP API share.

use pir_dsn_sdk::GetOptions;
use std::num::NonZero;

/// Reads a number of files, or `all`, for [`GetOptions::hide_among`].
pub fn parse_hide_among(text: &str) -> Result<NonZero<usize>, &'static str> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(GetOptions::ALL);
    }
    text.parse().map_err(|_| "it must be a number from 1 up, or `all`")
}
