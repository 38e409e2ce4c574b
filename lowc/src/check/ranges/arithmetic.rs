//! What is known of the result of an operator, and whether its obligation holds.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use super::facts::{Sum, at_most, below, greatest, number};
use super::{Analysis, Obligation, Value, narrowest};
use crate::low::{BinaryOp, Expr, IntType, Type};

impl Analysis<'_> {
    pub(super) fn binary(&mut self, expr: &Expr, op: BinaryOp, ty: &Type, a: Sum, b: Sum) -> Value {
        use BinaryOp::*;
        let Some(int) = ty.int() else { return Value::Unknown };
        let obligation = Obligation::of(expr);
        if matches!(op, Shl | Shr) {
            // A check against the target's own width says less than this proof would need.
            let is_small = self.facts.proves(&b)
                && self.facts.proves(&below(&b, &number(narrowest(int).bits)));
            if !is_small {
                self.checks.needed.insert(obligation);
            }
        }
        let result = match op {
            _ if int.secret => None,
            Eq | Ne | Lt | Le | Gt | Ge => return self.comparison(op, &a, &b),
            Add | Sub | Mul => {
                let exact = self.exact(op, &a, &b);
                let goals = [
                    exact.clone().plus(-narrowest(int).min_value()),
                    at_most(&exact, &greatest(int)),
                ];
                if !(int.pointer_sized && int.signed) {
                    self.require(obligation, goals);
                } else if !self.facts.fits(&exact, int) {
                    self.checks.needed.insert(obligation);
                }
                Some(exact)
            }
            WrappingAdd | WrappingSub | WrappingMul => {
                Some(self.exact(op, &a, &b)).filter(|it| self.facts.fits(it, int))
            }
            Div | Rem => self.division(obligation, op, int, &a, &b),
            Min | Max => Some(self.extreme(op, int, [a, b])),
            _ => self.bitwise(op, int, &a, &b),
        };
        result.map_or(Value::Unknown, Value::Number)
    }

    fn comparison(&self, op: BinaryOp, a: &Sum, b: &Sum) -> Value {
        let (yes, no) = match op {
            BinaryOp::Lt | BinaryOp::Ge => (vec![below(a, b)], vec![at_most(b, a)]),
            BinaryOp::Le | BinaryOp::Gt => (vec![at_most(a, b)], vec![below(b, a)]),
            _ => {
                let equal = vec![at_most(a, b), at_most(b, a)];
                let unequal = equal
                    .iter()
                    .filter(|it| self.facts.proves(it))
                    .map(|it| it.clone().plus(-1))
                    .collect();
                (equal, unequal)
            }
        };
        match op {
            BinaryOp::Lt | BinaryOp::Le | BinaryOp::Eq => Value::Test(yes, no),
            _ => Value::Test(no, yes),
        }
    }

    /// The sum, difference or product over the integers.
    fn exact(&mut self, op: BinaryOp, a: &Sum, b: &Sum) -> Sum {
        match (op, a.as_constant(), b.as_constant()) {
            (BinaryOp::Add | BinaryOp::WrappingAdd, ..) => a.clone() + b.clone(),
            (BinaryOp::Sub | BinaryOp::WrappingSub, ..) => a.clone() - b.clone(),
            (_, Some(factor), _) => b.clone() * factor,
            (_, _, Some(factor)) => a.clone() * factor,
            _ => {
                let (a, b) = (self.facts.range(a), self.facts.range(b));
                let mut corners = [&a.0 * &b.0, &a.0 * &b.1, &a.1 * &b.0, &a.1 * &b.1];
                corners.sort();
                let [low, .., high] = corners;
                // Wide enough that any overflow is still in sight.
                self.facts.within(IntType { signed: true, ..IntType::unsigned(512) }, (low, high))
            }
        }
    }

    /// `a / divisor`, for an `a` that is not negative and a positive divisor.
    pub(super) fn quotient(&mut self, int: IntType, a: &Sum, divisor: &BigInt) -> Sum {
        let (low, high) = self.facts.range(a);
        let quotient = self.facts.within(int, (low.div_floor(divisor), high.div_floor(divisor)));
        let remainder = a.clone() - quotient.clone() * divisor;
        self.facts.assume(below(&remainder, &number(divisor.clone())));
        self.facts.assume(remainder);
        quotient
    }

    fn division(
        &mut self,
        obligation: Obligation,
        op: BinaryOp,
        int: IntType,
        a: &Sum,
        b: &Sum,
    ) -> Option<Sum> {
        let is_positive = b.clone().plus(-1);
        if !int.signed {
            self.require(obligation, [is_positive]);
        } else if !self.facts.proves(&is_positive) {
            if !self.facts.proves(&below(b, &number(-1))) {
                self.checks.needed.insert(obligation);
            }
            return None;
        } else if !self.facts.proves(a) {
            return None;
        }
        if let Some(divisor) = b.as_constant().filter(|it| it.is_positive() && op == BinaryOp::Div)
        {
            return Some(self.quotient(int, a, divisor));
        }
        let result = self.not_above(int, a);
        if op == BinaryOp::Rem {
            self.facts.assume(below(&result, b));
        }
        Some(result)
    }

    /// Some value from 0 to `limit`.
    fn not_above(&mut self, int: IntType, limit: &Sum) -> Sum {
        let result = self.facts.within(int, (BigInt::ZERO, self.facts.range(limit).1));
        self.facts.assume(at_most(&result, limit));
        result
    }

    fn extreme(&mut self, op: BinaryOp, int: IntType, operands: [Sum; 2]) -> Sum {
        let pick = if op == BinaryOp::Min { BigInt::min } else { BigInt::max };
        let [a, b] = operands.each_ref().map(|it| self.facts.range(it));
        let result = self.facts.within(int, (pick(a.0, b.0), pick(a.1, b.1)));
        for operand in &operands {
            let (low, high) =
                if op == BinaryOp::Min { (&result, operand) } else { (operand, &result) };
            self.facts.assume(at_most(low, high));
        }
        result
    }

    fn bitwise(&mut self, op: BinaryOp, int: IntType, a: &Sum, b: &Sum) -> Option<Sum> {
        let naturals: Vec<&Sum> =
            [a, b].into_iter().filter(|it| !int.signed || self.facts.proves(it)).collect();
        let amount =
            b.as_constant().and_then(|it| u32::try_from(it).ok()).filter(|it| *it < int.bits);
        let power = amount.map(|amount| BigInt::one() << amount);
        match (op, &naturals[..], power) {
            (BinaryOp::BitAnd, [first, rest @ ..], _) => {
                let result = self.not_above(int, first);
                rest.iter().for_each(|other| self.facts.assume(at_most(&result, other)));
                Some(result)
            }
            (BinaryOp::BitOr | BinaryOp::BitXor, [_, _], _) => {
                let bits = self.facts.range(a).1.bits().max(self.facts.range(b).1.bits());
                Some(self.facts.within(int, (BigInt::ZERO, (BigInt::one() << bits) - 1)))
            }
            (BinaryOp::Shl, _, Some(power)) => {
                Some(a.clone() * &power).filter(|it| self.facts.fits(it, int))
            }
            (BinaryOp::Shr, [_, _], Some(power)) => Some(self.quotient(int, a, &power)),
            (BinaryOp::Shr, [_, _], None) => Some(self.not_above(int, a)),
            _ => None,
        }
    }
}
