//! Local rewrites of expressions. None drops an operand that could trap or have an effect.

use std::ops::Range;

use num_bigint::BigInt;

use super::super::{Expr, Loop, Op, Stmt, Type, VarId};
use crate::check::Linear;
use crate::interp::ints;
use crate::low::{BinaryOp, Radix, UnaryOp};

/// Holds the values of the program's constants.
#[derive(Clone, Copy)]
pub struct Simplifier<'a>(pub &'a [Expr]);

impl Simplifier<'_> {
    /// Simplifies the root of `expr`, whose operands are simple already.
    pub fn node(self, expr: &mut Expr) {
        while let Some(simpler) = self.step(expr) {
            *expr = simpler;
        }
    }

    fn simple(self, mut expr: Expr) -> Expr {
        self.node(&mut expr);
        expr
    }

    /// The value of an integer expression, if it is the same on every target.
    pub fn constant(self, expr: &Expr) -> Option<BigInt> {
        let ty = expr.ty.int()?;
        let value = match (&expr.op, &expr.args[..]) {
            (Op::Int(value, _), _) => value.clone(),
            (Op::Const(id), _) => self.constant(self.0.get(id.0)?)?,
            (Op::Cast, [a]) => ty.wrap(&self.constant(a)?),
            (Op::Binary(op), [a, b]) => ints::to_big(ty, self.operation(*op, a, b)?.ok()?),
            _ => return None,
        };
        let is_portable = !ty.pointer_sized || i32::try_from(&value).is_ok();
        is_portable.then_some(value)
    }

    /// The counter of a loop that counts up by one between constants, and its values.
    pub fn turns(self, this: &Loop) -> Option<(VarId, Range<u64>)> {
        let ((counter, start), test) = this.counter.as_ref().zip(this.test.as_ref())?;
        let [Stmt::Update(BinaryOp::Add, stepped, step)] = &this.step[..] else { return None };
        let (Op::Binary(BinaryOp::Lt), [tested, end]) = (&test.op, &test.args[..]) else {
            return None;
        };
        let bound = |expr| u64::try_from(self.constant(expr)?).ok();
        let is_plain = step.is(1) && stepped == tested && tested.as_var() == Some(*counter);
        is_plain.then_some((*counter, bound(start)?..bound(end)?))
    }

    fn operation(self, op: BinaryOp, a: &Expr, b: &Expr) -> Option<Result<u128, ()>> {
        let (ty, right) = (a.ty.int()?, ints::from_big(&self.constant(b)?));
        let depends_on_width = matches!(op, BinaryOp::RotateLeft | BinaryOp::RotateRight)
            || (matches!(op, BinaryOp::Shl | BinaryOp::Shr) && right >= 32);
        let left =
            ints::from_big(&self.constant(a).filter(|_| !(ty.pointer_sized && depends_on_width))?);
        Some(ints::binary(op, ty, left, right).map_err(drop))
    }

    fn step(self, expr: &mut Expr) -> Option<Expr> {
        let Expr { op, args, ty } = expr;
        Some(match (&*op, &mut args[..]) {
            (Op::Deref | Op::Address | Op::Index | Op::Offset | Op::Reinterpret, _) => {
                return self.pointer(expr);
            }
            (Op::Const(id), _) if *ty == Type::Bool => self.0[id.0].clone(),
            (Op::Field(variant, field), [whole]) if whole.op == Op::Construct(*variant) => {
                let mut others = whole.args.iter().enumerate().filter(|(i, _)| i != field);
                others.all(|(_, other)| other.is_droppable()).then(|| whole.args[*field].take())?
            }
            (Op::Construct(variant), fields) => {
                let mut held = fields
                    .iter()
                    .enumerate()
                    .filter(|(_, field)| field.ty != Type::Void)
                    .peekable();
                let whole = held
                    .peek()?
                    .1
                    .args
                    .first()
                    .filter(|whole| whole.ty == *ty && whole.is_place())?;
                let is_part = |(i, field): (usize, &Expr)| {
                    field.op == Op::Field(*variant, i) && field.args[0] == *whole
                };
                held.all(is_part).then(|| whole.clone())?
            }
            (Op::Is(variant), [subject]) => match subject.op {
                Op::Construct(actual) if subject.is_droppable() => Expr::bool(actual == *variant),
                _ => return None,
            },
            (Op::Cast, [a]) => match &a.op {
                Op::Int(value, radix)
                    if ty.int()?.contains(value) && self.constant(a).is_some() =>
                {
                    let literal = Expr::new(Op::Int(value.clone(), *radix), [], ty.clone());
                    self.constant(&literal).map(|_| literal)?
                }
                _ => return None,
            },
            (Op::Unary(UnaryOp::Not), [a]) if *ty == Type::Bool => negation(a)?,
            (Op::Fits(op), [a, b])
                if !a.ty.int()?.pointer_sized
                    || self.constant(&a.clone().binary(*op, b.clone())).is_some() =>
            {
                let is_zero_divisor = matches!(op, BinaryOp::Div | BinaryOp::Rem) && b.is(0);
                Expr::bool(!is_zero_divisor && self.operation(*op, a, b)?.is_ok())
            }
            (Op::Conditional, [test, yes, no]) => match (&test.op, &yes.op, &no.op) {
                (Op::Bool(holds), ..) => {
                    if *holds {
                        yes.take()
                    } else {
                        no.take()
                    }
                }
                (_, _, Op::Bool(false)) => test.take().binary(BinaryOp::And, yes.take()),
                (_, Op::Bool(true), _) => test.take().binary(BinaryOp::Or, no.take()),
                (_, Op::Bool(false), _) => {
                    self.simple(test.take().not()).binary(BinaryOp::And, no.take())
                }
                (_, _, Op::Bool(true)) => {
                    self.simple(test.take().not()).binary(BinaryOp::Or, yes.take())
                }
                _ => return None,
            },
            (Op::Binary(op @ (BinaryOp::And | BinaryOp::Or)), [a, b]) => {
                let neutral = *op == BinaryOp::And;
                match (&a.op, &b.op) {
                    (Op::Bool(value), _) => {
                        if *value == neutral {
                            b.take()
                        } else {
                            a.take()
                        }
                    }
                    (_, Op::Bool(value)) if *value == neutral => a.take(),
                    (_, Op::Bool(_)) if a.is_droppable() => b.take(),
                    _ => return None,
                }
            }
            (Op::Binary(op), [a, b]) if op.is_comparison() => Expr::bool(self.compare(*op, a, b)?),
            (Op::Binary(_), _) => return self.arithmetic(expr),
            _ => return None,
        })
    }

    fn pointer(self, expr: &mut Expr) -> Option<Expr> {
        let Expr { op, args, ty } = expr;
        let (inner, rest) = args.split_first_mut()?;
        Some(match (&*op, &inner.op, rest) {
            (Op::Deref, Op::Address, _) if inner.args[0].ty == *ty => inner.args[0].take(),
            (Op::Deref, Op::Address, _) if ty == inner.ty.element() => {
                inner.take().index(Expr::size(0))
            }
            (Op::Deref, Op::Offset, _) if ty == inner.ty.element() => {
                inner.args[0].take().index(inner.args[1].take())
            }
            (Op::Address, Op::Deref, _) => inner.args[0].take(),
            (Op::Offset, _, [count]) if count.is(0) => inner.take(),
            (Op::Index | Op::Offset, Op::Offset, [count]) => {
                let sum = self.simple(inner.args[1].take().binary(BinaryOp::Add, count.take()));
                Expr::new(op.clone(), [inner.args[0].take(), sum], ty.clone())
            }
            (Op::Index, Op::Reinterpret, [index]) if ty.element() == inner.args[0].ty.element() => {
                let start =
                    self.simple(Expr::size(ty.array_len()?).binary(BinaryOp::Mul, index.take()));
                self.simple(inner.args[0].take().offset(start)).deref(ty.clone())
            }
            (Op::Reinterpret, Op::Reinterpret, _) if inner.args[0].ty.element() == ty.element() => {
                inner.args[0].take()
            }
            _ => return None,
        })
    }

    /// Arithmetic that the author wrote stays as written; this is for lengths and offsets.
    fn arithmetic(self, expr: &mut Expr) -> Option<Expr> {
        use BinaryOp::*;
        let is_literal = expr.args.iter().all(|arg| matches!(arg.op, Op::Int(_, Radix::Decimal)));
        if is_literal
            && expr.ty == Type::USIZE
            && matches!(expr.op, Op::Binary(Add | Sub | Mul | Div | Rem | Min | Max))
        {
            return Some(Expr::int(self.constant(expr)?, Type::USIZE));
        }
        let (Op::Binary(op), [a, b]) = (&expr.op, &mut expr.args[..]) else { return None };
        Some(match op {
            Add | Sub | Shl | Shr if b.is(0) => a.take(),
            Mul | Div if b.is(1) => a.take(),
            Add if a.is(0) => b.take(),
            Mul if a.is(1) => b.take(),
            Mul if a.ty == Type::USIZE
                && (a.is(0) || b.is(0))
                && a.is_droppable()
                && b.is_droppable() =>
            {
                Expr::size(0)
            }
            Min | Max if a == b && a.is_droppable() => a.take(),
            Sub if a.ty == Type::USIZE && a.is_droppable() && b.is_droppable() => {
                if let Some(width) = one_step(a, b) {
                    return Some(width.clone());
                }
                let difference = linear(a) - linear(b);
                match difference.terms() {
                    [] => Expr::size(u32::try_from(difference.constant()).ok()?.into()),
                    [(atom, factor)]
                        if *factor == 1.into() && *difference.constant() == BigInt::ZERO =>
                    {
                        (*atom).clone()
                    }
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    /// The outcome of a comparison that cannot vary, about which a C compiler would warn.
    fn compare(self, op: BinaryOp, a: &Expr, b: &Expr) -> Option<bool> {
        if !a.is_droppable() || !b.is_droppable() {
            return None;
        }
        let ((a_low, a_high), (b_low, b_high)) = match () {
            _ if a == b => ((BigInt::ZERO, BigInt::ZERO), (BigInt::ZERO, BigInt::ZERO)),
            _ => (self.bounds(a)?, self.bounds(b)?),
        };
        let (can_be_less, can_be_more) = (a_low < b_high, a_high > b_low);
        let can_be_equal = a_low <= b_high && b_low <= a_high;
        let outcome = |x, y| ints::binary(op, crate::low::IntType::U8, x, y) == Ok(1);
        let possible = [
            (can_be_less, outcome(0, 1)),
            (can_be_equal, outcome(0, 0)),
            (can_be_more, outcome(1, 0)),
        ];
        let mut outcomes = possible.into_iter().filter(|(can_be, _)| *can_be).map(|(_, it)| it);
        let first = outcomes.next()?;
        outcomes.all(|outcome| outcome == first).then_some(first)
    }

    /// The least and the greatest value that the types allow.
    fn bounds(self, expr: &Expr) -> Option<(BigInt, BigInt)> {
        let ty = expr.ty.int()?;
        if let Some(value) =
            self.constant(expr).or(expr.literal().filter(|_| !ty.pointer_sized).cloned())
        {
            return Some((value.clone(), value));
        }
        let inner = match (&expr.op, &expr.args[..]) {
            (Op::Cast, [a]) if a.ty == Type::Bool => Some((BigInt::ZERO, 1.into())),
            (Op::Cast, [a]) => self.bounds(a),
            _ => None,
        };
        let narrowest = crate::check::narrowest(ty);
        let is_kept =
            |(low, high): &(BigInt, BigInt)| narrowest.contains(low) && narrowest.contains(high);
        Some(inner.filter(is_kept).unwrap_or((ty.min_value(), ty.max_value())))
    }
}

fn negation(test: &mut Expr) -> Option<Expr> {
    use BinaryOp::*;
    let opposite = match test.op {
        Op::Bool(value) => return Some(Expr::bool(!value)),
        Op::Unary(UnaryOp::Not) => return Some(test.args[0].take()),
        Op::Binary(Eq) => Ne,
        Op::Binary(Ne) => Eq,
        Op::Binary(Lt) => Ge,
        Op::Binary(Le) => Gt,
        Op::Binary(Gt) => Le,
        Op::Binary(Ge) => Lt,
        _ => return None,
    };
    Some(Expr { op: Op::Binary(opposite), ..test.take() })
}

/// The `width` in `(i + 1) * width` and `i * width`.
fn one_step<'a>(end: &'a Expr, start: &Expr) -> Option<&'a Expr> {
    let is = |expr: &Expr, op| expr.op == Op::Binary(op);
    let ([next, width], [i, same]) = (&end.args[..], &start.args[..]) else { return None };
    let is_next = is(next, BinaryOp::Add) && next.args[0] == *i && next.args[1].is(1);
    (is(end, BinaryOp::Mul) && is(start, BinaryOp::Mul) && is_next && width == same)
        .then_some(width)
}

fn linear(expr: &Expr) -> Linear<&Expr> {
    let scaled = |a: &Expr, b| a.literal().map(|factor| linear(b) * factor);
    let sum = match (&expr.op, &expr.args[..]) {
        (Op::Int(value, _), _) if u32::try_from(value).is_ok() => Some(Linear::from(value.clone())),
        (Op::Binary(BinaryOp::Add), [a, b]) => Some(linear(a) + linear(b)),
        (Op::Binary(BinaryOp::Sub), [a, b]) => Some(linear(a) - linear(b)),
        (Op::Binary(BinaryOp::Mul), [a, b]) => scaled(a, b).or_else(|| scaled(b, a)),
        _ => None,
    };
    sum.unwrap_or_else(|| Linear::atom(expr))
}
