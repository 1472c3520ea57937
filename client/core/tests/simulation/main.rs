//! The whole client against simulated nodes and miners, in memory and on simulated time.
//!
//! One seed replays one run. The miners compute real answers and sign real tokens.

mod faults;
mod formats;
mod payments;
mod privacy;
mod resuming;
mod shelves;
mod uploads;
mod world;
