//! Checks each normal form against plain arithmetic, on every value of two small variables.

use num_bigint::BigInt;

use super::bits::{Bits, LONG_BUDGET};
use super::words::Words;
use crate::verify::prove::context::Scope;
use crate::verify::prove::{Prover, Solver};
use crate::verify::term::{BitOp, Carryless, Range, Term, Terms};

const MODULUS: i64 = 0b1_0011;

fn product(a: i64, b: i64) -> i64 {
    (0..31).fold(0, |sum, bit| sum ^ ((a.abs() << bit) * ((b.abs() >> bit) & 1)))
}

fn remainder(a: i64, modulus: i64) -> i64 {
    (0..32).rev().fold(a.abs(), |rest, bit| rest.min(rest ^ (modulus << bit)))
}

/// A term, and its value at each of the 256 points.
type Sample = (Term, Vec<i64>);

/// Random terms of two variables of four bits. The first two are those, low one first.
fn samples(terms: &mut Terms, seed: u64) -> Vec<Sample> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut pool = Vec::from_iter([0, 4].map(|shift| {
        let variable = terms.variable(String::new(), Some(Range::new(0, 15)));
        (variable, Vec::from_iter((0..256).map(|point| (point >> shift) & 15)))
    }));
    while pool.len() < 16 {
        let [(a, left), (b, right)] = [(); 2].map(|()| pool[random.usize(..pool.len())].clone());
        let (by, mask) = (random.u32(1..4), random.i64(..) & 0x55);
        let (modulus, constant) = (terms.int(MODULUS), terms.int(mask));
        let (term, op): (Term, &dyn Fn(i64, i64) -> i64) = match random.u8(..16) {
            0..=2 => (terms.bits(BitOp::Xor, a, b), &|a, b| a ^ b),
            3 => (terms.bits(BitOp::And, a, b), &|a, b| a & b),
            4 => (terms.bits(BitOp::Or, a, b), &|a, b| a | b),
            5 => (terms.bits(BitOp::And, a, constant), &|a, _| a & mask),
            6 => (terms.scale(a, &(1 << by).into()), &|a, _| a << by),
            7 => (terms.div_by(a, (1 << by).into()), &|a, _| a >> by),
            8 => (terms.rem_by(a, (1 << by).into()), &|a, _| a.rem_euclid(1 << by)),
            9 => (terms.carryless(Carryless::Mul, a, b), &product),
            10 => (terms.carryless(Carryless::Rem, a, modulus), &|a, _| remainder(a, MODULUS)),
            11 => (terms.add(a, b), &|a, b| a + b),
            12 => (terms.sub(a, b), &|a, b| a - b),
            13 => (terms.mul(a, b), &|a, b| a * b),
            14 => (terms.rotate(a, by, 8), &|a, _| (a as u8).rotate_left(by).into()),
            _ => {
                let is_small = terms.le(a, constant);
                (terms.ite(is_small, a, b), &|a, b| if a <= mask { a } else { b })
            }
        };
        let values = Vec::from_iter(left.iter().zip(&right).map(|(a, b)| op(*a, *b)));
        let range = terms.range(term).unwrap();
        assert!(values.iter().all(|it| range.contains(&Range::new(*it, *it))), "seed {seed}");
        if range.width() < 24 {
            pool.push((term, values));
        }
    }
    pool
}

#[test]
fn products_remainders_and_inverses_are_those_of_plain_arithmetic() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let (a, b, modulus) = (random.i32(..) / 2, random.i32(..) / 2, random.i64(1..1 << 30));
        let (wide, whole) = (Carryless::Mul.of(&a.into(), &b.into()), product(a.into(), b.into()));
        assert_eq!(wide, whole.into());
        assert_eq!(
            Carryless::Rem.of(&a.into(), &modulus.into()),
            remainder(a.into(), modulus).into()
        );
        assert_eq!(Carryless::Mul.of(&(BigInt::from(a) << 70), &b.into()), &wide << 70);
        assert_eq!(Carryless::Rem.of(&(wide << 70), &a.into()), BigInt::ZERO);
    }
    for (value, modulus) in (0..64).flat_map(|value| (2..64).map(move |modulus| (value, modulus))) {
        let found = (0..modulus).find(|it| remainder(product(value, *it), modulus) == 1);
        assert_eq!(Carryless::inverse(&value.into(), &modulus.into()), found.map(BigInt::from));
    }
}

#[test]
#[ignore = "needs z3"]
fn a_term_has_the_bits_of_its_table_of_values_and_of_no_other() {
    let mut solver = Solver::start().unwrap();
    let (mut prover, mut scope) = (Prover::new(&mut solver), Scope::default());
    let (mut all, mut proved) = (0, 0);
    for seed in 0..40 {
        let pool = samples(&mut prover.terms, seed);
        let high = prover.terms.scale(pool[1].0, &16.into());
        let index = prover.terms.add(pool[0].0, high);
        for (term, mut values) in pool.into_iter().filter(|it| it.1.iter().all(|v| *v >= 0)) {
            let mut is_table = |values: &[i64]| {
                let terms = &mut prover.terms;
                let entries = Vec::from_iter(values.iter().map(|value| terms.int(*value)));
                let table = terms.literal(entries);
                let entry = terms.select(table, index);
                let difference = terms.sub(term, entry);
                Bits::new(&mut prover, &mut scope, LONG_BUDGET).is_zero(difference)
            };
            (all, proved) = (all + 1, proved + u32::from(is_table(&values)));
            values[seed as usize * 97 % 256] ^= 1 << (seed % 3);
            assert!(!is_table(&values), "seed {seed}");
        }
    }
    assert!(4 * proved >= 3 * all, "only {proved} of {all} were proved");
}

#[test]
#[ignore = "needs z3"]
fn words_are_equal_only_if_their_values_are() {
    let mut solver = Solver::start().unwrap();
    let (mut prover, mut scope, mut proved) = (Prover::new(&mut solver), Scope::default(), 0);
    for seed in 0..60 {
        let pool = samples(&mut prover.terms, seed);
        let pairs = pool.iter().flat_map(|a| pool.iter().map(move |b| (a, b)));
        let pairs = Vec::from_iter(
            pairs.filter(|(a, b)| a.0 < b.0).map(|(a, b)| (prover.terms.sub(a.0, b.0), a.1 == b.1)),
        );
        for modulus in [None, Some(MODULUS.into())] {
            let mut words = Words::new(&mut prover, &mut scope, modulus, &[]);
            for (_, is_equal) in pairs.iter().filter(|(difference, _)| words.is_zero(*difference)) {
                assert!(is_equal, "seed {seed}");
                proved += 1;
            }
        }
    }
    assert!(proved >= 10, "only {proved} were proved");
}
