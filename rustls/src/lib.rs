//! Flagstone for rustls users, in two depths.
//!
//! [`provider`] puts Flagstone's AES-GCM and ChaCha20-Poly1305 under rustls, for TLS 1.2, TLS 1.3
//! and QUIC:
//!
//! ```
//! use flagstone_rustls::{Suites, provider};
//!
//! let provider = provider(rustls_graviola::default_provider(), Suites::All); // Or any other base.
//! let builder = rustls::ClientConfig::builder_with_provider(provider.into());
//! ```
//!
//! With the `tokio` feature, which is on by default, `TlsConnector` and `TlsAcceptor` go further:
//! rustls does the handshake, and Flagstone's record layer does the rest. They and the types around
//! them have tokio-rustls's names, and `docs/rustls.md` lists what a port must change.

#![forbid(unsafe_code)]

mod provider;
#[cfg(feature = "tokio")]
mod stream;

pub use flagstone_record as record;
pub use provider::{Suites, provider, provider_for};
pub use rustls;
#[cfg(feature = "tokio")]
pub use stream::{
    Options, ReadHalf, Session, TlsStream, WriteHalf, client,
    client::{Connect, FallibleConnect, TlsConnector, TlsConnectorWithAlpn},
    peer_alert, server,
    server::{Accept, FallibleAccept, LazyConfigAcceptor, StartHandshake, TlsAcceptor},
};

#[cfg(doctest)]
#[doc = include_str!("../../docs/rustls.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
