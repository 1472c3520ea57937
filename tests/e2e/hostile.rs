//! Miners and clients that mean harm.
