//! Writes a problem in SMT-LIB's bit vectors.
//!
//! Each integer is signed, and as wide as its range needs, so nothing overflows. What is unbounded,
//! or too costly in bits, becomes a variable.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

use super::Encoding;
use super::z3::Query;
use crate::verify::term::{BitOp, Linear, Node, Term, Terms, is_power_of_two};

const MAX_WIDTH: u64 = 600;
/// Products and quotients of two variables.
const MAX_PRODUCT_WIDTH: u64 = 70;

struct Encoder<'t> {
    terms: &'t mut Terms,
    names: FxHashMap<Term, String>,
    query: Query,
}

pub(super) fn encode(terms: &mut Terms, assertions: &[Term]) -> Query {
    let query = Query { encoding: Encoding::BitVectors, ..Query::default() };
    let mut encoder = Encoder { terms, names: FxHashMap::default(), query };
    for &assertion in assertions {
        let name = encoder.name(assertion);
        encoder.query.assert(&name);
    }
    encoder.query
}

fn number(value: &BigInt, width: u64) -> String {
    format!("(_ bv{} {width})", value.mod_floor(&(BigInt::one() << width)))
}

fn resized(name: &str, from: u64, to: u64) -> String {
    if to > from {
        format!("((_ sign_extend {}) {name})", to - from)
    } else {
        format!("((_ extract {} 0) {name})", to - 1)
    }
}

