//! Wipes each array that may hold a secret where its scope ends.
//!
//! A move in Rust is a copy in C, and the author can wipe only the last. Types do not say which
//! copies matter, since a key comes in and goes out as plain bytes. So every array is wiped, in all
//! that an export reaches if it reaches a secret, but for the working state of loops.

use std::collections::HashSet;

use super::{
    Expr, Function, Op, Program, Stmt, Type, Usage, VarId, diverges, each_expr, each_stmt,
};
use crate::check::CallOrder;
use crate::low::{self, Inline, Label, Mutability, Visitor};

/// Keys and tags have at least this many bytes. Anything shorter is on its way to a register.
const MIN_SECRET: u64 = 16;
/// No more than this fits in registers. Wiping more takes long enough that, where the author wipes
/// the part that was used, that is left to stand.
const MAX_SMALL: u64 = 256;

/// How each function stands to secrets and to loops.
pub struct Exposure {
    is_exposed: Vec<bool>,
    /// Whether a loop calls it, directly or not.
    is_repeated: Vec<bool>,
    /// Whether it is a destructor that wipes something.
    is_wiper: Vec<bool>,
    /// Whether all that it does is to wipe all that its parameter points to.
    wipes_all: Vec<bool>,
    /// The types that have such destructors: their authors say that they are secret.
    secret_types: HashSet<Type>,
}

struct FindSecret(bool);

impl Visitor for FindSecret {
    fn expr(&mut self, expr: &low::Expr) {
        let mut ty = &expr.ty;
        while let Some(inner) = ty.pointee().or(ty.element()) {
            ty = inner;
        }
        self.0 |= ty.int().is_some_and(|int| int.secret);
        expr.walk(self);
    }
}

fn calls(body: &[Stmt]) -> Vec<usize> {
    let mut callees = Vec::new();
    each_expr(body, &mut |node| {
        if let Op::Call(id, _) = node.op {
            callees.push(id.0);
        }
    });
    callees
}

/// Marks `roots` and all that `edges` lead to from them.
fn spread(edges: &[Vec<usize>], roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut marks = vec![false; edges.len()];
    CallOrder::of(edges, roots).callees_first.into_iter().for_each(|id| marks[id] = true);
    marks
}

fn wipes_all(function: &Function, program: &Program) -> bool {
    let ([Stmt::Eval(Expr { op: Op::Wipe, args, .. })], [param]) =
        (&function.body[..], &function.params[..])
    else {
        return false;
    };
    let Some(array) = args[0].args.first().filter(|_| args[0].op == Op::Address) else {
        return false;
    };
    let bytes = |ty: &Type| program.types.contents(ty).bytes;
    array.mentions(*param)
        && array.ty.array_len().is_some_and(|len| args[1].is(len))
        && bytes(&array.ty) == bytes(function.vars[param.0].ty.element())
}

impl Exposure {
    pub fn of(program: &Program) -> Exposure {
        let (sources, all) = (&program.low.functions, 0..program.functions.len());
        let callees: Vec<_> = program.functions.iter().map(|it| calls(&it.body)).collect();
        let (mut callers, mut in_loops) = (vec![Vec::new(); callees.len()], Vec::new());
        let mut wiping = Vec::new();
        for (id, function) in program.functions.iter().enumerate() {
            callees[id].iter().for_each(|&callee| callers[callee].push(id));
            each_stmt(&function.body, &mut |stmt| match stmt {
                Stmt::Loop(_) if !is_short(stmt, program) => {
                    in_loops.extend(calls(std::slice::from_ref(stmt)))
                }
                Stmt::Eval(Expr { op: Op::Wipe, .. }) => wiping.push(id),
                _ => {}
            });
        }
        let has_secret = |&id: &usize| {
            let mut found = FindSecret(false);
            found.block(&sources[id].body);
            found.0
        };
        let (reaches_secret, wipes) =
            (spread(&callers, all.clone().filter(has_secret)), spread(&callers, wiping));
        let is_destructor = |id: usize| matches!(&*sources[id].name.ident, "drop" | "destroy");
        let is_wiper: Vec<bool> = all.clone().map(|id| wipes[id] && is_destructor(id)).collect();
        let wipers = program.functions.iter().zip(&is_wiper).filter(|it| *it.1);
        let dropped =
            wipers.filter_map(|(it, _)| Some(it.vars[it.params.first()?.0].ty.element().clone()));
        Exposure {
            secret_types: dropped.collect(),
            wipes_all: program.functions.iter().map(|it| wipes_all(it, program)).collect(),
            is_exposed: spread(&callees, all.clone().filter(|&id| reaches_secret[id])),
            is_repeated: spread(&callees, in_loops),
            is_wiper,
        }
    }

