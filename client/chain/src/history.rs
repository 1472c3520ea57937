//! Replaying a store's proofs from the blocks of an archive node.
