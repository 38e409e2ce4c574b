//! Runs Flagstone's record layer against real TLS peers.
