//! Calls as short lines of text. Their keys belong to the game, and protect nothing.

use std::collections::VecDeque;

use super::{Message, Opened};

/// How many of the last entries a transcript keeps.
pub(super) const KEPT: usize = 4;

#[derive(Default)]
pub(super) struct Transcript {
    /// Off while an adversary studies, since formatting would cost more than the calls.
    pub recording: bool,
    recent: VecDeque<String>,
    skipped: usize,
    kept: Option<Vec<String>>,
    /// What was kept during the study. A round's win is smaller, and takes its place.
    studied: Option<Vec<String>>,
}

impl Transcript {
    pub fn clear(&mut self) {
        self.recent.clear();
        self.skipped = 0;
    }

    pub fn end_study(&mut self) {
        self.studied = self.kept.take();
    }

    pub fn record(&mut self, entry: impl FnOnce() -> String) {
        if self.recording && self.kept.is_none() {
            if self.recent.len() == KEPT {
                self.recent.pop_front();
                self.skipped += 1;
            }
            self.recent.push_back(entry());
        }
    }

    /// Makes the recent entries the transcript, unless there is one.
    pub fn keep_recent(&mut self) {
        let skipped = (self.skipped > 0).then(|| format!("({} earlier steps)", self.skipped));
        let entries = skipped.into_iter().chain(self.recent.drain(..)).collect();
        self.keep(|| entries);
    }

    /// Makes these entries the transcript, unless there is one.
    pub fn keep(&mut self, entries: impl FnOnce() -> Vec<String>) {
        self.kept.get_or_insert_with(entries);
    }

    pub fn into_lines(self) -> Vec<String> {
        let entries = self.kept.or(self.studied).unwrap_or_default();
        entries.iter().flat_map(|entry| entry.lines()).map(String::from).collect()
    }
}

/// Hex, with only the two ends of a long string.
pub(super) fn excerpt(bytes: &[u8]) -> String {
    match bytes.len() {
        0 => "\"\"".into(),
        1..=32 => const_hex::encode(bytes),
        len => format!("{}…{}({len} bytes)", excerpt(&bytes[..8]), excerpt(&bytes[len - 8..])),
    }
}

fn call(verb: &str, key: &[u8], Message { nonce, ad, .. }: &Message) -> String {
    let [key, nonce] = [key, nonce].map(const_hex::encode);
    format!("{verb} key={key} nonce={nonce}\n     ad={}", excerpt(ad))
}

fn sealed(message: &Message) -> String {
    format!("ciphertext={} tag={}", excerpt(&message.text), const_hex::encode(&message.tag))
}

pub(super) fn seal(key: &[u8], plaintext: &[u8], message: &Message) -> String {
    format!(
        "{} plaintext={}\n  -> {}",
        call("seal", key, message),
        excerpt(plaintext),
        sealed(message)
    )
}

pub(super) fn open(key: &[u8], message: &Message, opened: &Opened) -> String {
    let verdict = if opened.accepted { "accepted, plaintext" } else { "rejected, buffer" };
    let buffer = excerpt(&opened.buffer);
    format!("{} {}\n  -> {verdict}={buffer}", call("open", key, message), sealed(message))
}

/// Says where `got` first departs from `expected`, which an excerpt may not show.
pub(super) fn difference(part: &str, expected: &[u8], got: &[u8]) -> Option<String> {
    if expected.len() != got.len() {
        return Some(format!("the {part} has {} bytes, not {}", got.len(), expected.len()));
    }
    let at = expected.iter().zip(got).position(|(expected, got)| expected != got)?;
    Some(format!("byte {at} of the {part} is {:02x}, not {:02x}", got[at], expected[at]))
}

pub(super) fn differences(expected: &Message, got: &Message) -> impl Iterator<Item = String> {
    let parts = [
        difference("nonce", &expected.nonce, &got.nonce),
        difference("associated data", &expected.ad, &got.ad),
        difference("ciphertext", &expected.text, &got.text),
        difference("tag", &expected.tag, &got.tag),
    ];
    parts.into_iter().flatten()
}
