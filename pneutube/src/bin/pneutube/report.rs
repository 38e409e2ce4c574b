//! What the user sees: errors, notes and the progress bar.

use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::LazyLock;

use anyhow::anyhow;
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

/// An error in what the user asked for, which exits with status 2.
#[derive(Debug)]
pub struct Usage(pub String);

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// Prints an error with its causes. A closed standard error is no reason to stop.
pub fn error(error: &anyhow::Error) {
    let _ = writeln!(io::stderr(), "pneutube: {}", printable(format_args!("{error:#}")));
}

/// Everything that `--quiet` silences.
#[derive(Clone, Copy)]
pub struct Report {
    pub quiet: bool,
}

impl Report {
    pub fn note(self, note: impl Display) {
        if !self.quiet {
            let _ = writeln!(io::stderr(), "{}", printable(note));
        }
    }

    /// Names a new file on standard output, for scripts to read. The file is safe whether or not
    /// that works, so a failure is only a warning.
    pub fn stored(self, path: &Path) {
        if self.quiet {
            return;
        }
        let printed = flagstone_stdio::output().and_then(|mut stdout| {
            let escaped = printable(path.display());
            let name = if stdout.is_terminal() { Path::new(&escaped) } else { path };
            stdout.write_all(&[name.as_os_str().as_encoded_bytes(), b"\n"].concat())
        });
        if let Err(cause) = printed {
            error(&anyhow!("stored {}, but cannot print its path: {cause}", path.display()));
        }
    }

    /// A bar that shows only if standard error is a terminal, and clears itself when dropped.
    pub fn progress(self, size: Option<u64>) -> ProgressBar {
        // `receive` may take several files at once.
        static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);
        let (bar, template) = match size {
            _ if self.quiet => return ProgressBar::hidden(),
            Some(size) => {
                (ProgressBar::new(size), "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}")
            }
            None => (ProgressBar::no_length(), "{spinner} {bytes} {bytes_per_sec}"),
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        BARS.add(bar.with_style(style).with_finish(ProgressFinish::AndClear))
    }
}

/// Escapes what a terminal would obey: controls, and the marks that reverse the text's direction.
fn printable(text: impl Display) -> String {
    let mut out = String::new();
    for c in text.to_string().chars() {
        if c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}
