//! The files that a command reads. No output may be one of them, even with `--force`.

use std::fs::{File, Metadata};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use flagstone_stdio::same_data;

use crate::input::Input;
use crate::report::Usage;

/// The two keys, and the input if there is one.
pub struct Sources {
    /// These are looked up each time, since a key's file may be saved anew while `receive` waits.
    keys: [(PathBuf, &'static str); 2],
    input: Option<Metadata>,
}

impl Sources {
    pub fn new(secret: &Path, peer: &Path, input: Option<&Input>) -> Result<Self> {
        let keys = [(secret.into(), "your secret key"), (peer.into(), "the other party's key")];
        let mut sources = Self { keys, input: None };
        if let Some(input) = input {
            if let Some(role) = sources.role_of(&input.status).filter(|_| !input.status.is_file()) {
                let name = &input.description;
                bail!(Usage(format!("{name} is {role}, and a pipe can be read only once")));
            }
            sources.input = Some(input.status.clone());
        }
        Ok(sources)
    }

    /// Refuses `output` if it leads to a source, by any name or link.
    pub fn protect(&self, output: &Path) -> Result<()> {
        let key = self.keys.iter().find(|(key, _)| same_file(key, output)).map(|key| key.1);
        match key.or_else(|| self.role_of(&output.metadata().ok()?)) {
            Some(role) => bail!(refusal(&output.display().to_string(), role)),
            None => Ok(()),
        }
    }

    /// Standard output, if it can be written and is not a source.
    pub fn stdout(&self) -> Result<File> {
        let file = stdout()?;
        match self.role_of(&file.metadata()?) {
            Some(role) => bail!(refusal("standard output", role)),
            None => Ok(file),
        }
    }

    fn role_of(&self, file: &Metadata) -> Option<&'static str> {
        let keys = self.keys.iter().filter_map(|(path, role)| Some((path.metadata().ok()?, *role)));
        let mut all = keys.chain(self.input.clone().map(|input| (input, "the input")));
        all.find(|(source, _)| same_data(source, file)).map(|(_, role)| role)
    }
}

/// Standard output, if it can be written.
pub fn stdout() -> Result<File> {
    flagstone_stdio::output().context("cannot write to standard output")
}

/// Whether both paths lead to one regular file.
pub fn same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

fn refusal(output: &str, role: &str) -> Usage {
    Usage(format!("{output} is {role}, and is never written over"))
}
