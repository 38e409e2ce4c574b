//! The names that a sealed file may carry.

use std::ffi::{OsStr, OsString};
use std::fmt;

/// The bytes in the longest name. File systems stop at 255 UTF-16 units, which is 765 of UTF-8.
pub const MAX_NAME_LEN: usize = 922;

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
