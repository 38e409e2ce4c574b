//! The paper's two theorems, the secrecy check and the style of the C, on Flagstone's own library.

use std::sync::LazyLock;

use fastrand::Rng;

use super::compare::{answer, same_trace};
use super::tools::{Subject, load, pass, repository};
use crate::front::on_large_stack;
use crate::interp::{node, observe_cstar, observe_low, reference};
use crate::low::{Expr, ExprKind, FunctionId, Program, Radix, Type};
use crate::{c, check, cstar};

static LIBRARY: LazyLock<Program> = LazyLock::new(|| pass(load(&repository("../c/api"))));

/// Functions of the API, each with the lengths to try for its slices.
const CALLS: &[(&str, &[u64])] = &[
    ("seal_in_place_detached", &[0, 1, 64, 333, 1100, 2200]),
    ("open_in_place_detached", &[17, 700]),
    ("xchacha_seal_in_place_detached", &[100]),
    ("hazmat_poly1305", &[15, 500]),
    ("secretbox_seal_detached", &[130]),
    ("equal", &[32]),
];

/// The models of AES's instructions are slow, so only a full run reaches each kernel's stride.
fn aes_calls() -> [(&'static str, &'static [u64]); 3] {
    let full = std::env::var_os("FLAGSTONE_FULL").is_some();
    [
        ("aes_gcm_seal_in_place_detached", if full { &[0, 21, 600] } else { &[21] }),
        ("aes_gcm_open_in_place_detached", if full { &[21, 600] } else { &[] }),
        ("aes_gcm_key_init", if full { &[16, 32] } else { &[16] }),
    ]
}

/// A value whose bytes, which are all taken to be secret, come from `rng`.
fn secret(program: &Program, cpu: &str, ty: &Type, len: u64, rng: &mut Rng) -> Expr {
    let kind = match ty {
        Type::Bool => ExprKind::Bool(true),
        Type::Int(_) => ExprKind::Int(rng.u8(..).into(), Radix::Decimal),
        Type::Array(element, count) => {
            ExprKind::Array((0..*count).map(|_| secret(program, cpu, element, len, rng)).collect())
        }
        Type::Slice(element) => {
            return secret(program, cpu, &Type::Array(element.clone(), len), len, rng);
        }
        Type::Ref(_, to) => return reference(ty, secret(program, cpu, to, len, rng)),
        Type::Adt(id) => {
            // An AES key names its kernel.
            let variants = &program.adt(*id).variants;
            let index = variants.iter().position(|it| it.name.eq_ignore_ascii_case(cpu));
            let fields = variants[index.unwrap_or(0)].fields.iter();
            ExprKind::Construct(
                index.unwrap_or(0),
                fields.map(|it| secret(program, cpu, &it.ty, len, rng)).collect(),
            )
        }
        _ => ExprKind::Unit,
    };
    node(kind, ty)
}

fn call(program: &Program, cpu: &str, name: &str, len: u64, seed: u64) -> (FunctionId, Vec<Expr>) {
    let id =
        program.functions.iter().position(|it| it.export.as_deref() == Some(name)).expect(name);
    let (function, mut rng) = (&program.functions[id], Rng::with_seed(seed));
    (
        FunctionId(id),
        function
            .parameters
            .iter()
            .map(|&it| secret(program, cpu, &function.local(it).ty, len, &mut rng))
            .collect(),
    )
}

/// The library on a machine that has only this CPU's vectors.
fn pinned(cpu: &str) -> Program {
    struct Pin<'a>(&'a str);
    impl crate::low::VisitorMut for Pin<'_> {
        fn expr(&mut self, expr: &mut Expr) {
            match &expr.kind {
                ExprKind::Primitive(crate::low::Primitive::CpuPresent(cpu), _) => {
                    expr.kind = ExprKind::Bool(cpu.0 == self.0)
                }
                _ => expr.walk_mut(self),
            }
        }
    }
    let mut program = LIBRARY.clone();
    program.functions.iter_mut().for_each(|function| function.body.walk_mut(&mut Pin(cpu)));
    program
}

/// Translation keeps the result and the trace, and the trace does not depend on secrets.
fn theorems(
    low: &Program,
    translated: &cstar::Program,
    cpu: &str,
    name: &str,
    len: u64,
) -> Result<(), String> {
    let (id, args) = call(low, cpu, name, len, len);
    let (source, target) =
        (observe_low(low, id, &args, true), observe_cstar(translated, id, &args, true));
    if source.outcome.is_err() || source.trace.is_empty() || answer(&source) != answer(&target) {
        return Err(format!(
            "{name} of {len} gives {} in Low, and {} in C*",
            answer(&source),
            answer(&target)
        ));
    }
    same_trace(&source, &target)
        .map_err(|why| format!("translating {name} of {len} changed its trace: {why}"))?;
    let twin = observe_cstar(translated, id, &call(low, cpu, name, len, !len).1, true);
    same_trace(&target, &twin)
        .map_err(|why| format!("the trace of {name} of {len} depends on a secret: {why}"))
}

