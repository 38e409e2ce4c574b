//! The file that a command reads.

use std::fs::{File, Metadata};
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use pneutube::file::{BLOCK_CAPACITY, Idle};

use crate::report::Usage;

/// Under the shortest `--timeout`.
const PAUSE_INTERVAL: Duration = Duration::from_millis(500);

/// A file, or standard input. Reading it fails at the end if a regular file has changed meanwhile.
pub struct Input {
    pub file: File,
    /// As it was when opened.
    pub status: Metadata,
    pub is_stdin: bool,
    /// What to call it in a message.
    pub description: String,
}

impl Input {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let is_stdin = path == Path::new("-");
        let description =
            if is_stdin { "standard input".into() } else { path.display().to_string() };
        if !is_stdin && path.is_dir() {
            bail!(Usage(format!(
                "{description} is a folder: give one file, such as a tar archive"
            )));
        }
        let file = if is_stdin { flagstone_stdio::input() } else { File::open(path) };
        let (status, file) = file
            .and_then(|file| Ok((file.metadata()?, file)))
            .with_context(|| Usage(format!("cannot read {description}")))?;
        Ok(Self { file, status, is_stdin, description })
    }

    /// Counting the bytes would miss a rewrite, and refuse the files of `/proc` and `/sys`, whose
    /// stated sizes are false.
    fn check_unchanged(&self) -> io::Result<()> {
        let (before, now) = (&self.status, self.file.metadata()?);
        let change = if now.len() < before.len() {
            "shrank"
        } else if now.len() > before.len() {
            "grew"
        } else if now.modified().ok() != before.modified().ok() {
            "changed"
        } else {
            return Ok(());
        };
        Err(io::Error::other(format!(
            "{} {change} while it was read: try again once it is at rest",
            self.description
        )))
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        if len == 0 && self.status.is_file() {
            self.check_unchanged()?;
        }
        Ok(len)
    }
}

/// A pipe that fails with [`Idle`] whenever a block is slow to fill.
pub struct Paced {
    chunks: Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
    /// When the sealer last had something to write.
    last_block: Instant,
}

impl Paced {
    /// Reads `input` on a thread of its own, which ends with the input or the program.
    pub fn new(mut input: Input) -> Self {
        let (sender, chunks) = mpsc::sync_channel(4);
        thread::spawn(move || {
            let mut buffer = vec![0; BLOCK_CAPACITY];
            loop {
                let chunk = input.read(&mut buffer).map(|len| buffer[..len].to_vec());
                if chunk.as_ref().is_ok_and(Vec::is_empty) || sender.send(chunk).is_err() {
                    break;
                }
            }
        });
        Self { chunks, chunk: Cursor::default(), last_block: Instant::now() }
    }
}

impl Read for Paced {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let time_left = PAUSE_INTERVAL.checked_sub(self.last_block.elapsed());
            match time_left.map(|time| self.chunks.recv_timeout(time)) {
                Some(Ok(chunk)) => self.chunk = Cursor::new(chunk?),
                Some(Err(RecvTimeoutError::Disconnected)) => return Ok(0),
                Some(Err(RecvTimeoutError::Timeout)) | None => {
                    self.last_block = Instant::now();
                    return Err(io::Error::other(Idle));
                }
            }
        }
        let len = self.chunk.read(buffer)?;
        if len == buffer.len() {
            self.last_block = Instant::now();
        }
        Ok(len)
    }
}
