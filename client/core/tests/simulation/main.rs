//! The whole client against simulated nodes and miners, in memory and on simulated time.
//!
//! One seed replays one run. The miners compute real answers and sign real tokens.

mod batches;
mod busy_stores;
mod faults;
mod formats;
mod payments;
mod privacy;
mod ranges;
mod relaying;
mod resuming;
mod shelves;
mod uploads;
mod world;
