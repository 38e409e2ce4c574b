//! Checks on Low: ranges and secrecy.
