//! Proves the obligations and contracts of a Low program.
