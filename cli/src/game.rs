//! `flagstone game`.

mod hops;
mod peers;
#[cfg(feature = "interop")]
mod ring;

use std::fmt::Display;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use flagstone_ideal::Cipher;
use flagstone_ideal::games::{CallShape, Effort, Games, Library, Report, Verdict};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use peers::{Builtin, Opponent, Player};

const SODIUM_PREFIX: &str = "crypto_aead_chacha20poly1305_ietf";

const AFTER_HELP: &str = r#"A --cmd program answers each line of its input with one line, and flushes. Bytes are hex.
  {"op":"sizes"}                                       -> {"key":32,"nonce":12,"tag":16}, and "ad":false if none
  {"op":"seal","key","nonce","ad","plaintext"}         -> {"ciphertext","tag"}
  {"op":"open","key","nonce","ad","ciphertext","tag"}  -> {"ok":true,"plaintext"} or {"ok":false}

Exit status: 0 no adversary won; 1 one did, or the subject crashed, hung or answered nonsense;
2 wrong usage, or the subject could not be started."#;

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// A built-in subject [default: flagstone]
    #[arg(long, value_name = "NAME", group = "who")]
    subject: Option<Builtin>,
    /// A shared library with libsodium's calling convention, which is loaded in a child process
    #[arg(long, value_name = "FILE.so", group = "who")]
    lib: Option<PathBuf>,
    /// A program that speaks JSON lines, with any arguments, such as "python3 mine.py"
    #[arg(long, value_name = "PROGRAM", group = "who")]
    cmd: Option<String>,
    /// The seed of every key, coin and choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many lengths and positions to try [default: full, but standard with --cmd]
    #[arg(long)]
    effort: Option<Level>,
    /// Play only this adversary; may be repeated
    #[arg(long, value_name = "ADVERSARY")]
    only: Vec<String>,
    /// Leave out this adversary; may be repeated
    #[arg(long, value_name = "ADVERSARY")]
    skip: Vec<String>,
    /// Also compare with another subject: a built-in one, a FILE.so or a program
    #[arg(long, value_name = "SUBJECT")]
    against: Option<String>,
    /// As --prefix, for a library given to --against [default: --prefix]
    #[arg(long, value_name = "PREFIX", requires = "against")]
    against_prefix: Option<String>,
    /// Play only the findings that --json has saved, in a whole report or alone
    #[arg(long, value_name = "FILE.json", conflicts_with_all = ["seed", "effort", "max_len"])]
    replay: Option<PathBuf>,
    /// What the subject is meant to be, which also picks a built-in one's cipher [default: what a few seals show]
    #[arg(long, value_name = "NAME")]
    cipher: Option<CipherName>,
    /// Also compare the subject with ChaCha20-Poly1305, or with --cipher
    #[arg(long)]
    known_answers: bool,
    /// The longest text to send [default: 4 MiB + 4 KiB, or the subject's own limit]
    #[arg(long, value_name = "BYTES")]
    max_len: Option<usize>,
    /// How long one call may take, and how much longer for each MiB [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = crate::tls::seconds)]
    timeout: Option<Duration>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Also write the report as JUnit's XML
    #[arg(long, value_name = "FILE.xml", conflicts_with_all = ["list", "hops"])]
    junit: Option<PathBuf>,
    /// Be the child process that answers for a library given to --against.
    #[arg(long, hide = true, requires = "against")]
    serve: bool,
    /// List the adversaries, and play nothing
    #[arg(long)]
    list: bool,
    /// Check each hop from Flagstone's real cipher to its ideal one, and play no games
    #[arg(long, conflicts_with_all = ["who", "only", "skip", "against", "replay", "list", "known_answers"])]
    hops: bool,
    #[command(flatten)]
    library: LibraryArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "With --lib")]
