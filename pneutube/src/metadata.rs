//! The body of a file's header block, with its name and its modification time.

use std::ffi::OsString;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::block::field;
use crate::error::Error;
pub use crate::name::{MAX_NAME_LEN, Name, NameError};

/// The bytes in the header's body, whatever the name's length.
pub const HEADER_LEN: usize = NAME_START + MAX_NAME_LEN;

const NAME_START: usize = 38;
const UNKNOWN_SIZE: u64 = u64::MAX;
const NANOS_PER_SECOND: i128 = 1_000_000_000;

/// A random number that the header must quote, so that no recording can pass for the sender.
pub type Challenge = [u8; 16];

/// What a sealed file says about its content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Metadata {
    /// The name to store it under.
    pub name: Name,
    /// When it last changed.
    pub modified: SystemTime,
    /// Its size when sealing began, unless it came from a pipe. Only progress bars use this.
    pub expected_size: Option<u64>,
    /// What the receiver's greeting asked for, or zeros if there was no connection.
    pub challenge: Challenge,
}

impl Metadata {
    pub(crate) fn to_bytes(&self) -> [u8; HEADER_LEN] {
        let nanos = match self.modified.duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        let name = self.name.as_os_str().as_encoded_bytes();
        let mut bytes = [0; HEADER_LEN];
        bytes[..8].copy_from_slice(&(nanos.div_euclid(NANOS_PER_SECOND) as i64).to_le_bytes());
        bytes[8..12].copy_from_slice(&(nanos.rem_euclid(NANOS_PER_SECOND) as u32).to_le_bytes());
        bytes[12..20].copy_from_slice(&self.expected_size.unwrap_or(UNKNOWN_SIZE).to_le_bytes());
        bytes[20..36].copy_from_slice(&self.challenge);
        bytes[36..38].copy_from_slice(&(name.len() as u16).to_le_bytes());
        bytes[NAME_START..][..name.len()].copy_from_slice(name);
        bytes
    }

    pub(crate) fn from_bytes(bytes: &[u8; HEADER_LEN]) -> Result<Self, Error> {
        let malformed = |rule| Error::Malformed { block: 0, rule };
        let modified =
            time(i64::from_le_bytes(field(bytes, 0)), u32::from_le_bytes(field(bytes, 8)))
                .ok_or(malformed("its modification time is out of range"))?;
        let size = u64::from_le_bytes(field(bytes, 12));
        let (name, padding) = bytes[NAME_START..]
            .split_at_checked(u16::from_le_bytes(field(bytes, 36)).into())
            .ok_or(malformed("its name runs past its end"))?;
        if padding.iter().any(|&byte| byte != 0) {
            return Err(malformed("its padding is not zeros"));
        }
        let name = Name::new(&os_string(name)).map_err(Error::UnsafeName)?;
        let expected_size = (size != UNKNOWN_SIZE).then_some(size);
        Ok(Self { name, modified, expected_size, challenge: field(bytes, 20) })
    }
}

fn time(seconds: i64, nanos: u32) -> Option<SystemTime> {
    let whole = Duration::from_secs(seconds.unsigned_abs());
    let base =
        if seconds < 0 { UNIX_EPOCH.checked_sub(whole) } else { UNIX_EPOCH.checked_add(whole) };
    base.filter(|_| i128::from(nanos) < NANOS_PER_SECOND)?.checked_add(Duration::new(0, nanos))
}

#[cfg(unix)]
fn os_string(bytes: &[u8]) -> OsString {
    std::os::unix::ffi::OsStringExt::from_vec(bytes.to_vec())
}

#[cfg(not(unix))]
fn os_string(bytes: &[u8]) -> OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}
