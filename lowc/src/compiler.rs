//! The pipeline, behind the public API.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::front::load::rustc::{self, Refusal};
use crate::front::load::{Features, Input};
use crate::front::{self, on_large_stack};
use crate::low::{Diagnostic, Program, Span};
use crate::{Error, c, check, interp, verify};

/// Compiles, checks, proves or runs one crate or one file.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("double.rs");
/// std::fs::write(&path, "pub fn of(x: u32) -> u32 { x.wrapping_mul(2) }").unwrap();
/// let library = lowc::Compiler::new(&path).build()?;
/// let (name, header) = library.files().find(|(name, _)| *name == "double.h").unwrap();
/// assert!(header.contains("uint32_t double_of(uint32_t x);"));
/// # Ok::<(), lowc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Compiler {
    path: PathBuf,
    name: Option<String>,
    features: Features,
    trusted: bool,
    already_proved: bool,
    output: c::Options,
    proof: verify::Options,
}

/// The C for one program.
#[derive(Clone, Debug)]
pub struct Library {
    files: Vec<(String, String)>,
    inputs: Vec<PathBuf>,
    caveats: Vec<String>,
}

/// What [`Compiler::run`] saw.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// One line for each read, write and branch, if they were asked for.
    pub trace: Vec<String>,
    /// The result, then a line for each `&mut` argument. Or else the panic.
    pub outcome: Result<String, Error>,
}

impl Compiler {
    /// `path` is a crate's folder, its `Cargo.toml`, or a lone `.rs` file.
    pub fn new(path: impl AsRef<Path>) -> Compiler {
        let (name, features, trusted, already_proved, output, proof) = Default::default();
        let path = path.as_ref().to_owned();
        Compiler { path, name, features, trusted, already_proved, output, proof }
    }

    /// Sets the stem of the C files, and so the prefix of their public names: `NAME_f` for `f`.
    /// The default is the name of the crate or the file.
    #[must_use]
    pub fn name(mut self, name: impl Into<String>) -> Compiler {
        self.name = Some(name.into());
        self
    }

    /// Turns on one of the crate's Cargo features.
    #[must_use]
    pub fn feature(mut self, feature: impl Into<String>) -> Compiler {
        self.features.named.push(feature.into());
        self
    }

    /// Whether the crate's default features are on, as they are unless this says otherwise.
    #[must_use]
    pub fn default_features(mut self, on: bool) -> Compiler {
        self.features.no_default = !on;
        self
    }

    /// Whether [`build`](Compiler::build) demands a proof of every obligation, and then emits no
    /// run-time checks. That needs z3. The C may run anywhere, so this proves it for a `usize` of
    /// 64 bits and of 32.
    #[must_use]
    pub fn verified(mut self, on: bool) -> Compiler {
        self.output.verified = on;
        self
    }

    /// Whether to write one header that holds everything.
    #[must_use]
    pub fn single_file(mut self, on: bool) -> Compiler {
        self.output.single_file = on;
        self
    }

    /// Whether to split local structs into their fields, and return structs through pointers.
    #[must_use]
    pub fn erase_structs(mut self, on: bool) -> Compiler {
        self.output.erase_structs = on;
        self
    }

    /// Limits [`verify`](Compiler::verify) to the functions whose paths contain `part`, or any
    /// other part given so. A verified build always proves everything.
    #[must_use]
    pub fn only(mut self, part: impl Into<String>) -> Compiler {
        self.proof.only.push(part.into());
        self
    }

    /// Sets the width of `usize` that [`verify`](Compiler::verify) assumes: 32 or, by default, 64.
    #[must_use]
    pub fn pointer_bits(mut self, bits: u32) -> Compiler {
        self.proof.pointer_bits = bits;
        self
    }

    /// Keeps each function's proof in `folder`, and reuses it while all that it depends on is the
    /// same. Whoever can write there can forge a proof. By default nothing is kept.
    #[must_use]
    pub fn cache(mut self, folder: impl AsRef<Path>) -> Compiler {
        self.proof.cache = Some(folder.as_ref().to_owned());
        self
    }

    /// Calls `report` as each function's proof begins, with how many are done, of how many, and
    /// that function's name.
    #[must_use]
    pub fn progress(mut self, report: fn(usize, usize, &str)) -> Compiler {
        self.proof.progress = Some(report);
        self
    }

    /// Whether to take on trust that rustc accepts the program. If it does not, any result is void.
    #[doc(hidden)]
    #[must_use]
    pub fn skip_rustc(mut self, on: bool) -> Compiler {
        self.trusted = on;
        self
    }

    /// Whether a verified build takes on trust that its proofs pass. If they do not, the C is unsafe.
    #[doc(hidden)]
    #[must_use]
    pub fn skip_proof(mut self, on: bool) -> Compiler {
        self.already_proved = on;
        self
    }

