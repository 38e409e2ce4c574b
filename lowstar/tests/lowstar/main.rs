//! The primitives, against their models and against plain integers.

mod integers;
mod source;
mod vectors;
