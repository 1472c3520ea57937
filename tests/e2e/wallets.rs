//! Clients that have only the metadata.
