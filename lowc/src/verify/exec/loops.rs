//! Loops: unrolled if they are short and have no invariant, and otherwise proved by induction.

use num_traits::ToPrimitive;

use super::havoc::{Changes, note_changes};
use super::value::Value;
use super::{Executor, Run, Stop, Target};
use crate::low::{Counted, Diagnostic, Loop, LoopKind, Span};
use crate::verify::term::{Range, Term};

/// The most turns to unroll when their number is constant.
const MAX_TURNS: u64 = 1024;
/// The same when it is only bounded, in real code and in ghost code.
const MAX_OPEN_TURNS: u64 = 16;
const MAX_OPEN_GHOST_TURNS: u64 = 80;

const ON_ENTRY: &str = "this invariant holds on entry";
const KEPT: &str = "each turn keeps this invariant";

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
        this.invariants.is_empty() && this.decreases.is_empty() || self.mode.pure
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

    /// Goes on to the body of a loop, whose counter is set if it has one.
    fn test(&mut self, this: &'p Loop) -> Run<()> {
        self.step(Span::default())?;
        let LoopKind::While(condition) = &this.kind else { return Ok(()) };
        let condition = self.condition(condition)?;
        self.go_on_if(this, condition)
    }

    /// The same, and sets the counter for this turn.
    fn begin_turn(&mut self, this: &'p Loop, at: Option<(Counter, Term)>) -> Run<()> {
        if let Some((counter, turn)) = at {
            let is_due = self.terms().lt(turn, counter.turns);
            self.go_on_if(this, is_due)?;
            self.set_counter(counter, turn);
        }
        self.test(this)
    }

    /// Runs the body, and goes on from its end.
    fn finish_turn(&mut self, this: &'p Loop) -> Run<()> {
        let result = self.block(&this.body);
        self.meet(Target::Continue(this.label), result).map(drop)
    }

    /// Runs every turn of a loop on constants.
    fn run_out(&mut self, this: &'p Loop, counter: Option<Counter>) -> Run<()> {
        let mut last: Option<Vec<Term>> = None;
        (0..).try_for_each(|turn| {
            let at = counter.map(|counter| (counter, self.terms().size(turn)));
            at.into_iter().for_each(|(counter, turn)| self.set_ghost_counter(counter, turn));
            self.check_all(&this.invariants, if turn == 0 { ON_ENTRY } else { KEPT })?;
            self.begin_turn(this, at)?;
            let measure = self.given_measure(&this.decreases)?;
            last.iter().try_for_each(|last| self.check_fall(this, last, &measure))?;
            last = Some(measure);
            self.finish_turn(this)
        })
    }

    fn check_fall(&mut self, this: &Loop, old: &[Term], new: &[Term]) -> Run<()> {
        let Some(first) = this.decreases.first() else { return Ok(()) };
        let falls = self.falls(old, new);
        self.oblige(falls, first.span, "each turn decreases this, and it is not negative")
    }

    fn uncounted(&mut self, this: &'p Loop, span: Span) -> Run<()> {
        if self.trial.is_some() {
            return self.run_out(this, None);
        }
        let is_ghost = self.mode.ghost.is_some();
        let (mut open_turns, target) = (0, Target::Break(this.label));
        for _ in 0..if self.may_unroll(this) { MAX_TURNS } else { 0 } {
            let path = self.state.path.len();
            self.test(this)?;
            self.finish_turn(this)?;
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
        self.need_unknowns(span, "a `while` or `loop` that may not end")?;
        self.check_all(&this.invariants, ON_ENTRY)?;
        let changes = self.changes(this, None)?;
        self.suppose(this, &changes, None, span)?;
        if !self.mode.checking || !this.decreases.is_empty() {
            self.keep_invariants(this, None, |_| {})?;
            return Err(Stop::Diverged);
        }
        let (before, mut laps) = (self.loop_gauges(&changes), Vec::new());
        self.keep_invariants(this, None, |executor| {
            let gauges = executor.loop_gauges(&changes);
            laps.push(executor.lap(gauges));
        })?;
        if !self.must_end(&before, laps) {
            if is_ghost {
                let error = Diagnostic::new(span, "this loop in ghost code may not end");
                return Err(self.fail(error.help("give it a `decreases!`")));
            }
            self.doubt_the_end(span, "loop");
        }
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
        if self.trial.is_some() {
            return self.run_out(this, Some(counter));
        }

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
                self.begin_turn(this, Some((counter, turn)))?;
                self.finish_turn(this)
            }),
            None => {
                self.need_unknowns(span, "a loop of many turns")?;
                self.induct(this, counter, span)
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

    fn induct(&mut self, this: &'p Loop, counter: Counter<'p>, span: Span) -> Run<()> {
        self.set_ghost_counter(counter, Term::ZERO);
        self.check_all(&this.invariants, ON_ENTRY)?;
        let changes = self.changes(this, Some(counter))?;

        // One path stands for any turn, and another for the end.
        let (before, facts, exits) =
            (self.state.clone(), self.facts.len(), self.frame().exits.len());
        let is_inside = self.unknown_truth(String::new());
        let after = self.split(is_inside);
        if let Some(turn) = self.any_turn(counter) {
            let supposed = self.suppose(this, &changes, Some((counter, turn)), span);
            if let Some((state, _)) = self.arrive(supposed.map(|()| Value::Undefined))? {
                self.state = state;
                self.set_counter(counter, turn);
                self.keep_invariants(this, Some((counter, turn)), |_| {})?;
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
        self.suppose(this, &changes, Some((counter, turns)), span)
    }

    /// Forgets what the loop changes, but for its invariants.
    fn suppose(
        &mut self,
        this: &'p Loop,
        changes: &Changes,
        at: Option<(Counter, Term)>,
        span: Span,
    ) -> Run<()> {
        let advice = match this.is_library
            || self.frames.last().is_some_and(|it| self.plan.is_library(it.id))
        {
            true => "this is a loop inside `core`, which has no invariant: write the loop yourself",
            false => {
                "the proof knows what this loop changes only by its invariants, which may be too weak"
            }
        };
        self.leaving_gap(span, advice, |executor| {
            let mark = executor.mark();
            executor.havoc_all(changes, "the loop's");
            if let Some((counter, turn)) = at {
                executor.set_ghost_counter(counter, turn);
            }
            executor.quietly(|executor| executor.assume_all(&this.invariants, mark))
        })
    }

    /// Runs any turn. At each way to its end, checks the loop's contract and calls `at_end`.
    fn keep_invariants(
        &mut self,
        this: &'p Loop,
        at: Option<(Counter, Term)>,
        mut at_end: impl FnMut(&mut Self),
    ) -> Run<()> {
        let decreases = if self.mode.checking { &this.decreases[..] } else { &[] };
        let mut measure = Vec::new();
        let result = self.test(this).and_then(|()| {
            measure = self.given_measure(decreases)?;
            self.block(&this.body)
        });
        for (state, _) in self.gather(Target::Continue(this.label), result)? {
            self.state = state;
            let next = at.map(|(counter, turn)| (counter, self.terms().offset(turn, 1)));
            next.into_iter().for_each(|(counter, next)| self.set_ghost_counter(counter, next));
            let kept = self.check_all(&this.invariants, KEPT).and_then(|()| {
                at_end(self);
                if decreases.is_empty() {
                    Ok(())
                } else {
                    self.check_next_turn(this, next, &measure)
                }
            });
            self.arrive(kept.map(|()| Value::Undefined))?;
        }
        Ok(())
    }

    /// Checks that if there is another turn, it begins with less than `measure`.
    fn check_next_turn(
        &mut self,
        this: &'p Loop,
        at: Option<(Counter, Term)>,
        measure: &[Term],
    ) -> Run<()> {
        let exits = self.frame().exits.len();
        let begun = self.quietly(|executor| executor.begin_turn(this, at));
        self.frame().exits.truncate(exits);
        begun?;
        let next = self.given_measure(&this.decreases)?;
        self.check_fall(this, measure, &next)
    }

    /// All that any turn may change: runs the body with ever more forgotten, until that is all.
    fn changes(&mut self, this: &'p Loop, counter: Option<Counter>) -> Run<Changes> {
        let (before, facts, exits) =
            (self.state.clone(), self.facts.len(), self.frame().exits.len());
        let mut changes = Changes::new();
        loop {
            let known = changes.clone();
            self.havoc_all(&changes, "the loop's");
            if let Some(counter) = counter {
                let turn = self.any_turn(counter).unwrap_or(Term::ZERO);
                self.set_counter(counter, turn);
            }
            let start = self.state.memory.clone();
            let result = self.quietly(|it| it.test(this).and_then(|()| it.block(&this.body)));
            for (state, _) in self.gather(Target::Continue(this.label), result)? {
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
