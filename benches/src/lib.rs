//! Benchmarks of Flagstone against its peers.
