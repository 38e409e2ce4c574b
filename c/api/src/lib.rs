//! The functions that lowc compiles into flagstone.h.
