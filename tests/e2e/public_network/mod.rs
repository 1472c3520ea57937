//! What a network needs that is run by strangers.

mod council;
mod launch;
mod twins;
