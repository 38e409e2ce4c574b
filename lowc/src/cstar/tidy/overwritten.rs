//! Drops the first value of an array, if all of it is overwritten before any is read.

use super::super::{Expr, Function, Op, Program, Stmt, Type, VarId, rewrite_lists};
use super::Simplifier;
use crate::low::AdtKind;

/// The most elements, and the most statements, that are followed for one array.
const BUDGET: usize = 1024;
/// How far after its declaration an array must be full.
const WINDOW: usize = 12;

pub fn drop_first_values(function: &mut Function, program: &Program) {
    rewrite_lists(&mut function.body, &mut |list| {
        for at in 0..list.len() {
            let (before, after) = list.split_at_mut(at + 1);
            let Stmt::Let(var, slot @ Some(_)) = &mut before[at] else { continue };
            let Some(array) =
                slot.as_ref().and_then(|it| filled(it, program)).filter(|it| cells(it) <= BUDGET)
            else {
                continue;
            };
            let (ty, written) = (array.clone(), vec![false; cells(array)]);
            let simplifier = Simplifier(&program.consts);
            let mut run = Run { var: *var, simplifier, written, counters: Vec::new(), steps: 0 };
            let mut followed = after
                .iter()
                .take(WINDOW)
                .map_while(|stmt| run.stmt(stmt).map(|()| !run.written.contains(&false)));
            let Some(last) = followed.position(|is_full| is_full) else { continue };
            *slot = None;
            // A copy of the whole is an assignment, which the declaration can then take in.
            if let Stmt::Eval(Expr { op: Op::Copy { .. }, args, .. }) = &mut after[last]
                && args[0].op == Op::Address
                && args[0].args[0].ty == ty
                && ty.array_len().is_some_and(|len| args[2].is(len))
            {
                after[last] = Stmt::Assign(args[0].args[0].take(), args[1].take().deref(ty));
            }
        }
    });
}

/// The type of the array that `value` fills with one element, alone or as a struct's only field.
fn filled<'a>(value: &'a Expr, program: &Program) -> Option<&'a Type> {
    let is_struct = matches!(value.ty, Type::Adt(id) if program.low.adt(id).kind != AdtKind::Enum);
    match (&value.op, &value.args[..]) {
        (Op::Construct(_), [only]) if is_struct && only.op == Op::Repeat => filled(only, program),
        (Op::Repeat, _) if value.is_droppable() => Some(&value.ty),
        _ => None,
    }
}

/// The innermost elements of an array of arrays.
fn cells(ty: &Type) -> usize {
    let len = ty.array_len().map(|len| usize::try_from(len).unwrap_or(usize::MAX));
    len.map_or(1, |len| len.saturating_mul(cells(ty.element())))
}

/// Runs statements for as long as they do nothing with `var` but write to known parts of it.
struct Run<'a> {
    var: VarId,
    simplifier: Simplifier<'a>,
    written: Vec<bool>,
    counters: Vec<(VarId, u64)>,
    steps: usize,
}

impl Run<'_> {
    fn stmt(&mut self, stmt: &Stmt) -> Option<()> {
        self.steps += 1;
        let jumps =
            &mut |it: &Stmt| matches!(it, Stmt::Break(_) | Stmt::Continue(_) | Stmt::Return(_));
        let (first, count) = match stmt {
            _ if self.steps > BUDGET || stmt.any(jumps) => return None,
            _ if !stmt.mentions(self.var) => return Some(()),
            Stmt::Assign(place, value) if !value.mentions(self.var) => {
                // The whole of a struct is one cell by its type, so it counts for too little, never too much.
                (self.position(place)?, cells(&place.ty))
            }
            Stmt::Eval(Expr { op: Op::Copy { .. } | Op::Fill, args, .. })
                if !args[1].mentions(self.var) =>
            {
                let count = self.number(&args[2])?.checked_mul(cells(args[0].ty.element()))?;
                (self.target(&args[0])?, count)
            }
            Stmt::Loop(this) => {
                let (counter, turns) = self.simplifier.turns(this)?;
                for turn in turns {
                    self.counters.push((counter, turn));
                    this.body.iter().try_for_each(|stmt| self.stmt(stmt))?;
                    self.counters.pop();
                }
                return Some(());
            }
            _ => return None,
        };
        self.written.get_mut(first..first.checked_add(count)?)?.fill(true);
        Some(())
    }

    fn number(&self, expr: &Expr) -> Option<usize> {
        let mut expr = expr.clone();
        expr.rewrite(&mut |node| {
            if let Some((_, turn)) = self.counters.iter().find(|it| node.as_var() == Some(it.0)) {
                *node = Expr::int(*turn, node.ty.clone());
            }
        });
        self.simplifier.constant(&expr)?.try_into().ok()
    }

    /// The first cell of a part of the array.
    fn position(&self, place: &Expr) -> Option<usize> {
        match (&place.op, &place.args[..]) {
            (Op::Var(var), _) if *var == self.var => Some(0),
            (Op::Field(..), [whole]) if whole.as_var() == Some(self.var) => Some(0),
            (Op::Deref, [pointer]) => self.target(pointer),
            (Op::Index, [pointer, index]) => self.past(pointer, index),
            _ => None,
        }
    }

    fn target(&self, pointer: &Expr) -> Option<usize> {
        match (&pointer.op, &pointer.args[..]) {
            (Op::Address, [place]) => self.position(place),
            (Op::Offset, [start, count]) => self.past(start, count),
            _ => None,
        }
    }

    fn past(&self, pointer: &Expr, count: &Expr) -> Option<usize> {
        let distance = self.number(count)?.checked_mul(cells(pointer.ty.element()))?;
        self.target(pointer)?.checked_add(distance)
    }
}
