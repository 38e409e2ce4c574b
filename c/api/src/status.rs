//! Status codes. Their values never change.

use flagstone_aead::Error;
use lowstar::CChar;

/// Success.
pub const OK: i32 = 0;
/// The message was changed, or the key, nonce or associated data is wrong.
pub const ERROR_BAD_TAG: i32 = -1;
/// The output has no room for the result.
pub const ERROR_BUFFER_TOO_SMALL: i32 = -2;
/// The text would wrap the cipher's block counter.
pub const ERROR_TEXT_TOO_LONG: i32 = -3;
/// The key was wiped, or is all zeros because it was never initialized.
pub const ERROR_NO_KEY: i32 = -4;
/// An argument has a value that the function does not take.
pub const ERROR_BAD_ARGUMENT: i32 = -5;
/// A TLS record, or the plaintext in it, is too long.
pub const ERROR_RECORD_OVERFLOW: i32 = -6;
/// A TLS record has a type that is unknown or cannot be protected, or is empty and may not be.
pub const ERROR_UNEXPECTED_RECORD: i32 = -7;
/// A TLS 1.2 record carries another version.
pub const ERROR_RECORD_VERSION: i32 = -8;
/// A TLS key has used all its sequence numbers, or all that its cipher allows.
pub const ERROR_SEQUENCE_EXHAUSTED: i32 = -9;
/// An X25519 public key has low order, so the shared secret would be all zeros.
pub const ERROR_WEAK_PUBLIC_KEY: i32 = -10;
/// A TLS alert or handshake message is malformed or too long.
pub const ERROR_BAD_MESSAGE: i32 = -11;
/// The peer sent a fatal alert.
pub const ERROR_PEER_ALERT: i32 = -12;
/// The stream ended without close_notify, so data may be missing.
pub const ERROR_TRUNCATED: i32 = -13;
/// We closed or aborted the connection.
pub const ERROR_CLOSED: i32 = -14;
/// A key change has no next key of the connection's version. Only a TLS 1.3 secret makes one.
pub const ERROR_NO_NEXT_KEY: i32 = -15;

/// What a status means, in English. The text is constant, and the result is never NULL.
pub fn strerror(status: i32) -> &'static CChar {
    let text = match status {
        OK => "success\0",
        ERROR_BAD_TAG => "the message was changed, or the key, nonce or associated data is wrong\0",
        ERROR_BUFFER_TOO_SMALL => "the output has no room for the result\0",
        ERROR_TEXT_TOO_LONG => "the text is too long for one nonce\0",
        ERROR_NO_KEY => "the key was wiped or never initialized\0",
        ERROR_BAD_ARGUMENT => "an argument has a value that the function does not take\0",
        ERROR_RECORD_OVERFLOW => "a TLS record is too long\0",
        ERROR_UNEXPECTED_RECORD => "a TLS record has an unexpected type, or is empty\0",
        ERROR_RECORD_VERSION => "a TLS 1.2 record carries another version\0",
        ERROR_SEQUENCE_EXHAUSTED => "the TLS key has protected all the records that it may\0",
        ERROR_WEAK_PUBLIC_KEY => "the X25519 public key has low order\0",
        ERROR_BAD_MESSAGE => "a TLS alert or handshake message is malformed or too long\0",
        ERROR_PEER_ALERT => "the peer sent a fatal alert\0",
        ERROR_TRUNCATED => "the stream ended without close_notify, so data may be missing\0",
        ERROR_CLOSED => "the connection was closed or aborted at our end\0",
        ERROR_NO_NEXT_KEY => "a key change has no next key of the connection's version\0",
        _ => "unknown status\0",
    };
    &text.as_bytes()[0]
}

pub(crate) fn aead_status(result: Result<(), Error>) -> i32 {
    match result {
        Ok(()) => OK,
        Err(Error::TextTooLong { .. }) => ERROR_TEXT_TOO_LONG,
        Err(Error::WrongOutputLength { .. }) => ERROR_BUFFER_TOO_SMALL,
        Err(_) => ERROR_BAD_TAG,
    }
}
