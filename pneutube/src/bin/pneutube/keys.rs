//! Key files: making them, and reading them.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use flagstone_nacl::{KEY_LEN, SecretKey};
use pneutube::block::Channel;
use pneutube::error::Error;
use pneutube::key_text::{self, PUBLIC_START, SECRET_START};
use zeroize::Zeroizing;

use crate::args::is_stdout;
use crate::report::{Report, Usage};
use crate::sources::same_file;
use crate::staged::{Access, Staged};

/// A key is under 100 bytes. The rest is room for comments.
const MAX_FILE_LEN: usize = 1 << 16;

/// `pneutube keygen`.
pub fn generate(path: &Path, force: bool, report: Report) -> Result<()> {
    if is_stdout(path) {
        bail!(Usage("keygen writes two files, so -o needs a path".into()));
    }
    let mut public_path = PathBuf::from(path);
    public_path.as_mut_os_string().push(".pub");
    if same_file(path, &public_path) {
        bail!(Usage(format!("{} and its .pub are one file: remove the link", path.display())));
    }
    let mut secret_file = Staged::at_users_path(path, Access::Owner, force)?;
    let mut public_file = Staged::at_users_path(&public_path, Access::Anyone, force)?;

    let mut bytes = Zeroizing::new([0; KEY_LEN]);
    getrandom::fill(&mut *bytes).map_err(Error::Random)?;
    let public = key_text::encode_public(&SecretKey::new(&bytes).public_key());
    let secret = key_text::encode_secret(&bytes);
    writeln!(secret_file, "# Keep this file secret. Its public key is\n# {public}\n{}", *secret)
        .and_then(|()| writeln!(public_file, "{public}"))
        .with_context(|| format!("cannot write {}", path.display()))?;
    secret_file.publish(None)?;
    public_file.publish(None)?;
    report.note(format_args!("Public key, also in {}: {public}", public_path.display()));
    Ok(())
}

/// The contents of the `.pub` file that goes with a secret key.
pub fn public_line(secret: &Path) -> Result<String> {
    Ok(key_text::encode_public(&read_secret(secret)?.public_key()) + "\n")
}

/// The channel between the user's key and a peer's, which is a path or the key itself.
pub fn channel(secret: &Path, peer: &Path) -> Result<Channel> {
    let own = read_secret(secret)?;
    refuse_pasted_secret(peer)?;
    let public = || {
        let text = if is_pasted(peer, PUBLIC_START) {
            peer.as_os_str().as_encoded_bytes().to_vec().into()
        } else {
            read(peer)?
        };
        anyhow::Ok(Channel::new(&own, &key_text::parse_public(&text)?)?)
    };
    public().with_context(|| Usage(format!("cannot use {} as a public key", peer.display())))
}

fn read_secret(path: &Path) -> Result<SecretKey> {
    refuse_pasted_secret(path)?;
    read(path)
        .and_then(|text| Ok(key_text::parse_secret(&text)?))
        .with_context(|| Usage(format!("cannot use {} as a secret key", path.display())))
}

/// Other errors quote the path, which would copy this one into a log.
fn refuse_pasted_secret(path: &Path) -> Result<()> {
    if is_pasted(path, SECRET_START) {
        bail!(Usage("give a secret key's file, never the key itself".into()));
    }
    Ok(())
}

fn is_pasted(path: &Path, start: &str) -> bool {
    path.to_string_lossy().trim_start().to_ascii_lowercase().starts_with(start) && !path.exists()
}

fn read(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    // With room to spare the vector never moves, so it leaves no copy behind.
    let mut text = Zeroizing::new(Vec::with_capacity(2 * MAX_FILE_LEN));
    File::open(path)?.take(MAX_FILE_LEN as u64 + 1).read_to_end(&mut text)?;
    if text.len() > MAX_FILE_LEN {
        bail!("it is over 64 KiB, which no key file is");
    }
    Ok(text)
}
