//! Expands each bit of a term to its algebraic normal form.
//!
//! What cannot be followed, or only at great cost, becomes new variables. That may lose a proof, and
//! never gains one.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive};
use rustc_hash::FxHashMap;

use super::MAX_UNFOLDINGS;
use super::anf::{Anf, Bit};
use crate::low::FunctionId;
use crate::verify::prove::Prover;
use crate::verify::prove::context::Scope;
use crate::verify::term::{BitOp, Carryless, Node, Term, is_power_of_two};

/// The work that one goal may take, in monomials: if it looks like a circuit, and otherwise.
pub(super) const LONG_BUDGET: usize = 60_000_000;
pub(super) const SHORT_BUDGET: usize = 100_000;
const MAX_WIDTH: u64 = 512;
/// A carry or a comparison of more monomials than this is not followed.
const MAX_DETAIL: usize = 32;
/// The bits in the index of a table.
const MAX_INDEX_BITS: usize = 10;

/// Two's complement, lowest bit first. The last bit is the sign, and repeats for ever.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Word(Rc<[Bit]>);

impl Word {
    fn bit(&self, at: usize) -> &Bit {
        &self.0[at.min(self.0.len() - 1)]
    }

    /// All but the sign, if that is surely 0.
    fn natural(&self) -> Option<&[Bit]> {
        self.0.split_last().filter(|(sign, _)| sign.is_zero()).map(|(_, bits)| bits)
    }
}

/// An argument of a call, as far as it is known.
#[derive(PartialEq, Eq, Hash)]
enum Argument {
    Word(Word),
    Other(Term),
}

pub(super) struct Bits<'a, 'z> {
    prover: &'a mut Prover<'z>,
    scope: &'a mut Scope,
    anf: Anf,
    words: FxHashMap<Term, Option<Word>>,
    truths: FxHashMap<Term, Bit>,
    /// The first call that was met with these arguments, and that call for each other.
    calls: FxHashMap<(FunctionId, Vec<Argument>), Term>,
    first_calls: FxHashMap<Term, Term>,
    unfoldings: usize,
}

impl<'a, 'z> Bits<'a, 'z> {
    pub fn new(prover: &'a mut Prover<'z>, scope: &'a mut Scope, budget: usize) -> Self {
        let (words, truths, calls, first_calls) = Default::default();
        let (anf, unfoldings) = (Anf::new(budget), MAX_UNFOLDINGS);
        Bits { prover, scope, anf, words, truths, calls, first_calls, unfoldings }
    }

    pub fn is_zero(&mut self, term: Term) -> bool {
        self.word(term).is_some_and(|word| word.0.iter().all(Bit::is_zero))
    }

    /// `None` if the term is too wide, or the budget is spent.
    fn word(&mut self, term: Term) -> Option<Word> {
        if let Some(known) = self.words.get(&term) {
            return known.clone();
        }
        let range = self.prover.terms.range(term).filter(|range| range.width() <= MAX_WIDTH)?;
        let is_natural = !range.low.is_negative();
        let width = range.width() as usize - usize::from(is_natural);
        self.anf.spend(8 * width + 1)?;
        // A call that unfolds to itself is not followed again.
        self.words.insert(term, None);
        let mut bits = match self.low_bits(term, width) {
            Some(bits) => bits,
            None => Vec::from_iter((0..width).map(|_| self.anf.variable())),
        };
        bits.truncate(width);
        bits.resize(width + usize::from(is_natural), Bit::default());
        while let [.., below, sign] = &bits[..]
            && below == sign
        {
            bits.pop();
        }
        let word = Some(Word(bits.into()));
        self.words.insert(term, word.clone());
        word
    }