    /// Whether a function must wipe a variable of this type, which a loop of its own may use.
    pub fn covers(&self, program: &Program, id: usize, ty: &Type, is_in_loop: bool) -> bool {
        let contents = program.types.contents(ty);
        let is_hot = is_in_loop || self.is_repeated[id];
        let is_string = (contents.longest_string >= MIN_SECRET || self.secret_types.contains(ty))
            && program.low.functions[id].inline != Inline::Always;
        self.is_exposed[id]
            && contents.longest_run >= MIN_SECRET
            && !contents.vector
            && (is_string || !is_hot || contents.bytes > MAX_SMALL)
    }
}

/// Whether a statement is a loop of a few turns, which is as good as straight code.
fn is_short(stmt: &Stmt, program: &Program) -> bool {
    let Stmt::Loop(this) = stmt else { return false };
    let constant = |expr| super::Simplifier(&program.consts).constant(expr);
    let bounds = this.counter.as_ref().zip(this.test.as_ref().and_then(|test| test.args.get(1)));
    let turns = bounds.and_then(|((_, start), end)| Some(constant(end)? - constant(start)?));
    let is_innermost = || !this.body.iter().any(|it| it.any(&mut |it| matches!(it, Stmt::Loop(_))));
    turns.is_some_and(|turns| *turns.magnitude() <= 4u8.into()) && is_innermost()
}

/// The arrays that start as a copy, and that no computation then changes.
fn plain_copies(function: &Function) -> HashSet<VarId> {
    let target = |pointer: &Expr| {
        let is_written =
            pointer.op == Op::Address && pointer.ty.mutability() == Mutability::Mutable;
        pointer.args.first().filter(|_| is_written)?.root().as_var()
    };
    let [mut bare, mut copied, mut changed] = [(); 3].map(|()| HashSet::new());
    each_stmt(&function.body, &mut |stmt| match stmt {
        Stmt::Update(_, place, _) => changed.extend(place.root().as_var()),
        Stmt::Eval(Expr { op: Op::Copy { .. }, args, .. }) => {
            changed.extend(target(&args[0]).filter(|&var| !copied.insert(var)))
        }
        Stmt::Let(var, None) => drop(bare.insert(*var)),
        _ => {}
    });
    each_expr(&function.body, &mut |node| {
        if let Op::Call(..) = node.op {
            changed.extend(node.args.iter().filter_map(target));
        }
    });
    &(&copied & &bare) - &changed
}

pub fn wipe(function: &mut Function, id: usize, program: &Program, exposure: &Exposure) {
    if !exposure.is_exposed[id] {
        return;
    }
    let (usage, mut in_loops, mut tables) = (Usage::of(function), HashSet::new(), HashSet::new());
    each_stmt(&function.body, &mut |stmt| match stmt {
        Stmt::Loop(_) if !is_short(stmt, program) => {
            each_expr(std::slice::from_ref(stmt), &mut |node| in_loops.extend(node.as_var()))
        }
        Stmt::Let(var, Some(value))
            if value.is_constant() && usage[*var].fixed && usage[*var].stores == 0 =>
        {
            tables.insert(*var);
        }
        _ => {}
    });
    let copies = plain_copies(function);
    let is_covered = |(i, var): (usize, &super::Var)| {
        let (contents, own) = (program.types.contents(&var.ty), VarId(i));
        // The C wipes vectors only where its compiler leaves them in memory.
        let is_wanted = contents.vector && var.ty.array_len().is_some()
            || copies.contains(&own) && contents.bytes >= MIN_SECRET
            || exposure.covers(program, id, &var.ty, in_loops.contains(&own));
        is_wanted && !tables.contains(&own)
    };
    let covered: Vec<bool> = function.vars.iter().enumerate().map(is_covered).collect();
    let live = function.params.iter().copied().filter(|var| covered[var.0]).collect();
    let mut body = std::mem::take(&mut function.body);
    Pass { function, program, exposure, covered, live, labels: Vec::new() }.scope(&mut body, 0);
    function.body = body;
}

