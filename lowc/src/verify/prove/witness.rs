//! Looks for values that break a goal, and checks them by evaluation before they are shown.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Euclid, One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::context::Scope;
use crate::verify::term::{Node, Range, Substitution, Term, Terms, has, rotated};

const TRIALS: u64 = 12;
/// A longer quantifier is not evaluated.
const MAX_RANGE: u64 = 5000;
const MAX_SHOWN: usize = 24;

/// Values for the unknowns. Those that it lacks are drawn as they are needed.
#[derive(Debug)]
pub(in crate::verify) struct Assignment {
    values: FxHashMap<Term, BigInt>,
    elements: FxHashMap<(Term, BigInt), BigInt>,
    random: fastrand::Rng,
    /// How often, in 4, a value is drawn from an end of its range.
    extremes: u8,
    /// Whether to draw the value nearest to 0 instead, as z3 would.
    is_plain: bool,
    used_spec: bool,
}

/// Tries random values on a goal that is hard for z3, but that almost any values break if any do.
pub(super) fn search(terms: &mut Terms, scope: &Scope, goal: Term) -> Option<Assignment> {
    if !terms.has(goal, has::BITS | has::PRODUCT) || terms.has(goal, has::APPLY) {
        return None;
    }
    // A hypothesis may leave a variable a few values, which a blind draw would miss.
    let mut context = scope.context.clone();
    let mut variables = terms.below(scope.hypotheses(), |_| true);
    variables.retain(|term| matches!(terms.node(*term), Node::Var(_)));
    let ranges: Vec<_> = variables.into_iter().map(|x| (x, context.range(terms, x))).collect();
    (0..TRIALS).find_map(|seed| {
        let mut values = Assignment::new(seed);
        for (variable, range) in &ranges {
            let value = values.draw(range.as_ref());
            values.values.insert(*variable, value);
        }
        let breaks = values.breaks(terms, scope, goal) && !values.is_guess();
        breaks.then_some(values)
    })
}

impl Assignment {
    fn new(seed: u64) -> Assignment {
        let (values, elements) = Default::default();
        let random = fastrand::Rng::with_seed(seed);
        Assignment {
            values,
            elements,
            random,
            extremes: (seed % 5) as u8,
            is_plain: false,
            used_spec: false,
        }
    }

    pub fn from_model(terms: &mut Terms, model: &[(Term, BigInt)]) -> Assignment {
        let mut assignment = Assignment { is_plain: true, ..Assignment::new(0) };
        let mut model = model.to_vec();
        model.sort();
        for (term, value) in model {
            match *terms.node(term) {
                Node::Select(base, index) => {
                    if let Some(index) = assignment.value(terms, index) {
                        assignment.elements.entry((base, index)).or_insert(value);
                    }
                }
                Node::Part(..) => {
                    assignment.used_spec = true;
                    assignment.values.insert(term, value);
                }
                _ => drop(assignment.values.insert(term, value)),
            }
        }
        assignment
    }

    /// The value that it has given `variable`, if any.
    pub fn given(&self, variable: Term) -> Option<&BigInt> {
        self.values.get(&variable)
    }

    /// The same for an element of an unknown sequence.
    pub fn given_element(&self, base: Term, index: usize) -> Option<&BigInt> {
        self.elements.get(&(base, index.into()))
    }

    /// Whether it takes z3's word for the result of a spec.
    pub fn is_guess(&self) -> bool {
        self.used_spec
    }

    pub(super) fn breaks(&mut self, terms: &mut Terms, scope: &Scope, goal: Term) -> bool {
        self.truth(terms, goal) == Some(false)
            && scope.hypotheses().all(|fact| self.truth(terms, fact) == Some(true))
    }

    /// The unknowns of `goal`, or if it has none, those that lead to it.
    pub(super) fn describe(&mut self, terms: &mut Terms, scope: &Scope, goal: Term) -> Vec<String> {
        let is_open = |term| !matches!(terms.node(term), Node::Forall { .. });
        let mut unknowns = terms.below([goal], is_open);
        let plain = scope.hypotheses().filter(|fact| !terms.has(*fact, has::APPLY | has::FORALL));
        unknowns.extend(terms.below(plain, is_open));
        let (mut shown, mut lengths) = (Vec::new(), FxHashMap::default());
        unknowns.sort_by_key(|term| !matches!(terms.node(*term), Node::Var(_)));
        for term in unknowns {
            let name = match *terms.node(term) {
                Node::Var(symbol) => terms.unknown(symbol).name.clone(),
                Node::Select(base, index) => {
                    let Node::Base(symbol) = *terms.node(base) else { continue };
                    let name = terms.unknown(symbol).name.clone();
                    // A read on a path that is not taken may be anywhere.
                    let len = lengths.get(&format!("{name}.len()"));
                    let is_inside =
                        |at: &BigInt| !at.is_negative() && len.is_none_or(|len| at < len);
                    let Some(index) = self.value(terms, index).filter(is_inside) else { continue };
                    format!("{name}[{index}]")
                }
                _ => continue,
            };
            let Some(value) = self.value(terms, term).filter(|_| !name.is_empty()) else {
                continue;
            };
            lengths.insert(name.clone(), value.clone());
            // A variable that was replaced by a multiple of a new one is named as that quotient.
            let line = match name
                .rsplit_once(" / ")
                .and_then(|(n, k)| Some((n, k.parse::<BigInt>().ok()?)))
            {
                Some((name, unit)) => format!("{name} = {}", value * unit),
                None => format!("{name} = {value}"),
            };
            if !shown.contains(&line) {
                shown.push(line);
            }
        }
        if shown.len() > MAX_SHOWN {
            let more = shown.len() - MAX_SHOWN;
            shown.truncate(MAX_SHOWN);
            shown.push(format!("and {more} more"));
        }
        shown
    }

