//! Writes a problem in SMT-LIB's integer arithmetic.
//!
//! What that cannot say becomes an unknown function with some true facts about it. Names come from
//! the numbers of terms, so no source text reaches z3.

use std::fmt::Write;

use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Encoding;
use super::z3::Query;
use crate::verify::term::{BitOp, Carryless, Node, Term, Terms, has};

/// Unless the encoding is exact, a division by a constant of more bits than this is left unknown.
const MAX_COARSE_BITS: u64 = 65;
/// Even an exact encoding leaves products unknown if there are more than this.
const MAX_PRODUCTS: usize = 12;

struct Encoder<'t> {
    terms: &'t mut Terms,
    exact: bool,
    multiplies: bool,
    names: FxHashMap<Term, String>,
    functions: FxHashSet<String>,
    query: Query,
}

pub(super) fn encode(terms: &mut Terms, assertions: &[Term], exact: bool) -> Query {
    let all = terms.below(assertions.iter().copied(), |_| true);
    let products = all.iter().filter(|term| matches!(terms.node(**term), Node::Mul(..))).count();
    let multiplies = exact && products <= MAX_PRODUCTS;
    let encoding = if exact { Encoding::Exact } else { Encoding::Coarse };
    let query = Query { encoding, ..Query::default() };
    let (names, functions) = Default::default();
    let mut encoder = Encoder { terms, exact, multiplies, names, functions, query };
    for &assertion in assertions {
        let name = encoder.name(assertion);
        encoder.query.assert(&name);
    }
    encoder.query
}

fn number(value: &BigInt) -> String {
    if value.is_negative() { format!("(- {})", -value) } else { value.to_string() }
}

