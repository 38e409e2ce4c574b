//! The provider and the stream, against stock rustls, quinn and curl.

mod api;
mod closing;
mod differential;
mod handshake;
mod https;
mod limits;
mod parity;
mod provider;
mod quic;
mod rig;
mod setup;
mod stream;
