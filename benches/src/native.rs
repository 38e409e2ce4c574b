//! Builds C libraries as their users would, and loads them side by side.

#![allow(unsafe_code)]

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use flagstone_aead::Kernel;

/// A C compiler.
#[derive(Clone, Copy)]
pub enum Compiler {
    /// `gcc`.
    Gcc,
    /// Debian's `clang-19`, or else `clang`.
    Clang,
}

impl Compiler {
    /// Its name in a table.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gcc => "gcc",
            Self::Clang => "clang",
        }
    }

    fn command(self) -> &'static str {
        match self {
            Self::Clang if Command::new("clang-19").arg("--version").output().is_ok() => "clang-19",
            _ => self.name(),
        }
    }
}

/// A shared library, which stays loaded until the process ends.
#[derive(Clone, Copy)]
pub struct Library(&'static libloading::Library);

impl Library {
    /// The generated C, as `make -C c` builds it. Any kernel but the best is pinned.
    pub fn flagstone(compiler: Compiler, kernel: Kernel) -> Result<Self> {
        let build = build_folder()?.join(format!("{}-{}", compiler.name(), kernel.name()));
        let mut make = Command::new("make");
        make.arg("-C").arg(source_folder().join("../c"));
        make.arg(format!("BUILD={}", build.display())).arg(format!("CC={}", compiler.command()));
        if kernel != Kernel::best() {
            make.arg(format!("KERNEL={}", kernel.name()));
        }
        run(&mut make)?;

        let library = Self::load(&build.join("libflagstone.so"))?;
        // SAFETY: this is the signature in flagstone.h.
        let running = unsafe { library.symbol::<extern "C" fn() -> i32>("flagstone_kernel") }?();
        let running = ["portable", "avx2", "avx512", "neon"].get(running as usize);
        ensure!(running == Some(&kernel.name()), "the C runs {running:?}, not {kernel:?}");
        Ok(library)
    }

    /// `peers/NAME.c`, linked with the system's `libraries`.
    pub fn peer(name: &str, libraries: &[&str]) -> Result<Self> {
        let path = build_folder()?.join(format!("{name}.so"));
        let mut cc = Command::new("cc");
        cc.args(["-O2", "-Wall", "-shared", "-fPIC", "-o"]).arg(&path);
        run(cc.arg(source_folder().join(format!("peers/{name}.c"))).args(libraries))?;
        Self::load(&path)
    }

    /// A function of the library.
    ///
    /// # Safety
    ///
    /// `F` must be that function's type.
    pub unsafe fn symbol<F: Copy>(self, name: &str) -> Result<F> {
        // SAFETY: the caller vouches for the type, and the library is never unloaded.
        Ok(*unsafe { self.0.get::<F>(name) }.with_context(|| format!("no symbol {name}"))?)
    }

    fn load(path: &Path) -> Result<Self> {
        // SAFETY: the library was just built from this repository's sources.
        let library = unsafe { libloading::Library::new(path.as_os_str()) }?;
        Ok(Self(Box::leak(Box::new(library))))
    }
}

fn source_folder() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn build_folder() -> Result<PathBuf> {
    let folder = env::current_exe()?.with_file_name("race-libraries");
    std::fs::create_dir_all(&folder)?;
    Ok(folder)
}

fn run(command: &mut Command) -> Result<()> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed:\n{errors}");
    Ok(())
}
