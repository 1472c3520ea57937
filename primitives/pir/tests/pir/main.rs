//! The crate as client and miner use it.

mod cover;
mod faults;
mod formats;
mod layout;
mod multi;
mod pieces;
mod privacy;
mod scan;
mod sharing;
mod single;
mod support;
