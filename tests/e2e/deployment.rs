//! Docker's entry scripts and the miner's operator features.
