//! `pneutube seal`, and the part of it that `send` shares.

use std::fs::File;
use std::io::{IsTerminal, Write};
use std::path::Path;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};
use pneutube::file::Sealer;
use pneutube::metadata::{Challenge, Metadata, Name};

use crate::args::{Sender, is_stdout};
use crate::input::Input;
use crate::keys;
use crate::report::{Report, Usage};
use crate::sources::Sources;
use crate::staged::{Access, Staged};

pub fn run(sender: &Sender, file: &Path, output: &Path, force: bool, report: Report) -> Result<()> {
    let channel = keys::channel(&sender.key, &sender.to)?;
    let input = Input::open(file)?;
    let sources = Sources::new(&sender.key, &sender.to, Some(&input))?;
    let metadata = describe(sender, file, &input)?;
    let failure = format!("cannot seal {}", input.description);
    let seal_to = |output: &mut dyn Write| {
        Sealer::new(&channel, &metadata, output)
            .and_then(|sealer| {
                sealer.seal(report.progress(metadata.expected_size).wrap_read(input), sender.pad)
            })
            .context(failure)
    };
    if is_stdout(output) {
        let mut stdout = sources.stdout()?;
        if stdout.is_terminal() {
            bail!(Usage("a sealed file is binary: give -o OUT, or a pipe".into()));
        }
        return seal_to(&mut stdout);
    }
    sources.protect(output)?;
    if is_stream(output) {
        let device = File::options().write(true).open(output);
        seal_to(&mut device.with_context(|| format!("cannot write {}", output.display()))?)
    } else {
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
    let name = match (&sender.name, input.is_stdin) {
        (Some(name), _) => name.clone(),
        (None, true) => Name::new("stdin".as_ref())?,
        (None, false) => Name::new(path.file_name().unwrap_or_default())
            .context(Usage("choose another name with --name".into()))?,
    };
    let status = Some(&input.status).filter(|status| status.is_file() && !input.is_stdin);
    let modified = status.and_then(|status| status.modified().ok());
    Ok(Metadata {
        name,
        modified: modified.unwrap_or_else(SystemTime::now),
        expected_size: status.map(|status| status.len()),
        challenge: Challenge::default(),
    })
}
