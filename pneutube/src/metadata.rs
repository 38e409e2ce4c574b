//! The body of a file's header block, with its name and its modification time.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::block::field;
use crate::error::Error;
use crate::wire::Challenge;

/// The bytes in the header's body, whatever the name's length.
pub const HEADER_LEN: usize = 960;

/// The bytes in the longest name. File systems stop at 255 UTF-16 units, which is 765 of UTF-8.
pub const MAX_NAME_LEN: usize = HEADER_LEN - NAME_START;

const NAME_START: usize = 38;
const UNKNOWN_SIZE: u64 = u64::MAX;
const NANOS_PER_SECOND: i128 = 1_000_000_000;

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
        let name = self.name.0.as_encoded_bytes();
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

/// A file's name that cannot lead out of a folder or steer a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name(OsString);

impl Name {
    /// Checks `name`.
    pub fn new(name: &OsStr) -> Result<Self, NameError> {
        let text = name.to_string_lossy();
        let flaw = if matches!(&*text, "" | "." | "..") {
            "names no file"
        } else if name.len() > MAX_NAME_LEN {
            "is longer than 922 bytes"
        } else if text.contains(['/', '\\']) {
            "holds a slash or a backslash"
        } else if text.contains(char::is_control) {
            "holds a control character"
        } else {
            return Ok(Self(name.to_owned()));
        };
        Err(NameError { name: name.to_owned(), flaw })
    }

    /// Fails if this system would take the name for something other than a file.
    pub fn check_storable(&self) -> Result<(), NameError> {
        if cfg!(windows) && is_special_on_windows(&self.0.to_string_lossy()) {
            let flaw = "is a drive, a stream or a device on Windows";
            return Err(NameError { name: self.0.clone(), flaw });
        }
        Ok(())
    }

    /// The name.
    pub fn as_os_str(&self) -> &OsStr {
        &self.0
    }
}

fn is_special_on_windows(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_uppercase();
    let is_port = (stem.starts_with("COM") || stem.starts_with("LPT"))
        && stem.chars().count() == 4
        && stem.ends_with(char::is_numeric);
    let is_device = matches!(&*stem, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$");
    is_port || is_device || name.contains(':') || name.ends_with(['.', ' '])
}

/// Why a name is not a [`Name`].
#[derive(Clone, Debug)]
pub struct NameError {
    name: OsString,
    flaw: &'static str,
}

impl fmt::Display for NameError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // `Debug` escapes what a terminal would obey.
        write!(f, "file name {:?} is unsafe: it {}", self.name, self.flaw)
    }
}

impl std::error::Error for NameError {}

#[cfg(test)]
mod tests {
    use super::is_special_on_windows;

    #[test]
    fn windows_drives_streams_and_devices_are_special() {
        for name in ["C:x", "a:stream", "nul", "NUL.txt", "con .txt", "COM1", "lpt²", ".. ", "a."]
        {
            assert!(is_special_on_windows(name), "{name}");
        }
        for name in ["console", "COM10", "comb.txt", ".profile", "a b.c"] {
            assert!(!is_special_on_windows(name), "{name}");
        }
    }
}
