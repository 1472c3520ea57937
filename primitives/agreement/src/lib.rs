//! How the members of a store agree on batches.
//!
//! A [`Replica`] is one member's part in the protocol. It is a deterministic state machine with no
//! I/O, clock or randomness: its shell shows it finalized state as a [`View`], hands it messages,
//! wakes it at [`Replica::next_deadline`], and carries out each [`Output`] in order. A store of
//! one miner runs the same code. `docs/agreement.md` describes the protocol.
//!
//! | Module | Job |
//! | --- | --- |
//! | `replica` | follows the chain from height to height |
//! | `voting` | one height, until it is decided |
//! | `decision` | one height, from then until the chain shows it |
//! | `rounds` | Tendermint's rounds and locks, by Malachite's core |
//! | `stance`, `compose`, `judge` | the eligible answers, the primary's batch, a member's check |
//! | `committee` | seats and signatures |
//! | `message`, `journal` | what goes on the wire, and what goes on disk |
//! | `timing` | every timeout |

mod committee;
mod compose;
mod decision;
mod height;
mod journal;
mod judge;
mod listings;
mod message;
mod output;
mod replica;
mod rounds;
mod stance;
#[cfg(test)]
mod tests;
mod timing;
mod view;
mod voting;

pub use message::MAX_MESSAGE_LEN;
pub use output::Output;
pub use replica::Replica;
pub use view::{Bytes, Open, View};