    fn draw(&mut self, range: Option<&Range>) -> BigInt {
        let Some(Range { low, high }) = range else { return self.random.i32(..).into() };
        if self.is_plain {
            return BigInt::ZERO.clamp(low.clone(), high.clone());
        } else if self.random.u8(..4) < self.extremes {
            return if self.random.u8(..4) == 0 { low.clone() } else { high.clone() };
        }
        let size: BigInt = high - low + 1;
        let words = (0..=size.bits() / 64 + 1).map(|_| self.random.u64(..));
        low + words.fold(BigInt::ZERO, |all, word| (all << 64u8) + word).mod_floor(&size)
    }

    fn truth(&mut self, terms: &mut Terms, term: Term) -> Option<bool> {
        self.value(terms, term).map(|value| value.is_one())
    }

    pub fn value(&mut self, terms: &mut Terms, term: Term) -> Option<BigInt> {
        if let Some(value) = self.values.get(&term) {
            return Some(value.clone());
        }
        let value = self.evaluate(terms, term)?;
        self.values.insert(term, value.clone());
        Some(value)
    }

    fn evaluate(&mut self, terms: &mut Terms, term: Term) -> Option<BigInt> {
        let node = terms.get(term);
        let mut of = |operand| self.value(terms, operand);
        Some(match *node {
            Node::Int(ref value) => value.clone(),
            Node::Bool(value) => value.into(),
            Node::Sum(ref sum) => {
                let parts = sum.terms.iter().map(|(atom, factor)| Some(of(*atom)? * factor));
                parts.sum::<Option<BigInt>>()? + &sum.constant
            }
            Node::Mul(a, b) => Some(of(a)? * of(b)?).filter(|product| product.bits() < 1 << 16)?,
            Node::Div(a, b) => quotient(&of(a)?, &of(b)?),
            Node::Mod(a, b) => {
                let (a, b) = (of(a)?, of(b)?);
                &a - quotient(&a, &b) * b
            }
            Node::Bits(op, a, b) => op.of(&of(a)?, &of(b)?),
            Node::Carryless(op, a, b) => op.of(&of(a)?, &of(b)?),
            Node::Rotate { word, by, width } => rotated(&of(word)?, by, width),
            Node::Ite(condition, yes, no) => {
                let chosen = if of(condition)?.is_one() { yes } else { no };
                of(chosen)?
            }
            Node::AtMost(a, ref most) => (of(a)? <= *most).into(),
            Node::Equals(a, ref value) => (of(a)? == *value).into(),
            Node::Not(a) => 1 - of(a)?,
            Node::And(ref all) => {
                let each: Vec<_> = all.iter().map(|one| of(*one)).collect();
                if each.contains(&Some(BigInt::ZERO)) {
                    return Some(BigInt::ZERO);
                }
                each.into_iter().product::<Option<BigInt>>()?
            }
            Node::Var(_) => self.draw(terms.range(term)),
            Node::Select(base, index) => {
                let key = (base, of(index)?);
                let drawn = self.draw(terms.range(base));
                self.elements.entry(key).or_insert(drawn).clone()
            }
            Node::Forall { variable, start, end, body } => {
                let (start, end) = (of(start)?, of(end)?);
                let count =
                    (end - &start).max(BigInt::ZERO).to_u64().filter(|n| *n <= MAX_RANGE)?;
                for step in 0..count {
                    let index = terms.int(&start + step);
                    let claim = Substitution::new([(variable, index)]).apply(terms, body);
                    if !self.truth(terms, claim)? {
                        return Some(BigInt::ZERO);
                    }
                }
                BigInt::one()
            }
            _ => return None,
        })
    }
}

fn quotient(a: &BigInt, b: &BigInt) -> BigInt {
    if b.is_zero() { BigInt::ZERO } else { a.div_euclid(b) }
}
