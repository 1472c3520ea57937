//! The rules that the chain shares with miners and clients.

mod possession;
mod prices;
mod shelves;
