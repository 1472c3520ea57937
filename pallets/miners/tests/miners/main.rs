//! Each call's success and each of its failures.

mod forming;
mod mock;
mod registering;
mod replacing;
