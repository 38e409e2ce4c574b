//! Results that travel through a pointer: arrays, and some structs. This is the callee's side.

use super::wipes::Exposure;
use super::{
    Expr, Function, Op, Options, Program, Stmt, Type, Var, VarId, each_stmt, rewrite_exprs,
    rewrite_stmts,
};
use crate::low::{AdtKind, Mutability};

/// Larger structs are not worth copying for the sake of a neater call.
const MAX_BYTES_BY_VALUE: u64 = 256;

/// How a function gives its result.
#[derive(Clone, Copy, PartialEq)]
pub enum Passing {
    ByValue,
    /// Its first parameter is the place for it.
    ThroughPointer,
    /// The same, and the caller first puts there the argument at this position, which the function
    /// changes and returns.
    InPlace(usize),
}

pub fn passing(program: &Program, id: usize, exposure: &Exposure, options: Options) -> Passing {
    let (function, is_export) =
        (&program.functions[id], program.low.functions[id].export.is_some());
    match function.result {
        Type::Array(..) => {
            let returned = only_returned_variable(function).filter(|_| !is_export);
            let position = function.params.iter().position(|&param| Some(param) == returned);
            position.map_or(Passing::ThroughPointer, Passing::InPlace)
        }
        Type::Adt(adt) if program.low.adt(adt).vector.is_none() => {
            let contents = program.types.contents(&function.result);
            let needs_place = match is_export {
                // A caller of the API allocates a struct such as a key once, and it is never copied.
                true => contents.array,
                // What is returned by value cannot be wiped.
                false => {
                    options.erase_structs && program.low.adt(adt).kind != AdtKind::Enum
                        || exposure.covers(program, id, &function.result, false)
                }
            };
            match needs_place || contents.bytes > MAX_BYTES_BY_VALUE {
                true => Passing::ThroughPointer,
                false => Passing::ByValue,
            }
        }
        _ => Passing::ByValue,
    }
}

pub fn return_through_pointer(function: &mut Function, passing: Passing) {
    let result = std::mem::replace(&mut function.result, Type::Void);
    let named = match passing {
        Passing::InPlace(position) => Some(function.params.remove(position)),
        _ => only_returned_variable(function).filter(|id| !function.params.contains(id)),
    };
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

/// The variable that every `return` gives, which can then be built in the caller's memory.
fn only_returned_variable(function: &Function) -> Option<VarId> {
    let mut returned = Vec::new();
    each_stmt(&function.body, &mut |stmt| {
        if let Stmt::Return(value) = stmt {
            returned.push(value.as_ref().and_then(Expr::as_var));
        }
    });
    let first = (*returned.first()?)?;
    returned.iter().all(|&id| id == Some(first)).then_some(first)
}