    /// The low `width` bits of `term`, short of zeros that end them.
    fn low_bits(&mut self, term: Term, width: usize) -> Option<Vec<Bit>> {
        let from = |word: Word, start: usize| {
            Vec::from_iter((start..start + width).map(|at| word.bit(at).clone()))
        };
        let exponent = |this: &Self, unit| {
            let unit = this.prover.terms.constant(unit).filter(|it| is_power_of_two(it))?;
            Some(unit.bits() as usize - 1)
        };
        match *self.prover.terms.get(term) {
            Node::Int(ref value) => {
                Some(Vec::from_iter((0..width).map(|at| Bit::constant(value.bit(at as u64)))))
            }
            Node::Sum(ref sum) => {
                let mut summands = Vec::new();
                for (atom, factor) in &sum.terms {
                    let word = self.word(*atom)?;
                    for (at, bit) in word.0.iter().enumerate() {
                        let weight = factor << at;
                        summands.push((
                            bit.clone(),
                            if at + 1 < word.0.len() { weight } else { -weight },
                        ));
                    }
                }
                self.add_up(summands, sum.constant.clone(), width)
            }
            Node::Mul(a, b) => {
                let columns = self.partial_products(a, b)?.into_iter().enumerate();
                let summands = columns
                    .flat_map(|(at, all)| all.into_iter().map(move |it| (it, BigInt::one() << at)));
                self.add_up(summands.collect(), BigInt::ZERO, width)
            }
            Node::Div(a, unit) => exponent(self, unit).and_then(|by| Some(from(self.word(a)?, by))),
            Node::Mod(a, unit) => {
                let kept = exponent(self, unit)?;
                Some(from(self.word(a)?, 0).into_iter().take(kept).collect())
            }
            Node::Bits(op, a, b) => {
                let (a, b) = (self.word(a)?, self.word(b)?);
                let gate = match op {
                    BitOp::And => Anf::and,
                    BitOp::Or => Anf::or,
                    BitOp::Xor => Anf::xor,
                };
                (0..width).map(|at| gate(&mut self.anf, a.bit(at), b.bit(at))).collect()
            }
            Node::Rotate { word, by, width: _ } => {
                let mut bits = from(self.word(word)?, 0);
                bits.rotate_right(by as usize);
                Some(bits)
            }
            Node::Carryless(Carryless::Mul, a, b) => {
                self.partial_products(a, b)?.iter().map(|column| self.anf.sum(column)).collect()
            }
            Node::Carryless(Carryless::Rem, a, modulus) => self.remainder(a, modulus),
            Node::Ite(condition, yes, no) => self.table(term, width).or_else(|| {
                let (condition, yes, no) = (self.truth(condition), self.word(yes)?, self.word(no)?);
                (0..width).map(|at| self.anf.choose(&condition, yes.bit(at), no.bit(at))).collect()
            }),
            Node::Part(call, index, symbol) => {
                let same = match self.prover.unfolded(self.scope, term, &mut self.unfoldings) {
                    Some(value) => value,
                    None => {
                        let first = self.first_call(call);
                        self.prover.terms.part(first, index, symbol)
                    }
                };
                Some(from(self.word(same)?, 0))
            }
            _ => None,
        }
    }

    /// A call of the same function whose arguments have the same bits.
    fn first_call(&mut self, call: Term) -> Term {
        if let Some(&known) = self.first_calls.get(&call) {
            return known;
        }
        let Node::Apply(function, arguments) = &*self.prover.terms.get(call) else { return call };
        let known = |it: &Term| self.word(*it).map_or(Argument::Other(*it), Argument::Word);
        let key = (*function, arguments.iter().map(known).collect());
        let first = *self.calls.entry(key).or_insert(call);
        self.first_calls.insert(call, first);
        first
    }

    /// For each place, the products of a bit of `a` and a bit of `b` that fall there.
    fn partial_products(&mut self, a: Term, b: Term) -> Option<Vec<Vec<Bit>>> {
        let (a, b) = (self.word(a)?, self.word(b)?);
        let (a, b) = (a.natural()?, b.natural()?);
        let mut columns = vec![Vec::new(); a.len() + b.len()];
        for (i, left) in a.iter().enumerate().filter(|(_, bit)| !bit.is_zero()) {
            for (j, right) in b.iter().enumerate().filter(|(_, bit)| !bit.is_zero()) {
                columns[i + j].push(self.anf.and(left, right)?);
            }
        }
        Some(columns)
    }

    fn remainder(&mut self, term: Term, modulus: Term) -> Option<Vec<Bit>> {
        let modulus = self.prover.terms.positive(modulus)?.clone();
        let (mut bits, degree) =
            (self.word(term)?.natural()?.to_vec(), modulus.bits() as usize - 1);
        while bits.len() > degree {
            let (top, shift) = (bits.pop()?, bits.len() - degree);
            for at in (0..degree).filter(|at| modulus.bit(*at as u64)) {
                bits[shift + at] = self.anf.xor(&bits[shift + at], &top)?;
            }
        }
        Some(bits)
    }

