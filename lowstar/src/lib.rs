//! Secret integers, vectors and contracts for code that lowc compiles.
