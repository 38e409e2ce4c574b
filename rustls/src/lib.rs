//! Flagstone as a rustls provider and a tokio stream.
