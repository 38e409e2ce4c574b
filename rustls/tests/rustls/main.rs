//! The provider and the stream, against stock rustls, quinn and curl.

mod closing;
mod handshake;
mod limits;
mod provider;
mod quic;
mod setup;
mod stream;
