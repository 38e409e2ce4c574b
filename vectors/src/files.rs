//! Reads OpenSSL's and BoringSSL's test files: paragraphs of `name = value` or `name: value`.

use std::collections::BTreeMap;
use std::path::PathBuf;

/// The folder of public test data.
pub fn shared_folder() -> PathBuf {
    std::env::var_os("FLAGSTONE_VECTORS").expect("FLAGSTONE_VECTORS is not set").into()
}

pub(crate) struct Paragraph(BTreeMap<String, String>);

impl Paragraph {
    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// A value in hex or in quotes. A missing one is empty.
    pub(crate) fn bytes(&self, name: &str) -> Vec<u8> {
        let value = self.text(name).unwrap_or_default();
        match value.strip_prefix('"') {
            Some(quoted) => quoted.trim_end_matches('"').into(),
            None => hex::decode(value).unwrap_or_else(|error| panic!("{name}: {error}")),
        }
    }

    pub(crate) fn array<const N: usize>(&self, name: &str) -> [u8; N] {
        self.bytes(name).try_into().unwrap_or_else(|_| panic!("{name} is not {N} bytes"))
    }
}

/// The paragraphs of `file` that hold a test.
pub(crate) fn read(file: &str) -> Vec<Paragraph> {
    let path = shared_folder().join(file);
    let text = std::fs::read_to_string(&path)
        .unwrap_or_else(|error| panic!("cannot read {}: {error}", path.display()));
    let lines: Vec<&str> = text.lines().map(str::trim).filter(|l| !l.starts_with('#')).collect();
    let paragraphs = lines.split(|line| line.is_empty()).map(|lines| {
        let pairs = lines.iter().filter_map(|line| line.split_once(['=', ':']));
        Paragraph(pairs.map(|(name, value)| (name.trim().into(), value.trim().into())).collect())
    });
    paragraphs.filter(|p| p.text("Key").or(p.text("KEY")).is_some()).collect()
}