    /// Checks that the program is in the subset, and that no branch or address depends on a
    /// secret. Returns one line for each place that declassifies.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("demo.rs");
    /// let source = "pub fn reveal(x: lowstar::U8) -> u8 { x.declassify() }";
    /// std::fs::write(&path, source).unwrap();
    /// let places = lowc::Compiler::new(&path).check()?;
    /// assert!(places[0].ends_with("in `reveal`"));
    /// # Ok::<(), lowc::Error>(())
    /// ```
    pub fn check(&self) -> Result<Vec<String>, Error> {
        on_large_stack(|| secrecy(&self.lower_api(&self.input()?)?))
    }

    /// Proves every obligation and contract with z3, and returns a report of what is proved and
    /// what is assumed.
    ///
    /// ```no_run
    /// println!("{}", lowc::Compiler::new("aead").only("poly1305").verify()?);
    /// # Ok::<(), lowc::Error>(())
    /// ```
    pub fn verify(&self) -> Result<String, Error> {
        on_large_stack(|| {
            let input = self.input()?;
            let narrow = self.proof.pointer_bits == 32;
            let lower = |ghost| self.lower(&input, front::Options { ghost, narrow, root: None });
            secrecy(&lower(false)?)?;
            let report = prove(&lower(true)?, &self.proof)?;
            match &self.proof.only[..] {
                _ if !report.is_empty() => Ok(report.to_string()),
                [] => Err(Error::usage(format!(
                    "{report}nothing was proved: call this code from a public function that is \
                     not generic"
                ))),
                parts => Err(Error::usage(format!(
                    "no function with a proof of its own has `{}` in its path",
                    parts.join("` or `")
                ))),
            }
        })
    }

    /// Translates the program to C.
    ///
    /// ```no_run
    /// lowc::Compiler::new("sha256.rs").name("acme").single_file(true).build()?.write_to("vendor")?;
    /// # Ok::<(), lowc::Error>(())
    /// ```
    pub fn build(&self) -> Result<Library, Error> {
        on_large_stack(|| {
            let input = self.input()?;
            let mut program = self.lower_api(&input)?;
            secrecy(&program)?;
            let caveats =
                if self.output.verified { self.justify(&input, &mut program)? } else { Vec::new() };
            let files = c::generate(&program, self.output);
            let files = files.map_err(|error| Error::diagnosed(&[error], &program.sources))?;
            let read = program.sources.files.iter().filter(|file| !file.name.starts_with('<'));
            let inputs =
                read.map(|file| PathBuf::from(&file.name)).chain(input.manifests).collect();
            Ok(Library { files, inputs, caveats })
        })
    }

    /// Interprets one function. Each argument is written as in Rust: `7`, `[1, 2]`, `b"abc"`.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("demo.rs");
    /// std::fs::write(&path, "pub fn at(xs: &[u8], i: usize) -> u8 { xs[i] }").unwrap();
    /// let run = lowc::Compiler::new(&path).run("at", &["[7, 8]", "1"], true)?;
    /// assert_eq!(run.trace, ["read xs[1]"]);
    /// assert_eq!(run.outcome?, "8");
    /// # Ok::<(), lowc::Error>(())
    /// ```
    pub fn run(&self, function: &str, arguments: &[&str], trace: bool) -> Result<Run, Error> {
        let arguments: Vec<String> = arguments.iter().map(|&text| text.to_owned()).collect();
        on_large_stack(|| {
            let options = front::Options { root: Some(function.to_owned()), ..Default::default() };
            let program = self.lower(&self.input()?, options)?;
            let name = program.functions.iter().find_map(|root| root.export.as_deref());
            let run = interp::run(&program, name.unwrap_or(function), &arguments, trace)
                .map_err(Error::usage)?;
            let outcome = run.outcome.map_err(|error| Error::diagnosed(&[error], &program.sources));
            Ok(Run { trace: run.trace, outcome })
        })
    }

