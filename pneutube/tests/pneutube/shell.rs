//! A scratch folder with Alice's, Bob's and Carol's keys, where tests run shell commands.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use flagstone_nacl::SecretKey;
use pneutube::key_text::{encode_public, encode_secret};
use tempfile::TempDir;

use crate::{ALICE, BOB, CAROL, content};

/// The size of the folder's `file`, which is several blocks.
pub const FILE_LEN: usize = 300_000;

pub struct Shell(TempDir);

impl Shell {
    pub fn new() -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        for (name, key) in [("alice", ALICE), ("bob", BOB), ("carol", CAROL)] {
            shell.write(name, encode_secret(&key).as_bytes());
            shell.write(&format!("{name}.pub"), encode_public(&SecretKey::new(&key).public_key()));
        }
        shell.write("file", content(FILE_LEN));
        shell
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// How many entries a folder has, hidden ones included. A missing folder has none.
    pub fn count(&self, folder: &str) -> usize {
        self.path(folder).read_dir().map_or(0, Iterator::count)
    }

    /// `$SEAL`, `$SEND`, `$OPEN` and `$RECEIVE` are those commands, from Alice to Bob.
    pub fn command(&self, script: &str) -> Command {
        let folder = Path::new(env!("CARGO_BIN_EXE_pneutube")).parent().unwrap();
        let mut command = Command::new("sh");
        command
            .args(["-ec", script])
            .current_dir(&self.0)
            .env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
            .env("SEAL", "pneutube seal --key alice --to bob.pub")
            .env("SEND", "pneutube send --key alice --to bob.pub")
            .env("OPEN", "pneutube open --key bob --from alice.pub")
            .env("RECEIVE", "pneutube receive --key bob --from alice.pub --listen 127.0.0.1:0")
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// Runs a script that must succeed, and returns its standard output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> Vec<u8> {
        expect(self.command(script).output().unwrap(), 0, "")
    }

    /// Runs a script that must exit with `status`, say `words`, and print nothing else.
    #[track_caller]
    pub fn fails(&self, script: &str, status: i32, words: &str) {
        assert!(expect(self.command(script).output().unwrap(), status, words).is_empty());
    }
}

#[track_caller]
pub fn expect(output: Output, status: i32, words: &str) -> Vec<u8> {
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{errors}");
    assert!(errors.contains(words), "{errors}");
    output.stdout
}
