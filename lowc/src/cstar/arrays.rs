//! Arrays stop being values, as in C: they are built in place, copied, and passed by pointer.

use super::alias::Aliases;
use super::returns::Passing;
use super::{
    Expr, Function, Op, Program, Purity, Stmt, TEMPORARY, Type, Usage, Var, VarId, rewrite_exprs,
};
use crate::low::{AdtKind, BinaryOp, Mutability};

/// A longer array of constants is copied from a table, not assigned element by element.
const MAX_ASSIGNED_CONSTANTS: usize = 8;

/// `passing` says how each function gives its result.
pub fn place_arrays(function: &mut Function, program: &Program, passing: &[Passing]) {
    pass_by_pointer(function);
    let aliases = Aliases::of(function, &program.types);
    let mut body = std::mem::take(&mut function.body);
    let mut pass = Pass { function, program, passing, aliases, out: Vec::new() };
    super::rewrite_lists(&mut body, &mut |list| {
        std::mem::take(list).into_iter().for_each(|stmt| pass.stmt(stmt));
        *list = std::mem::take(&mut pass.out);
    });
    function.body = body;
}

/// An array parameter becomes a pointer. A function that changes the array copies it first.
fn pass_by_pointer(function: &mut Function) {
    let usage = Usage::of(function);
    for position in 0..function.params.len() {
        let id = function.params[position];
        let var = function.vars[id.0].clone();
        let Some(len) = var.ty.array_len() else { continue };
        let name = if usage[id].fixed { var.name } else { var.name + "_in" };
        let ty = var.ty.clone().pointer(Mutability::Shared);
        function.params[position] = VarId(function.vars.len());
        let array = function
            .add(Var { name, ty, mutable: false, synthetic: false, extent: Some(len) })
            .deref(var.ty);
        if usage[id].fixed {
            rewrite_exprs(&mut function.body, &mut |node| {
                if node.op == Op::Var(id) {
                    *node = array.clone();
                }
            });
        } else {
            function.body.insert(0, Stmt::Let(id, Some(array)));
        }
    }
}

struct Pass<'a> {
    function: &'a mut Function,
    program: &'a Program<'a>,
    passing: &'a [Passing],
    aliases: Aliases<'a>,
    out: Vec<Stmt>,
}

