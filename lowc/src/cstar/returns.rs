//! Results that travel through a pointer: arrays, and some structs. This is the callee's side.

use super::wipes::Exposure;
use super::{
    Expr, Function, Op, Options, Program, Stmt, Type, Var, VarId, each_stmt, rewrite_exprs,
    rewrite_stmts,
};
use crate::low::{AdtKind, Mutability};

/// Larger structs are not worth copying for the sake of a neater call.
const MAX_BYTES_BY_VALUE: u64 = 256;

/// Whether each function takes, as its first parameter, the place for its result.
pub fn through_pointer(program: &Program, exposure: &Exposure, options: Options) -> Vec<bool> {
    let decide =
        |(index, (function, source)): (usize, (&Function, &crate::low::Function))| match &function
            .result
        {
            Type::Array(..) => true,
            Type::Adt(id) if program.low.adt(*id).vector.is_none() => {
                let contents = program.types.contents(&function.result);
                // A caller of the API allocates a struct such as a key once, and it is never copied.
                let is_allocated = source.export.is_some() && contents.array;
                let is_erased = options.erase_structs
                    && source.export.is_none()
                    && program.low.adt(*id).kind != AdtKind::Enum;
                // What is returned by value cannot be wiped.
                let is_wiped = source.export.is_none()
                    && exposure.covers(program, index, &function.result, false);
                is_allocated || is_erased || is_wiped || contents.bytes > MAX_BYTES_BY_VALUE
            }
            _ => false,
        };
    program.functions.iter().zip(&program.low.functions).enumerate().map(decide).collect()
}

pub fn return_through_pointer(function: &mut Function) {
    let result = std::mem::replace(&mut function.result, Type::Void);
    let named = only_returned_variable(function);
    let name = named
        .map(|id| &function.vars[id.0])
        .filter(|var| !var.synthetic)
        .map_or("out", |var| &var.name);
    let ty = result.clone().pointer(Mutability::Mutable);
    let var = Var {
        name: name.to_owned(),
        ty,
        mutable: false,
        synthetic: false,
        extent: result.array_len(),
    };
    function.params.insert(0, VarId(function.vars.len()));
    let place = function.add(var).deref(result);
    rewrite_stmts(&mut function.body, &mut |stmt, out| match stmt {
        Stmt::Return(Some(value)) => {
            out.extend(named.is_none().then(|| Stmt::Assign(place.clone(), value)));
            out.push(Stmt::Return(None));
        }
        Stmt::Let(id, value) if Some(id) == named => {
            out.extend(value.map(|value| Stmt::Assign(place.clone(), value)))
        }
        other => out.push(other),
    });
    rewrite_exprs(&mut function.body, &mut |node| {
        if named.is_some_and(|id| node.op == Op::Var(id)) {
            *node = place.clone();
        }
    });
}

/// The local that every `return` gives, which can then be built in the caller's memory.
fn only_returned_variable(function: &Function) -> Option<VarId> {
    let mut returned = Vec::new();
    each_stmt(&function.body, &mut |stmt| {
        if let Stmt::Return(value) = stmt {
            returned.push(value.as_ref().and_then(Expr::as_var));
        }
    });
    let first = (*returned.first()?)?;
    (returned.iter().all(|&id| id == Some(first)) && !function.params.contains(&first))
        .then_some(first)
}