    /// Finds the crates, and has rustc accept them.
    fn input(&self) -> Result<Input, Error> {
        let is_identifier = |name: &String| {
            name.starts_with(|c: char| c.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        if let Some(name) = self.name.as_ref().filter(|name| !is_identifier(name)) {
            return Err(Error::usage(format!(
                "the name `{name}` is not a letter followed by letters, digits and `_`"
            )));
        } else if !matches!(self.proof.pointer_bits, 32 | 64) {
            return Err(Error::usage("a pointer has 32 or 64 bits"));
        }
        let input = Input::with_features(&self.path, &self.features).map_err(Error::usage)?;
        if self.trusted {
            return Ok(input);
        }
        front::oversize::check(&input).map_err(Error::refused)?;
        match rustc::accept(&input, &self.features) {
            Ok(()) => Ok(input),
            Err(Refusal::Rejected(messages)) => Err(Error::refused(messages)),
            Err(Refusal::CannotRun(why)) => Err(Error::usage(why)),
        }
    }

    /// Lowers the API, which must not be empty.
    fn lower_api(&self, input: &Input) -> Result<Program, Error> {
        let program = self.lower(input, front::Options::default())?;
        let is_table = program.left_out.is_empty() && !program.consts.is_empty();
        if !program.functions.is_empty() || is_table {
            return Ok(program);
        }
        let mut error = Diagnostic::new(Span::default(), "the API has no function").help(
        "C gets what is public, not generic and not a trait's: call the rest from such a function",
    );
        if !program.left_out.is_empty() {
            let names: Vec<&str> = program.left_out.iter().take(20).map(String::as_str).collect();
            error = error.note(Span::default(), format!("left out: {}", names.join(", ")));
        }
        Err(Error::diagnosed(&[error], &program.sources))
    }

    fn lower(&self, input: &Input, options: front::Options) -> Result<Program, Error> {
        let mut program =
            front::lower(input, &options).map_err(|refused| match &refused.errors[..] {
                // Only a mistake in the request is at no place in the program.
                [error] if options.root.is_some() && error.span.line == 0 => {
                    Error::usage(&error.message)
                }
                errors => Error::diagnosed(errors, &refused.sources),
            })?;
        if let Some(name) = &self.name {
            program.name = name.strip_suffix('_').unwrap_or(name).to_owned();
        }
        Ok(program)
    }

    /// Proves `program` for any target, and notes in it what that takes on trust. Returns all that
    /// is left unproved.
    fn justify(&self, input: &Input, program: &mut Program) -> Result<Vec<String>, Error> {
        let lower = |ghost, narrow| self.lower(input, front::Options { ghost, narrow, root: None });
        let wide = lower(true, false)?;
        // rustc too refuses a constant that does not fit 32 bits, and the C then has an `#error`.
        let narrow = lower(false, true)
            .ok()
            .map(|real| Ok::<_, Error>((real, lower(true, true)?)))
            .transpose()?;
        let mut proofs = vec![(&wide, 64)];
        proofs.extend(narrow.iter().map(|(_, narrow)| (narrow, 32)));
        // The C keeps its 64-bit constants on every target.
        if !narrow.as_ref().is_some_and(|(real, _)| program.narrows_to(real)) {
            proofs.push((&wide, 32));
        }
        let (mut trusted, mut endless) = (BTreeSet::new(), BTreeSet::new());
        for (program, pointer_bits) in proofs {
            trusted.extend(verify::assumptions(program));
            if !self.already_proved {
                let options =
                    verify::Options { only: Vec::new(), pointer_bits, ..self.proof.clone() };
                endless.extend(prove(program, &options)?.endless);
            }
        }
        program.trusted = Vec::from_iter(trusted);
        Ok(program.trusted.iter().cloned().chain(endless).collect())
    }
}

fn prove(program: &Program, options: &verify::Options) -> Result<verify::Report, Error> {
    let report = verify::verify(program, options).map_err(Error::usage)?;
    match &report.errors()[..] {
        [] => Ok(report),
        errors => Err(Error::refused(
            format!("{}\n\n{report}", Error::diagnosed(errors, &program.sources)).trim_end(),
        )),
    }
}

fn secrecy(program: &Program) -> Result<Vec<String>, Error> {
    check::secrecy(program).map_err(|error| Error::diagnosed(&[error], &program.sources))
}

impl Library {
    /// The name and the text of each file.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(name, text)| (name.as_str(), text.as_str()))
    }

    /// The source files and manifests that were read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.inputs.iter().map(PathBuf::as_path)
    }

    /// For a verified build, a line for each thing that its proofs took on trust, and for each
    /// function that is not proved to terminate.
    pub fn caveats(&self) -> impl Iterator<Item = &str> {
        self.caveats.iter().map(String::as_str)
    }

    /// Writes the files into `folder`, which is made if need be. A file that is right already is
    /// left alone, so that `make` does not rebuild it.
    pub fn write_to(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder = folder.as_ref();
        let failed =
            |path: &Path, error| Error::usage(format!("cannot write {}: {error}", path.display()));
        if folder.is_file() {
            return Err(failed(folder, std::io::Error::other("it is a file, not a folder")));
        }
        std::fs::create_dir_all(folder).map_err(|error| failed(folder, error))?;
        for (name, text) in self.files() {
            let path = folder.join(name);
            if !path.is_file() || !std::fs::read(&path).is_ok_and(|old| old == text.as_bytes()) {
                std::fs::write(&path, text).map_err(|error| failed(&path, error))?;
            }
        }
        Ok(())
    }
}
