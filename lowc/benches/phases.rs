//! How long lowc's own phases take on `aead`, and how time and memory grow with a program.
//!
//! Each build runs in a process of its own, so that its peak memory can be read. rustc is skipped.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

const ROUNDS: usize = 5;
const SMALL: usize = 100;

/// A module with the usual things in it. `@` stands for its number.
const UNIT: &str = "
pub mod m@ {
    pub trait Step { fn step(&mut self, x: u32) -> Option<u32>; }
    #[derive(Clone, Copy, PartialEq, Default)]
    pub struct State { words: [u32; 4], count: usize }
    impl Drop for Guard { fn drop(&mut self) { self.0.words.fill(0) } }
    pub struct Guard(State);
    const KEYS: [u32; 4] = [@, 1, 2, 3];
    impl Step for State {
        fn step(&mut self, x: u32) -> Option<u32> {
            for (word, key) in self.words.iter_mut().zip(KEYS) { *word = word.rotate_left(5) ^ key ^ x; }
            self.count = self.count.checked_add(1)?;
            Some(self.words.iter().fold(0, |sum, word| sum ^ word))
        }
    }
    fn feed<S: Step>(state: &mut S, bytes: &[u8]) -> Option<u32> {
        let mut last = 0;
        for chunk in bytes.chunks_exact(4) { last = state.step(u32::from_le_bytes(chunk.try_into().ok()?))?; }
        Some(last)
    }
    pub fn hash(bytes: &[u8]) -> u32 { feed(&mut Guard(State::default()).0, bytes).unwrap_or(@) }
}";

const STATEMENT: &str =
    "let y = x.rotate_left(@) ^ v[x as usize % 8]; if y > @ { x = y.wrapping_add(1); }\n";

/// Builds one program, and prints the seconds and the peak memory in KiB that it took.
fn measure(path: &str) {
    let started = Instant::now();
    lowc::Compiler::new(path).skip_rustc(true).build().unwrap();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB"));
    println!("{} {}", started.elapsed().as_secs_f64(), peak.unwrap_or("NaN"));
}

/// The medians of the seconds and of the MiB.
fn cost(path: &Path) -> [f64; 2] {
    let round = |_| {
        let output = Command::new(std::env::current_exe().unwrap())
            .arg("--measure")
            .arg(path)
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout)
            .unwrap()
            .split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect()
    };
    let rounds: Vec<Vec<f64>> = (0..ROUNDS).map(round).collect();
    let median = |column: usize| {
        let mut all: Vec<f64> = rounds.iter().map(|round| round[column]).collect();
        all.sort_by(f64::total_cmp);
        all[ROUNDS / 2]
    };
    [median(0), median(1) / 1024.0]
}

fn repeated(text: &str, count: usize) -> String {
    (0..count).map(|i| text.replace('@', &i.to_string())).collect()
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    match &arguments[1..] {
        [flag, path] if flag == "--measure" => return measure(path),
        // `cargo test --all-targets` runs this too.
        rest if !rest.iter().any(|argument| argument == "--bench") => return,
        _ => {}
    }
    let [seconds, memory] = cost(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../aead"));
    println!("aead: {seconds:.2} s, {memory:.0} MiB");

    let folder = tempfile::tempdir().unwrap();
    let modules = |count| repeated(UNIT, count);
    let statements = |count| {
        format!(
            "pub fn f(mut x: u32, v: &[u32; 8]) -> u32 {{ {} x }}",
            repeated(STATEMENT, 10 * count)
        )
    };
    for (shape, program) in
        [("many modules", &modules as &dyn Fn(usize) -> String), ("one long function", &statements)]
    {
        let [small, large] = [SMALL, 10 * SMALL].map(|count| {
            let path = folder.path().join("program.rs");
            std::fs::write(&path, program(count)).unwrap();
            cost(&path)
        });
        println!(
            "{shape}: {:.2} s and {:.0} MiB; ten times as large takes {:.1} times the time and {:.1} times the memory",
            small[0],
            small[1],
            large[0] / small[0],
            large[1] / small[1]
        );
    }
}
