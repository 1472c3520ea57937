//! These live in the crate because liars and the audit need its private formats.

mod bad_input;
mod calm;
mod formats;
mod one_member;
mod restarts;
mod rig;
mod sim;
mod storms;
