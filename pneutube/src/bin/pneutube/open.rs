//! `pneutube open`, and the part of it that `receive` shares.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use pneutube::block::Channel;
use pneutube::file::Opener;

use crate::args::{Recipient, is_stdout};
use crate::input::Input;
use crate::keys;
use crate::report::{Report, Usage};
use crate::staged::{Access, Staged};

pub fn run(recipient: &Recipient, file: &Path, report: Report) -> Result<()> {
    let inbox = Inbox::new(recipient, report)?;
    let input = Input::open(file)?;
    if input.file.is_none() && io::stdin().is_terminal() {
        bail!(Usage("give the sealed file's path, or pipe it in".into()));
    }
    inbox.deliver(input.reader()).with_context(|| format!("cannot open {}", input.description))
}

/// Where files from one sender go.
pub struct Inbox<'a> {
    pub channel: Channel,
    options: &'a Recipient,
    report: Report,
}

impl<'a> Inbox<'a> {
    pub fn new(options: &'a Recipient, report: Report) -> Result<Self> {
        let inbox = Self { channel: keys::channel(&options.key, &options.from)?, options, report };
        if options.stream && !inbox.is_stdout() {
            bail!(Usage("--stream needs -o -: a stored file always appears whole".into()));
        } else if !inbox.is_stdout() && options.output.exists() && !options.output.is_dir() {
            let output = options.output.display();
            bail!(Usage(format!("{output} is not a folder: -o takes a folder, and --name a name")));
        }
        Ok(inbox)
    }

    /// Opens one sealed file, to the place that the user chose.
    pub fn deliver(&self, input: impl Read) -> Result<()> {
        if !self.is_stdout() {
            self.store(input)
        } else if self.options.stream {
            self.copy(Opener::new(&self.channel, input)?, io::stdout().lock())
        } else {
            self.check_then_print(input)
        }
    }

    fn is_stdout(&self) -> bool {
        is_stdout(&self.options.output)
    }

    fn store(&self, input: impl Read) -> Result<()> {
        let opener = Opener::new(&self.channel, input)?;
        let modified = opener.metadata().modified;
        let name = self.options.name.as_ref().unwrap_or(&opener.metadata().name);
        name.check_storable().context("choose another name with --name")?;
        let path = self.options.output.join(name.as_os_str());
        keys::protect(&self.options.key, &path)?;
        let mut staged = Staged::new(&path, Access::Owner, self.options.force)?;
        self.copy(opener, &mut staged)?;
        staged.publish(Some(modified))?;
        self.report.stored(&path);
        Ok(())
    }

    /// A pipe cannot take bytes back, so the file waits, still sealed, until all of it is checked.
    fn check_then_print(&self, input: impl Read) -> Result<()> {
        let mut spool = tempfile::tempfile().map_err(spool_error)?;
        self.copy(Opener::new(&self.channel, Tee { input, spool: &spool })?, io::sink())?;
        spool.rewind().map_err(spool_error)?;
        Ok(Opener::new(&self.channel, spool)?.open(io::stdout().lock())?)
    }

    fn copy(&self, opener: Opener<impl Read>, output: impl Write) -> Result<()> {
        let bar = self.report.progress(opener.metadata().expected_size);
        Ok(opener.open(bar.wrap_write(output))?)
    }
}

/// Keeps a copy of all that is read.
struct Tee<'a, R> {
    input: R,
    spool: &'a File,
}

impl<R: Read> Read for Tee<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        self.spool.write_all(&buffer[..len]).map_err(spool_error)?;
        Ok(len)
    }
}

fn spool_error(error: io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    io::Error::other(format!(
        "it cannot wait in {} to be checked (set TMPDIR, or use --stream): {error}",
        folder.display()
    ))
}
