//! Other people's programs: starting them, and talking TLS through their standard streams.

use std::process::Stdio;
use std::time::{Duration, Instant};
use std::{fmt, fs, io};

use anyhow::{Context, Result, anyhow, ensure};
use flagstone_record::Cipher;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpListener;
use tokio::process::{Child, ChildStdin, ChildStdout, Command};
use tokio::time::timeout;

use crate::Transfer;
use crate::ours::{self, Ours, Stream, expect, send};

/// Starts each line of data, to tell it from a tool's own chatter.
const MARK: u8 = b'#';
const LINE_LEN: usize = 64;
/// Several full records, and a short one.
const ROUND_LINES: usize = 1100;
/// How often to look again at something that gives no signal.
pub const TICK: Duration = Duration::from_millis(5);

#[derive(Debug)]
pub struct NotFound(pub &'static str);

impl fmt::Display for NotFound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is not on the PATH", self.0)
    }
}

impl std::error::Error for NotFound {}

/// A running program, which is killed on drop.
pub struct Tool {
    program: &'static str,
    pub child: Child,
    pub stdin: ChildStdin,
    pub stdout: BufReader<ChildStdout>,
    /// A file, so that the program never waits for us to read its messages.
    stderr: tempfile::NamedTempFile,
}

impl Tool {
    pub fn start(
        program: &'static str,
        arguments: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Result<Self> {
        let stderr = tempfile::NamedTempFile::new()?;
        let mut child = arguments(&mut Command::new(program))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(stderr.reopen()?)
            .kill_on_drop(true)
            .spawn()
            .map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => anyhow!(NotFound(program)),
                _ => anyhow!("cannot start {program}: {error}"),
            })?;
        let stdin = child.stdin.take().context("no standard input")?;
        let stdout = BufReader::new(child.stdout.take().context("no standard output")?);
        Ok(Self { program, child, stdin, stdout, stderr })
    }

    /// What it has written to standard error.
    pub fn messages(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.stderr.path()).unwrap_or_default()).into_owned()
    }

    /// Adds the program's last words to an error.
    pub fn explain(&self, error: anyhow::Error) -> anyhow::Error {
        match self.messages().lines().rfind(|line| !line.trim().is_empty()) {
            Some(last) => anyhow!("{error:#} ({} said: {last})", self.program),
            None => error,
        }
    }

    /// Takes the program's connection, unless the program gives up first.
    pub async fn connects_to<C: Cipher + Send + 'static>(
        &mut self,
        ours: &Ours<'_, C>,
        listener: &TcpListener,
    ) -> Result<Stream> {
        let result = tokio::select! {
            stream = ours.accept(listener) => stream,
            status = self.child.wait() => Err(anyhow!("{} ended with {}", self.program, status?)),
        };
        result.map_err(|error| self.explain(error))
    }

    /// Reads on to a line that starts with `prefix`.
    pub async fn line_starting(&mut self, prefix: &[u8]) -> Result<Vec<u8>> {
        line_starting(&mut self.stdout, prefix).await.map_err(|error| self.explain(error))
    }

    /// Exchanges three rounds of data with a program that relays between TLS and its standard
    /// streams. In TLS 1.3 we start a key update after the first, and typing `rekey` makes the
    /// program start one after the second.
    pub async fn relay<C: Cipher + Send + 'static>(
        &mut self,
        ours: &Ours<'_, C>,
        mut stream: Stream,
        rekey: &str,
    ) -> Result<Transfer> {
        let exchange = async {
            let start = Instant::now();
            let mut sent = self.round(&mut stream, 1).await?;
            if ours.is_tls13() {
                stream.update_key()?;
            }
            sent += self.round(&mut stream, 2).await?;
            if ours.is_tls13() {
                send(&mut self.stdin, rekey.as_bytes()).await?;
                await_key_updates(&mut stream, 2).await?;
            }
            sent += self.round(&mut stream, 3).await?;
            stream.shutdown().await?;
            ours::transfer(ours.case, &stream, start, sent, 2)
        };
        exchange.await.map_err(|error| self.explain(error))
    }

    async fn round(&mut self, stream: &mut Stream, seed: u64) -> Result<usize> {
        let text = lines(ROUND_LINES, seed);
        let printed = async {
            for (number, line) in text.chunks(LINE_LEN).enumerate() {
                let got = line_starting(&mut self.stdout, &[MARK]).await?;
                ensure!(got == line, "line {number} differs from what was sent");
            }
            Ok(())
        };
        tokio::try_join!(send(stream, &text), printed).context("sending")?;
        tokio::try_join!(send(&mut self.stdin, &text), expect(stream, &text))
            .context("receiving")?;
        Ok(text.len())
    }
}

/// Lines of random digits, in which no tool finds a command.
pub fn lines(count: usize, seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let byte = |i| match i % LINE_LEN {
        0 => MARK,
        column if column == LINE_LEN - 1 => b'\n',
        _ => random.u8(b'0'..=b'9'),
    };
    (0..count * LINE_LEN).map(byte).collect()
}

/// Reads until the peer has sent `count` KeyUpdates in all. No data may come meanwhile.
pub async fn await_key_updates(stream: &mut Stream, count: u64) -> Result<()> {
    while stream.key_updates_received() < count {
        if let Ok(data) = timeout(TICK, stream.fill_buf()).await {
            let len = data?.len();
            ensure!(
                stream.key_updates_received() >= count,
                "{len} bytes came instead of a KeyUpdate"
            );
        }
    }
    Ok(())
}

async fn line_starting(from: &mut BufReader<ChildStdout>, prefix: &[u8]) -> Result<Vec<u8>> {
    loop {
        let mut line = Vec::new();
        ensure!(from.read_until(b'\n', &mut line).await? > 0, "the program's output ended early");
        if line.starts_with(prefix) {
            return Ok(line);
        }
    }
}
