//! Each vector primitive of this CPU against its lane-by-lane model.

use std::collections::BTreeSet;
use std::io::Write;

use lowstar::prelude::*;
use lowstar::vector::model::{Blocks, Emulator, U32s, U64s};
use lowstar::vector::{
    AesNiBlocks, ArmAesBlocks, BlockVector, Mul52, U32Vector, U32x4, U32x8, U32x16, U64Vector,
    U64x2, U64x4, U64x8, Vaes256Blocks, Vaes512Blocks, transpose_rows, transpose_words,
};
use lowstar::{AesNi, ArmAes, Avx2, Avx512, Cpu, Neon, Vaes256, Vaes512};

/// Each primitive's name, and the lanes that it gave.
type Results = Vec<(String, Vec<u64>)>;

/// Random words, of which half are at an edge.
fn input(seed: u64) -> Vec<U8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut word = || match rng.usize(..10) {
        edge @ 0..5 => [0, 1, 0x7fff_ffff, 0x8000_0000, u32::MAX][edge],
        _ => rng.u32(..),
    };
    (0..65).flat_map(|_| word().to_le_bytes()).map(U8::classify).collect()
}

fn words<V: U32Vector>(vector: V) -> Vec<u64> {
    let mut bytes = [U8::ZERO; 68];
    vector.store(&mut bytes);
    let bytes = declassify_array(bytes);
    bytes.chunks(4).map(|word| u32::from_le_bytes(word.try_into().unwrap()).into()).collect()
}

fn run32<V: U32Vector>(cpu: V::Cpu, bytes: &[U8]) -> Results {
    let (a, b) = (V::load(cpu, &bytes[1..]), V::load(cpu, &bytes[64..]));
    let row = [0, 4, 8, 12].map(|i| U32::from_le_bytes(bytes[i..i + 4].try_into().unwrap()));
    let aligned = V::load(cpu, bytes);
    let mut results: Results = [
        ("load", a),
        ("splat", V::splat(cpu, row[0])),
        ("splat_row", V::splat_row(cpu, &row)),
        ("row_numbers", V::row_numbers(cpu)),
        ("^", a ^ b),
        ("&", a & b),
        ("wrapping_add", aligned.wrapping_add(b)),
        ("less_mask", aligned.less_mask(b)),
        ("even_words", a.even_words(b)),
        ("odd_words", a.odd_words(b)),
        ("even_rows", a.even_rows(b)),
        ("odd_rows", a.odd_rows(b)),
    ]
    .map(|(name, vector)| (name.into(), words(vector)))
    .into();
    results.extend((1..32).map(|n| (format!("rotate_left({n})"), words(a.rotate_left(n)))));
    results.extend((1..4).map(|n| (format!("rotate_words({n})"), words(a.rotate_words(n)))));
    results
}

fn lanes<V: U64Vector>(cpu: V::Cpu, vector: V) -> Vec<u64> {
    let lane = |i: usize| V::splat(cpu, U64::ZERO).blend(vector, 1 << i).sum().declassify();
    (0..V::LANES).map(lane).collect()
}

fn run64<V: U64Vector>(cpu: V::Cpu, bytes: &[U8]) -> Results {
    let (a, b) = (V::load_even(cpu, bytes), V::load_odd(cpu, &bytes[128..]));
    let word = U64::from_le_bytes(bytes[..8].try_into().unwrap());
    let mut results: Results = [
        ("load_even", a),
        ("load_odd", b),
        ("unaligned load_even", V::load_even(cpu, &bytes[1..])),
        ("splat", V::splat(cpu, word)),
        ("+", (a >> 1) + (b >> 1)),
        ("-", (a | b) - b),
        ("&", a & b),
        ("|", a | b),
        ("splat_first", a.splat_first()),
        ("blend", a.blend(b, bytes[3].declassify() ^ bytes[17].declassify())),
        ("add_mul32", (b >> 32).add_mul32(a, b)),
        ("sum", V::splat(cpu, (a >> 3).sum())),
    ]
    .map(|(name, vector)| (name.into(), lanes(cpu, vector)))
    .into();
    results.extend((0..V::LANES).map(|n| (format!("exchange({n})"), lanes(cpu, a.exchange(n)))));
    results.extend((0..64).map(|n| (format!("<< {n}"), lanes(cpu, a << n))));
    results.extend((0..64).map(|n| (format!(">> {n}"), lanes(cpu, a >> n))));
    results
}

fn run52<V: Mul52>(cpu: V::Cpu, bytes: &[U8]) -> Results {
    let (a, b) = (V::load_even(cpu, bytes), V::load_odd(cpu, bytes));
    let sum = V::load_even(cpu, &bytes[128..]) >> 1;
    vec![
        ("add_mul52_low".into(), lanes(cpu, sum.add_mul52_low(a, b))),
        ("add_mul52_high".into(), lanes(cpu, sum.add_mul52_high(a, b))),
    ]
}

/// What a store leaves in an unaligned buffer that is longer than any vector.
fn stored(store: impl FnOnce(&mut [U8])) -> Vec<u64> {
    let mut bytes = [U8::classify(0xa5); 70];
    store(&mut bytes[1..]);
    declassify_array(bytes).map(u64::from).into()
}

