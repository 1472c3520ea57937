//! The market on top of the real miners and catalogues.

mod attacks;
mod batches;
mod certificates;
mod mock;
mod overdue;
mod requests;
mod sharing;
mod store;
