//! Drops the variables and the private parameters that nothing reads.

use super::super::{
    Expr, Function, Op, Program, Stmt, Usage, each_expr, rewrite_exprs, rewrite_stmts,
};

pub fn variables(function: &mut Function) {
    let usage = Usage::of(function);
    rewrite_stmts(&mut function.body, &mut |stmt, out| match stmt {
        Stmt::Let(id, value) if usage[id].reads == 0 => out.extend(value.map(Stmt::Eval)),
        Stmt::Assign(place, value) | Stmt::Update(_, place, value)
            if place.root().as_var().is_some_and(|id| usage[id].reads == 0) =>
        {
            out.extend(
                [value, place]
                    .into_iter()
                    .filter(|it| !it.is_droppable())
                    .flat_map(calls)
                    .map(Stmt::Eval),
            );
        }
        other => out.push(other),
    });
}

/// The parts of `expr` that must still run, which never include the variable stored to.
fn calls(expr: Expr) -> Vec<Expr> {
    match expr.is_place() || expr.op == Op::Address {
        true => expr.args.into_iter().filter(|arg| !arg.is_droppable()).flat_map(calls).collect(),
        false => vec![expr],
    }
}

/// Drops the calls of functions that do nothing, and marks their callers as `pending`.
pub fn empty_calls(program: &mut Program, pending: &mut [bool]) {
    let is_empty = |(function, source): (&Function, &crate::low::Function)| {
        source.vector.is_none() && function.body.iter().all(Stmt::is_remark)
    };
    let is_empty: Vec<bool> =
        program.functions.iter().zip(&program.low.functions).map(is_empty).collect();
    for (function, pending) in program.functions.iter_mut().zip(pending) {
        rewrite_stmts(&mut function.body, &mut |stmt, out| match stmt {
            Stmt::Eval(Expr { op: Op::Call(id, _), args, .. }) if is_empty[id.0] => {
                *pending = true;
                out.extend(args.into_iter().map(Stmt::Eval));
            }
            other => out.push(other),
        });
    }
}

/// Gives, for each function, whether it lost an argument and may now have more to drop.
pub fn parameters(program: &mut Program) -> Vec<bool> {
    let kept = |(function, source): (&Function, &crate::low::Function)| {
        let (usage, is_fixed) =
            (Usage::of(function), source.export.is_some() || source.vector.is_some());
        function
            .params
            .iter()
            .map(|&id| is_fixed || usage[id].reads + usage[id].stores > 0)
            .collect()
    };
    let mut kept: Vec<Vec<bool>> =
        program.functions.iter().zip(&program.low.functions).map(kept).collect();
    for function in &program.functions {
        each_expr(&function.body, &mut |node| {
            if let Op::Call(id, _) = node.op {
                kept[id.0]
                    .iter_mut()
                    .zip(&node.args)
                    .for_each(|(kept, arg)| *kept |= !arg.is_droppable());
            }
        });
    }
    let prune = |(function, own): (&mut Function, &Vec<bool>)| {
        retain(&mut function.params, own);
        let mut changed = false;
        rewrite_exprs(&mut function.body, &mut |node| {
            if let Op::Call(id, _) = node.op {
                changed |= kept[id.0].contains(&false);
                retain(&mut node.args, &kept[id.0]);
            }
        });
        changed
    };
    program.functions.iter_mut().zip(&kept).map(prune).collect()
}

fn retain<T>(items: &mut Vec<T>, kept: &[bool]) {
    let mut kept = kept.iter();
    items.retain(|_| kept.next() == Some(&true));
}
