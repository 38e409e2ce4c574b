//! Turns a stack from the preloaded library into lines for a reader.

use std::collections::HashMap;
use std::process::{Command, Stdio};

/// Remembers each frame, since looking one up starts a process.
#[derive(Default)]
pub(super) struct Frames(HashMap<String, String>);

impl Frames {
    /// The function that was called, and its callers up to `main`.
    pub fn describe(&mut self, stack: &[u8]) -> (String, Vec<String>) {
        let stack = String::from_utf8_lossy(stack);
        let (function, frames) = stack.split_once('\n').unwrap_or((&stack, ""));
        let mut lines = Vec::new();
        for frame in frames.lines() {
            let text = self.0.entry(frame.into()).or_insert_with(|| describe(frame));
            lines.extend(text.lines().map(printable));
            if text.ends_with(" in main") {
                break;
            }
        }
        (printable(function), lines)
    }
}

/// Escapes control characters, since these names come from the program.
pub(super) fn printable(text: &str) -> String {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(escape).collect()
}

fn describe(frame: &str) -> String {
    match frame.split('\t').collect::<Vec<_>>()[..] {
        ["python", frame] => python(frame).unwrap_or(frame.into()),
        [file, offset, symbol] => source_lines(file, offset, symbol).unwrap_or_else(|| {
            let function = if symbol.is_empty() { String::new() } else { format!(" in {symbol}") };
            format!("{file}+0x{offset}{function}")
        }),
        _ => frame.into(),
    }
}

/// From `file 'a.py', line 1, code f>`.
fn python(frame: &str) -> Option<String> {
    let (file, rest) = frame.strip_prefix("file ")?.rsplit_once(", line ")?;
    let (line, function) = rest.strip_suffix('>')?.split_once(", code ")?;
    Some(format!("{}:{line} in {function}", file.trim_matches(['\'', '"'])))
}

/// What binutils' `addr2line` finds, if it is installed: a line for each inlined function.
fn source_lines(file: &str, offset: &str, symbol: &str) -> Option<String> {
    let mut command = Command::new("addr2line");
    command.args(["-Cfi", &format!("--exe={file}"), &format!("0x{offset}")]);
    let output = command.stdin(Stdio::null()).output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    let lines: Vec<&str> = text.lines().collect();
    let frames = lines.as_chunks().0.iter().map(|&[function, place]| {
        let place = place.split(" (discriminator").next()?;
        if !place.ends_with(":?") && !place.ends_with(":0") {
            return Some(format!("{place} in {function}"));
        }
        // In a stripped library, it gives the nearest exported name, however far off that is.
        let is_sure = function != "??" && (function == symbol || !file.contains(".so"));
        is_sure.then(|| format!("{file}+0x{offset} in {function}"))
    });
    frames.collect::<Option<Vec<_>>>().filter(|frames| !frames.is_empty()).map(|all| all.join("\n"))
}