impl Encoder<'_> {
    fn name(&mut self, term: Term) -> String {
        if let Some(name) = self.names.get(&term) {
            return name.clone();
        }
        let name = self.translate(term);
        self.names.insert(term, name.clone());
        name
    }

    fn call(&mut self, function: &str, operands: &[Term]) -> String {
        let operands: Vec<String> = operands.iter().map(|operand| self.name(*operand)).collect();
        format!("({function} {})", operands.join(" "))
    }

    /// A call of an unknown function, and the range of `term`, which it stands for.
    fn unknown(&mut self, term: Term, function: &str, operands: &[Term]) -> String {
        if self.functions.insert(function.to_owned()) {
            let sorts = vec!["Int"; operands.len()].join(" ");
            let _ = writeln!(self.query.text, "(declare-fun {function} ({sorts}) Int)");
        }
        let call = self.call(function, operands);
        let name = self.query.define("Int", &call);
        self.bound(term, &name);
        name
    }

    fn variable(&mut self, term: Term) -> String {
        let name = self.query.declare("Int");
        self.bound(term, &name);
        name
    }

    fn bound(&mut self, term: Term, name: &str) {
        if let Some(range) = self.terms.range(term) {
            let (low, high) = (number(&range.low), number(&range.high));
            self.query.assert(&format!("(<= {low} {name} {high})"));
        }
    }

    fn leaf(&mut self, term: Term, name: String) -> String {
        self.query.leaves.push((term, name.clone()));
        name
    }

    fn translate(&mut self, term: Term) -> String {
        let node = self.terms.get(term);
        let (sort, text) = match *node {
            Node::Int(ref value) => return number(value),
            Node::Bool(value) => return value.to_string(),
            Node::Var(_) => {
                let name = self.variable(term);
                return self.leaf(term, name);
            }
            Node::Select(base, index) => {
                let name = self.unknown(term, &format!("s{}", base.number()), &[index]);
                return self.leaf(term, name);
            }
            Node::Part(call, index, _) => {
                let Node::Apply(function, _) = *self.terms.node(call) else { unreachable!() };
                let name = self.unknown(term, &format!("p{}_{index}", function.0), &[call]);
                return self.leaf(term, name);
            }
            Node::Apply(function, ref all) => {
                if !all.is_empty() && !all.iter().any(|one| self.terms.has(*one, has::SEQUENCE)) {
                    return self.unknown(term, &format!("f{}", function.0), all);
                }
                return self.variable(term);
            }
            Node::Mul(a, b) if self.multiplies => ("Int", self.call("*", &[a, b])),
            Node::Mul(a, b) => return self.commutative(term, "times", a, b),
            Node::Bits(op, a, b) => return self.bits(term, op, a, b),
            Node::Carryless(Carryless::Mul, a, b) => return self.commutative(term, "clmul", a, b),
            Node::Carryless(Carryless::Rem, a, b) => return self.unknown(term, "clrem", &[a, b]),
            Node::Tuple(_) => return self.variable(term),
            Node::Div(a, b) | Node::Mod(a, b) => return self.division(term, a, b),
            Node::Rotate { word, by, width } if self.exact => {
                let sum = self.terms.rotation_as_sum(word, by, width);
                return self.name(sum);
            }
            Node::Rotate { word, by, width } => {
                return self.unknown(term, &format!("rotate{by}_{width}"), &[word]);
            }
            Node::Sum(ref sum) => {
                let mut text = format!("(+ {}", number(&sum.constant));
                for (atom, factor) in &sum.terms {
                    let _ = write!(text, " (* {} {})", number(factor), self.name(*atom));
                }
                ("Int", text + ")")
            }
            Node::Ite(..) => ("Int", self.call("ite", &node.operands())),
            Node::AtMost(a, ref most) => {
                ("Bool", format!("(<= {} {})", self.name(a), number(most)))
            }
            Node::Equals(a, ref value) => ("Bool", self.equation(a, value)),
            Node::Not(a) => ("Bool", self.call("not", &[a])),
            Node::And(ref all) => ("Bool", self.call("and", all)),
            Node::Forall { .. } => return self.query.declare("Bool"),
            _ => unreachable!("a sequence is only ever read"),
        };
        self.query.define(sort, &text)
    }

    /// Says `a = b` rather than `a - b = 0` where it can, which z3 needs no arithmetic for.
    fn equation(&mut self, term: Term, value: &BigInt) -> String {
        if let Node::Sum(sum) = &*self.terms.get(term)
            && let [(a, j), (b, k)] = sum.terms.as_slice()
            && *j == -k
            && *value == BigInt::ZERO
        {
            return self.call("=", &[*a, *b]);
        }
        format!("(= {} {})", self.name(term), number(value))
    }

    fn commutative(&mut self, term: Term, function: &str, a: Term, b: Term) -> String {
        let name = self.unknown(term, function, &[a, b]);
        let swapped = self.call(function, &[b, a]);
        self.query.assert(&format!("(= {name} {swapped})"));
        name
    }

    fn bits(&mut self, term: Term, op: BitOp, a: Term, b: Term) -> String {
        let x = self.commutative(term, &format!("bit{op:?}"), a, b);
        let (a, b) = (self.name(a), self.name(b));
        if op != BitOp::And {
            self.query
                .assert(&format!("(and (=> (= {a} 0) (= {x} {b})) (=> (= {b} 0) (= {x} {a})))"));
        }
        // Bounds on the bytes that a stream cipher XORs would only slow the search.
        if self.terms.has(term, has::APPLY) && !self.exact {
            return x;
        }
        let facts = match op {
            BitOp::And => format!("(<= 0 {x} {a}) (<= {x} {b})"),
            BitOp::Or => format!("(<= {a} {x} (+ {a} {b})) (<= {b} {x})"),
            BitOp::Xor => format!(
                "(<= (- {a} {b}) {x} (+ {a} {b})) (<= (- {b} {a}) {x}) (=> (= {a} {b}) (= {x} 0))"
            ),
        };
        self.query.assert(&format!("(=> (and (<= 0 {a}) (<= 0 {b})) (and {facts}))"));
        x
    }

    fn division(&mut self, term: Term, a: Term, b: Term) -> String {
        let is_quotient = matches!(self.terms.node(term), Node::Div(..));
        let divisor = self.terms.positive(b).filter(|k| self.exact || k.bits() <= MAX_COARSE_BITS);
        let Some(k) = divisor.map(number) else {
            let operator = if is_quotient { "div" } else { "mod" };
            let x = self.unknown(term, &format!("any_{operator}"), &[a, b]);
            let (a, b) = (self.name(a), self.name(b));
            let fact = match (self.multiplies, is_quotient) {
                (true, _) => format!("(=> (distinct {b} 0) (= {x} ({operator} {a} {b})))"),
                (_, true) => format!(
                    "(=> (and (< 0 {b}) (<= 0 {a})) (and (<= 0 {x} {a}) (=> (< 1 {b}) (<= (* 2 {x}) {a}))))"
                ),
                (_, false) => format!("(=> (< 0 {b}) (and (<= 0 {x}) (< {x} {b})))"),
            };
            self.query.assert(&fact);
            return x;
        };
        let (whole, quotient) = if is_quotient {
            (self.name(a), self.variable(term))
        } else {
            let quotient = self.terms.div(a, b);
            (self.name(a), self.name(quotient))
        };
        let rest = self.query.define("Int", &format!("(- {whole} (* {k} {quotient}))"));
        self.query.assert(&format!("(and (<= 0 {rest}) (< {rest} {k}))"));
        if is_quotient { quotient } else { rest }
    }
}
