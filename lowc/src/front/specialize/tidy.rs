//! Merges a temporary back into its only use, and removes those that have none.

use std::collections::HashSet;

use super::{EachLocal, finish};
use crate::low::{
    BinaryOp, Block, Expr, ExprKind, Function, Local, LocalId, LoopKind, ModelOp, Place, PlaceKind,
    Primitive, Statement, Type, UnaryOp, Visitor, VisitorMut,
};

pub fn tidy(function: &mut Function, temporaries: &HashSet<LocalId>) {
    let mut uses = vec![0usize; function.locals.len()];
    finish::walk_function(function, &mut EachLocal(|local: LocalId, _| uses[local.0] += 1));
    let mut tidy = Tidy { locals: &function.locals, temporaries, uses };
    function.contract.clauses_mut().for_each(|condition| tidy.expr(condition));
    tidy.block(&mut function.body);
}

/// Whether an index is a literal within an array.
pub fn is_within(base: &Place, index: &Expr) -> bool {
    matches!((&base.ty, &index.kind), (Type::Array(_, len), ExprKind::Int(index, _)) if *index < (*len).into())
}

/// What evaluating something can do, from least to most.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum Effect {
    Reads,
    /// It makes a temporary.
    Builds,
    Traps,
    Writes,
}

/// The effect of a node itself, without its operands.
fn own_effect(expr: &Expr) -> Effect {
    use {BinaryOp as B, ExprKind as E, Primitive as P};
    match &expr.kind {
        E::Binary(B::Add | B::Sub | B::Mul | B::Div | B::Rem | B::Shl | B::Shr, ..)
        | E::Unary(UnaryOp::Neg, _) => Effect::Traps,
        E::Primitive(P::AsArray | P::RemEuclid | P::Declassify { .. } | P::Barrier, _) => {
            Effect::Traps
        }
        E::Primitive(
            P::CopyFromSlice
            | P::Fill
            | P::Wipe
            | P::BoxNew
            | P::BoxRepeat
            | P::BoxFree
            | P::Model(ModelOp::Store),
            _,
        ) => Effect::Writes,
        E::Unit
        | E::Bool(_)
        | E::Int(..)
        | E::Read(_)
        | E::Borrow(..)
        | E::Len(_)
        | E::IsVariant(..) => Effect::Reads,
        E::Unary(..) | E::Binary(..) | E::Cast(_) => Effect::Reads,
        E::Array(_)
        | E::Repeat(_)
        | E::Construct(..)
        | E::Primitive(..)
        | E::If(..)
        | E::Old(..) => Effect::Builds,
        _ => Effect::Writes,
    }
}

struct Strongest(Effect);

impl Visitor for Strongest {
    fn expr(&mut self, expr: &Expr) {
        self.0 = self.0.max(own_effect(expr));
        if self.0 < Effect::Writes {
            expr.walk(self);
        }
    }

    fn place(&mut self, place: &Place) {
        self.0 = self.0.max(match &place.kind {
            PlaceKind::Index(base, index) if !is_within(base, index) => Effect::Traps,
            PlaceKind::Subslice { .. } => Effect::Traps,
            PlaceKind::Temporary(_) => Effect::Builds,
            _ => Effect::Reads,
        });
        place.walk(self);
    }
}

fn effect(expr: &Expr) -> Effect {
    let mut strongest = Strongest(Effect::Reads);
    strongest.expr(expr);
    strongest.0
}

/// Whether `expr` may as well be evaluated twice in a row, or never.
pub fn is_inert(expr: &Expr) -> bool {
    effect(expr) == Effect::Reads
}

struct Tidy<'f> {
    locals: &'f [Local],
    temporaries: &'f HashSet<LocalId>,
    uses: Vec<usize>,
}

