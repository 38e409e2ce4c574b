//! Moves the code under `cpu.run` into a function of its own, which C compiles for that CPU.

use std::collections::{BTreeSet, HashSet};

use super::{Declared, EachLocal, Instances, borrow, dereference, yielding};
use crate::front::Context;
use crate::low::{
    Cpu, Expr, ExprKind, FunctionId, LocalId, Mutability, Name, Place, PlaceKind, Type, Visitor,
    VisitorMut,
};

impl Context {
    pub(super) fn outline(&mut self, id: FunctionId) {
        let mut body = std::mem::take(&mut self.low.program.functions[id.0].body);
        Outliner { low: &mut self.low, id }.block(&mut body);
        self.low.program.functions[id.0].body = body;
    }
}

struct Outliner<'a> {
    low: &'a mut Instances,
    id: FunctionId,
}

impl VisitorMut for Outliner<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        if let ExprKind::OnCpu(cpu, code) = &mut expr.kind {
            **code = self.outlined(cpu, (**code).clone());
        }
    }
}

impl Outliner<'_> {
    /// A call of a new function that does `code`. Mutable locals are passed by reference.
    fn outlined(&mut self, cpu: &Cpu, mut code: Expr) -> Expr {
        let (mut declared, mut free) = (Declared::default(), BTreeSet::new());
        declared.expr(&code);
        EachLocal(|local, _| free.extend(Some(local).filter(|local| !declared.0.contains(local))))
            .expr(&code);
        let outer = self.low.program.function(self.id);
        let (mut locals, span) = (outer.locals.clone(), code.span);
        let name = Name { ident: format!("{}_{}", outer.name.ident, cpu.0), ..outer.name.clone() };
        let (mut arguments, mut indirect) = (Vec::new(), HashSet::new());
        for &id in &free {
            let local = &mut locals[id.0];
            let place = Place::new(PlaceKind::Local(id), local.ty.clone(), span);
            let argument =
                if local.mutable { borrow(Mutability::Mutable, place) } else { place.read() };
            indirect.extend(Some(id).filter(|_| local.mutable));
            (local.ty, local.mutable) = (argument.ty.clone(), false);
            arguments.push(argument);
        }
        Indirect(indirect).expr(&mut code);
        let result = code.ty.clone();
        let id = self.low.add_function(name, result.clone(), Some((self.id, span)), span);
        let function = &mut self.low.program.functions[id.0];
        (function.parameters, function.locals) = (Vec::from_iter(free), locals);
        function.body =
            if let ExprKind::Block(None, block) = code.kind { block } else { yielding(code) };
        Expr::new(ExprKind::Call(id, arguments), result, span)
    }
}

struct Indirect(HashSet<LocalId>);

impl VisitorMut for Indirect {
    fn place(&mut self, place: &mut Place) {
        match place.kind {
            PlaceKind::Local(local) if self.0.contains(&local) => {
                let ty = Type::Ref(Mutability::Mutable, Box::new(place.ty.clone()));
                *place = dereference(Place { ty, ..place.clone() }.read());
            }
            _ => place.walk_mut(self),
        }
    }
}
