//! The error of the public API.

use crate::diagnostic::{Diagnostic, Sources, printable};

/// Why lowc gave no result. It displays as the `lowc` command prints it.
///
/// ```
/// let error = lowc::Compiler::new("missing.rs").build().unwrap_err();
/// assert_eq!(error.kind(), lowc::ErrorKind::Usage);
/// assert!(error.to_string().starts_with("error: cannot read missing.rs"));
/// ```
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The answer is no: rustc or lowc refuses the program, a proof fails, or a run panics.
    Refused,
    /// The question was not answered: a path or an argument is wrong, or a tool is missing.
    Usage,
}

impl Error {
    /// Whether the fault is in the program or in the request.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn usage(cause: impl std::fmt::Display) -> Error {
        Error { kind: ErrorKind::Usage, message: printable(&format!("error: {cause}")) }
    }

    pub(crate) fn refused(message: impl std::fmt::Display) -> Error {
        Error { kind: ErrorKind::Refused, message: printable(&message.to_string()) }
    }

    pub(crate) fn diagnosed(errors: &[Diagnostic], sources: &Sources) -> Error {
        let rendered: Vec<String> = errors.iter().map(|error| error.render(sources)).collect();
        Error::refused(rendered.join("\n\n"))
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

/// The same as `Display`, so that `unwrap` in a build script shows a readable message.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{}", self.message)
    }
}

impl std::error::Error for Error {}
