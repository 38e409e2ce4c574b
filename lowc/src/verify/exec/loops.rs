//! Loops: unrolled if they are short and have no invariant, and otherwise proved by induction.

use num_traits::ToPrimitive;

use super::havoc::{Changes, note_changes};
use super::value::Value;
use super::{Arrival, Executor, Run, Stop, Target};
use crate::low::{Counted, Loop, LoopKind, Span};
use crate::verify::term::{Range, Term};

/// The most turns to unroll when their number is constant.
const MAX_TURNS: u64 = 1024;
/// The same when it is only bounded, in real code and in ghost code.
const MAX_OPEN_TURNS: u64 = 16;
const MAX_OPEN_GHOST_TURNS: u64 = 80;

/// The head of a counted loop, evaluated.
#[derive(Clone, Copy)]
struct Counter<'p> {
    head: &'p Counted,
    first: Term,
    /// How many turns there are, or less than 0 for none.
    turns: Term,
}

impl<'p> Executor<'p, '_> {
    pub(super) fn run_loop(&mut self, this: &'p Loop, span: Span) -> Run<Value<'p>> {
        let result = match &this.kind {
            LoopKind::For(head) => self.counted(this, head, span),
            _ => self.uncounted(this, span),
        };
        self.meet(Target::Break(this.label), result.map(|()| Value::Undefined))
    }

    fn may_unroll(&self, this: &Loop) -> bool {
        this.invariants.is_empty() || self.mode.pure
    }

    /// Leaves the loop where `condition` is false.
    fn go_on_if(&mut self, this: &Loop, condition: Term) -> Run<()> {
        let target = Target::Break(this.label);
        match self.decide(condition) {
            Some(true) => {}
            Some(false) => return self.exit(target, Value::Undefined),
            None => {
                let done = self.split(condition);
                self.frame().exits.push((target, (done, Value::Undefined)));
            }
        }
        Ok(())
    }

    fn test_and_body(&mut self, this: &'p Loop) -> Run<Value<'p>> {
        self.step(Span::default())?;
        if let LoopKind::While(condition) = &this.kind {
            let condition = self.condition(condition)?;
            self.go_on_if(this, condition)?;
        }
        self.block(&this.body)
    }

    /// Runs one turn, and goes on from its end.
    fn turn(&mut self, this: &'p Loop) -> Run<()> {
        let result = self.test_and_body(this);
        self.meet(Target::Continue(this.label), result).map(drop)
    }

    /// Runs one turn, and returns each way to its end.
    fn ends_of_turn(&mut self, this: &'p Loop) -> Run<Vec<Arrival<'p>>> {
        let result = self.test_and_body(this);
        self.gather(Target::Continue(this.label), result)
    }

    fn uncounted(&mut self, this: &'p Loop, span: Span) -> Run<()> {
        let is_ghost = self.mode.ghost.is_some();
        let (mut open_turns, target) = (0, Target::Break(this.label));
        for _ in 0..if self.may_unroll(this) { MAX_TURNS } else { 0 } {
            let path = self.state.path.len();
            self.turn(this)?;
            let may_end = self.frame().exits.iter().any(|(to, _)| *to == target);
            open_turns += u64::from(may_end || self.state.path.len() > path);
            if open_turns
                > if is_ghost {
                    MAX_OPEN_GHOST_TURNS
                } else if may_end {
                    0
                } else {
                    MAX_OPEN_TURNS
                }
            {
                break;
            }
        }
        if is_ghost {
            return Err(
                self.unsupported(span, "a `while` or `loop` in ghost code that may not end")
            );
        }
        self.check_all(&this.invariants, "this invariant holds on entry")?;
        let changes = self.changes(this, None)?;
        self.suppose(this, &changes, None)?;
        self.keep_invariants(this, None)?;
        Err(Stop::Diverged)
    }

    fn counted(&mut self, this: &'p Loop, head: &'p Counted, span: Span) -> Run<()> {
        let (start, end) = (self.integer(&head.start)?, self.integer(&head.end)?);
        let terms = self.terms();
        let end = terms.offset(end, u8::from(head.inclusive));
        let (distance, step) = (terms.sub(end, start), terms.size(head.step));
        let rounded = terms.offset(distance, head.step - 1);
        let first = if head.reverse { terms.offset(end, -1) } else { start };
        let counter = Counter { head, first, turns: terms.div(rounded, step) };

        let most = match self.prover.terms.as_usize(counter.turns) {
            Some(turns) => Some(turns as u64).filter(|turns| *turns <= MAX_TURNS),
            None => {
                let limit =
                    if self.mode.ghost.is_some() { MAX_OPEN_GHOST_TURNS } else { MAX_OPEN_TURNS };
                let most = self.range_here(counter.turns).map(|range| range.high.max(0.into()));
                most.and_then(|most| most.to_u64()).filter(|most| *most <= limit)
            }
        };
        match most.filter(|_| self.may_unroll(this)) {
            Some(most) => (0..most).try_for_each(|turn| {
                let turn = self.terms().size(turn);
                let is_due = self.terms().lt(turn, counter.turns);
                self.go_on_if(this, is_due)?;
                self.set_counter(counter, turn);
                self.turn(this)
            }),
            None => {
                self.need_unknowns(span, "a loop of many turns")?;
                self.induct(this, counter)
            }
        }
    }

    fn set_counter(&mut self, counter: Counter, turn: Term) {
        let (head, terms) = (counter.head, self.terms());
        let step = terms.size(head.step);
        let moved = terms.mul(turn, step);
        let value = if head.reverse {
            terms.sub(counter.first, moved)
        } else {
            terms.add(counter.first, moved)
        };
        *self.slot(head.counter) = Value::Int(value);
    }

    /// Sets the counter as an invariant sees it. After the last turn it may have wrapped.
    fn set_ghost_counter(&mut self, counter: Counter, turn: Term) {
        self.set_counter(counter, turn);
        let head = counter.head;
        if let (Some(ty), &mut Value::Int(value)) = (head.start.ty.int(), self.slot(head.counter))
            && (head.reverse || head.inclusive || head.step > 1)
        {
            *self.slot(head.counter) = Value::Int(self.wrap(value, ty));
        }
    }

    /// An unknown turn, unless there can be none.
    fn any_turn(&mut self, counter: Counter) -> Option<Term> {
        let range =
            self.prover.terms.range(counter.turns).map(|turns| Range::new(0, &turns.high - 1));
        if range.as_ref().is_some_and(Range::is_empty) {
            return None;
        }
        let id = self.frame().id;
        let name = &self.program.function(id).local(counter.head.counter).name;
        let is_plain =
            counter.first == Term::ZERO && counter.head.step == 1 && !counter.head.reverse;
        let name = if is_plain { name.clone() } else { format!("the turn of {name}") };
        let turn = self.terms().variable(name, range);
        let is_due = self.terms().between(Term::ZERO, turn, counter.turns);
        self.assume(is_due);
        Some(turn)
    }

    fn induct(&mut self, this: &'p Loop, counter: Counter<'p>) -> Run<()> {
        self.set_ghost_counter(counter, Term::ZERO);
        self.check_all(&this.invariants, "this invariant holds on entry")?;
        let changes = self.changes(this, Some(counter))?;

        // One path stands for any turn, and another for the end.
        let (before, facts, exits) =
            (self.state.clone(), self.facts.len(), self.frame().exits.len());
        let is_inside = self.unknown_truth(String::new());
        let after = self.split(is_inside);
        if let Some(turn) = self.any_turn(counter) {
            let supposed = self.suppose(this, &changes, Some((counter, turn)));
            if let Some((state, _)) = self.arrive(supposed.map(|()| Value::Undefined))? {
                self.state = state;
                self.set_counter(counter, turn);
                self.keep_invariants(this, Some((counter, turn)))?;
            }
        }
        if self.frame().exits.len() > exits {
            self.state = after;
        } else {
            self.state = before;
            self.facts.truncate(facts);
        }
        let is_forward = self.terms().le(Term::ZERO, counter.turns);
        let turns = match self.decide(is_forward) {
            Some(true) => counter.turns,
            _ => self.terms().ite(is_forward, counter.turns, Term::ZERO),
        };
        self.suppose(this, &changes, Some((counter, turns)))
    }

    /// Forgets what the loop changes, but for its invariants.
    fn suppose(
        &mut self,
        this: &'p Loop,
        changes: &Changes,
        at: Option<(Counter, Term)>,
    ) -> Run<()> {
        let mark = self.mark();
        self.havoc_all(changes);
        if let Some((counter, turn)) = at {
            self.set_ghost_counter(counter, turn);
        }
        self.quietly(|executor| executor.assume_all(&this.invariants, mark))
    }

    fn keep_invariants(&mut self, this: &'p Loop, at: Option<(Counter, Term)>) -> Run<()> {
        for (state, _) in self.ends_of_turn(this)? {
            self.state = state;
            if let Some((counter, turn)) = at {
                let next = self.terms().offset(turn, 1);
                self.set_ghost_counter(counter, next);
            }
            let kept = self.check_all(&this.invariants, "each turn keeps this invariant");
            self.arrive(kept.map(|()| Value::Undefined))?;
        }
        Ok(())
    }

    /// All that any turn may change: runs the body with ever more forgotten, until that is all.
    fn changes(&mut self, this: &'p Loop, counter: Option<Counter>) -> Run<Changes> {
        let (before, facts, exits) =
            (self.state.clone(), self.facts.len(), self.frame().exits.len());
        let mut changes = Changes::new();
        loop {
            let known = changes.clone();
            self.havoc_all(&changes);
            if let Some(counter) = counter {
                let turn = self.any_turn(counter).unwrap_or(Term::ZERO);
                self.set_counter(counter, turn);
            }
            let start = self.state.memory.clone();
            for (state, _) in self.quietly(|executor| executor.ends_of_turn(this))? {
                note_changes(&self.prover.terms, &mut changes, &start, &state.memory);
            }
            self.state = before.clone();
            self.facts.truncate(facts);
            self.frame().exits.truncate(exits);
            if changes == known {
                return Ok(changes);
            }
        }
    }
}