fn run_blocks<V: BlockVector>(cpu: V::Cpu, bytes: &[U8]) -> Results {
    let (a, b) = (V::load(cpu, bytes), V::load(cpu, &bytes[64..]));
    let half = |at| U64::from_le_bytes(lowstar::bytes_at(bytes, at));
    let whole = |vector: V| stored(|out| vector.store(out));
    let mut results: Results = [
        ("load", V::load(cpu, &bytes[1..])),
        ("splat", V::splat(cpu, &bytes[1..])),
        ("splat_halves", V::splat_halves(cpu, half(0), half(8))),
        ("pin", a.pin()),
        ("^", a ^ b),
        ("reverse_bytes", a.reverse_bytes()),
        ("swap_halves", a.swap_halves()),
        ("add_words", a.add_words(b)),
        ("sum_lanes", a.sum_lanes()),
        ("aes_round", a.aes_round(b)),
        ("aes_last_round", a.aes_last_round(b)),
        ("mul_low", a.mul_low(b)),
        ("mul_high", a.mul_high(b)),
    ]
    .map(|(name, vector)| (name.into(), whole(vector)))
    .into();
    results.push(("store".into(), whole(a)));
    results.push(("store_first".into(), stored(|out| a.store_first(out))));
    for len in 0..=16 * V::LANES {
        results.extend([
            (format!("load_partial({len})"), whole(V::load_partial(cpu, &bytes[1..][..len]))),
            (format!("store_partial({len})"), stored(|out| a.store_partial(&mut out[..len]))),
            (format!("truncate({len})"), whole(a.truncate(len))),
        ]);
    }
    results
}

fn compare<C: Cpu>(cpu: C, real: fn(C, &[U8]) -> Results, model: fn(Emulator, &[U8]) -> Results) {
    for seed in 0..200 {
        let bytes = input(seed);
        for (real, model) in cpu.run(|| real(cpu, &bytes)).iter().zip(&model(Emulator, &bytes)) {
            assert_eq!(real, model, "differs from its model, with seed {seed}");
        }
    }
}

/// A token, or else a report that goes past the harness, which hides what a passing test prints.
fn or_report<C>(cpu: Option<C>) -> Option<C> {
    if cpu.is_none() {
        let token = std::any::type_name::<C>().rsplit(':').next().unwrap();
        let line = format!("not run: the Rust primitives of {token}, which this CPU lacks\n");
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    cpu
}

#[test]
fn the_hardware_matches_the_models() {
    if let Some(cpu) = or_report(Avx2::detect()) {
        compare(cpu, run32::<U32x8>, run32::<U32s<Emulator, 8>>);
        compare(cpu, run64::<U64x4>, run64::<U64s<Emulator, 4>>);
    }
    if let Some(cpu) = or_report(Avx512::detect()) {
        compare(cpu, run32::<U32x16>, run32::<U32s<Emulator, 16>>);
        compare(cpu, run64::<U64x8>, run64::<U64s<Emulator, 8>>);
        compare(cpu, run52::<U64x8>, run52::<U64s<Emulator, 8>>);
    }
    if let Some(cpu) = or_report(Neon::detect()) {
        compare(cpu, run32::<U32x4>, run32::<U32s<Emulator, 4>>);
        compare(cpu, run64::<U64x2>, run64::<U64s<Emulator, 2>>);
    }
    if let Some(cpu) = or_report(AesNi::detect()) {
        compare(cpu, run_blocks::<AesNiBlocks>, run_blocks::<Blocks<Emulator, 1>>);
    }
    if let Some(cpu) = or_report(Vaes256::detect()) {
        compare(cpu, run_blocks::<Vaes256Blocks>, run_blocks::<Blocks<Emulator, 2>>);
    }
    if let Some(cpu) = or_report(Vaes512::detect()) {
        compare(cpu, run_blocks::<Vaes512Blocks>, run_blocks::<Blocks<Emulator, 4>>);
    }
    if let Some(cpu) = or_report(ArmAes::detect()) {
        compare(cpu, run_blocks::<ArmAesBlocks>, run_blocks::<Blocks<Emulator, 1>>);
    }
}

#[test]
fn every_primitive_on_blocks_is_compared() {
    let (_, text) =
        lowstar::source::FILES.iter().find(|file| file.0.ends_with("blocks.rs")).unwrap();
    let methods = text.lines().filter_map(|line| line.strip_prefix("    fn ")?.split('(').next());
    let results = run_blocks::<Blocks<Emulator, 1>>(Emulator, &input(0));
    let compared = results.iter().filter_map(|(name, _)| name.split('(').next());
    assert_eq!(BTreeSet::from_iter(methods.chain(["^"])), BTreeSet::from_iter(compared));
}

#[test]
#[should_panic(expected = "differs from its model")]
fn the_comparison_catches_missing_lanes() {
    compare(Emulator, run32::<U32s<Emulator, 4>>, run32::<U32s<Emulator, 8>>);
}

#[test]
fn the_transposes_turn_words_by_block_into_blocks() {
    fn check<const N: usize>() {
        // Word i of vector k is word k of block i: so it holds its place in the output.
        let vector = |k: usize| {
            let place = |lane: usize| (lane / 4 * 16 + lane % 4 * 4 * N + k) as u32;
            let bytes: Vec<u8> = (0..N).flat_map(|lane| place(lane).to_le_bytes()).collect();
            U32s::<Emulator, N>::load(Emulator, classify_bytes(&bytes))
        };
        let rows = [0, 4, 8, 12].map(|k| transpose_words([k, k + 1, k + 2, k + 3].map(vector)));
        let out = (0..4).flat_map(|group| transpose_rows(rows.map(|row| row[group])));
        assert!(out.flat_map(|vector| words(vector)[..N].to_vec()).eq(0..16 * N as u64));
    }
    check::<4>();
    check::<8>();
    check::<16>();
}
