//! Builds C libraries as their users would, and loads them side by side.

#![allow(unsafe_code)]

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, ensure};

use crate::Cipher;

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
    /// The generated C, as `make -C c` builds it, running this kernel of `cipher`. Any kernel but
    /// the best is pinned.
    pub fn flagstone(compiler: Compiler, cipher: Cipher, kernel: &str) -> Result<Self> {
        let pin = match kernel {
            _ if kernel == cipher.kernels()[0].0 => "",
            "vaes256" => "avx2",
            _ => kernel,
        };
        let build = build_folder()?.join(format!("{}-{pin}", compiler.name()));
        let path = build.join("libflagstone.so");
        let mut make = Command::new("make");
        make.arg("-C").arg(source_folder().join("../c")).arg(format!("KERNEL={pin}"));
        make.arg(format!("BUILD={}", build.display())).arg(format!("CC={}", compiler.command()));
        run(make.arg(&path))?;

        let library = Self::load(&path)?;
        let ask = if cipher == Cipher::ChaCha20Poly1305 { "kernel" } else { "aes_kernel" };
        // SAFETY: this is the signature in flagstone.h.
        let running =
            unsafe { library.symbol::<extern "C" fn() -> i32>(&format!("flagstone_{ask}")) }?();
        let names = ["portable", "avx2", "avx512", "neon", "aesni", "vaes256", "vaes512", "armaes"];
        let running = names.get(running as usize);
        ensure!(running == Some(&kernel), "the C runs {running:?}, not {kernel}");
        Ok(library)
    }

    /// `peers/NAME.c`, linked with the system's `libraries`.
    pub fn peer(name: &str, libraries: &[&str]) -> Result<Self> {
        let path = build_folder()?.join(format!("{name}.so"));
        let mut cc = Command::new("cc");
        cc.args(["-O2", "-Wall", "-shared", "-fPIC", "-o"]).arg(&path);
        // Rewriting a library that is loaded would crash this process.
        static BUILT: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
        let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
        if !built.contains(&path) {
            run(cc.arg(source_folder().join(format!("peers/{name}.c"))).args(libraries))?;
            built.push(path.clone());
        }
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