impl Pass<'_> {
    fn stmt(&mut self, stmt: Stmt) {
        match stmt {
            Stmt::Let(id, Some(value)) => self.declare(id, value),
            Stmt::Assign(mut place, mut value) if self.is_built_in_place(&value) => {
                self.parts(&mut place);
                let is_table = value.op == Op::Array
                    && value.is_constant()
                    && !value.is_zero()
                    && value.args.len() > MAX_ASSIGNED_CONSTANTS;
                let is_read_first = value.is_place() || matches!(value.op, Op::ToBytes(_));
                if is_table || (!is_read_first && self.disturbs(&value, &place)) {
                    value = self.save(value);
                }
                let place = self.pinned(place);
                self.write(place, value);
            }
            Stmt::Eval(value) if self.is_built_in_place(&value) => drop(self.save(value)),
            Stmt::Eval(Expr { op: Op::Fill, mut args, .. }) => {
                let [mut to, value, mut count] = [0, 1, 2].map(|i| args[i].take());
                self.operand(&mut to);
                self.operand(&mut count);
                self.fill(to, value, count);
            }
            mut other => {
                other.heads_mut().for_each(|head| self.operand(head));
                self.out.push(other);
            }
        }
    }

    /// Whether building `value` in `place` could change what it is made from.
    fn disturbs(&self, value: &Expr, place: &Expr) -> bool {
        if let Op::Call(id, _) = value.op
            && let Passing::InPlace(position) = self.passing[id.0]
            && value.args[position] == *place
        {
            let mut others = value.args.iter().enumerate().filter(|(i, _)| *i != position);
            return others.any(|(_, other)| self.aliases.reaches(other, place));
        }
        self.aliases.reaches(value, place)
    }

    fn returns_through_pointer(&self, value: &Expr) -> bool {
        matches!(value.op, Op::Call(id, _) if self.passing[id.0] != Passing::ByValue && value.ty != Type::Void)
    }

    /// Whether C can spell `value` after the `=` of a declaration.
    fn is_initializer(&self, value: &Expr) -> bool {
        match value.op {
            Op::Array | Op::Construct(_) => value.args.iter().all(|arg| self.is_initializer(arg)),
            Op::Repeat => value.is_zero(),
            _ => value.ty.array_len().is_none() && !self.returns_through_pointer(value),
        }
    }

    /// Whether C cannot spell `value` as an expression.
    fn is_built_in_place(&self, value: &Expr) -> bool {
        value.ty.array_len().is_some() || !self.is_initializer(value)
    }

    fn declare(&mut self, id: VarId, mut value: Expr) {
        if self.is_initializer(&value) {
            self.parts(&mut value);
            self.out.push(Stmt::Let(id, Some(value)));
        } else {
            self.out.push(Stmt::Let(id, None));
            self.write(self.function.var(id), value);
        }
    }

    fn save(&mut self, value: Expr) -> Expr {
        let (id, var) = self.function.temporary(TEMPORARY, value.ty.clone());
        self.declare(id, value);
        var
    }

    /// Makes `expr` a C expression, or a place if it is an array.
    fn operand(&mut self, expr: &mut Expr) {
        if matches!(expr.op, Op::Field(..)) && !expr.is_place() && expr.ty.array_len().is_some() {
            expr.args[0] = self.save(expr.args[0].take());
        } else if !expr.is_place() && self.is_built_in_place(expr) {
            *expr = self.save(expr.take());
        } else {
            self.parts(expr);
        }
    }

    /// Applies [`Pass::operand`] below the root of `expr`.
    fn parts(&mut self, expr: &mut Expr) {
        let is_literal = matches!(expr.op, Op::Array | Op::Repeat | Op::Construct(_));
        for arg in &mut expr.args {
            if is_literal { self.parts(arg) } else { self.operand(arg) }
        }
        if !matches!(expr.op, Op::Call(..) | Op::FromBytes(_)) {
            return;
        }
        for i in 0..expr.args.len() {
            if expr.args[i].ty.array_len().is_some() {
                let mut array = expr.args[i].take();
                let can_change = |other: &Expr| {
                    self.program.types.contents(&other.ty).mutable_pointer
                        && self.aliases.reaches(other, &array)
                };
                if expr.args.iter().any(can_change) {
                    array = self.save(array);
                }
                expr.args[i] = array.address(Mutability::Shared);
            }
        }
    }

    /// `value`, in a form that is cheap to repeat and that writing to memory cannot change.
    fn settled(&mut self, value: Expr) -> Expr {
        let is_read =
            value.loads(&mut |place| place.as_var().is_none() && !matches!(place.op, Op::Const(_)));
        if is_read || value.has_call() { self.save(value) } else { value }
    }

    /// `place`, with an address that is worked out once.
    fn pinned(&mut self, place: Expr) -> Expr {
        if place.has_call()
            || place.address_loads(&mut |it| it.is_indirect() || it.parent().is_some())
        {
            let ty = place.ty.clone();
            self.aliases.borrow(&place);
            return self.save(place.address(Mutability::Mutable)).deref(ty);
        }
        place
    }

    /// Builds `value` in `place`. They can overlap only if `value` is a place or bytes.
    fn write(&mut self, place: Expr, mut value: Expr) {
        if !self.is_built_in_place(&value) {
            self.operand(&mut value);
            return self.out.push(Stmt::Assign(place, value));
        }
        let count = Expr::size(place.ty.array_len().unwrap_or(1));
        let to = place.clone().address(Mutability::Mutable);
        match value.op {
            Op::Call(id, _) => {
                if let Passing::InPlace(position) = self.passing[id.0] {
                    let start = value.args.remove(position);
                    if start != place {
                        self.write(place, start);
                    }
                }
                self.parts(&mut value);
                value.args.insert(0, to);
                self.out.push(Stmt::effect(Op::Call(id, Purity::Effectful), value.args));
            }
            Op::ToBytes(endian) => {
                self.parts(&mut value);
                self.out.push(Stmt::effect(Op::StoreBytes(endian), [to, value.args[0].take()]));
            }
            Op::Array | Op::Repeat if value.is_zero() || value.op == Op::Repeat => {
                self.fill(to, value.args[0].take(), count)
            }
            Op::Array => {
                for (i, element) in value.args.into_iter().enumerate() {
                    self.write(to.clone().index(Expr::size(i as u64)), element);
                }
            }
            Op::Construct(variant) => self.write_fields(place, variant, value),
            _ => {
                self.operand(&mut value);
                let may_overlap = self.aliases.reaches(&value, &place);
                let is_vector = self.program.types.contents(&value.ty).vector;
                let from = value.address(Mutability::Shared);
                if is_vector && !may_overlap {
                    // Compilers keep vectors in registers through a loop, but not through memcpy.
                    self.for_each(to, count, |i| from.index(i));
                } else {
                    self.out.push(Stmt::effect(Op::Copy { may_overlap }, [to, from, count]));
                }
            }
        }
    }

    fn write_fields(&mut self, place: Expr, variant: usize, value: Expr) {
        if matches!(value.ty, Type::Adt(id) if self.program.low.adt(id).kind == AdtKind::Enum) {
            self.out.push(Stmt::effect(
                Op::SetTag(variant),
                [place.clone().address(Mutability::Mutable)],
            ));
        }
        for (i, field) in
            value.args.into_iter().enumerate().filter(|(_, field)| field.ty != Type::Void)
        {
            self.write(place.clone().field(variant, i, field.ty.clone()), field);
        }
    }

    fn fill(&mut self, to: Expr, mut value: Expr, count: Expr) {
        if value.is_zero() {
            // Of arrays of zeros, only the innermost element matters.
            while let Some(inner) = value.args.first_mut() {
                value = inner.take();
            }
        }
        if value.is_zero() || value.ty.int().is_some_and(|int| int.bits == 8) {
            self.operand(&mut value);
            return self.out.push(Stmt::effect(Op::Fill, [to, value, count]));
        }
        let (to, count) = (self.settled(to), self.settled(count));
        let mut element = &mut value;
        while element.op == Op::Repeat {
            element = &mut element.args[0];
        }
        if !element.args.is_empty() || element.has_call() {
            *element = self.save(element.take());
        }
        self.for_each(to, count, |_| value);
    }

    fn for_each(&mut self, to: Expr, count: Expr, element: impl FnOnce(Expr) -> Expr) {
        if count.is(1) {
            return self.write(to.index(Expr::size(0)), element(Expr::size(0)));
        }
        let (id, i) = self.function.temporary("i", Type::USIZE);
        let outer = std::mem::take(&mut self.out);
        self.write(to.index(i.clone()), element(i.clone()));
        let body = std::mem::replace(&mut self.out, outer);
        let (test, step) =
            (i.clone().binary(BinaryOp::Lt, count), Stmt::Update(BinaryOp::Add, i, Expr::size(1)));
        self.out.push(Stmt::counted(
            self.function.label(),
            (id, Expr::size(0)),
            test,
            vec![step],
            body,
        ));
    }
}
