//! Auditing a store from outside.
