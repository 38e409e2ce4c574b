//! Crates: dependencies, features, and what counts as the API.

use std::process::Command;

use lowc::Compiler;

use crate::support::{project, succeeded};

const MANIFEST: &str = r#"[package]
name = "my-codec"
edition = "2024"

[features]
default = ["wide"]
wide = ["helper/wide"]
extra = []

[dependencies]
helper = { path = "helper", package = "codec-helper" }

[workspace]
"#;

const LIBRARY: &str = r#"
mod inner;
pub mod nested { pub mod deeper; }
pub use inner::{Counter, Small, renamed as shown};

pub const WIDTH: u32 = helper::WIDTH;
pub fn width() -> u32 { helper::twice!(WIDTH) / 2 }
#[cfg(feature = "extra")]
pub fn extra() {}
pub fn generic<T>(_: T) {}
#[doc(hidden)]
pub fn hidden() -> f64 { 0.5 }
#[cfg(not(lowc))]
pub fn for_rust_only() -> String { String::new() }
"#;

const INNER: &str = "
pub struct Counter<const STEP: u8>(u8);
pub type Small = Counter<1>;
impl<const STEP: u8> Counter<STEP> {
    pub fn bump(&mut self) { self.0 += STEP }
}
impl<const STEP: u8> Drop for Counter<STEP> {
    fn drop(&mut self) { self.0 = 0 }
}
impl<const STEP: u8> std::fmt::Debug for Counter<STEP> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { write!(f, \"{}\", self.0) }
}
pub fn renamed() {}
pub fn unreachable_from_outside() {}
";

const HELPER: &str = r#"
pub const WIDTH: u32 = if cfg!(feature = "wide") { 64 } else { 32 };
pub fn double(x: u32) -> u32 { 2 * x }
#[macro_export]
macro_rules! twice { ($x:expr) => { $crate::double($x) }; }
"#;

#[test]
fn the_api_is_what_is_public_concrete_and_turned_on() {
    let folder = project(&[
        ("Cargo.toml", MANIFEST),
        ("src/lib.rs", LIBRARY),
        ("src/inner.rs", INNER),
        ("src/nested/deeper/mod.rs", "pub fn f() {}"),
        (
            "helper/Cargo.toml",
            "[package]\nname = \"codec-helper\"\nedition = \"2021\"\n[features]\nwide = []\n",
        ),
        ("helper/src/lib.rs", HELPER),
    ]);
    let api = |compiler: Compiler| {
        let library = compiler.build().unwrap();
        assert_eq!(library.inputs().count(), 6);
        let (_, header) = library.files().find(|(name, _)| *name == "my_codec.h").unwrap();
        let functions =
            header.lines().filter_map(|line| line.split_once('(')?.0.split_once(" my_codec_"));
        let mut names: Vec<String> = functions.map(|(_, name)| name.to_owned()).collect();
        names.sort();
        (names.join(" "), header.contains("#define MY_CODEC_WIDTH 64"))
    };
    assert_eq!(
        api(Compiler::new(&folder)),
        ("nested_deeper_f shown small_bump small_drop width".to_owned(), true)
    );
    assert_eq!(
        api(Compiler::new(folder.path().join("Cargo.toml"))
            .default_features(false)
            .feature("extra")),
        ("extra nested_deeper_f shown small_bump small_drop width".to_owned(), false)
    );
}

/// The script calls the command, since the library would take minutes to build again. Both share
/// the script's environment, and the lock that its Cargo holds.
#[test]
fn a_build_script_compiles_another_crate_but_not_its_own() {
    let script = r#"fn main() {
        let build = |path| {
            let mut lowc = std::process::Command::new(env!("LOWC"));
            lowc.args(["build", path, "-o", &std::env::var("OUT_DIR").unwrap()]).output().unwrap()
        };
        assert!(build("kernel").status.success());
        assert!(String::from_utf8(build(".").stderr).unwrap().contains("its own crate"));
    }"#;
    let package = |name| format!("[package]\nname = \"{name}\"\nedition = \"2024\"\n");
    let folder = project(&[
        ("Cargo.toml", &(package("user") + "[workspace]\nmembers = [\"kernel\"]\n")),
        ("build.rs", script),
        (
            "src/lib.rs",
            r#"pub const C: &str = include_str!(concat!(env!("OUT_DIR"), "/kernel.c"));"#,
        ),
        ("kernel/Cargo.toml", &package("kernel")),
        ("kernel/src/lib.rs", "pub fn f() {}"),
    ]);
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(&folder).env("CARGO_TARGET_DIR", folder.path().join("target"));
    succeeded(cargo.env("LOWC", env!("CARGO_BIN_EXE_lowc")).arg("check").output().unwrap());
}

/// The features of another member, or of a test, must not leak in.
#[test]
fn dependencies_resolve_as_they_do_for_cargo() {
    let package =
        |name, rest| format!("[package]\nname = \"{name}\"\nversion = \"1.0.0\"\n{rest}\n");
    let old = "#[macro_export] macro_rules! seven { () => { $crate::a::f() } }
        pub mod a { use b::BASE; pub fn f() -> u8 { BASE + ::b::EXTRA } }
        mod b { pub const BASE: u8 = 7; pub const EXTRA: u8 = cfg!(feature = \"more\") as u8; }";
    let user = "#[macro_use] extern crate old; pub fn f() -> u8 { seven!() }";
    let more = "old = { path = \"../old\", features = [\"more\"] }";
    let folder = project(&[
        ("Cargo.toml", "[workspace]\nresolver = \"3\"\nmembers = [\"user\", \"other\"]"),
        ("old/Cargo.toml", &package("old", "[features]\nmore = []".to_owned())),
        ("old/src/lib.rs", old),
        ("other/Cargo.toml", &package("other", format!("[dependencies]\n{more}"))),
        ("other/src/lib.rs", user),
        (
            "user/Cargo.toml",
            &package(
                "user",
                format!("[dependencies]\nold.path = \"../old\"\n[dev-dependencies]\n{more}"),
            ),
        ),
        ("user/src/lib.rs", user),
    ]);
    let run = |member| Compiler::new(folder.path().join(member)).run("f", &[], false);
    assert_eq!(["user", "other"].map(|it| run(it).unwrap().outcome.unwrap()), ["7", "8"]);
    assert!(run(".").unwrap_err().to_string().contains("has no package"));
}
