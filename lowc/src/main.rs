//! The `lowc` command: arguments and printing.

use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser};
use lowc::{Compiler, Error, ErrorKind};

/// Compiles a subset of stable Rust to readable C.
#[derive(Parser)]
#[command(name = "lowc", version)]
#[command(
    after_help = "Exit status: 0 success; 1 the program is refused, unproved or panics; 2 wrong usage or a missing tool."
)]
enum Command {
    /// Check that a program is in the subset and keeps its secrets, and list each declassify
    #[command(after_help = "Example: lowc check base64.rs")]
    Check {
        #[command(flatten)]
        source: Source,
    },
    /// Prove that nothing can panic and that every contract holds (needs z3)
    #[command(after_help = "Example: lowc verify aead --only poly1305")]
    Verify {
        #[command(flatten)]
        source: Source,
        /// Prove only the functions whose paths contain this; may be repeated
        #[arg(long, value_name = "PART")]
        only: Vec<String>,
        /// The width of `usize`: 32 or 64
        #[arg(long, value_name = "BITS", default_value_t = 64)]
        pointer_bits: u32,
        #[command(flatten)]
        proofs: Proofs,
    },
    /// Write NAME.c, NAME.h and lowstar.h
    #[command(after_help = "Example: lowc build sha256.rs -o out")]
    Build {
        #[command(flatten)]
        source: Source,
        /// The folder to write to
        #[arg(short, long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
        output: PathBuf,
        /// The stem of the files and the prefix of public names [default: the crate's or file's]
        #[arg(long)]
        name: Option<String>,
        /// Prove every obligation for 64-bit and 32-bit targets (needs z3), and emit no run-time checks
        #[arg(long)]
        verify: bool,
        #[command(flatten)]
        proofs: Proofs,
        /// Take on trust that the proofs pass
        #[arg(long, hide = true, requires = "verify")]
        skip_proof: bool,
        /// Write only NAME.h, with everything in it
        #[arg(long)]
        single_file: bool,
        /// Split local structs into their fields, and return structs through pointers
        #[arg(long)]
        erase_structs: bool,
    },
    /// Interpret one function, and print its result
    #[command(after_help = "Example: lowc run sum.rs sum '[1, 2, 3]' 3 --trace")]
    Run {
        #[command(flatten)]
        source: Source,
        /// The function's path in the crate
        #[arg(value_name = "FN")]
        function: String,
        /// Its arguments, written as in Rust: 7, true, '[1, 2]', 'b"abc"'; or as hex:00ff
        #[arg(value_name = "ARGS", allow_negative_numbers = true)]
        arguments: Vec<String>,
        /// Print each read, write and branch
        #[arg(long)]
        trace: bool,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example: source <(lowc completions bash)")]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
struct Source {
    /// A crate's folder, its Cargo.toml, or one .rs file
    #[arg(value_hint = clap::ValueHint::AnyPath)]
    path: PathBuf,
    /// The crate's Cargo features to turn on
    #[arg(long, value_delimiter = ',', help_heading = "Cargo features")]
    features: Vec<String>,
    /// Leave the crate's default features off
    #[arg(long, help_heading = "Cargo features")]
    no_default_features: bool,
    /// Take on trust that rustc accepts the program
    #[arg(long, hide = true)]
    skip_rustc: bool,
}

impl Source {
    fn compiler(self) -> Compiler {
        let compiler = Compiler::new(self.path)
            .default_features(!self.no_default_features)
            .skip_rustc(self.skip_rustc);
        self.features.into_iter().fold(compiler, Compiler::feature)
    }
}

#[derive(Args)]
struct Proofs {
    /// Prove everything afresh. Otherwise a crate's proofs are kept in $LOWC_CACHE, or ~/.cache/lowc
    #[arg(long)]
    no_cache: bool,
}

impl Proofs {
    fn compiler(self, source: Source) -> Compiler {
        let folder = self.folder(&source);
        let compiler = folder.into_iter().fold(source.compiler(), Compiler::cache);
        if shows_progress() { compiler.progress(show_progress) } else { compiler }
    }

    /// Never beside the source, whose author could then ship forged proofs with it.
    fn folder(&self, source: &Source) -> Option<PathBuf> {
        let variable = |name| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
        match variable("LOWC_CACHE") {
            _ if self.no_cache => None,
            Some(folder) => Some(folder).filter(|folder| folder.as_os_str() != "off"),
            None if source.path.extension().is_some_and(|it| it == "rs") => None,
            None => {
                let caches = variable("XDG_CACHE_HOME");
                Some(caches.or_else(|| Some(variable("HOME")?.join(".cache")))?.join("lowc"))
            }
        }
    }
}

fn shows_progress() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Returns to the start of the terminal's line, and erases it.
const ERASE_LINE: &str = "\r\x1b[K";

fn show_progress(done: usize, total: usize, name: &str) {
    let name = Vec::from_iter(name.chars().filter(char::is_ascii_graphic));
    let end = String::from_iter(&name[name.len().saturating_sub(60)..]);
    // Progress that cannot be shown is no loss.
    let _ = write!(std::io::stderr(), "{ERASE_LINE}proving {done}/{total}: {end}");
}

/// Does a command, and adds what it prints to `out`.
fn execute(command: Command, out: &mut Vec<String>) -> Result<(), Error> {
    match command {
        Command::Check { source } => {
            let places = source.compiler().check()?;
            let summary = format!(
                "the API is in the subset and secret-independent; places that declassify: {}",
                places.len()
            );
            out.extend(places.into_iter().chain([summary]));
        }
        Command::Verify { source, only, pointer_bits, proofs } => {
            out.push(
                only.into_iter()
                    .fold(proofs.compiler(source), Compiler::only)
                    .pointer_bits(pointer_bits)
                    .verify()?,
            );
        }
        Command::Build {
            source,
            output,
            name,
            verify,
            proofs,
            skip_proof,
            single_file,
            erase_structs,
        } => {
            let compiler = name.into_iter().fold(proofs.compiler(source), Compiler::name);
            let library = compiler
                .verified(verify)
                .skip_proof(skip_proof)
                .single_file(single_file)
                .erase_structs(erase_structs)
                .build()?;
            library.write_to(output)?;
            out.extend(library.caveats().map(str::to_owned));
        }
        Command::Run { source, function, arguments, trace } => {
            let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
            let run = source.compiler().run(&function, &arguments, trace)?;
            out.extend(run.trace);
            out.push(run.outcome?);
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "lowc", &mut script);
            out.push(String::from_utf8_lossy(&script).into_owned());
        }
    }
    Ok(())
}

fn print(lines: &[String]) -> std::io::Result<()> {
    if lines.is_empty() {
        return Ok(());
    }
    let mut out = std::io::BufWriter::new(flagstone_stdio::output()?);
    lines.iter().try_for_each(|line| writeln!(out, "{}", line.trim_end()))?;
    out.flush()
}

fn main() -> ExitCode {
    let mut lines = Vec::new();
    let command = Command::parse();
    let proves = matches!(command, Command::Verify { .. } | Command::Build { verify: true, .. });
    let result = execute(command, &mut lines);
    if proves && shows_progress() {
        let _ = write!(std::io::stderr(), "{ERASE_LINE}");
    }
    let (message, status) = match (result, print(&lines)) {
        (Err(error), _) => {
            (error.to_string(), if error.kind() == ErrorKind::Refused { 1 } else { 2 })
        }
        (_, Err(error)) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            (format!("error: cannot print: {error}"), 2)
        }
        _ => return ExitCode::SUCCESS,
    };
    // There is nowhere left to report a failure to write this.
    let _ = writeln!(std::io::stderr(), "{message}");
    ExitCode::from(status)
}
