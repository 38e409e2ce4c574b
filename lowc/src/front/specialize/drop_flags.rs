//! Removes the drop flags whose values are known wherever they are tested.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use crate::low::{
    BinaryOp, Block, Expr, ExprKind, Label, LocalId, Loop, LoopKind, Place, PlaceKind, Statement,
    Type, Visitor, VisitorMut,
};

const MAY_BE_FALSE: u8 = 1;
const MAY_BE_TRUE: u8 = 2;

/// What each flag in scope may be. `None` where control cannot come.
type State = Option<BTreeMap<LocalId, u8>>;

pub fn fold(body: &mut Block, flags: Range<usize>) {
    if flags.is_empty() {
        return;
    }
    let (exits, heads, tests) = Default::default();
    let mut flow =
        Analysis { flags: flags.clone(), state: Some(BTreeMap::new()), exits, heads, tests };
    flow.block(body);
    let unknown = flow.tests.values().filter(|(_, values)| *values == MAY_BE_FALSE | MAY_BE_TRUE);
    let needed = unknown.map(|(flag, _)| *flag).collect();
    Rewrite { flags, tests: flow.tests, needed }.block(body);
}

fn flag(place: &Place, flags: &Range<usize>) -> Option<LocalId> {
    if let PlaceKind::Local(local) = place.kind {
        Some(local).filter(|_| flags.contains(&local.0))
    } else {
        None
    }
}

fn join(into: &mut State, from: &State) {
    if let Some(from) = from {
        let into = into.get_or_insert_default();
        from.iter().for_each(|(flag, values)| *into.entry(*flag).or_default() |= values);
    }
}

struct Analysis {
    flags: Range<usize>,
    state: State,
    exits: HashMap<Label, State>,
    /// The state at the head of each loop. It only grows, which bounds the passes.
    heads: HashMap<Label, State>,
    /// By the address of its condition: each test's flag, and what that may be there.
    tests: HashMap<*const Expr, (LocalId, u8)>,
}

impl Analysis {
    fn set(&mut self, flag: LocalId, value: &Expr) {
        if let Some(state) = &mut self.state {
            state.insert(
                flag,
                if matches!(value.kind, ExprKind::Bool(true)) { MAY_BE_TRUE } else { MAY_BE_FALSE },
            );
        }
    }

    fn alternatives<'b>(&mut self, blocks: impl IntoIterator<Item = &'b Block>) {
        let (before, mut after) = (self.state.take(), None);
        for block in blocks {
            self.state = before.clone();
            self.block(block);
            join(&mut after, &self.state);
        }
        self.state = after;
    }

    fn repeat(&mut self, this: &Loop) {
        if let LoopKind::For(counted) = &this.kind {
            self.expr(&counted.start);
            self.expr(&counted.end);
        }
        join(self.heads.entry(this.label).or_default(), &self.state);
        loop {
            let head = self.heads[&this.label].clone();
            self.state = head.clone();
            if let LoopKind::While(condition) = &this.kind {
                self.expr(condition);
            }
            if !matches!(this.kind, LoopKind::Forever) {
                join(self.exits.entry(this.label).or_default(), &self.state);
            }
            self.block(&this.body);
            join(self.heads.entry(this.label).or_default(), &self.state);
            if self.heads[&this.label] == head {
                break;
            }
        }
        self.state = self.exits.remove(&this.label).flatten();
    }
}

impl Visitor for Analysis {
    fn block(&mut self, block: &Block) {
        block.walk(self);
        for statement in &block.statements {
            if let (Statement::Let(local, _), Some(state)) = (statement, &mut self.state) {
                state.remove(local);
            }
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(local, Some(value)) if self.flags.contains(&local.0) => {
                self.set(*local, value)
            }
            Statement::Ghost(_) => {}
            _ => statement.walk(self),
        }
    }

    fn expr(&mut self, expr: &Expr) {
        if let ExprKind::Assign(place, value) = &expr.kind
            && let Some(flag) = flag(place, &self.flags)
        {
            return self.set(flag, value);
        } else if let ExprKind::Read(place) = &expr.kind
            && let Some(flag) = flag(place, &self.flags)
        {
            let values = self.state.as_ref().and_then(|state| state.get(&flag));
            self.tests.entry(expr).or_insert((flag, 0)).1 |= values.unwrap_or(&0);
        }
        match &expr.kind {
            ExprKind::If(condition, then, otherwise) => {
                self.expr(condition);
                self.alternatives([then, otherwise]);
            }
            ExprKind::Match(place, arms) => {
                self.place(place);
                self.alternatives(arms.iter().map(|arm| &arm.body));
            }
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or, left, right) => {
                self.expr(left);
                let skipped = self.state.clone();
                self.expr(right);
                join(&mut self.state, &skipped);
            }
            ExprKind::Loop(this) => self.repeat(this),
            _ => expr.walk(self),
        }
        match &expr.kind {
            ExprKind::Block(Some(label), _) => {
                join(&mut self.state, &self.exits.remove(label).flatten())
            }
            ExprKind::Break(label, _) => {
                join(self.exits.entry(*label).or_default(), &self.state.take())
            }
            ExprKind::Continue(label) => {
                join(self.heads.entry(*label).or_default(), &self.state.take())
            }
            _ if expr.ty == Type::Never => self.state = None,
            _ => {}
        }
    }
}

struct Rewrite {
    flags: Range<usize>,
    tests: HashMap<*const Expr, (LocalId, u8)>,
    needed: HashSet<LocalId>,
}

impl VisitorMut for Rewrite {
    fn block(&mut self, block: &mut Block) {
        block.walk_mut(self);
        for mut statement in std::mem::take(&mut block.statements) {
            let written = match &mut statement {
                Statement::Let(local, _) => {
                    Some(*local).filter(|local| self.flags.contains(&local.0))
                }
                Statement::Expr(Expr { kind: ExprKind::Assign(place, _), .. }) => {
                    flag(place, &self.flags)
                }
                Statement::Expr(Expr { kind: ExprKind::If(condition, then, _), .. }) => {
                    match self.tests.get(&std::ptr::from_ref(&**condition)) {
                        Some((_, MAY_BE_TRUE)) => block.statements.append(&mut then.statements),
                        Some((_, 0 | MAY_BE_FALSE)) => {}
                        _ => block.statements.push(statement),
                    }
                    continue;
                }
                _ => None,
            };
            if written.is_none_or(|flag| self.needed.contains(&flag)) {
                block.statements.push(statement);
            }
        }
    }
}
