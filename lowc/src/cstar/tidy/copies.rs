//! Drops copies of variables that can change, where the original would serve.

use std::collections::HashMap;

use super::super::{
    Expr, Function, Op, Stmt, Type, Usage, VarId, each_expr, rewrite_exprs, rewrite_lists,
};
use super::inline::disturbs;

/// How many statements may lie between a copy and its last use.
const WINDOW: usize = 8;

/// Lets a parameter stand for the variable that it only initializes.
pub fn adopt_parameters(function: &mut Function) {
    let usage = Usage::of(function);
    let Function { params, vars, body, .. } = function;
    let mut adopted = HashMap::new();
    body.retain(|stmt| {
        let Stmt::Let(id, Some(Expr { op: Op::Var(param), .. })) = *stmt else { return true };
        let (var, original) = (&vars[id.0], &vars[param.0]);
        let is_adopted = params.contains(&param)
            && (usage[param].reads, usage[param].stores) == (1, 0)
            && (&var.name, &var.ty, var.extent) == (&original.name, &original.ty, original.extent)
            && matches!(var.ty, Type::Int(_) | Type::Pointer(..));
        adopted.extend(is_adopted.then_some((id, param)));
        !is_adopted
    });
    adopted.values().for_each(|param| vars[param.0].mutable = true);
    rewrite_exprs(body, &mut |node| {
        if let Some(param) = node.as_var().and_then(|id| adopted.get(&id)) {
            node.op = Op::Var(*param);
        }
    });
}

/// Replaces each temporary copy whose original stays the same for as long as the copy is read.
pub fn read_originals(function: &mut Function) {
    let (usage, vars) = (Usage::of(function), &function.vars);
    rewrite_lists(&mut function.body, &mut |list| {
        for at in 0..list.len() {
            let (before, after) = list.split_at_mut(at + 1);
            let Stmt::Let(id, Some(original)) = &before[at] else { continue };
            let (var, it) = (&vars[id.0], usage[*id]);
            let is_copy = var.synthetic && var.ty == original.ty && it.stores == 0 && !it.borrowed;
            if is_copy
                && is_variable(original)
                && let Some(users) = users(*id, it.reads, after)
                && !users.iter().any(|stmt| stmt.any(&mut |it| disturbs(it, original, &usage)))
            {
                rewrite_exprs(users, &mut |node| {
                    if node.as_var() == Some(*id) {
                        *node = original.clone();
                    }
                });
            }
        }
    });
}

/// Whether `place` is a variable or a field of one.
fn is_variable(place: &Expr) -> bool {
    !place.any(&mut |node| !matches!(node.op, Op::Var(_) | Op::Field(..)))
}

/// The first of `following`, up to the last of the `reads` of `var`.
fn users(var: VarId, reads: usize, following: &mut [Stmt]) -> Option<&mut [Stmt]> {
    let mut seen = 0;
    let last = following.iter().take(WINDOW).position(|stmt| {
        each_expr(std::slice::from_ref(stmt), &mut |node| {
            seen += usize::from(node.as_var() == Some(var))
        });
        seen >= reads
    })?;
    Some(&mut following[..=last])
}
