//! Hoisting: a temporary whose address leaves its C block is declared in an outer one.

use std::collections::HashSet;

use super::{Expr, Function, Stmt, Type, Types, Usage, VarId, each_stmt};

pub fn hoist(function: &mut Function, types: &Types) {
    let usage = Usage::of(function);
    let is_buffer = |(id, var): (usize, &super::Var)| {
        (var.synthetic && usage[VarId(id)].borrowed).then_some(VarId(id))
    };
    let buffers: HashSet<VarId> = function.vars.iter().enumerate().filter_map(is_buffer).collect();
    if buffers.is_empty() {
        return;
    }
    super::rewrite_stmts(&mut function.body, &mut |mut stmt, out| {
        for body in stmt.bodies_mut() {
            let has_buffer =
                body.iter().any(|stmt| matches!(stmt, Stmt::Let(id, _) if buffers.contains(id)));
            if has_buffer && leaks_pointer(body, types) {
                lift(body, &buffers, out);
            }
        }
        out.push(stmt);
    });
}

/// Whether `body` may store a pointer anywhere but in its own variables.
fn leaks_pointer(body: &[Stmt], types: &Types) -> bool {
    let holds_pointer = |ty: &Type| types.contents(ty).pointer;
    let takes_pointer = |arg: &Expr| match arg.ty.is_pointer() {
        true => holds_pointer(arg.ty.element()),
        false => holds_pointer(&arg.ty),
    };
    let (mut own, mut leaks) = (HashSet::new(), false);
    each_stmt(body, &mut |stmt| {
        match stmt {
            Stmt::Let(id, _) => drop(own.insert(*id)),
            Stmt::Assign(place, _) if holds_pointer(&place.ty) => {
                leaks |= !place.root().as_var().is_some_and(|id| own.contains(&id));
            }
            _ => {}
        }
        let stores_pointer =
            &mut |node: &Expr| node.is_effect() && node.args.iter().any(takes_pointer);
        leaks |= stmt.heads().any(|head| head.any(stores_pointer));
    });
    leaks
}

fn lift(body: &mut Vec<Stmt>, buffers: &HashSet<VarId>, outer: &mut Vec<Stmt>) {
    for stmt in std::mem::take(body) {
        match stmt {
            Stmt::Let(id, value) if buffers.contains(&id) => {
                outer.push(Stmt::Let(id, None));
                let var = |value: &Expr| Expr::new(super::Op::Var(id), [], value.ty.clone());
                body.extend(value.map(|value| Stmt::Assign(var(&value), value)));
            }
            other => body.push(other),
        }
    }
}