struct Pass<'a> {
    function: &'a mut Function,
    program: &'a Program<'a>,
    exposure: &'a Exposure,
    covered: Vec<bool>,
    /// The variables in scope that are to be wiped.
    live: Vec<VarId>,
    /// How many of those were there at the start of each open loop and block.
    labels: Vec<(Label, usize)>,
}

impl Pass<'_> {
    /// Handles a list of statements, at whose end all but the first `outer` variables die.
    fn scope(&mut self, body: &mut Vec<Stmt>, outer: usize) {
        for mut stmt in std::mem::take(body) {
            let labels = self.labels.len();
            match &mut stmt {
                Stmt::Let(var, _) if self.covered[var.0] => self.live.push(*var),
                Stmt::Loop(this) => self.labels.push((this.label, self.live.len())),
                Stmt::Block(label, _) => self.labels.push((*label, self.live.len())),
                Stmt::Break(label) | Stmt::Continue(label) => {
                    let target = self.labels.iter().rfind(|it| it.0 == *label);
                    body.extend(self.wipes(target.map_or(0, |it| it.1), body));
                }
                Stmt::Return(value) => {
                    let reads = |it: &&mut Expr| {
                        it.as_var()
                            .map_or(!it.is_constant() && !matches!(it.op, Op::Const(_)), |var| {
                                self.live.contains(&var)
                            })
                    };
                    let (value, wipes) = (value.as_mut().filter(reads), self.wipes(0, body));
                    if let Some(value) = value.filter(|_| !wipes.is_empty()) {
                        let (var, result) = self.function.temporary("result", value.ty.clone());
                        body.push(Stmt::Let(var, Some(std::mem::replace(value, result))));
                    }
                    body.extend(wipes);
                }
                _ => {}
            }
            stmt.bodies_mut().into_iter().for_each(|inner| self.scope(inner, self.live.len()));
            self.labels.truncate(labels);
            body.push(stmt);
        }
        if !diverges(body) {
            body.extend(self.wipes(outer, body));
        }
        self.live.truncate(outer);
    }

    /// Wipes the variables after the first `outer`, but for those that `before` ends by wiping.
    fn wipes(&self, outer: usize, before: &[Stmt]) -> Vec<Stmt> {
        let mut done = Vec::new();
        for stmt in before.iter().rev().filter(|stmt| !stmt.is_remark()) {
            let Stmt::Eval(effect) = stmt else { break };
            let is_destructor =
                matches!(effect.op, Op::Call(id, _) if self.exposure.is_wiper[id.0]);
            if effect.op != Op::Wipe && !is_destructor {
                break;
            }
            let place = effect.args.first().filter(|it| it.op == Op::Address).map(|it| &it.args[0]);
            done.extend(place.and_then(Expr::as_var).filter(|var| {
                let ty = &self.function.vars[var.0].ty;
                let is_whole = match effect.op {
                    Op::Call(id, _) => self.exposure.wipes_all[id.0],
                    _ => ty.array_len().is_some_and(|len| effect.args[1].is(len)),
                };
                is_whole || self.program.types.contents(ty).bytes > MAX_SMALL
            }));
        }
        let wipe = |var: &VarId| {
            let var = self.function.var(*var);
            let count = Expr::size(var.ty.array_len().unwrap_or(1));
            Stmt::effect(Op::Wipe, [var.address(Mutability::Mutable), count])
        };
        self.live[outer..].iter().rev().filter(|var| !done.contains(var)).map(wipe).collect()
    }
}
