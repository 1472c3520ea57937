//! A new runtime on a running network.
