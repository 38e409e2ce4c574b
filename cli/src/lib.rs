//! Flagstone's command line.
