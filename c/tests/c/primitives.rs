//! The C face of each vector primitive against its Rust model.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::process::Command;

use flagstone_vectors::{KERNELS, kernels_here};
use lowstar::prelude::*;
use lowstar::source::Token;
use lowstar::vector::model::{Blocks, Emulator, U32s, U64s};
use lowstar::vector::{BlockVector, Mul52, U32Vector, U64Vector};

use crate::tools::{STRICT, folder, run, source};

/// As in `programs/primitives.c`.
struct Record {
    bytes: [u8; 192],
    small: [u8; 192],
}

fn records() -> Vec<Record> {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut record = |number| {
        let words: [u32; 48] = std::array::from_fn(|_| match number % 2 {
            0 => rng.u32(..),
            _ => rng.choice([0, 1, 0x7fff_ffff, 0x8000_0000, u32::MAX]).unwrap(),
        });
        let bytes: [u8; 192] = std::array::from_fn(|i| words[i / 4].to_le_bytes()[i % 4]);
        let small = std::array::from_fn(|i| if i % 8 == 7 { bytes[i] >> 3 } else { bytes[i] });
        Record { bytes, small }
    };
    (0..40).map(&mut record).collect()
}

fn line(kind: &str, name: &str, bytes: &[u8]) -> String {
    format!("lowstar_{kind}_{name} {}", hex::encode(bytes))
}

fn show_u32<V: U32Vector<Cpu = Emulator>>(record: &Record, lines: &mut Vec<String>) {
    let kind = format!("u32x{}", V::LANES);
    let load = |at: usize| V::load(Emulator, classify_bytes(&record.bytes[at..]));
    let (a, b) = (load(0), load(64));
    let word = |i| u32::from_le_bytes(record.bytes[4 * i..][..4].try_into().unwrap());
    let row = std::array::from_fn(|i| U32::classify(word(i)));
    let mut results = vec![
        ("bitxor", a ^ b),
        ("bitand", a & b),
        ("wrapping_add", a.wrapping_add(b)),
        ("less_mask", a.less_mask(b)),
        ("even_words", a.even_words(b)),
        ("odd_words", a.odd_words(b)),
        ("even_rows", a.even_rows(b)),
        ("odd_rows", a.odd_rows(b)),
        ("splat", V::splat(Emulator, row[0])),
        ("splat_row", V::splat_row(Emulator, &row)),
        ("row_numbers", V::row_numbers(Emulator)),
        ("load", load(1)),
    ];
    results.extend((1..32).map(|bits| ("rotate_left", a.rotate_left(bits))));
    results.extend((1..4).map(|places| ("rotate_words", a.rotate_words(places))));
    let mut stored = [0; 70];
    for (name, result) in results {
        result.store(declassify_into(&mut stored[1..]));
        lines.push(line(&kind, name, &stored[1..][..4 * V::LANES]));
    }
    a.store(declassify_into(&mut stored[1..]));
    lines.push(line(&kind, "store", &stored));
}

fn splat<V: U64Vector<Cpu = Emulator>>(bytes: &[u8]) -> V {
    V::splat(Emulator, U64::classify(u64::from_le_bytes(bytes[..8].try_into().unwrap())))
}

fn operand<V: U64Vector<Cpu = Emulator>>(bytes: &[u8]) -> V {
    (0..V::LANES).fold(splat(bytes), |v: V, i| v.blend(splat(&bytes[8 * i..]), 1 << i))
}

fn line_u64<V: U64Vector<Cpu = Emulator>>((name, v): (&str, V)) -> String {
    let lane = |i: usize| splat::<V>(&[0; 8]).blend(v, 1 << i).sum().declassify().to_le_bytes();
    line(&format!("u64x{}", V::LANES), name, &Vec::from_iter((0..V::LANES).flat_map(lane)))
}

fn show_u64<V: U64Vector<Cpu = Emulator>>(
    Record { bytes, small }: &Record,
    lines: &mut Vec<String>,
) {
    let [a, b, small, other_small] = [bytes, &bytes[64..], &small[128..], small].map(operand::<V>);
    let mut results = vec![
        ("add", small + other_small),
        ("sub", (small + other_small) - small),
        ("bitand", a & b),
        ("bitor", a | b),
        ("add_mul32", (a >> 32).add_mul32(a, b)),
        ("blend", a.blend(b, bytes[128])),
        ("splat_first", a.splat_first()),
        ("splat", splat(bytes)),
        ("load_even", V::load_even(Emulator, classify_bytes(&bytes[1..]))),
        ("load_odd", V::load_odd(Emulator, classify_bytes(&bytes[1..]))),
    ];
    results.extend((0..V::LANES).map(|distance| ("exchange", a.exchange(distance))));
    results.extend((0..64).flat_map(|bits| [("shl", a << bits), ("shr", a >> bits)]));
    lines.extend(results.into_iter().map(line_u64));
    lines.push(line(&format!("u64x{}", V::LANES), "sum", &small.sum().declassify().to_le_bytes()));
}

