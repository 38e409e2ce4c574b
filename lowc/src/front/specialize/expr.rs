//! Lowers expressions that build values.

use std::collections::HashMap;

use super::value::{Shape, Value};
use super::{Flow, Lowering, integer, yielding};
use crate::front::limits::MAX_INLINED_NODES;
use crate::front::types::{Head, Ty};
use crate::front::typing::tree::{Kind, Node, Target};
use crate::front::{Result, refusals};
use crate::low::{Arm, Case, Diagnostic, Expr, ExprKind, Mutability, Radix, Span, Type};

impl Lowering<'_> {
    pub(super) fn value(&mut self, node: &Node) -> Flow {
        let span = self.span(node.span);
        self.inlined += usize::from(self.depth > 0);
        if self.inlined > MAX_INLINED_NODES {
            let message =
                format!("inlining adds more than {MAX_INLINED_NODES} expressions to one function");
            return Err(Diagnostic::limit(span, message)
                .help("turn some closures into functions")
                .into());
        }
        // The type of a block or a branch may be outside the subset only because of dead code.
        match &node.kind {
            Kind::Block(target, statements, tail) => {
                self.block(*target, statements, tail.as_deref(), span)
            }
            Kind::If(condition, then, otherwise) => {
                self.conditional(condition, then, otherwise.as_deref(), span)
            }
            Kind::Match(scrutinee, arms) => self.match_arms(scrutinee, arms, span),
            Kind::Loop(target, condition, body) => {
                self.plain_loop(*target, condition.as_deref(), body, span)
            }
            Kind::For(target, pattern, iterator, body) => {
                self.for_loop(*target, pattern, iterator, body, span)
            }
            Kind::Break(target, value) => {
                self.leave(Some(self.exit_of(*target, span)?), value.as_deref(), span)
            }
            Kind::Return(value) => self.leave(self.frame.exit, value.as_deref(), span),
            Kind::Continue(target) => self.next_turn(self.exit_of(*target, span)?, span),
            Kind::Panic(message) => self.diverge(ExprKind::Panic(message.clone()), span),
            Kind::Assert(condition, message) => {
                let condition = self.condition(condition)?;
                Ok(self.assert(condition, message, span))
            }
            Kind::Requires(..)
            | Kind::Ensures(..)
            | Kind::Invariant(_)
            | Kind::Decreases(_)
            | Kind::Ghost(_) => {
                self.contract(&node.kind, span)?;
                Ok(Value::unit(span))
            }
            Kind::Variable(_) | Kind::Field(..) | Kind::Index(..) | Kind::Deref(_) => {
                let location = self.location(node, Mutability::Shared)?;
                Ok(self.read(location)?)
            }
            // No borrow checker has seen the prelude, and a frozen value must never be written.
            Kind::Borrow(Mutability::Mutable, place) if matches!(place.kind, Kind::Variable(index) if !self.frame.body.variables[index].mutable) => {
                Err(Diagnostic::new(span, "this borrows an immutable variable mutably").into())
            }
            Kind::Borrow(mutability, place) => {
                Ok(Value { span, ..self.location(place, *mutability)?.reference(*mutability) })
            }
            Kind::Assign(place, value) => self.assign(place, value, span),
            Kind::Update(op, place, value) => self.update(*op, place, value, span),
            Kind::Binary(op, left, right) => self.binary(*op, left, right, span),
            Kind::Unary(op, operand) => self.unary(*op, operand, span),
            Kind::Call(id, args, arguments) => self.call_item(*id, args, arguments, span),
            Kind::CallValue(callee, arguments) => {
                let callee = self.location(callee, Mutability::Shared)?;
                let callee = match callee.ty.head() {
                    // An argument may assign to it.
                    Head::FnPointer => self.freeze(callee, "callee")?,
                    _ => self.pin(callee, Mutability::Shared, "callee"),
                };
                let arguments = self.operands(&Vec::from_iter(arguments))?;
                self.apply(callee, arguments, span)
            }
            Kind::Let(..) => Err(refusals::item(span, "`let` in a guard").into()),
            _ => {
                let ty = self.ty(&node.ty, span)?;
                self.typed_value(node, ty, span)
            }
        }
    }

    fn exit_of(&self, target: Target, span: Span) -> Result<usize> {
        self.frame
            .targets
            .get(&target)
            .copied()
            .ok_or_else(|| Diagnostic::new(span, "there is no such loop to leave"))
    }

    fn typed_value(&mut self, node: &Node, ty: Ty, span: Span) -> Flow {
        let kind = match &node.kind {
            Kind::Bool(value) => ExprKind::Bool(*value),
            Kind::Int(value, radix) => {
                let int = self.cx.low_type(&ty, span)?.int();
                ExprKind::Int(int.map_or(value.clone(), |int| int.wrap(value)), *radix)
            }
            Kind::Bytes(bytes) => return Ok(self.text(bytes, ty, span)),
            Kind::Const(id, args) => {
                let args = args.iter().map(|arg| self.ty(arg, span)).collect::<Result<_>>()?;
                return Ok(Value::new(self.cx.constant(*id, args, Some(self.id), span)?, ty));
            }
            Kind::ConstBlock(value) => {
                return Ok(Value::new(self.const_block(value, &ty, span)?, ty));
            }
            Kind::ConstParameter(parameter) => {
                match (self.ty(parameter, span)?.head(), ty.head()) {
                    (Head::Const(value), Head::Bool) => ExprKind::Bool(value != 0),
                    (Head::Const(value), _) => ExprKind::Int(value.into(), Radix::Decimal),
                    _ => return Err(refusals::cannot_infer(span).into()),
                }
            }
            Kind::Construct { variant, fields, base } => {
                return self.construct(*variant, fields, base.as_deref(), ty, span);
            }
            Kind::Array(elements) => {
                let elements = self.operands(&Vec::from_iter(elements))?;
                ExprKind::Array(self.expressions(elements)?)
            }
            Kind::Repeat(element) => {
                let element = self.value(element)?;
                ExprKind::Repeat(Box::new(self.expression(element)?))
            }
            Kind::Unsize(pointer) => {
                let pointer = self.value(pointer)?;
                return Ok(Value { shape: Shape::Ref(Box::new(self.pointee(pointer)?)), ty, span });
            }
            Kind::Cast(operand) => {
                let operand = self.value(operand)?;
                return Ok(self.cast(operand, ty, span)?);
            }
            Kind::Closure(index) => return Ok(self.closure(*index, ty, span)?),
            _ => ExprKind::Unit,
        };
        Ok(Value::new(Expr::new(kind, self.cx.low_type(&ty, span)?, span), ty))
    }

    pub(super) fn assert(&mut self, condition: Expr, message: &str, span: Span) -> Value {
        if self.cx.low.truth(&condition) == Some(true) {
            return Value::unit(span);
        }
        self.emit(ExprKind::Assert(Box::new(condition), message.to_owned()), span)
    }

    fn construct(
        &mut self,
        variant: usize,
        fields: &[(usize, Node)],
        base: Option<&Node>,
        ty: Ty,
        span: Span,
    ) -> Flow {
        let values = self.operands(&fields.iter().map(|(_, node)| node).collect::<Vec<_>>())?;
        if base.is_none() && fields.is_sorted_by_key(|(index, _)| *index) {
            return Ok(Value { shape: Shape::Parts(variant, values), ty, span });
        }
        let mut written = HashMap::new();
        let names = self.cx.field_names(&ty, variant);
        for ((index, _), value) in fields.iter().zip(values) {
            written.insert(
                *index,
                self.freeze(value, names.get(*index).map_or("field", String::as_str))?,
            );
        }
        let base = base.map(|base| self.scrutinee(base, &[])).transpose()?;
        let mut all = Vec::new();
        for index in 0..self.cx.fields(&ty, variant, span)?.len() {
            match (written.remove(&index), &base) {
                (None, Some(base)) => {
                    let field = self.field(base.clone(), variant, index, span)?;
                    all.push(self.read(field)?);
                }
                (value, _) => {
                    all.push(value.ok_or_else(|| Diagnostic::new(span, "a field is missing"))?)
                }
            }
        }
        Ok(Value { shape: Shape::Parts(variant, all), ty, span })
    }

    fn assign(&mut self, place: &Node, value: &Node, span: Span) -> Flow {
        let mut earlier = [self.value(value)?];
        let location = self.after(&mut earlier, |this| {
            let location = this.location(place, Mutability::Mutable)?;
            Ok(this.vacate(location))
        })?;
        let [value] = earlier;
        let done = self.write(&location, value, span)?;
        self.refilled(&location);
        Ok(done)
    }

    pub(super) fn cast(&mut self, operand: Value, ty: Ty, span: Span) -> Result<Value> {
        if ty.head() == Head::FnPointer {
            return self.pointer_to(operand, ty, span);
        } else if operand.ty.head() == Head::FnPointer {
            return Err(refusals::item(span, "the address of a function"));
        }
        let to = self.cx.low_type(&ty, span)?;
        let operand = self.expression(operand)?;
        if operand.ty == to {
            return Ok(Value::new(operand, ty));
        } else if !matches!(to, Type::Int(_) | Type::Unbounded)
            || matches!(operand.ty, Type::Unit | Type::Ref(..))
        {
            return Err(refusals::item(span, "this cast"));
        }
        if let Type::Adt(id) = operand.ty
            && let variants = self.cx.low.program.adt(id).variants.clone()
            && variants.iter().any(|variant| !variant.fields.is_empty())
        {
            let arms = variants.into_iter().enumerate().map(|(index, variant)| Arm {
                cases: vec![Case::Variant(index)],
                body: yielding(integer(variant.discriminant, to.clone(), span)),
            });
            let kind =
                ExprKind::Match(self.place_of(Value::new(operand, ty.clone()))?, arms.collect());
            return Ok(Value::new(Expr::new(kind, to, span), ty));
        }
        let literal = matches!(operand.kind, ExprKind::Int(_, Radix::Decimal | Radix::Hex));
        let cast = Expr::new(ExprKind::Cast(Box::new(operand)), to, span);
        let folded = if literal { self.cx.low.literal(&cast) } else { None };
        Ok(Value::new(folded.unwrap_or(cast), ty))
    }
}
