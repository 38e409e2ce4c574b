//! Each vector primitive of this CPU against its lane-by-lane model.

use lowstar::prelude::*;
use lowstar::vector::model::{Emulator, U32s, U64s};
use lowstar::vector::{
    Mul52, U32Vector, U32x4, U32x8, U32x16, U64Vector, U64x2, U64x4, U64x8, transpose_rows,
    transpose_words,
};
use lowstar::{Avx2, Avx512, Cpu, Neon};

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
        ("&", a & b),
        ("|", a | b),
        ("splat_first", a.splat_first()),
        ("blend", a.blend(b, bytes[3].declassify() ^ bytes[17].declassify())),
        ("add_mul32", (b >> 32).add_mul32(a, b)),
        ("sum", V::splat(cpu, (a >> 3).sum())),
    ]
    .map(|(name, vector)| (name.into(), lanes(cpu, vector)))
    .into();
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

fn compare<C: Cpu>(cpu: C, real: fn(C, &[U8]) -> Results, model: fn(Emulator, &[U8]) -> Results) {
    for seed in 0..200 {
        let bytes = input(seed);
        for (real, model) in cpu.run(|| real(cpu, &bytes)).iter().zip(&model(Emulator, &bytes)) {
            assert_eq!(real, model, "differs from its model, with seed {seed}");
        }
    }
}

#[test]
fn the_hardware_matches_the_models() {
    if let Some(cpu) = Avx2::detect() {
        compare(cpu, run32::<U32x8>, run32::<U32s<Emulator, 8>>);
        compare(cpu, run64::<U64x4>, run64::<U64s<Emulator, 4>>);
    }
    if let Some(cpu) = Avx512::detect() {
        compare(cpu, run32::<U32x16>, run32::<U32s<Emulator, 16>>);
        compare(cpu, run64::<U64x8>, run64::<U64s<Emulator, 8>>);
        compare(cpu, run52::<U64x8>, run52::<U64s<Emulator, 8>>);
    }
    if let Some(cpu) = Neon::detect() {
        compare(cpu, run32::<U32x4>, run32::<U32s<Emulator, 4>>);
        compare(cpu, run64::<U64x2>, run64::<U64s<Emulator, 2>>);
    }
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
