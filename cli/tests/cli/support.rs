//! A scratch folder with a certificate, and the command running in it.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

pub struct Folder(TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

/// `flagstone serve`, which is killed on drop.
pub struct Server {
    child: Child,
    pub address: String,
}

impl Folder {
    /// Holds a self-signed `cert.pem` for loopback, and its `key.pem`.
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        folder.write("cert.pem", identity.cert.pem());
        folder.write("key.pem", identity.signing_key.serialize_pem());
        folder
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// A command line, split at its spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = Command::new(match words.next().unwrap() {
            "flagstone" => env!("CARGO_BIN_EXE_flagstone"),
            other => other,
        });
        command.args(words).current_dir(&self.0);
        command
    }

    pub fn run(&self, line: &str, input: &[u8]) -> Ran {
        self.write("input", input);
        Ran::of(self.command(line).stdin(File::open(self.0.path().join("input")).unwrap()))
    }

    pub fn serve(&self, options: &str) -> Server {
        let line = "flagstone serve --listen 127.0.0.1:0 --cert cert.pem --key key.pem";
        let mut command = self.command(&format!("{line} {options}"));
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut server, mut first) = (Server { child, address: String::new() }, String::new());
        BufReader::new(server.child.stdout.as_mut().unwrap()).read_line(&mut first).unwrap();
        let Some(address) = first.trim_end().strip_prefix("listening on ") else {
            panic!("{}", server.next_log_line());
        };
        server.address = address.to_owned();
        server
    }

    #[track_caller]
    pub fn check_echo(&self, server: &Server, options: &str, data: &[u8]) {
        let ran = self.run(&format!("flagstone connect {} {options}", server.address), data);
        assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""));
        assert!(ran.stdout == data);
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().expect("the program is installed");
        let stderr = String::from_utf8(output.stderr).unwrap();
        Self { status: output.status.code(), stdout: output.stdout, stderr }
    }

    #[track_caller]
    pub fn text(&self, status: i32) -> &str {
        let text = str::from_utf8(&self.stdout).unwrap();
        assert_eq!(self.status, Some(status), "{text}{}", self.stderr);
        text
    }

    #[track_caller]
    pub fn check_failure(&self, status: i32, cause: &str) {
        self.text(status);
        assert!(self.stderr.contains(cause), "{}", self.stderr);
    }
}

impl Server {
    /// Sends the signal of this name, and returns the exit status.
    #[cfg(unix)]
    pub fn signal(&mut self, name: &str) -> Option<i32> {
        let kill = format!("kill -{name} {}", self.child.id());
        Ran::of(Command::new("sh").args(["-c", &kill])).text(0);
        self.child.wait().unwrap().code()
    }

    pub fn next_log_line(&mut self) -> String {
        let mut line = String::new();
        let mut log = BufReader::with_capacity(1, self.child.stderr.as_mut().unwrap());
        log.read_line(&mut line).unwrap();
        line
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill().and(self.child.wait());
    }
}
