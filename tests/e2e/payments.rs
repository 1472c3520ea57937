//! Prices, refunds and retrieval tokens.
