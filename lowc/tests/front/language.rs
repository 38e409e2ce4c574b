//! The programs in `run/` give the same results from rustc, from the C and from the interpreter.

use lowc::Compiler;

use crate::run::log::{CAPACITY, Log};
use crate::run::{self, ALL};
use crate::support::{path, run_c};

const SEEDS: u32 = 60;

fn compiler() -> Compiler {
    // rustc compiled these programs into this test.
    Compiler::new(path("tests/front/run/mod.rs")).name("run").skip_rustc(true)
}

/// Where `found` first differs from what rustc's build of a program gives.
fn difference(index: usize, seed: u32, found: &[u64]) -> Option<String> {
    let (mut values, (name, program)) = (vec![0; CAPACITY], ALL[index]);
    let mut log = Log::new(&mut values);
    program(seed, &mut log);
    let expected = &log.values[..log.len];
    let at = (0..=expected.len()).find(|&at| expected.get(at) != found.get(at))?;
    let (line, expected, found) = (log.lines.get(at), expected.get(at), found.get(at));
    Some(format!(
        "{name}, seed {seed}, line {line:?}: rustc gives {expected:?}, and lowc {found:?}"
    ))
}

fn numbers(text: &str) -> Vec<u64> {
    text.split(|c: char| !c.is_ascii_digit()).filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn c_agrees_with_rustc() {
    let names: Vec<String> = ALL.iter().map(|(name, _)| format!("run_{name}")).collect();
    let main = format!(
        r#"#include <stdio.h>
        #include "run.h"
        int main(void) {{
            size_t (*const programs[])(uint32_t, uint64_t *, size_t) = {{{}}};
            static uint64_t values[{CAPACITY}];
            for (size_t p = 0; p < sizeof programs / sizeof *programs; p++)
                for (uint32_t seed = 0; seed < {SEEDS}; seed++) {{
                    const size_t len = programs[p](seed, values, {CAPACITY});
                    for (size_t i = 0; i < len; i++) printf("%llu ", (unsigned long long)values[i]);
                    puts("");
                }}
        }}"#,
        names.join(", ")
    );
    let output = run_c(&[compiler().build().unwrap()], &main);
    let lines: Vec<&str> = output.lines().collect();
    assert_eq!(lines.len(), ALL.len() * SEEDS as usize);
    let differences = lines.chunks(SEEDS as usize).enumerate().filter_map(|(index, lines)| {
        lines.iter().zip(0..).find_map(|(line, seed)| difference(index, seed, &numbers(line)))
    });
    assert_eq!(differences.collect::<Vec<_>>(), Vec::<String>::new());
}

#[test]
fn the_interpreter_agrees_with_rustc() {
    for (index, (name, _)) in ALL.iter().enumerate() {
        let run = compiler().run(name, &["23", &format!("[0; {CAPACITY}]")], false).unwrap();
        let found = numbers(&run.outcome.unwrap());
        assert_eq!(difference(index, 23, &found[1..][..found[0] as usize]), None);
    }
}

#[test]
fn a_wrong_value_is_noticed() {
    let mut values = vec![0; CAPACITY];
    let len = run::control(5, &mut values);
    assert_eq!(difference(0, 5, &values[..len]), None);
    assert!(difference(0, 5, &values[..len - 1]).is_some());
    values[len / 2] ^= 1;
    assert!(difference(0, 5, &values[..len]).is_some());
}
