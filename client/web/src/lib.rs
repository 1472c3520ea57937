//! The page and the HTTP API that `pir-dsn ui` serves.
