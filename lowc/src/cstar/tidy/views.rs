//! Replaces each call of a function that only reads an array at an address by that read.

use super::super::{Expr, Function, Op, Program, Stmt, VarId, rewrite_exprs};

/// The parameters of such a function, and the read, which uses each of them once.
fn view(function: &Function) -> Option<(Vec<VarId>, Expr)> {
    let body: Vec<&Stmt> = function.body.iter().filter(|stmt| !stmt.is_remark()).collect();
    let [Stmt::Let(var, Some(read)), Stmt::Return(Some(result))] = body[..] else { return None };
    let mut used = Vec::new();
    let is_address = !read.args.first()?.any(&mut |node| {
        used.extend(node.as_var());
        !matches!(node.op, Op::Var(_) | Op::Offset | Op::Int(..))
    });
    let is_view = read.op == Op::Deref && read.ty.array_len().is_some() && is_address;
    (is_view && result.as_var() == Some(*var) && used == function.params)
        .then(|| (used, read.clone()))
}

/// Marks the callers as `pending`.
pub fn inline_views(program: &mut Program, pending: &mut [bool]) {
    let sources = &program.low.functions;
    let views = program.functions.iter().zip(sources);
    let views: Vec<_> =
        views.map(|(it, source)| view(it).filter(|_| source.vector.is_none())).collect();
    for (function, pending) in program.functions.iter_mut().zip(pending) {
        rewrite_exprs(&mut function.body, &mut |call| {
            let Op::Call(id, _) = call.op else { return };
            let Some((params, mut read)) = views[id.0].clone() else { return };
            read.rewrite(
                &mut |node| match params.iter().position(|&it| node.as_var() == Some(it)) {
                    Some(position) => *node = call.args[position].take(),
                    // The argument may be a mutable pointer.
                    None if node.op == Op::Offset => node.ty = node.args[0].ty.clone(),
                    None => {}
                },
            );
            (*call, *pending) = (read, true);
        });
    }
}
