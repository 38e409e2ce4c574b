//! C*, the paper's statement language, and the passes that bring it close to C.

mod types;

pub(crate) use types::*;

/// What traces call a buffer that has no name in the source.
pub(crate) const TEMPORARY: &str = "tmp";
