//! The meaning of operators and casts, as arithmetic on the mathematical integers.

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};

use super::value::Value;
use super::{Executor, Run};
use crate::low::{BinaryOp, IntType, Span, Type, UnaryOp};
use crate::verify::term::{BitOp, Term, Terms};

impl<'p> Executor<'p, '_> {
    pub(super) fn literal(&mut self, value: &BigInt, ty: &Type) -> Term {
        if let Some(small) = value.to_u32() {
            return self.terms().size(small.into());
        }
        // The C is made with a 64-bit `usize`, but its limits follow the target.
        let value = match ty.int() {
            Some(int) if *value == int.min_value() => self.range(int).low.clone(),
            Some(int) if *value == int.max_value() => self.range(int).high.clone(),
            _ => value.clone(),
        };
        let term = self.terms().int(value);
        ty.int().map_or(term, |int| self.wrap(term, int))
    }

    pub(super) fn wrap(&mut self, term: Term, ty: IntType) -> Term {
        let range = self.range(ty);
        self.terms().wrap(term, &range)
    }

    /// `term`, which must be a value of `ty`.
    pub(super) fn exact(&mut self, term: Term, ty: &Type, span: Span, what: &str) -> Run<Term> {
        if let Some(int) = ty.int().filter(|_| self.mode.checking) {
            let range = self.range(int);
            let fits = self.terms().within(term, &range);
            self.oblige(fits, span, what)?;
        }
        Ok(term)
    }

    pub(super) fn unary(
        &mut self,
        op: UnaryOp,
        operand: &Value,
        ty: &Type,
        span: Span,
    ) -> Run<Value<'p>> {
        if *ty == Type::Bool {
            let truth = self.truth(operand);
            return Ok(Value::Bool(self.terms().not(truth)));
        }
        let operand = self.int(operand);
        let negated = self.terms().sub(Term::ZERO, operand);
        Ok(Value::Int(match (op, ty.int()) {
            (UnaryOp::Neg, _) => {
                self.exact(negated, ty, span, "this negation does not overflow")?
            }
            (UnaryOp::Not, Some(int)) if !int.signed => {
                let ones = self.range(int).high.clone();
                self.terms().offset(negated, ones)
            }
            (UnaryOp::Not, _) => self.terms().offset(negated, -1),
        }))
    }

    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        left: &Value,
        right: &Value,
        ty: &Type,
        span: Span,
    ) -> Run<Value<'p>> {
        if *ty == Type::Bool {
            let (a, b) = (self.truth(left), self.truth(right));
            return Ok(Value::Bool(logical(self.terms(), op, a, b)));
        }
        let (a, b) = (self.int(left), self.int(right));
        let terms = self.terms();
        if op.is_comparison() {
            return Ok(Value::Bool(compare(terms, op, a, b)));
        }
        let plain = match op {
            BinaryOp::Add | BinaryOp::WrappingAdd => terms.add(a, b),
            BinaryOp::Sub | BinaryOp::WrappingSub => terms.sub(a, b),
            BinaryOp::Mul | BinaryOp::WrappingMul => terms.mul(a, b),
            BinaryOp::Min => terms.min(a, b),
            BinaryOp::Max => terms.max(a, b),
            _ => a,
        };
        Ok(Value::Int(match (op, ty.int()) {
            (BinaryOp::Add, _) => self.exact(plain, ty, span, "this addition does not overflow")?,
            (BinaryOp::Sub, _) => {
                self.exact(plain, ty, span, "this subtraction does not overflow")?
            }
            (BinaryOp::Mul, _) => self.exact(plain, ty, span, "this product does not overflow")?,
            (BinaryOp::Min | BinaryOp::Max, _) => plain,
            (BinaryOp::Div | BinaryOp::Rem, _) => self.divide(op, a, b, ty, span)?,
            (_, None) => return Err(self.unsupported(span, "this operator on an `Int`")),
            (BinaryOp::WrappingAdd | BinaryOp::WrappingSub, Some(int)) => {
                let range = self.range(int);
                self.terms().wrap_sum(plain, &range)
            }
            (BinaryOp::WrappingMul, Some(int)) => self.wrap(plain, int),
            (BinaryOp::BitAnd, Some(int)) => self.bitwise(BitOp::And, a, b, int),
            (BinaryOp::BitOr, Some(int)) => self.bitwise(BitOp::Or, a, b, int),
            (BinaryOp::BitXor, Some(int)) => self.bitwise(BitOp::Xor, a, b, int),
            (BinaryOp::Shl | BinaryOp::Shr, Some(int)) => self.shift(op, a, b, int, span)?,
            (_, Some(int)) => self.rotate(op, a, b, int),
        }))
    }

    fn bitwise(&mut self, op: BitOp, a: Term, b: Term, ty: IntType) -> Term {
        // This changes no value. It only gives the result the range of its type.
        let (a, b) = (self.wrap(a, ty), self.wrap(b, ty));
        self.terms().bits(op, a, b)
    }

    fn divide(&mut self, op: BinaryOp, a: Term, b: Term, ty: &Type, span: Span) -> Run<Term> {
        let (relation, what) = match ty {
            Type::Unbounded => (BinaryOp::Gt, "this divisor is positive"),
            _ => (BinaryOp::Ne, "this divisor is not zero"),
        };
        let allowed = compare(self.terms(), relation, b, Term::ZERO);
        self.oblige(allowed, span, what)?;
        let (terms, is_quotient) = (self.terms(), op == BinaryOp::Div);
        if ty.int().is_none_or(|int| !int.signed) {
            return Ok(if is_quotient { terms.div(a, b) } else { terms.rem(a, b) });
        }
        // Toward zero: as Euclid does, on the dividend's magnitude.
        let (natural, negated) = (terms.le(Term::ZERO, a), terms.sub(Term::ZERO, a));
        let [quotient, remainder] = [Terms::div, Terms::rem].map(|divide| {
            let (above, below) = (divide(terms, a, b), divide(terms, negated, b));
            let below = terms.sub(Term::ZERO, below);
            terms.ite(natural, above, below)
        });
        self.exact(quotient, ty, span, "this division does not overflow")?;
        Ok(if is_quotient { quotient } else { remainder })
    }

    /// `result(n)` for whichever `n` in `0..limit` the `amount` is.
    pub(super) fn by_cases(
        &mut self,
        amount: Term,
        limit: u32,
        result: impl Fn(&mut Self, u32) -> Term,
    ) -> Term {
        if let Some(amount) = amount.small().filter(|amount| *amount < limit) {
            return result(self, amount);
        }
        let (first, last) = self.terms().candidates(amount, limit as usize);
        let highest = result(self, last as u32);
        (first as u32..last as u32).rev().fold(highest, |later, n| {
            let case = self.terms().size(n.into());
            let (hit, here) = (self.terms().eq(amount, case), result(self, n));
            self.terms().ite(hit, here, later)
        })
    }

    fn shift(
        &mut self,
        op: BinaryOp,
        word: Term,
        amount: Term,
        ty: IntType,
        span: Span,
    ) -> Run<Term> {
        let bits = self.bits(ty);
        let limit = self.terms().size(bits.into());
        let allowed = self.terms().between(Term::ZERO, amount, limit);
        self.oblige(allowed, span, "this shift is by less than the width")?;
        Ok(self.by_cases(amount, bits, |this, n| {
            let unit = BigInt::one() << n;
            if op == BinaryOp::Shr {
                return this.terms().div_by(word, unit);
            }
            let raised = this.terms().scale(word, &unit);
            this.wrap(raised, ty)
        }))
    }

    fn rotate(&mut self, op: BinaryOp, word: Term, amount: Term, ty: IntType) -> Term {
        let bits = self.bits(ty);
        let width = self.terms().size(bits.into());
        let amount = self.terms().rem(amount, width);
        self.by_cases(amount, bits, |this, n| {
            let left = if op == BinaryOp::RotateLeft { n } else { (bits - n) % bits };
            let turned = this.terms().rotate(word, left, bits);
            this.wrap(turned, ty)
        })
    }

    pub(super) fn cast(&mut self, value: &Value, from: &Type, to: &Type) -> Term {
        let term = match (value, from) {
            (Value::Bool(truth), _) => self.bit(*truth),
            (Value::Enum(tag, _), Type::Adt(id)) => {
                let variants = &self.program.adt(*id).variants;
                self.by_cases(*tag, variants.len() as u32, |this, n| {
                    this.terms().int(variants[n as usize].discriminant.clone())
                })
            }
            _ => self.int(value),
        };
        match (from.int(), to.int()) {
            (Some(from), Some(to)) if self.range(to).contains(&self.range(from)) => term,
            (_, Some(to)) => self.wrap(term, to),
            (_, None) => term,
        }
    }
}

