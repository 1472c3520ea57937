//! What a network needs that is run by strangers.
