//! What the two halves of a connection share: control messages.

use crate::error::Error;

/// Handshake message types (RFC 5246, section 7.4; RFC 8446, section 4).
pub(crate) mod message {
    pub const HELLO_REQUEST: u8 = 0;
    pub const CLIENT_HELLO: u8 = 1;
    pub const NEW_SESSION_TICKET: u8 = 4;
    pub const CERTIFICATE: u8 = 11;
    pub const CERTIFICATE_REQUEST: u8 = 13;
    pub const CERTIFICATE_VERIFY: u8 = 15;
    pub const FINISHED: u8 = 20;
    pub const KEY_UPDATE: u8 = 24;
}

/// Alert levels (RFC 5246, section 7.2).
pub(crate) mod level {
    pub const WARNING: u8 = 1;
    pub const FATAL: u8 = 2;
}

/// Our end of the connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// We sent the ClientHello.
    Client,
    /// We received it.
    Server,
}

/// Something that a `Reader` owes the peer. Hand it to the writer's `reply`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// A KeyUpdate of our own, before any more application data.
    KeyUpdate,
    /// The warning that refuses a TLS 1.2 renegotiation.
    NoRenegotiation,
    /// Our own close_notify, as TLS 1.2 asks. A peer may be waiting for a response all the same,
    /// so hold this back until you have written all.
    CloseNotify,
}

/// RFC 8449, section 4.
pub(crate) fn check_record_size_limit(limit: u16) -> Result<(), Error> {
    if limit < 64 { Err(Error::RecordSizeLimitTooSmall(limit)) } else { Ok(()) }
}