fn compare(terms: &mut Terms, op: BinaryOp, a: Term, b: Term) -> Term {
    match op {
        BinaryOp::Lt => terms.lt(a, b),
        BinaryOp::Le => terms.le(a, b),
        BinaryOp::Gt => terms.lt(b, a),
        BinaryOp::Ge => terms.le(b, a),
        BinaryOp::Eq => terms.eq(a, b),
        _ => {
            let equal = terms.eq(a, b);
            terms.not(equal)
        }
    }
}

fn logical(terms: &mut Terms, op: BinaryOp, a: Term, b: Term) -> Term {
    let (not_a, not_b) = (terms.not(a), terms.not(b));
    match op {
        BinaryOp::BitAnd | BinaryOp::And | BinaryOp::Min => terms.all([a, b]),
        BinaryOp::BitOr | BinaryOp::Or | BinaryOp::Max => terms.any([a, b]),
        BinaryOp::BitXor | BinaryOp::Ne => terms.choose(a, not_b, b),
        BinaryOp::Eq => terms.choose(a, b, not_b),
        BinaryOp::Lt => terms.all([not_a, b]),
        BinaryOp::Le => terms.any([not_a, b]),
        BinaryOp::Gt => terms.all([a, not_b]),
        BinaryOp::Ge => terms.any([a, not_b]),
        _ => unreachable!("`bool` has no arithmetic"),
    }
}
