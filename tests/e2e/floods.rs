//! Floods against a miner.
