//! Lowers operators: to Low's own on scalars, and to calls of their traits on all else.

use super::value::Value;
use super::{Flow, Lowering, boolean};
use crate::front::Result;
use crate::front::types::{Head, Ty};
use crate::front::typing::tree::{self, Kind, Node};
use crate::low::{BinaryOp, Expr, ExprKind, IntType, Mutability, Primitive, Span, Type, UnaryOp};

/// The type behind any references, if operators on it are built in.
fn scalar(ty: &Ty) -> Option<Head> {
    match ty.head() {
        Head::Ref(_) => scalar(&ty.arg(0)),
        head @ (Head::Int(_) | Head::Bool | Head::Char | Head::Unbounded) => Some(head),
        _ => None,
    }
}

fn is_builtin(op: BinaryOp, left: &Ty, right: &Ty) -> bool {
    use BinaryOp as B;
    match (scalar(left), scalar(right)) {
        (Some(Head::Int(_)), Some(Head::Int(_)))
            if matches!(op, B::Shl | B::Shr | B::RotateLeft | B::RotateRight) =>
        {
            true
        }
        (left, right) => left.is_some() && left == right,
    }
}

pub(super) fn not(operand: Expr) -> Expr {
    use BinaryOp as B;
    let span = operand.span;
    let kind = match operand.kind {
        ExprKind::Bool(value) => ExprKind::Bool(!value),
        ExprKind::Unary(UnaryOp::Not, inner) => return *inner,
        ExprKind::Binary(op, left, right) if op.is_comparison() => {
            let pairs = [(B::Eq, B::Ne), (B::Lt, B::Ge), (B::Le, B::Gt)];
            let opposite =
                pairs.iter().find_map(|&(a, b)| (op == a).then_some(b).or((op == b).then_some(a)));
            ExprKind::Binary(opposite.unwrap_or(op), left, right)
        }
        _ => ExprKind::Unary(UnaryOp::Not, Box::new(operand)),
    };
    Expr::new(kind, Type::Bool, span)
}

/// `left && right` or `left || right`. If a constant on the right decides, `left` is dropped.
pub(super) fn logical(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let neutral = op == BinaryOp::And;
    match (&left.kind, &right.kind) {
        (ExprKind::Bool(value), _) => {
            if *value == neutral {
                right
            } else {
                left
            }
        }
        (_, ExprKind::Bool(value)) => {
            if *value == neutral {
                left
            } else {
                right
            }
        }
        _ => {
            let span = left.span.to(right.span);
            Expr::new(ExprKind::Binary(op, Box::new(left), Box::new(right)), Type::Bool, span)
        }
    }
}