#[group(requires = "lib", conflicts_with_all = ["subject", "cmd"])]
struct LibraryArgs {
    /// What comes before _encrypt_detached and _decrypt_detached, or secretbox's _detached and _open_detached [default: crypto_aead_chacha20poly1305_ietf]
    #[arg(long)]
    prefix: Option<String>,
    /// [default: what PREFIX_keybytes returns, or else 32]
    #[arg(long, value_name = "BYTES")]
    key_len: Option<usize>,
    /// [default: what PREFIX_npubbytes returns, or else 12]
    #[arg(long, value_name = "BYTES")]
    nonce_len: Option<usize>,
    /// [default: what PREFIX_abytes returns, or else 16]
    #[arg(long, value_name = "BYTES")]
    tag_len: Option<usize>,
    /// The library authenticates no associated data
    #[arg(long)]
    no_ad: bool,
    /// Never call in this way; may be repeated
    #[arg(long, value_name = "SHAPE", value_delimiter = ',', value_parser = shape())]
    without: Vec<CallShape>,
    /// Always pass one buffer as both input and output
    #[arg(long)]
    in_place: bool,
    /// Be the child process.
    #[arg(long, hide = true)]
    host: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Level {
    /// Every length to 300 bytes, and a sample of longer ones
    Quick,
    /// Every length to 2,100 bytes, a sample of longer ones, and each 16-byte block of 64 KiB
    Standard,
    /// Every length to 64 KiB, and each byte of a 64 KiB ciphertext
    Full,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum CipherName {
    #[value(name = "aes-128-gcm")]
    Aes128Gcm,
    #[value(name = "aes-256-gcm")]
    Aes256Gcm,
    Chacha20Poly1305,
    Xchacha20Poly1305,
}

impl CipherName {
    pub fn cipher(self) -> Cipher {
        match self {
            Self::Aes128Gcm => Cipher::Aes128Gcm,
            Self::Aes256Gcm => Cipher::Aes256Gcm,
            Self::Chacha20Poly1305 => Cipher::ChaCha20Poly1305,
            Self::Xchacha20Poly1305 => Cipher::XChaCha20Poly1305,
        }
    }
}

fn shape() -> impl TypedValueParser<Value = CallShape> {
    let names = CallShape::ALL.iter().map(|shape| &*shape.to_string().leak());
    PossibleValuesParser::new(names).map(|name| {
        *CallShape::ALL.iter().find(|shape| shape.to_string() == name).expect("clap checked it")
    })
}

pub fn run(args: Args) -> ExitCode {
    let result = match args {
        Args { list: true, .. } => Ok((list(args.json), 0)),
        Args { hops: true, .. } => Ok(hops::check(&args)),
        Args { serve: true, against: Some(ref path), .. } => {
            let mut other = args.library.at(path.as_ref());
            other.prefix = args.against_prefix.clone().unwrap_or(other.prefix);
            other.shapes.clear();
            return ExitCode::from(u8::from(other.serve().is_err()));
        }
        Args { library: LibraryArgs { host: true, .. }, lib: Some(ref path), .. } => {
            let is_hosted =
                args.games().is_ok_and(|games| args.library.at(path).host(games).is_ok());
            return ExitCode::from(u8::from(!is_hosted));
        }
        _ => play(&args),
    };
    match result {
        Ok((text, status)) => crate::output::finish(&text, status),
        Err(message) => {
            eprintln!("flagstone: {message}");
            ExitCode::from(2)
        }
    }
}

fn play(args: &Args) -> Result<(String, u8), String> {
    let mut games = args.games()?;
    let known = |name: &&String| games.adversaries().any(|(known, _)| known == *name);
    if let Some(name) = args.only.iter().chain(&args.skip).find(|name| !known(name)) {
        return Err(format!("no adversary is named {name:?}; `flagstone game --list` names them"));
    }
    let about = |path: &Path, error: &dyn Display| format!("{path:?}: {error}");
    if let Some(path) = &args.replay {
        let json = fs::read_to_string(path).map_err(|error| about(path, &error))?;
        games = games.replay(&json).map_err(|error| about(path, &error))?;
    }
    let create = |path: &PathBuf| File::create(path).map_err(|error| about(path, &error));
    let junit = args.junit.as_ref().map(create).transpose()?;
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {msg}");
    let bar = ProgressBar::new(0).with_style(style.expect("the template is valid"));
    let shown = bar.clone();
    let games = games.on_progress(move |progress| {
        shown.set_length(progress.total as u64);
        shown.set_position(progress.done as u64);
        shown.set_message(format!("{}, {} calls", progress.adversary, progress.calls));
    });
    let (subject, report) = if let Some(path) = &args.lib {
        let this = own_path()?;
        let report = args.library.at(path).supervise(games, || itself(&this, "--host"));
        (path.display().to_string(), report)
    } else if let Some(line) = &args.cmd {
        (line.clone(), games.play_program(command(line)?))
    } else {
        let subject = args.subject.unwrap_or(Builtin::Flagstone);
        (name_of(subject), subject.seat(Player(games), args.cipher())?)
    };
    bar.finish_and_clear();
    if let Some((mut file, path)) = junit.zip(args.junit.as_ref()) {
        let xml = report.to_junit(&subject, |name| args.replay(name));
        file.write_all(xml.as_bytes()).map_err(|error| about(path, &error))?;
    }

    let status = status(report.verdict);
    match &report.incident {
        _ if args.json => Ok((to_json(args, &subject, &report), status)),
        Some(incident) if status == 2 => Err(incident.failure.to_string()),
        _ => Ok((format!("{subject}: {}", report.to_text(|name| args.replay(name))), status)),
    }
}

pub fn status(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Pass => 0,
        Verdict::Invalid => 2,
        _ => 1,
    }
}

fn to_json(args: &Args, subject: &str, report: &Report) -> String {
    let mut json = json!(report);
    json["subject"] = subject.into();
    for (index, outcome) in report.outcomes.iter().enumerate() {
        json["outcomes"][index]["replay"] = args.replay(&outcome.adversary).into();
    }
    // Each finding carries the run's settings, so that it can be saved alone.
    let wins = report.outcomes.iter().enumerate().filter(|(_, outcome)| outcome.won);
    for place in wins.map(|(index, _)| format!("/outcomes/{index}")).chain(["/incident".into()]) {
        for setting in ["seed", "effort", "max_len", "cipher", "recognized"] {
            let value = json[setting].clone();
            if let Some(finding) = json.pointer_mut(&place).and_then(Value::as_object_mut) {
                finding.insert(setting.into(), value);
            }
        }
    }
    format!("{json:#}")
}

/// This very command, with one more option.
fn itself(program: &Path, option: &str) -> Command {
    let mut command = Command::new(program);
    command.args(std::env::args_os().skip(1)).arg(option);
    command
}

fn own_path() -> Result<PathBuf, String> {
    std::env::current_exe().map_err(|error| format!("cannot find itself: {error}"))
}

fn is_library(name: &str) -> bool {
    let name = name.trim_end_matches(|c: char| c == '.' || c.is_ascii_digit());
    [".so", ".dylib", ".dll"].iter().any(|suffix| name.ends_with(suffix))
}

/// A file's name as it stands, or else words as a shell would split them.
fn command(line: &str) -> Result<Command, String> {
    if Path::new(line).is_file() {
        return Ok(Command::new(Path::new(".").join(line)));
    }
    let words = shlex::split(line).ok_or("the program has a quote that is not closed")?;
    let (program, arguments) = words.split_first().ok_or("no program is named")?;
    let mut command = Command::new(program);
    command.args(arguments);
    Ok(command)
}

fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().expect("no value is skipped").get_name().to_owned()
}

