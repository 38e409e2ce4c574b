//! The file that a command reads.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::report::Usage;

/// A file, or standard input.
pub struct Input {
    pub file: Option<File>,
    /// What to call it in a message.
    pub description: String,
}

impl Input {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let description = path.display().to_string();
        if path == Path::new("-") {
            return Ok(Self { file: None, description: "standard input".into() });
        } else if path.is_dir() {
            bail!(Usage(format!(
                "{description} is a folder: give one file, such as a tar archive"
            )));
        }
        let file = File::open(path).with_context(|| Usage(format!("cannot read {description}")))?;
        Ok(Self { file: Some(file), description })
    }

    pub fn reader(&self) -> Box<dyn Read + '_> {
        match &self.file {
            Some(file) => Box::new(file),
            None => Box::new(io::stdin().lock()),
        }
    }
}
