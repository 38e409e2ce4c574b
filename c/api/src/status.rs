//! Status codes. Their values never change.

use flagstone_aead::Error;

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

pub(crate) fn aead_status(result: Result<(), Error>) -> i32 {
    match result {
        Ok(()) => OK,
        Err(Error::TextTooLong { .. }) => ERROR_TEXT_TOO_LONG,
        Err(Error::WrongOutputLength { .. }) => ERROR_BUFFER_TOO_SMALL,
        Err(_) => ERROR_BAD_TAG,
    }
}
