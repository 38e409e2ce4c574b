//! Crates from the registry, unedited, give the same results from rustc and from the C.

use std::path::Path;
use std::process::Command;

use lowc::Compiler;

use crate::support::{path, project, run_c, succeeded};

const INPUTS: usize = 3000;
/// A package, its version and its features. Its wrapper is in `real/`.
type Crate = (&'static str, &'static str, &'static [&'static str]);

/// An ordinary run takes the first three. `FLAGSTONE_FULL=1` takes all.
const CRATES: &[Crate] = &[
    ("base64ct", "1.8.3", &[]),
    ("crc", "3.4.0", &[]),
    ("keccak", "0.2.4", &[]),
    ("adler2", "2.0.1", &[]),
    ("base16ct", "1.0.0", &[]),
    ("cobs", "0.5.1", &[]),
    ("fiat-crypto", "0.3.0", &[]),
    ("fnv", "1.0.7", &[]),
    ("hex", "0.4.3", &[]),
    ("unsigned-varint", "0.8.0", &[]),
    ("bs58", "0.5.1", &[]),
    ("fletcher", "1.0.0", &[]),
    ("utf8parse", "0.2.2", &[]),
    ("xxhash-rust", "0.8.21", &["const_xxh32", "const_xxh64", "const_xxh3"]),
];

fn inputs() -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    let input = |_| {
        // Long runs of one byte reach the carries and the escapes.
        let (len, common, odds) = (rng.u8(..), rng.choice([0, 0x80, 0xff]).unwrap(), rng.u8(1..9));
        let bytes = (0..len).map(|_| if rng.u8(..odds) < 2 { rng.u8(..) } else { common });
        [len].into_iter().chain(bytes).collect::<Vec<u8>>()
    };
    (0..INPUTS).flat_map(input).collect()
}

fn from_rust(folder: &Path) -> String {
    let mut cargo = Command::new(env!("CARGO"));
    succeeded(cargo.current_dir(folder).args(["run", "--quiet"]).output().unwrap())
}

fn from_c(folder: &Path, names: &[String]) -> String {
    let library = Compiler::new(folder).build().unwrap();
    let functions: Vec<String> = names.iter().map(|name| format!("real_{name}_run")).collect();
    let main = include_str!("real/main.c").replace("FUNCTIONS", &functions.join(", "));
    run_c(&[library], &main.replace("INPUTS", &format!("{:?}", folder.join("inputs"))))
}

#[test]
#[ignore = "needs the registry"]
fn real_crates_agree_with_rustc() {
    let crates = if std::env::var_os("FLAGSTONE_FULL").is_some() { CRATES } else { &CRATES[..3] };
    let names: Vec<String> = crates.iter().map(|it| it.0.replace('-', "_")).collect();
    let mut manifest =
        "[package]\nname = \"real\"\nedition = \"2024\"\n[workspace]\n[dependencies]\n".to_owned();
    let (mut library, mut functions) = (String::new(), String::new());
    for ((package, version, features), name) in crates.iter().zip(&names) {
        manifest += &format!(
            "{package} = {{ version = \"={version}\", default-features = false, features = {features:?} }}\n"
        );
        library += &format!(
            "#[path = {:?}] pub mod {name};\n",
            path(&format!("tests/front/real/{name}.rs"))
        );
        functions += &format!("real::{name}::run, ");
    }
    let main = include_str!("real/main.rs").replace("FUNCTIONS", &functions);
    let folder =
        project(&[("Cargo.toml", &manifest), ("src/lib.rs", &library), ("src/main.rs", &main)]);
    std::fs::write(folder.path().join("inputs"), inputs()).unwrap();
    let (expected, found) = (from_rust(folder.path()), from_c(folder.path(), &names));
    let (expected, found) = (Vec::from_iter(expected.lines()), Vec::from_iter(found.lines()));
    assert_eq!([expected.len(), found.len()], [INPUTS * names.len(); 2]);
    for ((name, expected), found) in
        names.iter().zip(expected.chunks(INPUTS)).zip(found.chunks(INPUTS))
    {
        assert_eq!(
            (0..INPUTS).find(|&i| expected[i] != found[i]),
            None,
            "{name} differs on this input"
        );
        let distinct = std::collections::HashSet::<&&str>::from_iter(expected).len();
        assert!(distinct > INPUTS / 2, "{name} gives only {distinct} results");
    }
}
