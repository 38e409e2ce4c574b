//! `pneutube open`, and the part of it that `receive` shares.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail};
use pneutube::block::Channel;
use pneutube::file::Opener;
use pneutube::metadata::Name;

use crate::args::{Recipient, is_stdout};
use crate::input::Input;
use crate::keys;
use crate::report::{Report, Usage};
use crate::sources::Sources;
use crate::staged::{Access, Staged, check_folder};

pub fn run(recipient: Recipient, file: &Path, report: Report) -> Result<()> {
    let input = Input::open(file)?;
    let inbox = Inbox::new(recipient, Some(&input), report)?;
    if input.is_stdin && input.file.is_terminal() {
        bail!(Usage("give the sealed file's path, or pipe it in".into()));
    }
    // The tags catch any change that matters, so this reads the bare file.
    let outcome = inbox.deliver(&input.file, || Ok(()));
    outcome.with_context(|| format!("cannot open {}", input.description))
}

/// Where files from one sender go. Threads may share it.
pub struct Inbox {
    pub channel: Channel,
    options: Recipient,
    sources: Sources,
    /// With `-o -`. It takes one file at a time.
    stdout: Option<Mutex<File>>,
    report: Report,
}

impl Inbox {
    /// Finds all that can be wrong with the output before any file comes.
    pub fn new(options: Recipient, input: Option<&Input>, report: Report) -> Result<Self> {
        let channel = keys::channel(&options.key, &options.from)?;
        let sources = Sources::new(&options.key, &options.from, input)?;
        let stdout = is_stdout(&options.output).then(|| sources.stdout()).transpose()?;
        let inbox = Self { channel, options, sources, stdout: stdout.map(Mutex::new), report };
        match (&inbox.stdout, inbox.options.stream) {
            (Some(_), true) => {}
            (Some(_), false) => drop(new_spool().context("cannot take a file")?),
            (None, true) => {
                bail!(Usage("--stream needs -o -: a stored file always appears whole".into()))
            }
            (None, false) => inbox.check_folder()?,
        }
        Ok(inbox)
    }

    fn check_folder(&self) -> Result<()> {
        let (folder, shown) = (&self.options.output, self.options.output.display());
        if folder.exists() && !folder.is_dir() {
            bail!(Usage(format!("{shown} is not a folder: -o takes a folder, and --name a name")));
        }
        check_folder(folder).with_context(|| Usage(format!("cannot store files in {shown}")))?;
        self.options.name.iter().try_for_each(|name| self.stage(name).map(drop))
    }

    /// Opens one sealed file, to the place that the user chose. It calls `wanted` at the last moment
    /// when the file can still be dropped whole, and drops it if that fails.
    pub fn deliver(&self, input: impl Read, wanted: impl FnOnce() -> io::Result<()>) -> Result<()> {
        let Some(stdout) = &self.stdout else { return self.store(input, wanted) };
        let take_turn = || -> io::Result<MutexGuard<File>> {
            let stdout = stdout.lock().unwrap_or_else(PoisonError::into_inner);
            wanted().map(|()| stdout)
        };
        if self.options.stream {
            return self.copy(Opener::new(&self.channel, input)?, &*take_turn()?);
        }
        // A pipe cannot take bytes back, so the file waits, still sealed, until all of it is checked.
        let mut spool = new_spool()?;
        self.copy(Opener::new(&self.channel, Tee { input, spool: &spool })?, io::sink())?;
        spool.rewind().map_err(spool_error)?;
        Ok(Opener::new(&self.channel, spool)?.open(&*take_turn()?)?)
    }

    fn store(&self, input: impl Read, wanted: impl FnOnce() -> io::Result<()>) -> Result<()> {
        let opener = Opener::new(&self.channel, input)?;
        let modified = opener.metadata().modified;
        let (path, mut staged) =
            self.stage(self.options.name.as_ref().unwrap_or(&opener.metadata().name))?;
        self.copy(opener, &mut staged)?;
        staged.publish_if(Some(modified), wanted)?;
        self.report.stored(&path);
        Ok(())
    }

    fn stage(&self, name: &Name) -> Result<(PathBuf, Staged)> {
        name.check_storable().context("choose another name with --name")?;
        let path = self.options.output.join(name.as_os_str());
        self.sources.protect(&path)?;
        Staged::new(&path, Access::Owner, self.options.force).map(|staged| (path, staged))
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

fn new_spool() -> io::Result<File> {
    tempfile::tempfile().map_err(spool_error)
}

fn spool_error(error: io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    io::Error::other(format!(
        "it cannot wait in {} to be checked (set TMPDIR, or use --stream): {error}",
        folder.display()
    ))
}
