//! Runs programs under rustc, with overflow checks, on inputs that favour the edges.

use std::fmt::Write;
use std::process::Command;

use super::program::{PAIR, PARAMETERS, Program};
use crate::tools::{output, rustc};

/// One run.
pub struct Sample {
    /// A condition, fit for `ensures!`, that only this run's arguments meet.
    pub input: String,
    pub outcome: String,
}

/// What a program did on the inputs that its precondition admits.
pub enum Behaviour {
    NeverRan,
    /// It panicked, or broke a contract.
    Failed(Sample),
    Returned {
        greatest: (Sample, u64),
        any: (Sample, u64),
    },
}

/// Prints a line for each program: its failing run, or else its greatest and its last.
const DRIVER: &str = r#"
fn forall(mut range: std::ops::Range<usize>, holds: impl Fn(usize) -> bool) -> bool {
    range.all(holds)
}

fn drive(admits: Function<bool>, entry: Function<u64>) {
    let mut state = 1u64;
    let mut next = |bits: u32| {
        let mut random = || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            state >> 32
        };
        let power = 1u64 << (random() % bits as u64);
        let choices = [0, u64::MAX, power - 1, power, !power, random() << 32 | random()];
        choices[(random() % 8).min(5) as usize]
    };
    let mut runs: Option<[(u64, String); 2]> = None;
    for _ in 0..4000 {
        let (a, b, c, d) = (next(8) as u8, next(32) as u32, next(64), next(16) as i16);
        let xs: Vec<u8> = (0..3 + next(4) % 10).map(|_| next(8) as u8).collect();
        let n = (next(4) % (xs.len() as u64 + 1)) as usize;
        if !admits(a, b, c, d, n, &mut xs.clone()) {
            continue;
        }
        let input = || {
            let bytes = xs.iter().enumerate().map(|(i, x)| format!(" && old(xs[{i}]) == {x}"));
            let (len, bytes) = (xs.len(), bytes.collect::<String>());
            format!("a == {a} && b == {b} && c == {c} && d == {d} && n == {n} && xs.len() == {len}{bytes}")
        };
        let Ok(r) = std::panic::catch_unwind(|| entry(a, b, c, d, n, &mut xs.clone())) else {
            return println!("{}", input());
        };
        let greatest = runs.map(|[it, _]| it).filter(|it| it.0 >= r).unwrap_or_else(|| (r, input()));
        runs = Some([greatest, (r, input())]);
    }
    println!("{}", runs.map_or(String::new(), |[a, b]| format!("{};{};{};{}", a.0, a.1, b.0, b.1)));
}
"#;

pub fn observe(programs: &[Program]) -> Vec<Behaviour> {
    let mut source = format!("type Function<T> = fn({PARAMETERS}) -> T;\n{PAIR}{DRIVER}");
    let mut main = String::from("std::panic::set_hook(Box::new(|_| ()));");
    for (i, program) in programs.iter().enumerate() {
        writeln!(source, "mod p{i} {{\n{}}}", program.runnable()).unwrap();
        writeln!(main, "drive(p{i}::admits, p{i}::entry);").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let (path, binary) = (folder.path().join("all.rs"), folder.path().join("all"));
    std::fs::write(&path, format!("{source}fn main() {{ {main} }}")).unwrap();
    output(rustc(folder.path()).arg(path));
    let behaviours: Vec<_> = output(&mut Command::new(binary)).lines().map(parse).collect();
    assert_eq!(behaviours.len(), programs.len());
    behaviours
}

fn parse(line: &str) -> Behaviour {
    let returned = |value: &str, input: &str| {
        (
            Sample { input: input.into(), outcome: format!("returns {value}") },
            value.parse().unwrap(),
        )
    };
    match line.split(';').collect::<Vec<_>>()[..] {
        [""] => Behaviour::NeverRan,
        [most, top, value, input] => {
            Behaviour::Returned { greatest: returned(most, top), any: returned(value, input) }
        }
        _ => Behaviour::Failed(Sample { input: line.into(), outcome: "fails".into() }),
    }
}
