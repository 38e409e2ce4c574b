//! Which objects an expression can reach. Rust's rules keep two parameters apart if one is written.

use super::{Expr, Function, Op, Stmt, Types, Usage, VarId, each_stmt};

#[derive(Clone, Copy, PartialEq)]
enum Region {
    /// Nothing that is ever written.
    Constant,
    Variable(VarId),
    /// What this parameter pointed to on entry.
    Argument(VarId),
    Unknown,
}

pub struct Aliases<'a> {
    types: &'a Types,
    /// Where each variable points, if it is a pointer.
    targets: Vec<Option<Region>>,
    borrowed: Vec<bool>,
}

impl<'a> Aliases<'a> {
    pub fn of(function: &Function, types: &'a Types) -> Self {
        let usage = Usage::of(function);
        let borrowed: Vec<bool> =
            (0..function.vars.len()).map(|id| usage[VarId(id)].borrowed).collect();
        let mut aliases = Aliases { types, targets: vec![None; function.vars.len()], borrowed };
        for &id in &function.params {
            aliases.targets[id.0] = Some(Region::Argument(id));
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            each_stmt(&function.body, &mut |stmt| {
                let (id, value) = match stmt {
                    Stmt::Let(id, Some(value)) => (*id, value),
                    Stmt::Assign(Expr { op: Op::Var(id), .. }, value) => (*id, value),
                    _ => return,
                };
                let (old, new) = (aliases.targets[id.0], aliases.target(value));
                let joined =
                    Some(if old.is_none_or(|old| old == new) { new } else { Region::Unknown });
                changed |= std::mem::replace(&mut aliases.targets[id.0], joined) != joined;
            });
        }
        aliases
    }

    /// Notes that a pointer to `place` is about to be made.
    pub fn borrow(&mut self, place: &Expr) {
        if let Some(borrowed) = place.root().as_var().and_then(|id| self.borrowed.get_mut(id.0)) {
            *borrowed = true;
        }
    }

    fn target(&self, pointer: &Expr) -> Region {
        match pointer.op {
            Op::Var(id) if self.borrowed.get(id.0) == Some(&false) => {
                self.targets[id.0].unwrap_or(Region::Unknown)
            }
            Op::Address => self.region(&pointer.args[0]),
            Op::Offset | Op::Reinterpret => self.target(&pointer.args[0]),
            Op::Empty => Region::Constant,
            _ => Region::Unknown,
        }
    }

    fn region(&self, place: &Expr) -> Region {
        match place.op {
            Op::Var(id) => Region::Variable(id),
            Op::Const(_) => Region::Constant,
            Op::Field(..) => self.region(&place.args[0]),
            Op::Deref | Op::Index => self.target(&place.args[0]),
            _ => Region::Unknown,
        }
    }

    fn overlap(&self, a: Region, b: Region) -> bool {
        match (a, b) {
            (Region::Constant, _) | (_, Region::Constant) => false,
            (Region::Variable(id), Region::Unknown) | (Region::Unknown, Region::Variable(id)) => {
                self.borrowed.get(id.0) == Some(&true)
            }
            _ => a == b || a == Region::Unknown || b == Region::Unknown,
        }
    }

    /// Whether `value`, or a function that is given it, could touch any part of `place`.
    pub fn reaches(&self, value: &Expr, place: &Expr) -> bool {
        let region = self.region(place);
        value.any(&mut |node| {
            let is_pointer = matches!(node.ty, super::Type::Pointer(..));
            let held = if is_pointer { node.ty.element() } else { &node.ty };
            (node.is_place() && self.overlap(self.region(node), region))
                || (is_pointer && self.overlap(self.target(node), region))
                || (self.types.contents(held).pointer && self.overlap(Region::Unknown, region))
        })
    }
}
