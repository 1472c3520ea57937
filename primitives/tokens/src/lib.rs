//! Blind-signed retrieval tokens.
