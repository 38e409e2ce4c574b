//! Interpreters that emit traces of reads, writes and branches.