impl Encoder<'_> {
    fn width(&self, term: Term) -> Option<u64> {
        self.terms.range(term).map(|range| range.width()).filter(|width| *width <= MAX_WIDTH)
    }

    fn name(&mut self, term: Term) -> String {
        if let Some(name) = self.names.get(&term) {
            return name.clone();
        }
        let name = match self.width(term) {
            Some(width) => match self.integer(term, width) {
                Some(text) => self.query.define(&format!("(_ BitVec {width})"), &text),
                None => self.variable(term, width),
            },
            None => match self.truth(term) {
                Some(text) => self.query.define("Bool", &text),
                None => self.query.declare("Bool"),
            },
        };
        self.names.insert(term, name.clone());
        name
    }

    /// The low `width` bits of `term`.
    fn at(&mut self, term: Term, width: u64) -> Option<String> {
        let own = self.width(term)?;
        Some(resized(&self.name(term), own, width))
    }

    fn variable(&mut self, term: Term, width: u64) -> String {
        let name = self.query.declare(&format!("(_ BitVec {width})"));
        if let Some(range) = self.terms.range(term) {
            let (low, high) = (number(&range.low, width), number(&range.high, width));
            self.query.assert(&format!("(and (bvsle {low} {name}) (bvsle {name} {high}))"));
        }
        if matches!(self.terms.node(term), Node::Var(_) | Node::Select(..) | Node::Part(..)) {
            self.query.leaves.push((term, name.clone()));
        }
        name
    }

    fn truth(&mut self, term: Term) -> Option<String> {
        Some(match *self.terms.get(term) {
            Node::Bool(value) => value.to_string(),
            Node::Not(inner) => format!("(not {})", self.name(inner)),
            Node::And(ref all) => {
                let all: Vec<String> = all.iter().map(|one| self.name(*one)).collect();
                format!("(and {})", all.join(" "))
            }
            Node::AtMost(a, ref bound) => self.comparison("bvsle", a, bound)?,
            Node::Equals(a, ref value) => self.comparison("=", a, value)?,
            _ => return None,
        })
    }

    /// Moves what is subtracted to the right, so that equal sides are built from equal gates.
    fn comparison(&mut self, relation: &str, term: Term, constant: &BigInt) -> Option<String> {
        let (mut left, mut right) = (Linear::default(), Linear::default());
        let sum = self.terms.linear(term);
        right.constant = constant - sum.constant;
        for (atom, factor) in sum.terms {
            if factor.is_negative() { &mut right } else { &mut left }.push(atom, factor.abs());
        }
        let (left, right) = (self.terms.sum(left), self.terms.sum(right));
        let width = self.width(left)?.max(self.width(right)?);
        Some(format!("({relation} {} {})", self.at(left, width)?, self.at(right, width)?))
    }

    fn integer(&mut self, term: Term, width: u64) -> Option<String> {
        Some(match *self.terms.get(term) {
            Node::Int(ref value) => number(value, width),
            Node::Sum(ref sum) => self.sum(sum, width)?,
            Node::Mul(a, b) if width <= MAX_PRODUCT_WIDTH => self.binary("bvmul", a, b, width)?,
            Node::Bits(BitOp::And, a, b) => self.binary("bvand", a, b, width)?,
            Node::Bits(BitOp::Or, a, b) => self.binary("bvor", a, b, width)?,
            Node::Bits(BitOp::Xor, a, b) => self.binary("bvxor", a, b, width)?,
            Node::Rotate { word, by, width: bits } => {
                let word = self.at(word, bits.into())?;
                format!("(concat #b0 ((_ rotate_left {by}) {word}))")
            }
            Node::Ite(condition, yes, no) => {
                let (yes, no) = (self.at(yes, width)?, self.at(no, width)?);
                format!("(ite {} {yes} {no})", self.name(condition))
            }
            Node::Div(a, b) => self.division(term, a, b, true)?,
            Node::Mod(a, b) => self.division(term, a, b, false)?,
            _ => return None,
        })
    }

    fn binary(&mut self, operator: &str, a: Term, b: Term, width: u64) -> Option<String> {
        Some(format!("({operator} {} {})", self.at(a, width)?, self.at(b, width)?))
    }

    fn sum(&mut self, sum: &Linear, width: u64) -> Option<String> {
        let mut text = number(&sum.constant, width);
        for (atom, factor) in &sum.terms {
            let (atom, size) = (self.at(*atom, width)?, factor.abs());
            let product = if is_power_of_two(&size) && size.bits() <= width {
                format!("(bvshl {atom} {})", number(&(size.bits() - 1).into(), width))
            } else {
                format!("(bvmul {atom} {})", number(&size, width))
            };
            let operator = if factor.is_negative() { "bvsub" } else { "bvadd" };
            text = format!("({operator} {text} {product})");
        }
        Some(text)
    }

    fn division(&mut self, term: Term, a: Term, b: Term, is_quotient: bool) -> Option<String> {
        let (width, wide) = (self.width(term)?, self.width(a)?.max(self.width(b)?) + 2);
        let (x, y) = (self.at(a, wide)?, self.at(b, wide)?);
        let text = match self.terms.positive(b).cloned() {
            Some(k) if is_power_of_two(&k) && is_quotient => {
                format!("(bvashr {x} {})", number(&(k.bits() - 1).into(), wide))
            }
            Some(k) if is_power_of_two(&k) => format!("(bvand {x} {})", number(&(k - 1), wide)),
            Some(_) if is_quotient => {
                let quotient = self.variable(term, width);
                let rest = format!("(bvsub {x} (bvmul {y} {}))", resized(&quotient, width, wide));
                self.query.assert(&format!("(bvult {rest} {y})"));
                return Some(quotient);
            }
            Some(_) => {
                let quotient = self.terms.div(a, b);
                format!("(bvsub {x} (bvmul {y} {}))", self.at(quotient, wide)?)
            }
            None if wide <= MAX_PRODUCT_WIDTH
                && [a, b].iter().all(|t| self.terms.is_natural(*t)) =>
            {
                let zero = number(&BigInt::ZERO, wide);
                let (by_zero, operator) =
                    if is_quotient { (&zero, "bvudiv") } else { (&x, "bvurem") };
                format!("(ite (= {y} {zero}) {by_zero} ({operator} {x} {y}))")
            }
            None => return None,
        };
        Some(resized(&text, wide, width))
    }
}
