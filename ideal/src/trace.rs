//! Where a call came from: its line, and the callers above that.

use std::backtrace::Backtrace;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

/// The calls that led to a seal or an open. It prints a line for each, from the innermost, and
/// leaves out Flagstone's and the standard library's.
///
/// Lines need debug information, which `cargo test` has by default.
#[derive(Clone)]
pub struct Trace {
    pub(crate) site: &'static Location<'static>,
    callers: Option<Arc<Backtrace>>,
}

impl Trace {
    pub(crate) fn new(site: &'static Location<'static>, with_callers: bool) -> Self {
        Self { site, callers: with_callers.then(|| Arc::new(Backtrace::force_capture())) }
    }
}

/// Each frame's function and place. The standard library offers them only as text.
fn frames(text: &str) -> Vec<(&str, &str)> {
    let mut frames: Vec<(&str, &str)> = Vec::new();
    for line in text.lines().map(str::trim) {
        match (line.strip_prefix("at "), frames.last_mut()) {
            (Some(place), Some(last)) => last.1 = place.trim_start_matches("./"),
            _ => frames.push((line.split_once(": ").map_or(line, |(_, name)| name), "")),
        }
    }
    frames
}

fn is_standard(function: &str, place: &str) -> bool {
    let function = function.trim_start_matches('<');
    place.starts_with("/rustc/")
        || place.contains("/lib/rustlib/src/")
        || ["std::", "core::", "alloc::", "flagstone_ideal::"]
            .iter()
            .any(|s| function.starts_with(s))
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(callers) = &self.callers else {
            return write!(f, "{} (World::backtraces sets how many calls are traced)", self.site);
        };
        let text = callers.to_string();
        let frames = frames(&text);
        // One path may be relative to the package, and the other to the workspace.
        let file = self.site.file().rsplit(['/', '\\']).next().unwrap_or_default();
        let line = format!("{file}:{}:", self.site.line());
        let start = frames.iter().position(|(_, place)| place.contains(&line));
        write!(f, "{}", self.site)?;
        frames[start.map_or(0, |start| start + 1)..]
            .iter()
            .take_while(|(function, _)| !function.contains("__rust_begin_short_backtrace"))
            .filter(|(function, place)| !is_standard(function, place))
            .try_for_each(|(function, place)| match place.is_empty() {
                true => write!(f, "\n{function}"),
                false => write!(f, "\n{place} in {function}"),
            })
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace").field("site", &self.site).finish_non_exhaustive()
    }
}
