//! The TLS 1.2 and 1.3 record layer, without I/O.