fn check_kernel(cpu: &str, calls: &[(&str, &[u64])]) -> Result<(), String> {
    let (low, options) = (pinned(cpu), cstar::Options::default());
    let mut program = cstar::translate(&low, options);
    let calls = || calls.iter().flat_map(|(name, lens)| lens.iter().map(move |len| (*name, *len)));
    calls().try_for_each(|(name, len)| theorems(&low, &program, cpu, name, len))?;
    cstar::lower(&mut program, options, &mut |stage, program| {
        pass(cstar::validate(program, stage == "placing arrays"))
    });
    for (id, args) in calls().map(|(name, len)| call(&low, cpu, name, len, 0)) {
        assert_eq!(
            answer(&observe_low(&low, id, &args, false)),
            answer(&observe_cstar(&program, id, &args, false))
        );
    }
    Ok(())
}

const CPUS: [&str; 4] = ["portable", "avx2", "avx512", "neon"];
const AES_CPUS: [&str; 5] = ["portable", "aesni", "vaes256", "vaes512", "armaes"];

#[test]
fn the_theorems_hold_of_every_kernel() {
    for cpu in CPUS {
        pass(on_large_stack(|| check_kernel(cpu, CALLS)));
    }
}

#[test]
fn the_theorems_hold_of_every_aes_kernel() {
    for cpu in AES_CPUS {
        pass(on_large_stack(|| check_kernel(cpu, &aes_calls())));
    }
}

#[test]
fn each_cpu_runs_a_kernel_of_its_own() {
    let distinct = |cpus: &[&str], name, len| {
        let events = cpus.iter().map(|cpu| {
            let low = pinned(cpu);
            let (id, args) = call(&low, cpu, name, len, 0);
            on_large_stack(|| observe_low(&low, id, &args, true).trace.len())
        });
        std::collections::BTreeSet::from_iter(events).len()
    };
    assert_eq!(distinct(&CPUS, "seal_in_place_detached", 333), CPUS.len());
    // AES-NI and ARM share a model, so their traces are of one length.
    assert_eq!(distinct(&AES_CPUS, "aes_gcm_seal_in_place_detached", 0), AES_CPUS.len() - 1);
}

#[test]
fn the_theorems_hold_of_x25519() {
    pass(on_large_stack(|| check_kernel("portable", &[("x25519", &[0])])));
}

#[test]
fn a_leak_changes_the_trace() {
    let source = "
        const TABLE: [u8; 256] = [1; 256];
        pub fn lookup(key: &[u8]) -> u8 { TABLE[key[0] as usize] }
        pub fn early_exit(key: &[u8]) -> bool { for byte in key { if *byte > 128 { return true; } } false }";
    let low = pass(Subject::new(source)).program;
    let translated = cstar::translate(&low, cstar::Options::default());
    for name in ["lookup", "early_exit"] {
        let verdicts: Vec<_> =
            (8..16).map(|len| theorems(&low, &translated, "portable", name, len)).collect();
        assert!(
            verdicts.into_iter().any(|it| it.is_err_and(|why| why.contains("depends on a secret"))),
            "{name}"
        );
    }
}

#[test]
fn a_translation_that_reads_twice_changes_the_trace() {
    let low = pass(Subject::new("pub fn first(key: &[u8]) -> u8 { key[0] }")).program;
    let mut translated = cstar::translate(&low, cstar::Options::default());
    pass(theorems(&low, &translated, "portable", "first", 1));
    cstar::rewrite_exprs(&mut translated.functions[0].body, &mut |node| {
        if node.op == cstar::Op::Index {
            *node = node.clone().binary(crate::low::BinaryOp::BitAnd, node.clone());
        }
    });
    assert!(
        theorems(&low, &translated, "portable", "first", 1)
            .is_err_and(|why| why.contains("changed its trace"))
    );
}

/// A change to this list is a change to what an attacker may learn, and needs a reviewer.
#[test]
fn the_library_declassifies_only_here() {
    let place = |line: &String| {
        let (path, function) = line.split_once(": in ").expect("a place and a function");
        let folders: Vec<&str> =
            path.split(':').next().unwrap_or(path).rsplit(['/', '\\']).take(3).collect();
        format!("{} {function}", folders.into_iter().rev().collect::<Vec<_>>().join("/"))
    };
    let mut places: Vec<String> =
        check::secrecy(&LIBRARY).expect("no leak").iter().map(place).collect();
    places.sort();
    let pinned =
        std::fs::read_to_string(repository("tests/run/declassified.txt")).expect("the list");
    assert!(places.iter().eq(pinned.lines()), "the list is now:\n{}", places.join("\n"));
}

#[test]
fn the_library_is_readable_and_deterministic() {
    // The name is the prefix of the public names, so it bears on the width of lines.
    let generate = |program: &Program| {
        let program = Program { name: "flagstone".into(), ..program.clone() };
        c::generate(&program, c::Options::default()).expect("C")
    };
    let (files, again) = (generate(&LIBRARY), generate(&pass(load(&repository("../c/api")))));
    assert!(files == again);
    for (name, text) in files {
        let mut start = 0;
        for (number, line) in text.lines().enumerate() {
            assert!(
                line.chars().count() <= 100 && line == line.trim_end(),
                "{name}:{}: {line}",
                number + 1
            );
            match line {
                "{" => start = number,
                "}" if name.ends_with(".c") => {
                    assert!(number - start < 150, "{name}:{start}: {} lines", number - start)
                }
                _ => {}
            }
        }
    }
}
