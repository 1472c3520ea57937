//! The market on top of the real miners and catalogues.

mod attacks;
mod batches;
mod certificates;
mod escrow;
mod expiry;
mod labels;
mod mock;
mod overdue;
mod renewing;
mod requests;
mod sharing;
mod store;
mod winding_up;
mod worker;
