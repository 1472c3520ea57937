//! Changes of the validator set.
