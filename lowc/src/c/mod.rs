//! Prints C* as C11.
