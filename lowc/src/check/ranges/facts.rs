//! What is known of some unknown integers, and a quick, incomplete prover.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::narrowest;
use crate::check::Linear;
use crate::low::IntType;

/// A sum of unknowns, each of which stands for one value and never changes.
pub type Sum = Linear<usize>;
/// The least and the greatest value.
pub type Range = (BigInt, BigInt);

/// The unknown that is the target's `SIZE_MAX`.
const SIZE_MAX: usize = 0;
/// How many of the latest facts a proof may use.
const WINDOW: usize = 64;
/// How many facts one proof may combine.
const MAX_DEPTH: usize = 4;
/// How many combinations one proof may try.
const MAX_TRIES: usize = 160;

struct Unknown {
    range: Range,
    /// This many times its value is at most `SIZE_MAX`.
    share: u32,
}

pub struct Facts {
    unknowns: Vec<Unknown>,
    /// Sums that are not negative.
    facts: Vec<Sum>,
    /// The ranges that facts have narrowed, as they were before.
    trail: Vec<(usize, Range)>,
}

#[derive(Clone, Copy)]
pub struct Mark(usize, usize);

pub fn number(value: impl Into<BigInt>) -> Sum {
    Sum::from(value.into())
}

/// The fact `a <= b`.
pub fn at_most(a: &Sum, b: &Sum) -> Sum {
    b.clone() - a.clone()
}

/// The fact `a < b`.
pub fn below(a: &Sum, b: &Sum) -> Sum {
    at_most(a, b).plus(-1)
}

/// The greatest value that `ty` is sure to hold.
pub fn greatest(ty: IntType) -> Sum {
    match ty.pointer_sized && !ty.signed {
        true => Sum::atom(SIZE_MAX),
        false => number(narrowest(ty).max_value()),
    }
}

impl Facts {
    pub fn new() -> Facts {
        let size_max = Unknown { range: (u32::MAX.into(), u64::MAX.into()), share: 0 };
        Facts { unknowns: vec![size_max], facts: Vec::new(), trail: Vec::new() }
    }

    fn unknown(&mut self, range: Range, share: u32) -> Sum {
        if range.0 == range.1 {
            return number(range.0);
        }
        self.unknowns.push(Unknown { range, share });
        Sum::atom(self.unknowns.len() - 1)
    }

    /// A new value of type `ty` within `range`.
    pub fn within(&mut self, ty: IntType, (low, high): Range) -> Sum {
        let range = (low.max(ty.min_value()), high.min(ty.max_value()));
        self.unknown(range, u32::from(ty.pointer_sized && !ty.signed))
    }

    pub fn any(&mut self, ty: IntType) -> Sum {
        self.within(ty, (ty.min_value(), ty.max_value()))
    }

    /// The length of a slice whose elements take room. No object is over half of memory.
    pub fn length(&mut self) -> Sum {
        self.unknown((BigInt::ZERO, i64::MAX.into()), 2)
    }

    pub fn range(&self, sum: &Sum) -> Range {
        (self.extreme(sum, false), self.extreme(sum, true))
    }

    fn extreme(&self, sum: &Sum, is_greatest: bool) -> BigInt {
        sum.terms().iter().fold(sum.constant().clone(), |total, (unknown, factor)| {
            let (low, high) = &self.unknowns[*unknown].range;
            total + factor * if factor.is_positive() == is_greatest { high } else { low }
        })
    }

    pub fn assume(&mut self, fact: Sum) {
        if !self.extreme(&fact, false).is_negative() {
            return;
        }
        let slack = self.extreme(&fact, true);
        for (unknown, factor) in fact.terms() {
            let (range, room) =
                (&mut self.unknowns[*unknown].range, slack.div_floor(&factor.abs()));
            if !room.is_negative() && room < &range.1 - &range.0 {
                self.trail.push((*unknown, range.clone()));
                match factor.is_positive() {
                    true => range.0 = &range.1 - room,
                    false => range.1 = &range.0 + room,
                }
            }
        }
        self.facts.push(fact.reduced());
    }

    pub fn mark(&self) -> Mark {
        Mark(self.facts.len(), self.trail.len())
    }

    /// Forgets the facts since `mark`, and gives the latest of them.
    pub fn undo(&mut self, mark: Mark) -> Vec<Sum> {
        for (unknown, range) in self.trail.drain(mark.1..).rev() {
            self.unknowns[unknown].range = range;
        }
        let surplus = (self.facts.len() - mark.0).saturating_sub(WINDOW);
        self.facts.drain(mark.0..).skip(surplus).collect()
    }

    pub fn proves(&self, goal: &Sum) -> bool {
        let mut tries = MAX_TRIES;
        (0..=MAX_DEPTH).any(|depth| self.search(goal, depth, &mut tries))
    }

    /// Whether `value` is one that `ty` holds on every target.
    pub fn fits(&self, value: &Sum, ty: IntType) -> bool {
        self.proves(&value.clone().plus(-narrowest(ty).min_value()))
            && self.proves(&at_most(value, &greatest(ty)))
    }

    /// Cancels an unknown of `goal` against a fact, until the ranges suffice.
    fn search(&self, goal: &Sum, depth: usize, tries: &mut usize) -> bool {
        if !self.extreme(goal, false).is_negative() {
            return true;
        }
        if depth == 0 || self.extreme(goal, true).is_negative() {
            return false;
        }
        let mut using = |fact: &Sum, unknown: &usize, wanted: &BigInt| {
            let Some(factor) =
                fact.factor(unknown).filter(|it| it.sign() == wanted.sign() && *tries > 0)
            else {
                return false;
            };
            *tries -= 1;
            let rest = goal.clone() * &factor.abs() - fact.clone() * &wanted.abs();
            self.search(&rest.reduced(), depth - 1, tries)
        };
        goal.terms().iter().any(|(unknown, wanted)| {
            let share = self.unknowns[*unknown].share;
            let room = || {
                Sum::atom(SIZE_MAX).plus(1 - i64::from(share)) - Sum::atom(*unknown) * &share.into()
            };
            (share > 0 && goal.factor(&SIZE_MAX).is_some() && using(&room(), unknown, wanted))
                || self.facts.iter().rev().take(WINDOW).any(|fact| using(fact, unknown, wanted))
        })
    }
}
