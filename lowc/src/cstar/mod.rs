//! C*, the statement language between Low and C.