impl Args {
    fn cipher(&self) -> Option<Cipher> {
        self.cipher.map(CipherName::cipher)
    }

    fn games(&self) -> Result<Games, String> {
        let usual = if self.cmd.is_some() { Level::Standard } else { Level::Full };
        let mut games = Games::new().seed(self.seed).effort(match self.effort.unwrap_or(usual) {
            Level::Quick => Effort::Quick,
            Level::Standard => Effort::Standard,
            Level::Full => Effort::Full,
        });
        if let Some(len) = self.max_len {
            games = games.max_len(len);
        }
        if let Some(timeout) = self.timeout {
            games = games.timeout(timeout);
        }
        if let Some(cipher) = self.cipher() {
            games = games.cipher(cipher);
        }
        if self.known_answers {
            games = games.known_answers();
        }
        if let Some(other) = &self.against {
            games = match Builtin::from_str(other, false) {
                Ok(builtin) => builtin.seat(Opponent(games), self.cipher())?,
                Err(_) if is_library(other) => {
                    games.against_program(itself(&own_path()?, "--serve"))
                }
                Err(_) => games.against_program(command(other)?),
            };
        }
        let games = self.skip.iter().fold(games, |games, name| games.skip(name));
        Ok(self.only.iter().fold(games, |games, name| games.only(name)))
    }

