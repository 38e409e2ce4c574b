//! Calls: by running the callee's body, or by its contract.

use std::rc::Rc;

use super::havoc::Change;
use super::memory::Object;
use super::trial::Start;
use super::value::Value;
use super::{Executor, Frame, Mode, Run, Stop, Target};
use crate::low::{Diagnostic, FunctionId, Span, Type};
use crate::verify::markers::is_marker;
use crate::verify::plan::Role;

const MAX_DEPTH: usize = 600;

impl<'p> Executor<'p, '_> {
    /// Proves the root: from any arguments that it allows, it is safe and keeps its promises.
    pub(super) fn verify(&mut self) -> Run<()> {
        let (id, function) = (self.root, self.program.function(self.root));
        if let Some(name) = self.plan.stray_name(id) {
            let message =
                format!("this reveals `{name}`, but leads to no opaque spec of that name");
            return Err(self.fail(Diagnostic::new(function.span, message)));
        }
        self.set_root_mode();
        let mark = self.mark();
        let has_begun = match self.begin(id) {
            Err(Stop::Diverged) => false,
            begun => begun.map(|()| true)?,
        };
        // The slow methods are lost on the quantifiers that invariants of ghost state have.
        (self.prover.is_hasty, self.prover.is_sparing) = (self.has_states, self.has_states);
        if let Some(first) = function.contract.requires.first()
            && self.case.index == 0
            && (!has_begun || self.prover.refutes(self.hypotheses()))
        {
            let error = Diagnostic::new(first.span, "no arguments meet these preconditions");
            return Err(self.fail(error.help("from a contradiction, anything could be proved")));
        }
        self.assume_case(mark)?;
        self.frame().entry = Some(Rc::new(self.state.memory.clone()));
        let (terms, memory) = (self.prover.terms.clone(), self.state.memory.clone());
        self.start = Some(Start {
            terms,
            memory,
            frozen: self.frozen.clone(),
            allocations: self.allocations,
        });
        self.prover.is_hasty = true;
        self.prover.sees_into_specs = self.plan.reveals(id);
        let mut gauges = Vec::new();
        if self.plan.leads_to(id, id) {
            // A measure that is inferred must be the same in every case.
            if self.case.count > 1 && self.plan.role(id) == Role::Contract {
                return Err(
                    self.unsupported(function.span, "`by_cases` in real code that recurses")
                );
            }
            (self.measure, gauges) = (self.measure_of(id)?, self.argument_gauges(id));
        }
        self.run_root()?;
        let laps = std::mem::take(&mut self.recursions);
        if !self.must_end(&gauges, laps) {
            self.doubt_the_end(function.span, "recursion");
        }
        Ok(())
    }

    fn set_root_mode(&mut self) {
        if matches!(self.plan.role(self.root), Role::Spec { .. } | Role::Lemma) {
            self.mode.ghost = Some((0, 0));
        }
    }

    pub(super) fn enter_root(&mut self, arguments: Vec<Value<'p>>) {
        self.set_root_mode();
        self.enter(self.root, arguments, Span::default());
        self.frame().entry = Some(Rc::new(self.state.memory.clone()));
    }

    /// Runs the root's body, and checks its promises.
    pub(super) fn run_root(&mut self) -> Run<()> {
        let function = self.program.function(self.root);
        let result = self.block(&function.body);
        for (state, value) in self.gather(Target::Return, result)? {
            self.state = state;
            self.prepare_ensures(value);
            let check = |clause| {
                let facts = self.facts.len();
                self.check_all(std::slice::from_ref(clause), "this postcondition holds")?;
                // Each quantifier about ghost state multiplies the instances of the others.
                self.facts.truncate(if self.has_states { facts } else { usize::MAX });
                Ok(())
            };
            match super::contract::clauses(&function.contract.ensures)
                .into_iter()
                .try_for_each(check)
            {
                Ok(()) | Err(Stop::Diverged) => {}
                Err(stop) => return Err(stop),
            }
        }
        Ok(())
    }

    /// Enters `id` with unknown arguments that meet its preconditions.
    fn begin(&mut self, id: FunctionId) -> Run<()> {
        let (function, mark) = (self.program.function(id), self.mark());
        self.begin_states(id);
        let parameters = function.parameters.iter().map(|id| function.local(*id));
        let arguments =
            parameters.map(|local| self.unknown(&local.ty, &local.name, true)).collect();
        self.enter(id, arguments, Span::default());
        self.frame().entry = None;
        self.assume_all(&function.contract.requires, mark)?;
        self.frame().entry = Some(Rc::new(self.state.memory.clone()));
        Ok(())
    }

    pub(super) fn enter(&mut self, id: FunctionId, arguments: Vec<Value<'p>>, call: Span) {
        let (function, stack) = (self.program.function(id), &mut self.state.memory.stack);
        let base = stack.len();
        stack.resize(base + function.locals.len(), Value::Undefined);
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            stack[base + parameter.0] = argument;
        }
        let entry = self.plan.looks_back(id).then(|| Rc::new(self.state.memory.clone()));
        let (inlined_entries, exits, temporaries, ghost_locals) = Default::default();
        self.frames.push(Frame {
            id,
            base,
            call,
            entry,
            inlined_entries,
            exits,
            temporaries,
            ghost_locals,
        });
    }

    /// Runs `work` in a frame of `id`.
    pub(super) fn inside<T>(
        &mut self,
        id: FunctionId,
        arguments: Vec<Value<'p>>,
        call: Span,
        work: impl FnOnce(&mut Self) -> Run<T>,
    ) -> Run<T> {
        self.enter(id, arguments, call);
        let result = work(self);
        let frame = self.frames.pop().expect("it was just pushed");
        self.state.memory.stack.truncate(frame.base);
        for id in frame.temporaries {
            self.state.memory.heap.remove(&id);
        }
        result
    }

    pub(super) fn call(
        &mut self,
        id: FunctionId,
        arguments: Vec<Value<'p>>,
        span: Span,
    ) -> Run<Value<'p>> {
        if self.frames.len() > MAX_DEPTH {
            let error = Diagnostic::new(span, format!("calls nest more than {MAX_DEPTH} deep"));
            return Err(
                self.fail(error.help("a contract cannot call the function that it is about"))
            );
        }
        if let (Some(numbers), [Value::Int(number)]) = (&mut self.numbers, &arguments[..])
            && is_marker(self.program, id, "by_cases")
        {
            numbers.push((*number, span));
        }
        match self.plan.role(id) {
            _ if self.trial.is_some() => {
                self.inside(id, arguments, span, |this| this.call_in_trial(id))
            }
            Role::Spec { .. } => self.inside(id, arguments, span, |this| this.call_spec(id, span)),
            Role::Lemma if self.mode.pure => Ok(Value::Undefined),
            Role::Lemma => self.inside(id, arguments, span, |this| this.by_contract(id)),
            Role::Contract if self.mode.ghost.is_none() => {
                self.termination.callees.extend(self.mode.checking.then_some(id));
                let advice =
                    "the proof knows this call only by its `ensures!`, which may be too weak";
                self.leaving_gap(span, advice, |this| {
                    this.inside(id, arguments, span, |this| this.by_contract(id))
                })
            }
            Role::Unsupported(why) => Err(self.unsupported(span, why)),
            Role::Contract | Role::Inline => self.inside(id, arguments, span, |this| {
                if this.mode.checking {
                    let requires = &this.program.function(id).contract.requires;
                    this.check_all(requires, "this precondition holds")?;
                    if this.mode.ghost.is_none() {
                        this.inlined.insert(id);
                    }
                }
                this.promised_value(id)?.map_or_else(|| this.body(id), Ok)
            }),
        }
    }

    pub(super) fn body(&mut self, id: FunctionId) -> Run<Value<'p>> {
        self.bodies.insert(id);
        let result = self.block(&self.program.function(id).body);
        self.meet(Target::Return, result)
    }

    /// `value`, if `id`, whose frame this is, first of all ensures `result == value`. So a spec can
    /// run as a loop, and mean a recursion.
    fn promised_value(&mut self, id: FunctionId) -> Run<Option<Value<'p>>> {
        let function = self.program.function(id);
        let (Some(result), true) = (function.contract.result, self.plan.is_formula(id)) else {
            return Ok(None);
        };
        // Its own proof checks the promise only where it returns, so it must always return.
        self.termination.formulas.insert(id);
        let mark = self.mark();
        *self.slot(result) = self.unknown(&function.result, "", false);
        let clause = super::contract::clauses(&function.contract.ensures)[0];
        let promise = self.quietly(|this| this.claim(clause))?;
        let &mut Value::Int(unknown) = self.slot(result) else { return Ok(None) };
        // Off the path that makes the call, the promise may be of a value outside the result's type.
        let value = self.solution(promise, unknown, mark);
        Ok(value.map(|v| Value::Int(function.result.int().map_or(v, |int| self.wrap(v, int)))))
    }

    fn by_contract(&mut self, id: FunctionId) -> Run<Value<'p>> {
        let function = self.program.function(id);
        self.check_call(id)?;
        let writes = self.writes_of(id)?;
        self.frame().entry = Some(Rc::new(self.state.memory.clone()));

        let (mark, span) = (self.mark(), self.frame().call);
        for (parameter, change) in function.parameters.iter().zip(&writes) {
            let local = function.local(*parameter);
            match self.slot(*parameter).clone() {
                _ if *change == Change::None => {}
                Value::Pointer(to) => {
                    let name = format!("{} after {}", local.name, function.name.ident);
                    self.havoc_target(&to, change, &name, span)?;
                }
                _ => return Err(self.untracked(span)),
            }
        }
        self.havoc_states(id, &writes[function.parameters.len()..]);
        // The result waits on the stack, where it is refined with all else.
        let result = self.unknown(&function.result, &format!("{}(..)", function.name.ident), false);
        self.state.memory.stack.push(result.clone());
        if let Some(local) = function.contract.result {
            *self.slot(local) = result;
        }
        self.quietly(|this| this.assume_all(&function.contract.ensures, mark))?;
        let result = self.state.memory.stack.pop().expect("it was just pushed");
        if function.result == Type::Never { Err(Stop::Diverged) } else { Ok(result) }
    }

    /// Checks the preconditions of `id`, whose frame this is, and that a recursion ends.
    pub(super) fn check_call(&mut self, id: FunctionId) -> Run<()> {
        if !self.mode.checking {
            return Ok(());
        }
        // The callee's own proof shows that each clause makes sense, given those before it.
        for clause in super::contract::clauses(&self.program.function(id).contract.requires) {
            let claim = self.quietly(|this| this.claim(clause))?;
            self.oblige(claim, clause.span, "this precondition holds")?;
        }
        if self.plan.leads_to(id, self.root) {
            self.check_recursion(id)?;
        }
        Ok(())
    }

    /// What `id` may write through each parameter, then to each ghost variable. Of a struct or of
    /// ghost state, that is what a run of it changes.
    fn writes_of(&mut self, id: FunctionId) -> Run<Vec<Change>> {
        if let Some(known) = self.writes.get(&id) {
            return Ok(known.clone());
        }
        let function = self.program.function(id);
        let types = || function.parameters.iter().map(|local| &function.local(*local).ty);
        let stores = self.plan.stores(id);
        let states =
            self.plan.states(id).map(|_| if stores { Change::Whole } else { Change::None });
        let all: Vec<Change> = types().map(Change::through).chain(states).collect();
        self.writes.insert(id, all.clone());
        let is_struct = |(ty, change): (&Type, &Change)| {
            *change != Change::None && matches!(ty.pointee(), Some(Type::Adt(_)))
        };
        if !stores && !types().zip(&all).any(is_struct) {
            return Ok(all);
        }

        let outer = (std::mem::take(&mut self.state), std::mem::take(&mut self.frames));
        let facts = std::mem::take(&mut self.facts);
        let mode = Mode { checking: false, ..Mode::REAL };
        let found = self.in_mode(mode, |this| this.trial_run(id, &all));
        (self.state, self.frames) = outer;
        self.facts = facts;
        // If the callee cannot be run, its own proof says why.
        let found = found.unwrap_or(all);
        self.writes.insert(id, found.clone());
        Ok(found)
    }

    fn trial_run(&mut self, id: FunctionId, at_most: &[Change]) -> Run<Vec<Change>> {
        self.begin(id)?;
        let parameters = &self.program.function(id).parameters;
        let targets: Vec<Value> =
            parameters.iter().map(|local| self.slot(*local).clone()).collect();
        let entry = self.state.memory.clone();
        self.body(id)?;
        let structs = targets.iter().map(|target| match target {
            Value::Pointer(to) if matches!(to.target, Type::Adt(_)) => Some(to.to.object),
            _ => None,
        });
        let states = self.plan.states(id).map(|(object, _)| Some(Object::Heap(object)));
        let changes = structs.chain(states).zip(at_most).map(|(object, most)| match object {
            Some(object) if *most != Change::None => {
                let both = entry.get(object).zip(self.state.memory.get(object));
                // A write to what is untracked leaves no trace.
                let both = both.filter(|(before, _)| !before.is_untracked());
                both.map_or(Change::Whole, |(before, after)| {
                    Change::between(&self.prover.terms, before, after)
                })
            }
            _ => most.clone(),
        });
        Ok(changes.collect())
    }

    /// Sets the locals that `ensures` reads: the result, and the parameters as they came.
    pub(super) fn prepare_ensures(&mut self, result: Value<'p>) {
        let (id, base) = (self.frame().id, self.frame().base);
        let function = self.program.function(id);
        if let Some(entry) = self.frame().entry.clone() {
            for parameter in &function.parameters {
                *self.slot(*parameter) = entry.stack[base + parameter.0].clone();
            }
        }
        if let Some(local) = function.contract.result {
            *self.slot(local) = result;
        }
    }
}