impl Lowering<'_> {
    /// A condition, as a literal if it is constant.
    pub(super) fn condition(&mut self, node: &Node) -> Flow<Expr> {
        let value = self.scope(|this| this.value(node))?;
        let expr = self.expression(value)?;
        Ok(self.cx.low.truth(&expr).map_or(expr, |value| boolean(value, self.span(node.span))))
    }

    fn scalar_operand(&mut self, mut value: Value) -> Result<Value> {
        while let Head::Ref(_) = value.ty.head() {
            let location = self.pointee(value)?;
            value = self.read(location)?;
        }
        Ok(value)
    }

    pub(super) fn unary(&mut self, op: UnaryOp, operand: &Node, span: Span) -> Flow {
        let operand = self.value(operand)?;
        if scalar(&operand.ty).is_none() {
            let (name, method) = tree::unary_overload(op);
            return self.call_core(name, method, vec![operand.ty.clone()], vec![operand], span);
        }
        let operand = self.scalar_operand(operand)?;
        let ty = operand.ty.clone();
        match self.expression(operand)? {
            operand if operand.ty == Type::Bool => Ok(Value::truth(Expr { span, ..not(operand) })),
            operand => self.residual(ExprKind::Unary(op, Box::new(operand)), &ty, span),
        }
    }

    pub(super) fn binary(&mut self, op: BinaryOp, left: &Node, right: &Node, span: Span) -> Flow {
        if matches!(op, BinaryOp::And | BinaryOp::Or) {
            return self.short_circuit(op, left, right).map(Value::truth);
        }
        if op.is_comparison()
            && !is_builtin(op, &self.ty(&left.ty, span)?, &self.ty(&right.ty, span)?)
        {
            let mut earlier =
                [self.location(left, Mutability::Shared)?.reference(Mutability::Shared)];
            let right =
                self.after(&mut earlier, |this| this.location(right, Mutability::Shared))?;
            let [left] = earlier;
            return self.compare(op, left, right.reference(Mutability::Shared), span);
        }
        let operands = self.operands(&[left, right])?;
        self.operate(op, operands, span)
    }

    /// Compares what two references point to.
    pub(super) fn compare(&mut self, op: BinaryOp, left: Value, right: Value, span: Span) -> Flow {
        if is_builtin(op, &left.ty, &right.ty) {
            return self.operate(op, vec![left, right], span);
        }
        let (name, method) = tree::overload(op);
        self.call_core(name, method, vec![left.ty.arg(0), right.ty.arg(0)], vec![left, right], span)
    }

    pub(super) fn operate(&mut self, op: BinaryOp, mut operands: Vec<Value>, span: Span) -> Flow {
        let types: Vec<Ty> = operands.iter().map(|operand| operand.ty.clone()).collect();
        if !is_builtin(op, &types[0], &types[1]) {
            let (name, method) = tree::overload(op);
            return self.call_core(name, method, types, operands, span);
        }
        let right = self.scalar_operand(operands.swap_remove(1))?;
        let left = self.scalar_operand(operands.swap_remove(0))?;
        let ty = if op.is_comparison() { Head::Bool.into() } else { left.ty.clone() };
        let (left, right) = (self.expression(left)?, self.expression(right)?);
        match op {
            BinaryOp::Rem if left.ty == Type::Unbounded => self.residual(
                ExprKind::Primitive(Primitive::RemEuclid, vec![left, right]),
                &ty,
                span,
            ),
            _ if self.is_library() => Ok(Value::new(self.simplified(op, left, right, span), ty)),
            _ => self.residual(ExprKind::Binary(op, Box::new(left), Box::new(right)), &ty, span),
        }
    }

    /// An operation that the user did not write, and so would not miss.
    pub(super) fn simplified(&self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
        use BinaryOp as B;
        let is = |expr: &Expr, value: u8| matches!(&expr.kind, ExprKind::Int(own, _) if *own == value.into());
        let is_top = |expr: &Expr| {
            self.cx
                .low
                .int(&expr.ty)
                .is_some_and(|int| self.cx.low.constant(expr) == Some(int.max_value()))
        };
        match op {
            B::Add | B::WrappingAdd | B::Sub | B::WrappingSub if is(&right, 0) => return left,
            B::Add | B::WrappingAdd if is(&left, 0) => return right,
            B::Mul | B::Div if is(&right, 1) => return left,
            B::Max if is(&right, 0) && left.ty.int().is_some_and(|int| !int.signed) => return left,
            B::Min if is_top(&right) => return left,
            B::Min if is_top(&left) => return right,
            _ => {}
        }
        let ty = if op.is_comparison() { Type::Bool } else { left.ty.clone() };
        let expr = Expr::new(ExprKind::Binary(op, Box::new(left), Box::new(right)), ty, span);
        self.cx.low.literal(&expr).unwrap_or(expr)
    }

    fn short_circuit(&mut self, op: BinaryOp, left: &Node, right: &Node) -> Flow<Expr> {
        let decisive = op == BinaryOp::Or;
        let left = self.condition(left)?;
        match left.kind {
            ExprKind::Bool(value) if value == decisive => return Ok(left),
            ExprKind::Bool(_) => return self.condition(right),
            _ => {}
        }
        let right =
            self.isolated(|this| this.condition(right).map(Value::truth), self.span(right.span))?;
        if matches!(right.kind, ExprKind::Bool(value) if value == decisive) {
            self.stable(left.clone(), "unused");
        }
        Ok(logical(op, left, right))
    }

    pub(super) fn update(&mut self, op: BinaryOp, place: &Node, value: &Node, span: Span) -> Flow {
        let types = vec![self.ty(&place.ty, span)?, self.ty(&value.ty, span)?];
        // Unless both are primitive to rustc, the place is evaluated before the value.
        let is_primitive = |ty: &Ty| {
            matches!(
                self.frame.body.resolve(ty).head(),
                Head::Bool | Head::Int(IntType { secret: false, .. })
            )
        };
        let place_first = !(is_primitive(&place.ty) && is_primitive(&value.ty));
        let observable = !matches!(place.kind, Kind::Variable(_))
            && (place.may_write(&self.frame.body) || value.may_write(&self.frame.body));
        if place_first && observable || !is_builtin(op, &types[0], &types[1]) {
            let mut earlier =
                [self.location(place, Mutability::Mutable)?.reference(Mutability::Mutable)];
            let value = self.after(&mut earlier, |this| this.value(value))?;
            let ([place], (name, method)) = (earlier, tree::overload(op));
            let (name, method) = (format!("{name}Assign"), format!("{method}_assign"));
            return self.call_core(&name, &method, types, vec![place, value], span);
        }
        let value = self.value(value)?;
        let mut earlier = [self.scalar_operand(value)?];
        let location =
            self.after(&mut earlier, |this| this.location(place, Mutability::Mutable))?;
        let [value] = earlier;
        let (place, value) = (self.place_of(location)?, self.expression(value)?);
        Ok(self.emit(ExprKind::Update(op, place, Box::new(value)), span))
    }
}
