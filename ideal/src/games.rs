//! Security games that adversaries play against any AEAD or record layer, as a black box.
//!
//! ```no_run
//! use chacha20poly1305::ChaCha20Poly1305;
//! use flagstone_ideal::games::{Games, RustCrypto};
//!
//! Games::new().play(RustCrypto::<ChaCha20Poly1305>::new()).assert_passed();
//! ```
//!
//! A game that an adversary wins is a real break, with a transcript that shows it. A game that none
//! wins is evidence, and not a proof.

mod adversary;
mod battery;
mod exchange;
mod findings;
mod junit;
mod oracle;
mod recognize;
mod referee;
mod report;
mod stats;
mod subjects;
mod supervisor;
mod table;
mod transcript;

use std::fmt;
use std::process::Command;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::Cipher;
pub use crate::coins::Coins;
pub use adversary::{Adversary, Game, Stop};
pub use exchange::{Exchange, Op};
pub use oracle::{Message, Opened, Oracle};
pub use report::{Incident, Outcome, Report, Verdict};
pub use stats::Interval;
#[doc(hidden)]
pub use subjects::library::Library;
pub use subjects::loaded::CallShape;
pub use subjects::{
    Aead, Delivery, Failure, Flagstone, FlagstoneCipher, RecordLayer, RustCrypto, RustCrypto05,
    Sizes, TlsRecords,
};
pub use supervisor::Progress;

use exchange::SavedReport;
use referee::{Referee, Settings};
use subjects::process::Process;
use subjects::program::Program;
use supervisor::Supervisor;
use table::Subject;

/// Enough to wrap a 16-bit counter of 64-byte blocks.
const DEFAULT_MAX_LEN: usize = (4 << 20) + 4096;

/// How many lengths and positions the built-in adversaries try.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Effort {
    /// Every length to 300 bytes, and a sample of longer ones.
    Quick,
    /// Every length to 2,100 bytes, a sample of longer ones, and each 16-byte block of 64 KiB.
    Standard,
    /// Every length to 64 KiB, and each byte of a 64 KiB ciphertext.
    Full,
}

/// The settings of one run of the games.
///
/// The subject runs on a thread of its own, so that a panic or a hang gets a verdict. A thread that
/// hangs is left behind.
pub struct Games {
    referee: Referee,
    supervisor: Supervisor,
}

impl Games {
    /// The built-in adversaries, with seed 0. The effort is [`Effort::Quick`] in a debug build, and
    /// [`Effort::Full`] in a release build.
    pub fn new() -> Self {
        let settings = Settings {
            seed: 0,
            effort: if cfg!(debug_assertions) { Effort::Quick } else { Effort::Full },
            max_len: DEFAULT_MAX_LEN,
            cipher: None,
            only: Vec::new(),
            skip: Vec::new(),
            saved: Vec::new(),
            calls_only: false,
            watch: None,
        };
        let referee = Referee { settings, adversaries: battery::adversaries(), other: None };
        Self { referee, supervisor: Supervisor::new() }
    }

    /// Sets the seed of every key, coin and choice. The same settings give the same run.
    pub fn seed(mut self, seed: u64) -> Self {
        self.referee.settings.seed = seed;
        self
    }

    /// Sets how hard the built-in adversaries try.
    pub fn effort(mut self, effort: Effort) -> Self {
        self.referee.settings.effort = effort;
        self
    }

    /// Keeps plaintexts and associated data to this many bytes, from 1,024 to 64 MiB. The default is
    /// 4 MiB + 4 KiB, or the subject's own limit if it refuses that but takes 16 KiB.
    pub fn max_len(mut self, len: usize) -> Self {
        self.referee.settings.max_len = len;
        self
    }

