//! The light client, with nodes that are down or lie.
