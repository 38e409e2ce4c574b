//! Ideal worlds, security games and bounds for AEADs.
