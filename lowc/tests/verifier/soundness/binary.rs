//! Laws of GF(2) about random terms, each as it is or with a slip. Every input is tried.

use fastrand::Rng;

use crate::tools::{Report, is_full};

const PRELUDE: &str = "use lowstar::prelude::*;
fn mul(a: u128, b: u128) -> u128 { (Poly::new(a) * Poly::new(b)).to_u128() }
fn rem(a: u128, m: u128) -> u128 { (Poly::new(a) % Poly::new(m)).to_u128() }\n";

/// A term's source, and its value at each of the 4,096 inputs.
#[derive(Clone)]
struct Term(String, Vec<u128>);

fn constant(value: u128) -> Term {
    Term(format!("{value}u128"), vec![value; 4096])
}

fn apply(op: &str, a: &Term, b: &Term) -> Term {
    let value = |(&a, &b): (&u128, &u128)| match op {
        "^" => a ^ b,
        "&" => a & b,
        "+" => a + b,
        "*" => a * b,
        "<<" => a << b,
        ">>" => a >> b,
        "mul" => (0..16).fold(0, |sum, bit| sum ^ ((a << bit) * ((b >> bit) & 1))),
        _ => (0..24).rev().fold(a, |rest, bit| rest.min(rest ^ (b << bit))),
    };
    let source = match op {
        "mul" | "rem" => format!("{op}({}, {})", a.0, b.0),
        _ => format!("({} {op} {})", a.0, b.0),
    };
    Term(source, a.1.iter().zip(&b.1).map(value).collect())
}

fn with(op: &str, a: &Term, value: u128) -> Term {
    apply(op, a, &constant(value))
}

/// A term of at most eight bits.
fn byte(rng: &mut Rng) -> Term {
    let [a, b] = [(); 2].map(|()| {
        let at = rng.usize(..3);
        Term(["a", "b", "c"][at].into(), (0..4096).map(|input| (input >> (4 * at)) & 15).collect())
    });
    match rng.u8(..4) {
        0 => apply("mul", &a, &b),
        1 => apply("&", &with("<<", &a, 1), &with("^", &b, rng.u128(..32))),
        _ => apply("^", &with("<<", &a, rng.u128(2..5)), &b),
    }
}

/// Both sides of a law, which a `slip` of 1 may break.
fn law(rng: &mut Rng, slip: u128) -> [Term; 2] {
    let ([p, q, r], m) = ([(); 3].map(|()| byte(rng)), rng.u128(4..512));
    let mul = |a: &Term, b: &Term| apply("mul", a, b);
    let (xor, field) =
        (|a: &Term, b: &Term| apply("^", a, b), |a, b, m| with("rem", &mul(a, b), m));
    match rng.u8(..7) {
        0 => [mul(&apply(["^", "+"][slip as usize], &p, &q), &r), xor(&mul(&p, &r), &mul(&q, &r))],
        1 => {
            let (left, right) = (field(&p, &q, m), field(&q, &r, m ^ slip));
            [with("rem", &mul(&left, &r), m), with("rem", &mul(&p, &right), m)]
        }
        // Congruent is not equal.
        2 => {
            let product = mul(&with("rem", &p, m), &q);
            [field(&p, &q, m), if slip == 0 { with("rem", &product, m) } else { product }]
        }
        3 => {
            let ([p0, q0], [p1, q1]) =
                ([&p, &q].map(|it| with("&", it, 15)), [&p, &q].map(|it| with(">>", it, 4)));
            let (low, high) = (mul(&p0, &q0), mul(&p1, &q1));
            let middle = xor(&mul(&xor(&p0, &p1), &xor(&q0, &q1)), &xor(&low, &high));
            [xor(&xor(&low, &with("<<", &middle, 4)), &with("<<", &high, 8 - slip)), mul(&p, &q)]
        }
        // Holes of one bit take the carries of three terms, and not of four.
        4 => {
            let (p, q) = (with("&", &p, 0x55), with("&", &q, 0x15 + 0x40 * slip));
            [with("&", &apply("*", &p, &q), 0x5555), mul(&p, &q)]
        }
        5 => {
            let (low, high) = (with("&", &p, 7 + 8 * slip), with("<<", &q, 3));
            [mul(&apply("+", &low, &high), &r), xor(&mul(&low, &r), &mul(&high, &r))]
        }
        _ => [
            with(">>", &mul(&with("<<", &p, 2 - 2 * slip), &q), 2),
            mul(&with(">>", &p, 2 * slip), &q),
        ],
    }
}

#[test]
#[ignore = "needs z3"]
fn just_the_true_laws_of_gf2_are_proved() {
    let (mut source, mut truths) = (PRELUDE.to_owned(), Vec::new());
    for seed in 0..if is_full() { 1000 } else { 50 } {
        let [left, right] = law(&mut Rng::with_seed(seed / 2), (seed % 2).into());
        source += &format!(
            "pub fn law_{seed}(a: u128, b: u128, c: u128) {{\n\
             requires!(a < 16 && b < 16 && c < 16);\nensures!(|()| {} == {});\n}}\n",
            left.0, right.0
        );
        truths.push(left.1 == right.1);
        assert!(left.1 == right.1 || seed % 2 == 1, "{source}");
    }
    let (report, mut proved) = (Report::of_source(&source), 0);
    for name in report.proofs() {
        let seed: usize = name.strip_prefix("law_").unwrap().parse().unwrap();
        assert!(truths[seed], "{name} is false:\n{source}");
        proved += 1;
    }
    let (all, true_ones) = (truths.len(), truths.iter().filter(|it| **it).count());
    println!("refused all {} false laws, and proved {proved} of {true_ones}", all - true_ones);
    assert!(3 * true_ones <= 2 * all + all / 4 && 10 * proved >= 8 * true_ones);
}
