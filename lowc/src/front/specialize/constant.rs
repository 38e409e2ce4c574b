//! Evaluates constants: by folding where that is enough, and otherwise with Low's interpreter.

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::value::Value;
use super::{Each, Frame, Instances, Lowering, integer, value};
use crate::front::names::DefId;
use crate::front::types::Ty;
use crate::front::typing::tree::Node;
use crate::front::{Context, Result, refusals};
use crate::low::{
    BinaryOp, Const, ConstId, Diagnostic, Expr, ExprKind, Function, FunctionId, IntType,
    Mutability, Name, Place, PlaceKind, Primitive, Radix, Span, Type, UnaryOp, Visitor,
};

impl Instances {
    pub(super) fn truth(&self, expr: &Expr) -> Option<bool> {
        self.constant(expr).map(|value| !value.is_zero())
    }

    /// The value of an integer or a `bool`, if it is constant and its obligations hold.
    pub(super) fn constant(&self, expr: &Expr) -> Option<BigInt> {
        let value = match &expr.kind {
            ExprKind::Bool(value) => return Some(u8::from(*value).into()),
            ExprKind::Int(value, _) => value.clone(),
            ExprKind::Read(place) => return self.constant(self.stored(place)?),
            ExprKind::Primitive(Primitive::Classify, operands) => {
                return self.constant(&operands[0]);
            }
            ExprKind::Cast(operand) => {
                let value = match &operand.ty {
                    Type::Adt(id) => match self.literal(operand)?.kind {
                        ExprKind::Construct(variant, _) => {
                            self.program.adt(*id).variants[variant].discriminant.clone()
                        }
                        _ => return None,
                    },
                    _ => self.constant(operand)?,
                };
                self.int(&expr.ty).map_or(value.clone(), |int| int.wrap(&value))
            }
            ExprKind::Unary(op, operand) => match (op, self.int(&expr.ty), self.constant(operand)?)
            {
                (UnaryOp::Neg, _, value) => -value,
                (UnaryOp::Not, Some(int), value) => int.wrap(&!value),
                (UnaryOp::Not, None, value) => 1 - value,
            },
            ExprKind::Binary(op, left, right) if left.ty != Type::Unbounded => {
                // Sums lean to the left, so the right operand fails sooner.
                let right = self.constant(right)?;
                fold(*op, self.constant(left)?, right, self.int(&left.ty))?
            }
            _ => return None,
        };
        self.int(&expr.ty).is_none_or(|int| int.contains(&value)).then_some(value)
    }

    fn stored<'a>(&'a self, place: &'a Place) -> Option<&'a Expr> {
        match &place.kind {
            PlaceKind::Const(id) => Some(&self.program.constant(*id).value),
            PlaceKind::Field { base, variant, field } => match &self.stored(base)?.kind {
                ExprKind::Construct(own, fields) if own == variant => fields.get(*field),
                _ => None,
            },
            _ => None,
        }
    }

    /// The value of `expr` in the form of [`Const::value`], if folding finds it.
    pub(super) fn literal(&self, expr: &Expr) -> Option<Expr> {
        let all = |parts: &[Expr]| {
            parts.iter().map(|part| self.literal(part)).collect::<Option<Vec<_>>>()
        };
        let kind = match &expr.kind {
            ExprKind::Unit | ExprKind::Bool(_) | ExprKind::Int(..) => expr.kind.clone(),
            ExprKind::Read(place) => self.stored(place)?.kind.clone(),
            ExprKind::Array(elements) => ExprKind::Array(all(elements)?),
            ExprKind::Repeat(element) => ExprKind::Repeat(Box::new(self.literal(element)?)),
            ExprKind::Construct(variant, fields) => ExprKind::Construct(*variant, all(fields)?),
            ExprKind::Primitive(Primitive::Unsize, pointer) => {
                ExprKind::Primitive(Primitive::Unsize, all(pointer)?)
            }
            ExprKind::Borrow(Mutability::Shared, place) => {
                let value = match &place.kind {
                    PlaceKind::Temporary(value) => self.literal(value)?,
                    _ => self.stored(place)?.clone(),
                };
                let place =
                    Place::new(PlaceKind::Temporary(Box::new(value)), place.ty.clone(), place.span);
                ExprKind::Borrow(Mutability::Shared, place)
            }
            _ if expr.ty == Type::Bool => ExprKind::Bool(self.truth(expr)?),
            _ => {
                let (value, mut radix) = (self.constant(expr)?, Radix::Decimal);
                Each(|part: &Expr| {
                    if matches!(
                        part.kind,
                        ExprKind::Int(_, Radix::Hex) | ExprKind::Unary(UnaryOp::Not, _)
                    ) || matches!(part.kind, ExprKind::Binary(BinaryOp::Shl, ..))
                        && value.bits() > 16
                    {
                        radix = Radix::Hex;
                    }
                })
                .expr(expr);
                ExprKind::Int(value, radix)
            }
        };
        Some(Expr::new(kind, expr.ty.clone(), expr.span))
    }

