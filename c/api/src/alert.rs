//! Alert descriptions (RFC 8446, section 6).

use flagstone_record::Alert;

/// The sender will write no more.
pub const ALERT_CLOSE_NOTIFY: u8 = Alert::CLOSE_NOTIFY.0;
/// A record or message that may not come here.
pub const ALERT_UNEXPECTED_MESSAGE: u8 = Alert::UNEXPECTED_MESSAGE.0;
/// A record that is not authentic.
pub const ALERT_BAD_RECORD_MAC: u8 = Alert::BAD_RECORD_MAC.0;
/// A record that is too long.
pub const ALERT_RECORD_OVERFLOW: u8 = Alert::RECORD_OVERFLOW.0;
/// No acceptable parameters.
pub const ALERT_HANDSHAKE_FAILURE: u8 = Alert::HANDSHAKE_FAILURE.0;
/// A well-formed field with a forbidden value.
pub const ALERT_ILLEGAL_PARAMETER: u8 = Alert::ILLEGAL_PARAMETER.0;
/// A malformed message.
pub const ALERT_DECODE_ERROR: u8 = Alert::DECODE_ERROR.0;
/// A version that was not negotiated.
pub const ALERT_PROTOCOL_VERSION: u8 = Alert::PROTOCOL_VERSION.0;
/// A failure that is not the peer's doing.
pub const ALERT_INTERNAL_ERROR: u8 = Alert::INTERNAL_ERROR.0;
/// The sender gives up, and will send close_notify.
pub const ALERT_USER_CANCELED: u8 = Alert::USER_CANCELED.0;
/// The warning that refuses a TLS 1.2 renegotiation.
pub const ALERT_NO_RENEGOTIATION: u8 = Alert::NO_RENEGOTIATION.0;
