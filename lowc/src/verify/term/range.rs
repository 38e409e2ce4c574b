//! Intervals, and the interval and low zero bits of each kind of node.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::{BitOp, Linear, Node, Term, Terms};
use crate::low::IntType;

/// Past this many bits a range is not worth keeping.
pub(super) const MAX_BITS: u64 = 4096;

/// The integers from `low` to `high`, both included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::verify) struct Range {
    pub low: BigInt,
    pub high: BigInt,
}

impl Range {
    pub fn new(low: impl Into<BigInt>, high: impl Into<BigInt>) -> Range {
        Range { low: low.into(), high: high.into() }
    }

    pub fn of(ty: IntType) -> Range {
        Range::new(ty.min_value(), ty.max_value())
    }

    pub fn is_empty(&self) -> bool {
        self.low > self.high
    }

    pub fn contains(&self, inner: &Range) -> bool {
        self.low <= inner.low && inner.high <= self.high
    }

    /// Whether all of it is in `0..limit`.
    pub fn is_below(&self, limit: &BigInt) -> bool {
        !self.low.is_negative() && self.high < *limit
    }

    pub fn is_pair(&self) -> bool {
        &self.low + 1 == self.high
    }

    pub fn hull(self, other: Range) -> Range {
        Range::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The bits that hold all of it in two's complement, the sign's included.
    pub fn width(&self) -> u64 {
        self.low.bits().max(self.high.bits()) + 1
    }

    fn times(&self, other: &Range) -> Option<Range> {
        let (a, b) = (self, other);
        let corners = [&a.low * &b.low, &a.low * &b.high, &a.high * &b.low, &a.high * &b.high];
        let product = Range::new(corners.iter().min()?.clone(), corners.iter().max()?.clone());
        (product.width() <= MAX_BITS).then_some(product)
    }

    fn bits(op: BitOp, a: &Range, b: &Range) -> Range {
        let limit = BigInt::one() << (a.width().max(b.width()) - 1);
        match (op, a.low.is_negative(), b.low.is_negative()) {
            (BitOp::And, false, false) => Range::new(0, (&a.high).min(&b.high).clone()),
            (BitOp::And, false, true) => Range::new(0, a.high.clone()),
            (BitOp::And, true, false) => Range::new(0, b.high.clone()),
            (_, false, false) => Range::new(0, limit - 1),
            _ => Range::new(-&limit, limit - 1),
        }
    }

    /// The range of `sum`, from those of its atoms.
    pub fn of_sum(sum: &Linear, mut of: impl FnMut(Term) -> Option<Range>) -> Option<Range> {
        let mut total = Range::new(sum.constant.clone(), sum.constant.clone());
        for (atom, factor) in &sum.terms {
            let Range { low, high } = of(*atom)?;
            let (low, high) = if factor.is_negative() { (high, low) } else { (low, high) };
            total.low += low * factor;
            total.high += high * factor;
        }
        Some(total)
    }

    /// The range of an operation, from those of its operands.
    pub fn of_operation(node: &Node, mut of: impl FnMut(Term) -> Option<Range>) -> Option<Range> {
        match *node {
            Node::Int(ref value) => Some(Range::new(value.clone(), value.clone())),
            Node::Sum(ref sum) => Range::of_sum(sum, of),
            Node::Mul(a, b) => of(a)?.times(&of(b)?),
            Node::Div(a, b) => {
                let (a, b) = (of(a)?, of(b)?);
                if b.low.is_positive() {
                    let low = a.low.div_floor(&b.low).min(a.low.div_floor(&b.high));
                    Some(Range::new(low, a.high.div_floor(&b.low).max(a.high.div_floor(&b.high))))
                } else if !a.low.is_negative() && !b.low.is_negative() {
                    Some(Range::new(0, a.high))
                } else {
                    let size = a.low.abs().max(a.high.abs());
                    Some(Range::new(-&size, size))
                }
            }
            Node::Mod(a, b) => {
                let b = of(b)?;
                let most = Range::new(0, (b.low.abs().max(b.high.abs()) - 1u8).max(BigInt::ZERO));
                if b.low.is_positive() || b.high.is_negative() {
                    let small = of(a).filter(|a| a.is_below(&b.low));
                    Some(small.unwrap_or(most))
                } else {
                    Some(most.hull(of(a)?))
                }
            }
            Node::Bits(op, a, b) => Some(Range::bits(op, &of(a)?, &of(b)?)),
            Node::Carryless(op, a, b) => op.range(of(a), of(b)),
            Node::Rotate { width, .. } => Some(Range::new(0, (BigInt::one() << width) - 1)),
            Node::Ite(_, yes, no) => Some(of(yes)?.hull(of(no)?)),
            _ => None,
        }
    }
}

impl Terms {
    pub(super) fn range_of(&self, node: &Node) -> Option<Range> {
        match *node {
            Node::Var(symbol) | Node::Base(symbol) | Node::Part(_, _, symbol) => {
                self.unknown(symbol).range.clone()
            }
            Node::Select(base, _) => self.range(base).cloned(),
            Node::Ite(condition, yes, no) => {
                let yes = self.range_given(yes, condition, true)?;
                Some(yes.hull(self.range_given(no, condition, false)?))
            }
            _ => Range::of_operation(node, |operand| self.range(operand).cloned()),
        }
    }

    /// The range of `term` where `condition` has this truth, so that `x.min(8)` is at most 8.
    fn range_given(&self, term: Term, condition: Term, truth: bool) -> Option<Range> {
        let mut range = self.range(term)?.clone();
        let Node::AtMost(compared, bound) = self.node(condition) else {
            return Some(range);
        };
        let (sum, compared) = (self.linear(term), self.linear(*compared));
        let bound = if truth { bound.clone() } else { bound + 1 };
        let (limit, is_upper) = if sum.terms == compared.terms {
            (&sum.constant + bound, truth)
        } else if sum.terms == compared.scaled(&BigInt::from(-1)).terms {
            (&sum.constant - bound, !truth)
        } else {
            return Some(range);
        };
        if is_upper {
            range.high = limit.clamp(range.low.clone(), range.high);
        } else {
            range.low = limit.clamp(range.low, range.high.clone());
        }
        Some(range)
    }

    pub(super) fn zeros_of(&self, node: &Node) -> u32 {
        let of = |value: &BigInt| value.trailing_zeros().map_or(u32::MAX, |zeros| zeros as u32);
        match *node {
            Node::Int(ref value) => of(value),
            Node::Sum(ref sum) => {
                let each = sum.terms.iter().map(|(t, k)| self.zeros(*t).saturating_add(of(k)));
                each.fold(of(&sum.constant), u32::min)
            }
            Node::Ite(_, a, b) | Node::Bits(_, a, b) => self.zeros(a).min(self.zeros(b)),
            _ => 0,
        }
    }

    pub(super) fn zeros(&self, term: Term) -> u32 {
        self.entry(term).zeros
    }

    pub fn sum_range(&self, sum: &Linear) -> Option<Range> {
        Range::of_sum(sum, |atom| self.range(atom).cloned())
    }

    /// A range with room for all of `start..end`. It may be empty.
    pub fn indexes(&self, start: Term, end: Term) -> Option<Range> {
        Some(Range::new(self.range(start)?.low.clone(), &self.range(end)?.high - 1))
    }

    /// Whether `term` is always within `range`.
    pub fn is_in(&self, term: Term, range: &Range) -> bool {
        self.range(term).is_some_and(|own| range.contains(own))
    }

    pub fn is_natural(&self, term: Term) -> bool {
        self.range(term).is_some_and(|range| range.low.is_positive() || range.low.is_zero())
    }
}
