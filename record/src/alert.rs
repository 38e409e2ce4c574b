//! Alert descriptions (RFC 8446, section 6).

use core::fmt;

/// The description byte of an alert. It displays as `bad_record_mac (20)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Alert(pub u8);

impl Alert {
    /// The sender will write no more.
    pub const CLOSE_NOTIFY: Self = Self(0);
    /// A record or message that may not come here.
    pub const UNEXPECTED_MESSAGE: Self = Self(10);
    /// A record that is not authentic.
    pub const BAD_RECORD_MAC: Self = Self(20);
    /// A record that is too long.
    pub const RECORD_OVERFLOW: Self = Self(22);
    /// No acceptable parameters.
    pub const HANDSHAKE_FAILURE: Self = Self(40);
    /// A well-formed field with a forbidden value.
    pub const ILLEGAL_PARAMETER: Self = Self(47);
    /// A malformed message.
    pub const DECODE_ERROR: Self = Self(50);
    /// A version that was not negotiated.
    pub const PROTOCOL_VERSION: Self = Self(70);
    /// A failure that is not the peer's doing.
    pub const INTERNAL_ERROR: Self = Self(80);
    /// The sender gives up, and will send close_notify.
    pub const USER_CANCELED: Self = Self(90);
    /// The warning that refuses a TLS 1.2 renegotiation.
    pub const NO_RENEGOTIATION: Self = Self(100);
}

impl fmt::Display for Alert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.0 {
            0 => "close_notify",
            10 => "unexpected_message",
            20 => "bad_record_mac",
            22 => "record_overflow",
            40 => "handshake_failure",
            42 => "bad_certificate",
            43 => "unsupported_certificate",
            44 => "certificate_revoked",
            45 => "certificate_expired",
            46 => "certificate_unknown",
            47 => "illegal_parameter",
            48 => "unknown_ca",
            49 => "access_denied",
            50 => "decode_error",
            51 => "decrypt_error",
            70 => "protocol_version",
            71 => "insufficient_security",
            80 => "internal_error",
            86 => "inappropriate_fallback",
            90 => "user_canceled",
            100 => "no_renegotiation",
            109 => "missing_extension",
            110 => "unsupported_extension",
            112 => "unrecognized_name",
            113 => "bad_certificate_status_response",
            115 => "unknown_psk_identity",
            116 => "certificate_required",
            120 => "no_application_protocol",
            _ => "unknown",
        };
        write!(f, "{name} ({})", self.0)
    }
}
