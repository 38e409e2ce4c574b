//! The CMake project, as a dependency of another. These builds are not optimized, to save time.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::package::{SEAL_OUTPUT, path};
use crate::tools::{empty_folder, run, source};

fn configure(project: &Path, build: &Path) -> Command {
    let mut cmake = Command::new("cmake");
    cmake.arg("-S").arg(project).arg("-B").arg(build).arg("-DCMAKE_BUILD_TYPE=None");
    cmake
}

/// Builds and runs a program in `folder`, whose project gets Flagstone with the command `import`.
fn check_user(folder: &Path, import: &str, options: &[&str]) {
    let text = format!(
        "cmake_minimum_required(VERSION 3.15)
project(user C)
{import}
add_executable(seal \"{}\")
target_link_libraries(seal flagstone::flagstone)
",
        path("examples/seal.c")
    );
    fs::write(folder.join("CMakeLists.txt"), text).unwrap();
    run(configure(folder, &folder.join("build")).args(options));
    run(Command::new("cmake").arg("--build").arg(folder.join("build")));
    assert_eq!(run(&mut Command::new(folder.join("build/seal"))), SEAL_OUTPUT);
}

#[test]
#[ignore = "needs cmake"]
fn it_installs_for_find_package() {
    let scratch = empty_folder("cmake package");
    let (build, prefix) = (scratch.join("library"), scratch.join("prefix"));
    let options = ["-DBUILD_SHARED_LIBS=ON", "-DFLAGSTONE_KERNEL=portable"];
    run(configure(&source(""), &build).args(options));
    run(Command::new("cmake").arg("--build").arg(&build));
    run(Command::new("cmake").arg("--install").arg(&build).arg("--prefix").arg(&prefix));
    let library = crate::library::Library::load(build.join("libflagstone.so.0"));
    assert_eq!(library.kernels(), ["portable"; 2]);
    fs::remove_dir_all(build).unwrap();

    let import = format!("find_package(flagstone {} EXACT REQUIRED)", env!("CARGO_PKG_VERSION"));
    check_user(&scratch, &import, &[&format!("-DCMAKE_PREFIX_PATH={}", prefix.display())]);
}

#[test]
#[ignore = "needs cmake"]
fn it_serves_as_a_subdirectory() {
    let scratch = empty_folder("cmake subdirectory");
    let import = format!("add_subdirectory(\"{}\" flagstone)", path(""));
    check_user(&scratch, &import, &["-DFLAGSTONE_KERNEL=portable", "-DFLAGSTONE_CHECKS=ON"]);
    let members =
        run(Command::new("ar").arg("t").arg(scratch.join("build/flagstone/libflagstone.a")));
    assert_eq!(members, "flagstone-checked.c.o\n");

    let mut unknown = configure(&scratch, &scratch.join("build"));
    let output = unknown.arg("-DFLAGSTONE_KERNEL=sse").output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success() && message.contains("must be portable"), "{message}");
}