    /// The low `width` bits of an integer sum of bits with weights. Where many bits meet, only the
    /// size of their carry is followed, so a place that no carry reaches is still known.
    fn add_up(
        &mut self,
        summands: Vec<(Bit, BigInt)>,
        mut constant: BigInt,
        width: usize,
    ) -> Option<Vec<Bit>> {
        self.anf.spend(64 * summands.len())?;
        // A bit's negation is 1 less that bit, so the two can cancel.
        let mut weights: FxHashMap<Bit, BigInt> = FxHashMap::default();
        for (bit, weight) in summands {
            if bit.has_one() {
                constant += &weight;
                *weights.entry(self.anf.not(&bit)?).or_default() -= weight;
            } else {
                *weights.entry(bit).or_default() += weight;
            }
        }
        let mut columns = vec![Vec::new(); width + 1];
        for (mut bit, weight) in weights.into_iter().filter(|(bit, _)| !bit.is_zero()) {
            if weight.is_negative() {
                constant += &weight;
                bit = self.anf.not(&bit)?;
            }
            let (weight, start) = (weight.magnitude(), weight.trailing_zeros().unwrap_or(0));
            for at in (start..weight.bits().min(width as u64)).filter(|at| weight.bit(*at)) {
                columns[at as usize].push(bit.clone());
            }
        }
        let (mut bits, mut unknown_carry) = (Vec::new(), 0);
        for at in 0..width {
            let mut column = std::mem::take(&mut columns[at]);
            column.extend(constant.bit(at as u64).then(|| Bit::constant(true)));
            bits.push(if unknown_carry > 0 {
                self.anf.variable()
            } else {
                self.anf.sum(&column)?
            });
            let size: usize = column.iter().map(Bit::size).sum();
            if unknown_carry == 0 && matches!(column.len(), 2 | 3) && size <= MAX_DETAIL {
                column.resize(3, Bit::default());
                let differ = self.anf.xor(&column[0], &column[1])?;
                let carry = self.anf.choose(&differ, &column[2], &column[0])?;
                columns[at + 1].extend(Some(carry).filter(|carry| !carry.is_zero()));
            } else {
                unknown_carry = (unknown_carry + column.len()) / 2;
            }
        }
        Some(bits)
    }

    /// The bits of `term`, if it picks one of many constants by a small index.
    fn table(&mut self, mut term: Term, width: usize) -> Option<Vec<Bit>> {
        let (terms, mut index, mut steps) = (&self.prover.terms, None, Vec::new());
        while let Node::Ite(condition, yes, no) = *terms.node(term) {
            let Node::AtMost(compared, most) = terms.node(condition) else { return None };
            (*index.get_or_insert(*compared) == *compared).then_some(())?;
            steps.push((most.to_u128()?.checked_add(1)?, terms.constant(yes)?.to_u128()?));
            term = no;
        }
        // An index that is the top of a word is compared as that word, in large steps.
        let shift = steps.iter().map(|(end, _)| end.trailing_zeros() as usize).min()?;
        let (last, index) = (terms.constant(term)?.to_u128()?, self.word(index?)?);
        let index = index.natural()?.get(shift..).filter(|bits| bits.len() <= MAX_INDEX_BITS)?;
        let entry = |at| steps.iter().find(|(end, _)| at < end >> shift).map_or(last, |it| it.1);
        self.anf.look_up((0..1 << index.len()).map(entry).collect(), index, width.min(128))
    }

    fn truth(&mut self, term: Term) -> Bit {
        if let Some(known) = self.truths.get(&term) {
            return known.clone();
        }
        let bit = self.new_truth(term).unwrap_or_else(|| self.anf.variable());
        self.truths.insert(term, bit.clone());
        bit
    }

    fn new_truth(&mut self, term: Term) -> Option<Bit> {
        let (node, mut truth) = (self.prover.terms.get(term), Bit::constant(true));
        match &*node {
            Node::Not(inner) => {
                let inner = self.truth(*inner);
                truth = self.anf.not(&inner)?;
            }
            Node::And(all) => {
                for one in all {
                    let one = self.truth(*one);
                    truth = self.anf.and(&truth, &one).filter(|it| it.size() <= MAX_DETAIL)?;
                }
            }
            Node::AtMost(term, value) | Node::Equals(term, value) if !value.is_negative() => {
                let (word, is_order) = (self.word(*term)?, matches!(*node, Node::AtMost(..)));
                // The highest bit that differs decides.
                for at in 0..word.natural()?.len().max(value.bits() as usize) {
                    let wanted = value.bit(at as u64);
                    let differs = self.anf.xor(word.bit(at), &Bit::constant(wanted))?;
                    let next =
                        self.anf.choose(&differs, &Bit::constant(is_order && wanted), &truth);
                    truth = next.filter(|it| it.size() <= MAX_DETAIL.max(differs.size() + 1))?;
                }
            }
            _ => return None,
        }
        Some(truth)
    }
}
