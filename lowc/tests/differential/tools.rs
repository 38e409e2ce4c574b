//! Runs lowc, rustc and the C compilers in a scratch folder.

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::low::Program;
use crate::{c, front};

/// A C compiler with its flags, and what runs its programs.
#[derive(Clone, Copy)]
pub struct Toolchain {
    pub compiler: &'static str,
    pub flags: &'static str,
    pub runner: Option<&'static str>,
}

pub const fn native(compiler: &'static str, flags: &'static str) -> Toolchain {
    Toolchain { compiler, flags, runner: None }
}

pub const CC: Toolchain = native("cc", "-std=c11 -O2");
pub const STRICT: &str = "-Wall -Wextra -Wpedantic -Werror";

impl Toolchain {
    pub fn command(&self) -> Command {
        let has_clang_19 = || Command::new("clang-19").arg("--version").output().is_ok();
        let mut command = Command::new(if self.compiler == "clang" && has_clang_19() {
            "clang-19"
        } else {
            self.compiler
        });
        command.args(self.flags.split_whitespace());
        command
    }
}

/// What a command prints. It must succeed.
pub fn output(command: &mut Command) -> Result<String, String> {
    let done = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    let errors: String = String::from_utf8_lossy(&done.stderr).chars().take(6000).collect();
    match done.status.success() {
        true => Ok(String::from_utf8_lossy(&done.stdout).into_owned()),
        false => Err(format!("{command:?} failed ({}):\n{errors}", done.status)),
    }
}

/// Prints a failure as it is, which `unwrap` would escape.
#[track_caller]
pub fn pass<T>(result: Result<T, String>) -> T {
    result.unwrap_or_else(|failure| panic!("{failure}"))
}

/// A file or a folder of the repository, from lowc's own folder.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The Low of a crate or a file, without its ghost code.
pub fn load(path: &Path) -> Result<Program, String> {
    front::lower(&front::load::Input::open(path)?, &front::Options::default())
        .map_err(|refused| refused.to_string())
}

/// A folder that holds `subject.rs`, and its Low.
pub struct Subject {
    folder: TempDir,
    pub program: Program,
}

impl Subject {
    pub fn new(source: &str) -> Result<Subject, String> {
        let mut folder = tempfile::tempdir().expect("a scratch folder");
        // `LOWC_KEEP=1` leaves the folder, to study a failure.
        folder.disable_cleanup(std::env::var_os("LOWC_KEEP").is_some());
        std::fs::write(folder.path().join("subject.rs"), source).expect("a scratch file");
        Ok(Subject { program: load(&folder.path().join("subject.rs"))?, folder })
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().expect("a folder")).expect("a scratch folder");
        std::fs::write(path, text).expect("a scratch file");
    }

    pub fn run(&self, command: &mut Command) -> Result<String, String> {
        output(command.current_dir(self.folder.path()))
    }

    /// Writes the C, and gives the text of all but `lowstar.h`.
    pub fn generate(&self, options: c::Options) -> Result<String, String> {
        let files = c::generate(&self.program, options)
            .map_err(|error| error.render(&self.program.sources))?;
        files.iter().for_each(|(name, text)| self.write(name, text));
        Ok(files
            .into_iter()
            .filter(|(name, _)| name != "lowstar.h")
            .map(|(_, text)| text)
            .collect())
    }

    /// Builds `main` as `main.c`, and gives what it prints.
    pub fn run_c(
        &self,
        main: &str,
        toolchain: Toolchain,
        warnings: &str,
    ) -> Result<String, String> {
        self.write("main.c", main);
        self.run(
            toolchain.command().args(warnings.split_whitespace()).args(["main.c", "-o", "main"]),
        )?;
        let main = self.folder.path().join("main");
        match toolchain.runner {
            Some(runner) => self.run(Command::new(runner).arg(main)),
            None => self.run(&mut Command::new(main)),
        }
    }

    /// Builds `main` as `main.rs`, with overflow checks, and gives what it prints.
    pub fn run_rust(&self, main: &str, uses_lowstar: bool) -> Result<String, String> {
        let rustc = || {
            let mut command = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
            command.args(["--edition=2024", "--cap-lints=allow", "-Ccodegen-units=1"]);
            command
        };
        let mut build = rustc();
        if uses_lowstar {
            lowstar::source::FILES
                .iter()
                .for_each(|(path, text)| self.write(&format!("lowstar/{path}"), text));
            self.run(rustc().args([
                "--crate-type=rlib",
                "--crate-name=lowstar",
                "lowstar/lib.rs",
            ]))?;
            build.arg("--extern=lowstar=liblowstar.rlib");
        }
        self.write("main.rs", main);
        self.run(build.args(["main.rs", "-o", "reference"]))?;
        self.run(&mut Command::new(self.folder.path().join("reference")))
    }
}