    fn add_const(&mut self, name: Name, docs: String, value: Expr, span: Span) -> Place {
        let place = Place::new(
            PlaceKind::Const(ConstId(self.program.consts.len())),
            value.ty.clone(),
            span,
        );
        self.program.consts.push(Const { name, docs, exported: false, value, span });
        place
    }
}

fn fold(op: BinaryOp, a: BigInt, b: BigInt, int: Option<IntType>) -> Option<BigInt> {
    use BinaryOp as B;
    let truth = |holds: bool| BigInt::from(u8::from(holds));
    let amount = b.to_u32().filter(|&amount| int.is_some_and(|int| amount < int.bits));
    Some(match op {
        B::Add => a + b,
        B::Sub => a - b,
        B::Mul => a * b,
        B::Div | B::Rem if b.is_zero() || !int?.contains(&(&a / &b)) => return None,
        B::Div => a / b,
        B::Rem => a % b,
        B::WrappingAdd => int?.wrap(&(a + b)),
        B::WrappingSub => int?.wrap(&(a - b)),
        B::WrappingMul => int?.wrap(&(a * b)),
        B::BitAnd | B::And => a & b,
        B::BitOr | B::Or => a | b,
        B::BitXor => a ^ b,
        B::Shl => int?.wrap(&(a << amount?)),
        B::Shr => a >> amount?,
        B::RotateLeft | B::RotateRight => return None,
        B::Min => a.min(b),
        B::Max => a.max(b),
        B::Eq => truth(a == b),
        B::Ne => truth(a != b),
        B::Lt => truth(a < b),
        B::Le => truth(a <= b),
        B::Gt => truth(a > b),
        B::Ge => truth(a >= b),
    })
}

/// A constant is refused for one reason.
fn first(mut errors: Vec<Diagnostic>) -> Diagnostic {
    errors.swap_remove(0)
}

impl Context {
    /// Runs a function that has no parameters.
    pub(super) fn evaluate(&mut self, id: FunctionId) -> Result<Expr> {
        let span = self.low.program.function(id).span;
        self.nested(span, |cx| cx.reach(id).map_err(first))?;
        let body = &self.low.program.function(id).body;
        let folded = body
            .tail
            .as_ref()
            .filter(|_| body.statements.is_empty())
            .and_then(|tail| self.low.literal(tail));
        folded.map_or_else(|| crate::interp::evaluate(&self.low.program, id), Ok)
    }

    /// The value of a constant that has no name and no parameters.
    pub fn evaluate_integer(&mut self, id: DefId) -> Result<BigInt> {
        let (args, span) = (self.identity(id), self.items[id].span);
        let function = self.instance(id, args, None)?;
        let value = self.evaluate(function)?;
        self.low.constant(&value).ok_or_else(|| refusals::item(span, "this kind of const argument"))
    }

    /// A use of a constant. It keeps its name, unless it is a flag or the prelude's.
    pub(super) fn constant(
        &mut self,
        id: DefId,
        args: Vec<Ty>,
        user: Option<FunctionId>,
        span: Span,
    ) -> Result<Expr> {
        let (id, args) = self.implementation(id, args, span)?;
        let function = self.instance(id, args, user.map(|user| (user, span)))?;
        if !self.low.constants.contains_key(&function) {
            let mut value = self.evaluate(function)?;
            let Function { name, docs, span, .. } = self.low.program.function(function);
            if !self.items[id].is_builtin()
                && !matches!(value.ty, Type::Bool | Type::Unit | Type::Unbounded)
            {
                value = self.low.add_const(name.clone(), docs.clone(), value, *span).read();
            }
            self.low.constants.insert(function, value);
        }
        let mut value = self.low.constants[&function].clone();
        value::move_to(&mut value, span);
        Ok(value)
    }
}

