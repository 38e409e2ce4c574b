//! Struct erasure: a variable becomes one variable for each of its fields.
//!
//! Slices always get this, and so do tuples that are only taken apart. Other structs get it on
//! request, for C compilers that keep every struct in memory.

use std::collections::HashMap;

use super::super::{
    Expr, Function, LEN, Op, Options, Program, Stmt, TEMPORARY, Type, Usage, Var, VarId, each_expr,
    each_stmt, rewrite_exprs, rewrite_stmts,
};
use crate::low::AdtKind;

/// What became of each variable that was split: its fields, erased ones included.
type Parts = HashMap<VarId, Vec<Expr>>;

fn is_struct(program: &Program, ty: &Type) -> bool {
    matches!(ty, Type::Adt(id) if program.low.adt(*id).kind != AdtKind::Enum && program.low.adt(*id).vector.is_none())
}

fn declare_parts(
    function: &mut Function,
    program: &Program,
    id: VarId,
    variant: usize,
) -> Vec<Expr> {
    let whole = function.vars[id.0].clone();
    let part = |(i, ty): (usize, Type)| {
        let (name, synthetic) = match &whole.ty {
            _ if ty == Type::Void => return Expr::NOTHING,
            Type::Adt(adt) if !whole.synthetic => (
                format!(
                    "{}_{}",
                    whole.name,
                    program.low.adt(*adt).variants[variant].fields[i].name
                ),
                false,
            ),
            Type::Slice(..) if i == LEN => (format!("{}_len", whole.name), true),
            _ => (whole.name.clone(), whole.synthetic),
        };
        function.add(Var { name, ty, synthetic, ..whole.clone() })
    };
    program.types.fields(&whole.ty, variant).into_iter().enumerate().map(part).collect()
}

/// The fields of a value that is a literal, or a place that is cheap to repeat.
fn fields(program: &Program, value: Expr) -> Vec<Expr> {
    if let Op::Construct(_) = value.op {
        return value.args;
    }
    let field =
        |(i, ty)| if ty == Type::Void { Expr::NOTHING } else { value.clone().field(0, i, ty) };
    program.types.fields(&value.ty, 0).into_iter().enumerate().map(field).collect()
}

fn has_fields(value: &Expr) -> bool {
    matches!(value.op, Op::Construct(_)) || (value.is_place() && !value.has_call())
}

/// Passes each slice as a pointer and a length, and erased structs field by field.
pub fn split_parameters(program: &mut Program, options: Options) {
    let mut functions = std::mem::take(&mut program.functions);
    let is_split = |callee: usize, ty: &Type| {
        let source = &program.low.functions[callee];
        let is_private = source.export.is_none() && source.vector.is_none();
        matches!(ty, Type::Slice(..))
            || (options.erase_structs && is_private && is_struct(program, ty))
    };
    for (index, function) in functions.iter_mut().enumerate() {
        let mut prologue = Vec::new();
        for id in std::mem::take(&mut function.params) {
            let ty = function.vars[id.0].ty.clone();
            if !is_split(index, &ty) {
                function.params.push(id);
                continue;
            }
            let parts = declare_parts(function, program, id, 0);
            for part in parts.iter().filter_map(Expr::as_var) {
                function.params.push(part);
                function.vars[part.0].synthetic = false;
            }
            if let (Type::Slice(..), [.., pointer, len]) = (&ty, &function.params[..]) {
                function.slices.push((*pointer, *len));
            }
            function.vars[id.0].synthetic = true;
            prologue.push(Stmt::Let(id, Some(Expr::new(Op::Construct(0), parts, ty))));
        }
        let mut body = std::mem::take(&mut function.body);
        rewrite_stmts(&mut body, &mut |mut stmt, out| {
            for head in stmt.heads_mut() {
                head.rewrite(&mut |node| {
                    let Op::Call(callee, _) = node.op else { return };
                    for mut arg in std::mem::take(&mut node.args) {
                        if !is_split(callee.0, &arg.ty) {
                            node.args.push(arg);
                            continue;
                        }
                        if !has_fields(&arg) {
                            let (id, var) = function.temporary(TEMPORARY, arg.ty.clone());
                            out.push(Stmt::Let(id, Some(std::mem::replace(&mut arg, var))));
                        }
                        node.args.extend(
                            fields(program, arg).into_iter().filter(|it| it.ty != Type::Void),
                        );
                    }
                });
            }
            out.push(stmt);
        });
        function.body = prologue.into_iter().chain(body).collect();
    }
    program.functions = functions;
}

