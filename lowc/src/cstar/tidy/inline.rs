//! Puts values back where they are used, when a variable between them tells the reader nothing.

use std::collections::HashMap;

use super::super::{
    Expr, Function, Op, Stmt, Usage, Var, VarId, each_stmt, rewrite_exprs, rewrite_lists,
    rewrite_stmts,
};
use crate::low::UnaryOp;

/// How many statements a value may move past.
const WINDOW: usize = 24;

/// Replaces variables that merely rename another, a literal or an address.
pub fn propagate(function: &mut Function) {
    let usage = Usage::of(function);
    let mut values: HashMap<VarId, Expr> = HashMap::new();
    let mut renamed = Vec::new();
    let substitute = |values: &HashMap<VarId, Expr>, node: &mut Expr| {
        if let Some(value) = node.as_var().and_then(|id| values.get(&id)) {
            *node = value.clone();
        }
    };
    each_stmt(&function.body, &mut |stmt| {
        let Stmt::Let(id, Some(value)) = stmt else { return };
        let (it, var) = (usage[*id], &function.vars[id.0]);
        if !it.fixed || it.stores > 0 || !is_trivial(value) {
            return;
        }
        let mut value = value.clone();
        value.rewrite(&mut |node| substitute(&values, node));
        let is_element =
            value.op == Op::Address && value.args[0].op == Op::Index && it.derefs == it.reads;
        let is_unneeded = var.synthetic || is_element || value.as_var().is_some();
        let is_object = (value.is_place() && value.ty == var.ty) || !(it.borrowed || it.indexed);
        let is_macro =
            matches!(value.op, Op::Const(_)) && value.ty.array_len().is_none() && it.borrowed;
        if is_unneeded && is_object && !is_macro && is_trivial(&value) && usage.is_stable(&value) {
            renamed.extend(value.as_var().filter(|_| !var.synthetic).map(|other| (other, *id)));
            values.insert(*id, value);
        }
    });
    for (kept, gone) in renamed {
        if function.vars[kept.0].synthetic {
            let Var { name, extent, .. } = function.vars[gone.0].clone();
            function.vars[kept.0] =
                Var { name, extent, synthetic: false, ..function.vars[kept.0].clone() };
        }
    }
    rewrite_stmts(&mut function.body, &mut |stmt, out| match stmt {
        Stmt::Let(id, _) if values.contains_key(&id) => {}
        other => out.push(other),
    });
    rewrite_exprs(&mut function.body, &mut |node| substitute(&values, node));
}

fn is_trivial(expr: &Expr) -> bool {
    use Op::*;
    const MAX_NODES: usize = 8;
    let is_plain = |node: &Expr| match node.op {
        Construct(_) => node.args.is_empty(),
        _ => matches!(
            node.op,
            Bool(_)
                | Int(..)
                | Var(_)
                | Const(_)
                | Field(..)
                | Address
                | Deref
                | Index
                | Reinterpret
        ),
    };
    expr.node_count() <= MAX_NODES && !expr.any(&mut |node| !is_plain(node))
}

/// Moves the value of each temporary that is read once to where it is read.
pub fn inline_temporaries(function: &mut Function) {
    let usage = Usage::of(function);
    let vars = &mut function.vars;
    let mut merged = HashMap::new();
    rewrite_lists(&mut function.body, &mut |list| {
        let mut reversed = Vec::with_capacity(list.len());
        while let Some(mut stmt) = list.pop() {
            if let Stmt::Let(id, value) = &mut stmt
                && vars[id.0].synthetic
                && usage[*id].reads == 1
                && !usage[*id].borrowed
            {
                match value {
                    Some(value) => {
                        if usage[*id].stores == 0 && deliver(*id, value, &mut reversed, &usage) {
                            continue;
                        }
                    }
                    None => {
                        if let Some(heir) = take_heir(*id, &mut reversed) {
                            merged.insert(*id, heir);
                            vars[heir.0].mutable |= vars[id.0].mutable;
                            *id = heir;
                        }
                    }
                }
            }
            reversed.push(stmt);
        }
        list.extend(reversed.into_iter().rev());
    });
    rewrite_exprs(&mut function.body, &mut |node| {
        if let Some(heir) = node.as_var().and_then(|id| merged.get(&id)) {
            node.op = Op::Var(*heir);
        }
    });
}

/// Removes `let heir = temporary`, so that the branches can assign to the heir directly.
fn take_heir(temporary: VarId, following: &mut Vec<Stmt>) -> Option<VarId> {
    let is_copy = |stmt: &Stmt| matches!(stmt, Stmt::Let(_, Some(value)) if value.as_var() == Some(temporary));
    let at = following.len() - 1 - following.iter().rev().take(WINDOW).position(is_copy)?;
    let is_final = !following[..at].iter().rev().take(WINDOW).any(|stmt| stmt.mentions(temporary));
    match following[at] {
        Stmt::Let(heir, _) if is_final => {
            following.remove(at);
            Some(heir)
        }
        _ => None,
    }
}