impl Lowering<'_> {
    /// `const { .. }`.
    pub(super) fn const_block(&mut self, value: &Node, ty: &Ty, span: Span) -> Result<Expr> {
        let (name, result) = (self.name("constant"), self.cx.low_type(ty, span)?);
        let id = self.cx.low.add_function(name, result, Some((self.id, span)), span);
        let frame = Frame::new(self.frame.body.clone(), self.frame.args.clone(), self.frame.site);
        Lowering::new(self.cx, id, frame).complete(|this| this.value(value)).map_err(first)?;
        let value = self.cx.evaluate(id)?;
        Ok(if matches!(value.ty, Type::Unit | Type::Bool | Type::Int(_)) {
            value
        } else {
            self.anonymous("constant", value).read()
        })
    }

    /// The name of a constant that belongs to this function.
    fn name(&self, ident: &str) -> Name {
        let Name { module, ident: function, .. } =
            self.cx.low.program.function(self.id).name.clone();
        Name {
            module,
            owner: None,
            ident: format!("{function}_{ident}").to_uppercase(),
            arguments: Vec::new(),
        }
    }

    fn anonymous(&mut self, ident: &str, value: Expr) -> Place {
        let (name, span) = (self.name(ident), value.span);
        let (key, low) = (format!("{value:?}"), &mut self.cx.low);
        let known = low.anonymous.get(&key).cloned();
        let place = known.unwrap_or_else(|| low.add_const(name, String::new(), value, span));
        low.anonymous.insert(key, place.clone());
        place
    }

    /// A reference to a string or a byte string.
    pub(super) fn text(&mut self, bytes: &[u8], ty: Ty, span: Span) -> Value {
        let byte = Type::Int(IntType::U8);
        let elements = bytes
            .iter()
            .map(|&b| Expr::new(ExprKind::Int(b.into(), Radix::Character), byte.clone(), span));
        let array = ExprKind::Array(elements.collect());
        let place = self.anonymous(
            "text",
            Expr::new(array, Type::Array(Box::new(byte), bytes.len() as u64), span),
        );
        Value::at(place, ty.arg(0)).reference(Mutability::Shared)
    }

    /// Rust lets a shared borrow of a constant expression, or of a part of one, live for ever.
    pub(super) fn promoted(&mut self, place: Place) -> Place {
        let scalar = matches!(place.ty, Type::Bool | Type::Int(_));
        let mut promote = |base: Box<Place>| Box::new(self.promoted(*base));
        let value = match place.kind {
            PlaceKind::Field { base, variant, field } => {
                return Place {
                    kind: PlaceKind::Field { base: promote(base), variant, field },
                    ..place
                };
            }
            PlaceKind::Index(base, index) => {
                return Place { kind: PlaceKind::Index(promote(base), index), ..place };
            }
            PlaceKind::Subslice { base, start, end } => {
                return Place {
                    kind: PlaceKind::Subslice { base: promote(base), start, end },
                    ..place
                };
            }
            _ if self.cx.low.program.is_zero_sized(&place.ty) && place.ty.element().is_none() => {
                None
            }
            PlaceKind::Temporary(ref value) => self.cx.low.literal(value),
            PlaceKind::Const(_) if scalar => self.cx.low.literal(&place.clone().read()),
            _ => None,
        };
        let Some(value) = value else { return place };
        let (ty, span) = (value.ty.clone(), value.span);
        if !scalar {
            return self.anonymous("table", value);
        }
        // A scalar constant need not have an address in C.
        let table = self.anonymous(
            "value",
            Expr::new(ExprKind::Array(vec![value]), Type::Array(Box::new(ty.clone()), 1), span),
        );
        Place::new(
            PlaceKind::Index(Box::new(table), Box::new(integer(0, Type::USIZE, span))),
            ty,
            span,
        )
    }
}