    /// The command that plays one adversary of this run again.
    fn replay(&self, adversary: &str) -> String {
        let number = |number: Option<usize>| number.map(|number| number.to_string());
        let without: Vec<String> = self.library.without.iter().map(CallShape::to_string).collect();
        let options = [
            ("--subject", self.subject.map(name_of)),
            ("--lib", self.lib.as_ref().map(|path| path.display().to_string())),
            ("--cmd", self.cmd.clone()),
            ("--cipher", self.cipher.map(name_of)),
            ("--against", self.against.clone()),
            ("--against-prefix", self.against_prefix.clone()),
            ("--replay", self.replay.as_ref().map(|path| path.display().to_string())),
            ("--without", (!without.is_empty()).then_some(without.join(","))),
            ("--prefix", self.library.prefix.clone()),
            ("--key-len", number(self.library.key_len)),
            ("--nonce-len", number(self.library.nonce_len)),
            ("--tag-len", number(self.library.tag_len)),
            ("--max-len", number(self.max_len)),
            ("--timeout", self.timeout.map(|timeout| timeout.as_secs_f64().to_string())),
            ("--effort", self.effort.map(name_of)),
            ("--seed", self.replay.is_none().then(|| self.seed.to_string())),
            ("--only", Some(adversary.to_owned())),
        ];
        let mut words = vec!["flagstone", "game"];
        words.extend(
            options.iter().flat_map(|(name, value)| Some([*name, value.as_ref()?])).flatten(),
        );
        words.extend(self.library.in_place.then_some("--in-place"));
        words.extend(self.library.no_ad.then_some("--no-ad"));
        words.extend(self.known_answers.then_some("--known-answers"));
        shlex::try_join(words).expect("no argument holds a NUL")
    }
}

impl LibraryArgs {
    fn at(&self, path: &Path) -> Library {
        Library {
            path: path.to_owned(),
            prefix: self.prefix.clone().unwrap_or(SODIUM_PREFIX.into()),
            sizes: [self.key_len, self.nonce_len, self.tag_len],
            in_place: self.in_place,
            takes_ad: !self.no_ad,
            shapes: CallShape::ALL
                .iter()
                .copied()
                .filter(|one| !self.without.contains(one))
                .collect(),
        }
    }
}

fn list(as_json: bool) -> String {
    let games = Games::new();
    if as_json {
        let rows =
            games.adversaries().map(|(name, game)| json!({ "adversary": name, "game": game }));
        return format!("{:#}", rows.collect::<Value>());
    }
    games
        .adversaries()
        .map(|(name, game)| format!("{game:14} {name}"))
        .collect::<Vec<_>>()
        .join("\n")
}
