//! Each call's success and each of its failures.

mod forming;
mod leaving;
mod mock;
mod offers;
mod registering;
mod registry;
mod replacing;
mod shelving;
mod standing_by;
mod token_keys;
