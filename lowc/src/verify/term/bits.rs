//! Bitwise operations, which become arithmetic or a choice wherever they can.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::{BitOp, Linear, Node, Range, Term, Terms};

/// A mask with more runs of ones than this stays a bitwise operation.
const MAX_RUNS: usize = 8;

impl BitOp {
    pub fn of(self, a: &BigInt, b: &BigInt) -> BigInt {
        match self {
            BitOp::And => a & b,
            BitOp::Or => a | b,
            BitOp::Xor => a ^ b,
        }
    }
}

/// The low `width` bits of `word`, turned left.
pub(in crate::verify) fn rotated(word: &BigInt, by: u32, width: u32) -> BigInt {
    let size = BigInt::one() << width;
    let word = word.mod_floor(&size);
    (&word << by) % size + (word >> (width - by))
}

pub(in crate::verify) fn is_power_of_two(value: &BigInt) -> bool {
    value.is_positive() && value.trailing_zeros() == Some(value.bits() - 1)
}

/// The start and length of each run of ones.
fn runs(mask: &BigInt) -> Vec<(u64, u64)> {
    let mut runs: Vec<(u64, u64)> = Vec::new();
    for bit in (0..mask.bits()).filter(|&bit| mask.bit(bit)) {
        match runs.last_mut() {
            Some((start, len)) if *start + *len == bit => *len += 1,
            _ => runs.push((bit, 1)),
        }
    }
    runs
}

impl Terms {
    pub fn bits(&mut self, op: BitOp, a: Term, b: Term) -> Term {
        if let (Some(a), Some(b)) = (self.constant(a), self.constant(b)) {
            return self.int(op.of(a, b));
        }
        if a == b {
            return if op == BitOp::Xor { Term::ZERO } else { a };
        }
        for (a, b) in [(a, b), (b, a)] {
            if self.is_under(a, b) {
                return if op == BitOp::And { Term::ZERO } else { self.add(a, b) };
            }
            let constant = self.constant(b).filter(|mask| !mask.is_negative()).cloned();
            if let Some(result) = constant.and_then(|mask| self.with_constant(op, a, mask)) {
                return result;
            }
        }
        for (a, b) in [(a, b), (b, a)] {
            if let Some((condition, yes, no)) = self.as_choice(a) {
                let (yes, no) = (self.bits(op, yes, b), self.bits(op, no, b));
                return self.ite(condition, yes, no);
            }
        }
        if let (&Node::Ite(c, a1, a2), &Node::Ite(d, b1, b2)) = (self.node(a), self.node(b))
            && c == d
        {
            let (yes, no) = (self.bits(op, a1, b1), self.bits(op, a2, b2));
            return self.ite(c, yes, no);
        }
        self.intern(Node::Bits(op, a.min(b), a.max(b)))
    }

    /// Whether every set bit of `low` is below every set bit of `high`.
    fn is_under(&self, low: Term, high: Term) -> bool {
        let fits = |range: &Range| range.high.bits() <= u64::from(self.zeros(high));
        self.range(low).is_some_and(|range| !range.low.is_negative() && fits(range))
    }

    fn with_constant(&mut self, op: BitOp, term: Term, mask: BigInt) -> Option<Term> {
        if mask.is_zero() {
            return Some(if op == BitOp::And { Term::ZERO } else { term });
        }
        if op == BitOp::And {
            return self.masked(term, &mask);
        }
        let range = self.range(term).filter(|range| !range.low.is_negative())?;
        let ones = (BigInt::one() << range.high.bits()) - 1;
        let constant = self.int(mask.clone());
        if op == BitOp::Or {
            let rest = self.masked(term, &(ones & !mask))?;
            Some(self.add(rest, constant))
        } else {
            (&mask & &ones == ones).then(|| self.sub(constant, term))
        }
    }

    fn masked(&mut self, term: Term, mask: &BigInt) -> Option<Term> {
        let runs = runs(mask);
        if runs.len() > MAX_RUNS {
            return None;
        }
        let mut sum = Linear::default();
        for (start, len) in runs {
            let shifted = self.div_by(term, BigInt::one() << start);
            let field = self.rem_by(shifted, BigInt::one() << len);
            self.accumulate(&mut sum, field, &(BigInt::one() << start));
        }
        Some(self.sum(sum))
    }

    /// A condition and two constants, if `term` has only two values, as a mask has.
    fn as_choice(&mut self, term: Term) -> Option<(Term, Term, Term)> {
        let (atom, factor, constant) = match self.node(term) {
            Node::Sum(Linear { terms, constant }) if terms.len() == 1 => {
                (terms[0].0, terms[0].1.clone(), constant.clone())
            }
            _ => (term, BigInt::one(), BigInt::ZERO),
        };
        let (condition, yes, no) = match *self.node(atom) {
            Node::Ite(c, yes, no) => (c, self.constant(yes)?.clone(), self.constant(no)?.clone()),
            _ => {
                let Range { low, high } = self.range(atom).filter(|r| r.is_pair())?.clone();
                let least = self.int(low.clone());
                (self.le(atom, least), low, high)
            }
        };
        Some((condition, self.int(yes * &factor + &constant), self.int(no * factor + constant)))
    }

    /// Cuts a bitwise operation by cutting its operands, if one of them was packed from pieces. So
    /// a byte of a word that was loaded and XORed is the XOR of two bytes.
    pub(super) fn through_bits(
        &mut self,
        term: Term,
        unit: &BigInt,
        cut: impl Fn(&mut Terms, Term) -> Term,
    ) -> Option<Term> {
        let Node::Bits(op, a, b) = *self.node(term) else { return None };
        let is_packed = |operand| match self.node(operand) {
            Node::Sum(Linear { terms, .. }) => {
                terms.len() > 1 && terms.iter().all(|(_, factor)| is_power_of_two(factor))
            }
            _ => false,
        };
        (is_power_of_two(unit) && (is_packed(a) || is_packed(b))).then(|| {
            let (a, b) = (cut(self, a), cut(self, b));
            self.bits(op, a, b)
        })
    }

    /// `by` is below `width`.
    pub fn rotate(&mut self, word: Term, by: u32, width: u32) -> Term {
        match self.constant(word) {
            Some(word) => self.int(rotated(word, by, width)),
            None if by == 0 => self.rem_by(word, BigInt::one() << width),
            None => self.intern(Node::Rotate { word, by, width }),
        }
    }

    /// A rotation as a quotient and a remainder.
    pub fn rotation_as_sum(&mut self, word: Term, by: u32, width: u32) -> Term {
        let word = self.rem_by(word, BigInt::one() << width);
        let unit = self.int(BigInt::one() << (width - by));
        let (high, low) = (self.div(word, unit), self.rem(word, unit));
        let raised = self.scale(low, &(BigInt::one() << by));
        self.add(raised, high)
    }
}
