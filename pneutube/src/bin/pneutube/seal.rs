//! `pneutube seal`, and the part of it that `send` shares.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};
use pneutube::file::Sealer;
use pneutube::metadata::{Metadata, Name};
use pneutube::wire::Challenge;

use crate::args::{Sender, is_stdout};
use crate::input::Input;
use crate::keys;
use crate::report::{Report, Usage};
use crate::staged::{Access, Staged};

pub fn run(sender: &Sender, file: &Path, output: &Path, force: bool, report: Report) -> Result<()> {
    let channel = keys::channel(&sender.key, &sender.to)?;
    let input = Input::open(file)?;
    let metadata = describe(sender, file, &input)?;
    let seal_to = |output: &mut dyn Write| {
        Sealer::new(&channel, &metadata, output)
            .and_then(|sealer| {
                let bar = report.progress(metadata.expected_size);
                sealer.seal(bar.wrap_read(input.reader()), sender.pad)
            })
            .with_context(|| format!("cannot seal {}", input.description))
    };
    if is_stdout(output) {
        if io::stdout().is_terminal() {
            bail!(Usage("a sealed file is binary: give -o OUT, or a pipe".into()));
        }
        seal_to(&mut io::stdout().lock())
    } else if is_stream(output) {
        let device = File::options().write(true).open(output);
        seal_to(&mut device.with_context(|| format!("cannot write {}", output.display()))?)
    } else {
        keys::protect(&sender.key, output)?;
        let mut staged = Staged::at_users_path(output, Access::Anyone, force)?;
        seal_to(&mut staged)?;
        staged.publish(None)
    }
}

/// Whether writing to `path` destroys nothing, as with `/dev/null` or a shell's `>(command)`.
#[cfg(unix)]
fn is_stream(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    path.metadata().is_ok_and(|it| it.file_type().is_fifo() || it.file_type().is_char_device())
}

#[cfg(not(unix))]
fn is_stream(_: &Path) -> bool {
    false
}

/// The header for `input`, which was opened from `path`.
pub fn describe(sender: &Sender, path: &Path, input: &Input) -> Result<Metadata> {
    let name = match (&sender.name, &input.file) {
        (Some(name), _) => name.clone(),
        (None, None) => Name::new("stdin".as_ref())?,
        (None, Some(_)) => Name::new(path.file_name().unwrap_or_default())
            .context(Usage("choose another name with --name".into()))?,
    };
    let status = input.file.iter().flat_map(File::metadata).find(|status| status.is_file());
    let modified = status.as_ref().and_then(|status| status.modified().ok());
    Ok(Metadata {
        name,
        modified: modified.unwrap_or_else(SystemTime::now),
        expected_size: status.map(|status| status.len()),
        challenge: Challenge::default(),
    })
}