    /// Sets how long a call may take, and how much longer for each MiB. The default is 10 seconds.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.supervisor.timeout = timeout;
        self
    }

    /// Also compares the subject with ChaCha20-Poly1305, as RFC 8439 defines it, unless
    /// [`cipher`](Self::cipher) names another.
    pub fn known_answers(mut self) -> Self {
        self.referee.settings.cipher.get_or_insert(Cipher::ChaCha20Poly1305);
        self
    }

    /// Says what the subject is meant to be, and so compares it with that cipher's known answers.
    /// Without this, they are used only if a few seals show which cipher it is.
    pub fn cipher(mut self, cipher: Cipher) -> Self {
        self.referee.settings.cipher = Some(cipher);
        self
    }

    /// Also compares the subject with another of the same sizes, which is taken to be right.
    pub fn against(mut self, other: impl Aead + Send + 'static) -> Self {
        self.referee.other = Some(Box::new(|| Ok(Box::new(other))));
        self
    }

    /// The same, where the other subject is a program as for [`play_program`](Self::play_program).
    pub fn against_program(mut self, command: Command) -> Self {
        self.referee.other = Some(Box::new(|| Ok(Box::new(Program::start(command)?))));
        self
    }

    /// Plays only the findings in `json`: a [`Report`], or one of its outcomes or its incident.
    ///
    /// A finding stands if the subject answers its saved calls as it did. Otherwise its adversary
    /// plays again, with the saved settings, so a pass means that the finding is gone. This fails
    /// if `json` holds no finding.
    pub fn replay(mut self, json: &str) -> Result<Self, Failure> {
        let unusable = |cause: &str| Failure::Unusable(subjects::printable(cause));
        let saved: SavedReport = serde_json::from_str(json.trim_start_matches('\u{feff}'))
            .map_err(|error| unusable(&format!("it is not a saved finding: {error}")))?;
        let settings = &mut self.referee.settings;
        settings.seed = saved.seed.unwrap_or(settings.seed);
        settings.effort = saved.effort.unwrap_or(settings.effort);
        settings.max_len = saved.max_len.unwrap_or(settings.max_len);
        settings.cipher = settings.cipher.or(saved.cipher.filter(|_| !saved.recognized));
        settings.saved = saved.findings();
        if settings.saved.is_empty() { Err(unusable("it holds no finding")) } else { Ok(self) }
    }

    /// Adds your own adversary, after the others.
    pub fn adversary(mut self, adversary: impl Adversary + Send + 'static) -> Self {
        self.referee.adversaries.push(Box::new(adversary));
        self
    }

    /// Plays only the adversary with this name, and any others that further calls name. Each plays
    /// just as it does in a whole run.
    pub fn only(mut self, name: &str) -> Self {
        self.referee.settings.only.push(name.to_owned());
        self
    }

    /// Leaves out the adversary with this name.
    pub fn skip(mut self, name: &str) -> Self {
        self.referee.settings.skip.push(name.to_owned());
        self
    }

    /// Calls `report` several times a second, on this thread.
    pub fn on_progress(mut self, report: impl FnMut(&Progress) + 'static) -> Self {
        self.supervisor.on_progress = Box::new(report);
        self
    }

    /// The name and the game of each adversary, in the order of play.
    pub fn adversaries(&self) -> impl Iterator<Item = (&str, Game)> {
        self.referee.adversaries.iter().map(|adversary| (adversary.name(), adversary.game()))
    }

    /// Plays against an AEAD. The stream games are played against [`Aead::record_layer`].
    pub fn play(self, subject: impl Aead + Send + 'static) -> Report {
        self.run(|| Ok(Subject::of_aead(subject)))
    }

    /// Plays the stream games against a record layer.
    pub fn play_records(self, subject: impl RecordLayer + Send + 'static) -> Report {
        self.run(|| Ok(Subject::of_records(subject)))
    }

    /// Starts a program and plays against it, in JSON lines on its standard input and output.
    ///
    /// | Request | Answer |
    /// | --- | --- |
    /// | `op: "sizes"` | `key`, `nonce`, `tag`: numbers of bytes; `ad: false` if it takes none |
    /// | `op: "seal"`, `key`, `nonce`, `ad`, `plaintext` | `ciphertext`, `tag`; or `error` |
    /// | `op: "open"`, `key`, `nonce`, `ad`, `ciphertext`, `tag` | `ok`, and `plaintext` if any |
    ///
    /// Bytes are strings of hex digits.
    pub fn play_program(self, command: Command) -> Report {
        match Process::start(command) {
            Ok((_running, pipes)) => self.run(|| Ok(Subject::of_aead(Program::greet(pipes)?))),
            Err(failure) => self.run(|| Err(failure)),
        }
    }

    fn run(self, subject: impl FnOnce() -> Result<Subject, Failure> + Send + 'static) -> Report {
        let Self { referee, mut supervisor } = self;
        supervisor.run(referee.settings.blank_report(), move |sink| referee.run(subject, sink))
    }
}

impl Default for Games {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Games {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { seed, effort, .. } = &self.referee.settings;
        f.debug_struct("Games").field("seed", seed).field("effort", effort).finish_non_exhaustive()
    }
}

impl fmt::Display for Effort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Quick => "quick",
            Self::Standard => "standard",
            Self::Full => "full",
        })
    }
}
