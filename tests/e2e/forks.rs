//! Forks of the chain.