/// Substitutes `value` for `var` in the statements that follow, which are in reverse order.
fn deliver(var: VarId, value: &mut Expr, following: &mut [Stmt], usage: &Usage) -> bool {
    if usage[var].indexed && !value.is_place() {
        return false;
    }
    for stmt in following.iter_mut().rev().take(WINDOW) {
        if stmt.heads().any(|head| head.mentions(var)) {
            if !accepts(stmt, var, value, usage) {
                return false;
            }
            for head in stmt.heads_mut() {
                replace(head, var, value);
            }
            return true;
        }
        let is_passable = matches!(stmt, Stmt::Remark(_) | Stmt::Let(_, None));
        if !is_passable
            && (value.has_effect() || stmt.any(&mut |inner| disturbs(inner, value, usage)))
        {
            return false;
        }
    }
    false
}

fn replace(expr: &mut Expr, var: VarId, value: &mut Expr) {
    if expr.as_var() == Some(var) {
        *expr = value.take();
    } else {
        expr.args.iter_mut().for_each(|arg| replace(arg, var, value));
    }
}

fn sees_memory(value: &Expr, usage: &Usage) -> bool {
    let passes_pointer =
        |arg: &Expr| !matches!(arg.ty, super::super::Type::Int(_) | super::super::Type::Bool);
    value.any(&mut |node| matches!(node.op, Op::Call(..)) && node.args.iter().any(passes_pointer))
        || value.loads(&mut |place| usage.is_exposed(place))
}

/// Whether evaluating the pure `value` after `stmt`, and not before, could be told apart.
pub fn disturbs(stmt: &Stmt, value: &Expr, usage: &Usage) -> bool {
    let writes_memory = match stmt {
        Stmt::Assign(place, _) | Stmt::Update(_, place, _) => match place.root().as_var() {
            Some(var) if value.mentions(var) => return true,
            Some(var) => usage[var].borrowed,
            None => true,
        },
        Stmt::Break(_) | Stmt::Continue(_) | Stmt::Return(_) => return !value.is_droppable(),
        _ => false,
    };
    (writes_memory || stmt.heads().any(Expr::has_effect)) && sees_memory(value, usage)
}

/// Whether `value` can stand for `var` in the head of `stmt`.
fn accepts(stmt: &Stmt, var: VarId, value: &Expr, usage: &Usage) -> bool {
    let is_lazy = |head: &Expr| {
        head.any(&mut |node| node.is_lazy() && node.args[1..].iter().any(|arg| arg.mentions(var)))
    };
    let can_wait = value.can_be_lazy() && value.is_droppable();
    if !can_wait && stmt.heads().any(is_lazy) {
        return false;
    }
    match stmt {
        Stmt::Loop(this) => {
            let is_repeated = this.test.as_ref().is_some_and(|test| test.mentions(var));
            let is_invariant = || {
                can_wait
                    && value.is_short()
                    && !value.has_call()
                    && !stmt.any(&mut |inner| disturbs(inner, value, usage))
            };
            !value.has_effect() && (!is_repeated || is_invariant())
        }
        // These may be printed twice.
        Stmt::Check(_) | Stmt::Switch(..) if value.has_call() || value.has_effect() => false,
        Stmt::Assign(place, right) | Stmt::Update(_, place, right)
            if value.has_effect() || right.has_effect() =>
        {
            let is_assignment = matches!(stmt, Stmt::Assign(..));
            match place.mentions(var) {
                true => !value.has_effect() && !sees_memory(value, usage),
                false if !value.has_effect() => true,
                false => {
                    is_assignment
                        && wraps(right, var)
                        && !place.has_call()
                        && !place.address_loads(&mut |it| usage.is_exposed(it))
                }
            }
        }
        Stmt::Update(_, place, _) if place.mentions(var) => !value.has_call(),
        _ => !value.has_effect() || stmt.heads().all(|head| wraps(head, var)),
    }
}

/// Whether `expr` is `var`, with nothing beside it that an effect could change.
fn wraps(expr: &Expr, var: VarId) -> bool {
    match (&expr.op, &expr.args[..]) {
        (Op::Unary(UnaryOp::Not) | Op::Cast | Op::Is(_), [inner]) => wraps(inner, var),
        (Op::Binary(op), [inner, other]) => {
            op.is_comparison() && other.is_constant() && wraps(inner, var)
        }
        _ => expr.as_var() == Some(var),
    }
}