fn show_blocks<const N: usize>(kind: &str, record: &Record, lines: &mut Vec<String>) {
    let bytes = classify_bytes(&record.bytes);
    let load = |at: usize| Blocks::<Emulator, N>::load(Emulator, &bytes[at..]);
    let (a, b) = (load(0), load(64));
    let half = |at| U64::from_le_bytes(lowstar::bytes_at(bytes, at));
    let stored = |store: &dyn Fn(&mut [U8])| {
        let mut bytes = [0xa5; 70];
        store(declassify_into(&mut bytes[1..]));
        bytes
    };
    let vector = |(name, vector): (&str, Blocks<Emulator, N>)| {
        line(kind, name, &stored(&|out| vector.store(out))[1..][..16 * N])
    };
    let results = [
        ("load", load(1)),
        ("splat", Blocks::splat(Emulator, &bytes[1..])),
        ("splat_halves", Blocks::splat_halves(Emulator, half(0), half(8))),
        ("pin", a.pin()),
        ("bitxor", a ^ b),
        ("reverse_bytes", a.reverse_bytes()),
        ("swap_halves", a.swap_halves()),
        ("add_words", a.add_words(b)),
        ("sum_lanes", a.sum_lanes()),
        ("aes_round", a.aes_round(b)),
        ("aes_last_round", a.aes_last_round(b)),
        ("mul_low", a.mul_low(b)),
        ("mul_high", a.mul_high(b)),
    ];
    lines.extend(results.map(vector));
    lines.push(line(kind, "store", &stored(&|out| a.store(out))));
    lines.push(line(kind, "store_first", &stored(&|out| a.store_first(out))));
    for len in 0..=16 * N {
        lines.extend([
            vector(("load_partial", Blocks::load_partial(Emulator, &bytes[1..][..len]))),
            vector(("truncate", a.truncate(len))),
            line(kind, "store_partial", &stored(&|out| a.store_partial(&mut out[..len]))),
        ]);
    }
}

/// What the program should print on a CPU with these kernels.
fn expected(kernels: &[&str]) -> Vec<String> {
    let mut lines = Vec::new();
    for record in &records() {
        for &kernel in kernels {
            match kernel {
                "portable" => {}
                "avx2" => {
                    show_u32::<U32s<Emulator, 8>>(record, &mut lines);
                    show_u64::<U64s<Emulator, 4>>(record, &mut lines);
                }
                "avx512" => {
                    show_u32::<U32s<Emulator, 16>>(record, &mut lines);
                    show_u64::<U64s<Emulator, 8>>(record, &mut lines);
                    let operands = [&record.bytes, &record.bytes[64..], &record.small[128..]];
                    let [a, b, sum] = operands.map(operand::<U64s<Emulator, 8>>);
                    lines.push(line_u64(("add_mul52_low", sum.add_mul52_low(a, b))));
                    lines.push(line_u64(("add_mul52_high", sum.add_mul52_high(a, b))));
                }
                "neon" => {
                    show_u32::<U32s<Emulator, 4>>(record, &mut lines);
                    show_u64::<U64s<Emulator, 2>>(record, &mut lines);
                }
                "aesni" | "armaes" => show_blocks::<1>(kernel, record, &mut lines),
                "vaes256" => show_blocks::<2>(kernel, record, &mut lines),
                "vaes512" => show_blocks::<4>(kernel, record, &mut lines),
                _ => panic!("{kernel} has no model here"),
            }
        }
    }
    lines
}

fn check(compiler: &[&str], runner: &str, kernels: &[&str]) {
    let build = folder(&format!("primitives-{}-{runner}", compiler[0]));
    let (program, input) = (build.join("primitives"), build.join("input"));
    fs::write(build.join("vectors.h"), lowstar::source::vector_header()).unwrap();
    let mut compile = Command::new(compiler[0]);
    compile.args(&compiler[1..]).args(STRICT).args(["-O2", "-I"]).arg(&build);
    run(compile.arg(source("tests/programs/primitives.c")).arg("-o").arg(&program));
    let bytes = records().into_iter().flat_map(|record| [record.bytes, record.small]).flatten();
    fs::write(&input, Vec::from_iter(bytes)).unwrap();

    let output = run(Command::new(runner).arg(program).stdin(File::open(input).unwrap()));
    let expected = expected(kernels);
    for (found, expected) in output.lines().zip(&expected) {
        assert_eq!(found, expected, "{compiler:?}");
    }
    assert_eq!(output.lines().count(), expected.len());
}

#[test]
#[ignore = "needs gcc and clang-19"]
fn this_cpu_matches_the_models() {
    for compiler in ["gcc", "clang-19"] {
        check(&[compiler], "env", &kernels_here("the C primitives"));
    }
}

#[test]
#[ignore = "needs clang-19, gcc-aarch64-linux-gnu and qemu-user"]
fn arm_matches_the_models() {
    let kernels = ["neon", "armaes"];
    check(&["aarch64-linux-gnu-gcc", "-static"], "qemu-aarch64", &kernels);
    check(&["clang-19", "--target=aarch64-linux-gnu", "-static"], "qemu-aarch64", &kernels);
}

#[test]
fn every_primitive_is_compared() {
    let kinds = Token::all().flat_map(|token| token.vectors);
    let prefixes = Vec::from_iter(kinds.map(|(_, _, kind)| format!("lowstar_{kind}_")));
    let is_primitive = |word: &&str| prefixes.iter().any(|prefix| word.starts_with(prefix));
    let header = lowstar::source::vector_header();
    let words = header.split(|c: char| c != '_' && !c.is_alphanumeric());
    let lines = expected(&KERNELS);
    let compared = BTreeSet::from_iter(lines.iter().map(|line| line.split(' ').next().unwrap()));
    assert_eq!(BTreeSet::from_iter(words.filter(is_primitive)), compared);
}
