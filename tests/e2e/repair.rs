//! Audits, slashes, standbys and self-repair.