impl Tidy<'_> {
    /// Goes from last to first, so that the operands of one statement all merge into it.
    fn statements(&mut self, statements: &mut Vec<Statement>, mut tail: Option<&mut Expr>) {
        let mut kept: Vec<Statement> = Vec::new();
        while let Some(mut statement) = statements.pop() {
            if let Statement::Let(local, slot @ Some(_)) = &mut statement
                && self.temporaries.contains(local)
            {
                let next = match kept.last_mut() {
                    Some(Statement::Let(_, Some(next)) | Statement::Expr(next)) => Some(next),
                    Some(_) => None,
                    None => tail.as_deref_mut(),
                };
                let effect = slot.as_ref().map_or(Effect::Reads, effect);
                match (self.uses[local.0], next) {
                    (0, _) => match slot.take() {
                        Some(value) if effect >= Effect::Traps => {
                            statement = Statement::Expr(value)
                        }
                        value => value.iter().for_each(|value| {
                            EachLocal(|used: LocalId, _| self.uses[used.0] -= 1).expr(value)
                        }),
                    },
                    (1, Some(next)) => Merge {
                        local: *local,
                        value: slot,
                        effect,
                        locals: self.locals,
                        blocked: false,
                    }
                    .expr(next),
                    _ => {}
                }
                if matches!(statement, Statement::Let(_, None)) {
                    continue;
                }
            }
            kept.push(statement);
        }
        statements.extend(kept.into_iter().rev());
    }
}

impl VisitorMut for Tidy<'_> {
    fn block(&mut self, block: &mut Block) {
        block.walk_mut(self);
        self.statements(&mut block.statements, block.tail.as_deref_mut());
    }

    fn statement(&mut self, statement: &mut Statement) {
        statement.walk_mut(self);
        if let Statement::Ghost(statements) = statement {
            self.statements(statements, None);
        }
    }

    fn expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        if let ExprKind::Block(None, block) = &mut expr.kind
            && block.statements.is_empty()
            && let Some(tail) = block.tail.take()
        {
            *expr = *tail;
        }
    }
}

/// Moves a value to the read of its local, if nothing that runs before that could tell.
struct Merge<'m> {
    local: LocalId,
    value: &'m mut Option<Expr>,
    effect: Effect,
    locals: &'m [Local],
    blocked: bool,
}

impl Merge<'_> {
    /// Notes that something with this effect runs before the read.
    fn passes(&mut self, effect: Effect) {
        self.blocked |=
            effect == Effect::Writes || self.effect == Effect::Writes && effect == Effect::Traps;
    }

    fn is_unchanging(&self, place: &Place) -> bool {
        match &place.kind {
            PlaceKind::Local(local) => !self.locals[local.0].mutable,
            PlaceKind::Const(_) => true,
            PlaceKind::Field { base, .. } => self.is_unchanging(base),
            _ => false,
        }
    }
}

impl VisitorMut for Merge<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            _ if self.blocked => return,
            ExprKind::Read(Place { kind: PlaceKind::Local(local), .. }) if *local == self.local => {
                self.blocked = true;
                return self.value.take().into_iter().for_each(|value| *expr = value);
            }
            ExprKind::If(first, ..) | ExprKind::Binary(BinaryOp::And | BinaryOp::Or, first, _) => {
                self.expr(first);
                self.blocked = true;
            }
            ExprKind::Loop(this) => {
                if let LoopKind::For(counted) = &mut this.kind {
                    self.expr(&mut counted.start);
                    self.expr(&mut counted.end);
                }
            }
            ExprKind::Match(..)
            | ExprKind::Block(..)
            | ExprKind::OnCpu(..)
            | ExprKind::Old(..)
            | ExprKind::Forall { .. } => self.blocked = true,
            _ => expr.walk_mut(self),
        }
        if let ExprKind::Read(place) | ExprKind::IsVariant(place, _) = &expr.kind {
            self.blocked |= self.effect == Effect::Writes && !self.is_unchanging(place);
        }
        self.passes(own_effect(expr));
    }

    fn place(&mut self, place: &mut Place) {
        place.walk_mut(self);
        match &mut place.kind {
            PlaceKind::Deref(pointer) => {
                if let ExprKind::Borrow(_, target) = &pointer.kind {
                    *place = target.clone();
                }
            }
            PlaceKind::Index(..) | PlaceKind::Subslice { .. } => self.passes(Effect::Traps),
            _ => {}
        }
    }
}