pub fn split_variables(function: &mut Function, program: &Program, options: Options) {
    let usage = Usage::of(function);
    let chosen = choose(function, program, options, &usage);
    let mut parts = Parts::new();
    let mut variants = HashMap::new();
    for (id, variant) in
        chosen.into_iter().enumerate().filter_map(|(id, it)| Some((VarId(id), it?)))
    {
        parts.insert(id, declare_parts(function, program, id, variant));
        variants.insert(id, variant);
    }
    if parts.is_empty() {
        return;
    }
    let mut body = std::mem::take(&mut function.body);
    rewrite_exprs(&mut body, &mut |node| match (&node.op, &mut node.args[..]) {
        (Op::Var(id), _) if parts.contains_key(id) => {
            *node = Expr::new(Op::Construct(variants[id]), parts[id].clone(), node.ty.clone());
        }
        (Op::Field(variant, field), [whole])
            if whole.op == Op::Construct(*variant) && whole.is_droppable() =>
        {
            *node = whole.args[*field].take();
        }
        _ => {}
    });
    rewrite_stmts(&mut body, &mut |stmt, out| match stmt {
        Stmt::Let(id, value) if parts.contains_key(&id) => {
            let mut values = value.map(|value| fields(program, value).into_iter());
            for part in &parts[&id] {
                let value = values.as_mut().and_then(Iterator::next);
                out.extend(part.as_var().map(|part| Stmt::Let(part, value)));
            }
        }
        Stmt::Assign(place, value) if matches!(place.op, Op::Construct(_)) => {
            assign(function, place.args, fields(program, value), out);
        }
        other => out.push(other),
    });
    function.body = body;
}

/// Assigns to each part, as if to all at once.
fn assign(function: &mut Function, parts: Vec<Expr>, mut values: Vec<Expr>, out: &mut Vec<Stmt>) {
    for (i, value) in values.iter_mut().enumerate() {
        if parts[..i].iter().filter_map(Expr::as_var).any(|earlier| value.mentions(earlier)) {
            let (id, var) = function.temporary(TEMPORARY, value.ty.clone());
            out.push(Stmt::Let(id, Some(std::mem::replace(value, var))));
        }
    }
    let pairs = parts.into_iter().zip(values).filter(|(part, _)| part.ty != Type::Void);
    out.extend(pairs.map(|(part, value)| Stmt::Assign(part, value)));
}

/// For each variable to split, the variant that it always holds.
fn choose(
    function: &Function,
    program: &Program,
    options: Options,
    usage: &Usage,
) -> Vec<Option<usize>> {
    let mut whole_reads: Vec<isize> = vec![0; function.vars.len()];
    each_expr(
        &function.body,
        &mut |node| match (&node.op, node.args.first().and_then(Expr::as_var)) {
            (Op::Var(id), _) => whole_reads[id.0] += 1,
            (Op::Field(..) | Op::Is(_), Some(id)) => whole_reads[id.0] -= 1,
            _ => {}
        },
    );
    let mut chosen = vec![None; function.vars.len()];
    each_stmt(&function.body, &mut |stmt| match stmt {
        Stmt::Let(id, value) if !usage[*id].borrowed && value.as_ref().is_none_or(has_fields) => {
            let var = &function.vars[id.0];
            chosen[id.0] = match (&var.ty, value.as_ref().map(|value| &value.op)) {
                (Type::Slice(..), _) => Some(0),
                (ty, _) if is_struct(program, ty) => {
                    (options.erase_structs || var.synthetic).then_some(0)
                }
                (_, Some(Op::Construct(variant))) if var.synthetic && usage[*id].stores == 0 => {
                    Some(*variant)
                }
                _ => None,
            };
        }
        Stmt::Assign(place, value) => {
            if let Some(id) = place.as_var() {
                whole_reads[id.0] -= 1;
                chosen[id.0] = chosen[id.0].filter(|_| has_fields(value));
            }
        }
        Stmt::Switch(subject, _) => {
            subject.as_var().into_iter().for_each(|id| whole_reads[id.0] -= 1)
        }
        _ => {}
    });
    for (id, var) in function.vars.iter().enumerate() {
        let is_wanted = matches!(var.ty, Type::Slice(..))
            || (options.erase_structs && is_struct(program, &var.ty));
        let is_vector = matches!(var.ty, Type::Adt(adt) if program.low.adt(adt).vector.is_some());
        chosen[id] = chosen[id].filter(|_| !is_vector && (is_wanted || whole_reads[id] == 0));
    }
    chosen
}
