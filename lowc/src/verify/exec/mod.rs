//! Symbolic execution of one function, which proves each obligation as it meets it.
//!
//! Both sides of a branch are run, and their states merged. The state is the memory and the
//! conditions of the path; what is learnt on a path is kept as a fact that those conditions imply.

mod call;
mod cases;
mod contract;
mod expr;
mod havoc;
mod loops;
mod memory;
mod model;
mod oblige;
mod operator;
mod primitive;
mod refine;
mod spec;
mod termination;
mod trial;
mod value;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::plan::Plan;
use super::prove::{Context, Prover, Solver, SolverError};
use super::term::{Range, Symbol, Term, Terms};
use crate::low::{ConstId, Diagnostic, FunctionId, IntType, Label, LocalId, Program, Span};
use cases::Case;
use havoc::Change;
use memory::{Memory, Object};
use oblige::Gap;
pub(super) use termination::Termination;
use trial::{Start, Trial};
use value::Value;

/// Twenty times what the longest pass of a cipher takes.
const MAX_STEPS: u64 = 40_000_000;
const MAX_TERMS: usize = 3_000_000;

/// What came of one function.
#[derive(Default)]
pub(super) struct Proof {
    pub obligations: u64,
    /// The functions whose bodies it took in.
    pub inlined: BTreeSet<FunctionId>,
    /// Those whose bodies it ran for any reason.
    pub bodies: BTreeSet<FunctionId>,
    pub termination: Termination,
    pub error: Option<Diagnostic>,
}

pub(super) fn prove(
    plan: &Plan,
    id: FunctionId,
    solver: &mut Solver,
) -> Result<Proof, SolverError> {
    let (mut proof, mut case) = (Proof::default(), Case { index: 0, count: 1 });
    while case.index < case.count && proof.error.is_none() {
        solver.reset()?;
        let mut executor = Executor { case, ..Executor::new(plan, id, solver) };
        proof.error = match executor.verify() {
            Ok(()) | Err(Stop::Diverged) => None,
            Err(Stop::Failed(error)) => Some(*error),
            Err(Stop::Solver(error)) => return Err(*error),
        };
        case = Case { index: case.index + 1, ..executor.case };
        proof.obligations += executor.obligations;
        proof.inlined.append(&mut executor.inlined);
        proof.bodies.append(&mut executor.bodies);
        proof.termination.include(executor.termination);
        solver.health()?;
    }
    Ok(proof)
}

/// Why an expression has no value.
enum Stop {
    /// Every path through it left by an exit, or is impossible. The state is then meaningless.
    Diverged,
    Failed(Box<Diagnostic>),
    Solver(Box<SolverError>),
}

type Run<T> = Result<T, Stop>;

#[derive(Clone, Default)]
struct State<'p> {
    memory: Memory<'p>,
    /// The branches taken. Those of two states never hold together.
    path: Vec<Term>,
    /// The branches taken and the facts learnt, for questions that need no solver.
    known: Vec<Term>,
}

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Break(Label),
    Continue(Label),
    Return,
}

/// A state, and the value that it brings to a point where paths meet.
type Arrival<'p> = (State<'p>, Value<'p>);

struct Frame<'p> {
    id: FunctionId,
    /// Where its locals start on the stack.
    base: usize,
    call: Span,
    /// The memory on entry, if a contract looks at it.
    entry: Option<Rc<Memory<'p>>>,
    /// The same for the inlined calls in it.
    inlined_entries: FxHashMap<Label, Rc<Memory<'p>>>,
    exits: Vec<(Target, Arrival<'p>)>,
    temporaries: Vec<usize>,
    ghost_locals: Vec<LocalId>,
}

#[derive(Clone, Copy)]
struct Mode {
    /// Off while running what is proved elsewhere, or only looking for what a loop writes.
    checking: bool,
    /// In ghost code: the first stack slot and heap object that it may write.
    ghost: Option<(usize, usize)>,
    /// Under a quantifier or in a definition, where a new unknown would stand for many values.
    pure: bool,
    /// In a clause of a contract.
    clause: bool,
}

impl Mode {
    const REAL: Mode = Mode { checking: true, ghost: None, pure: false, clause: false };
}

struct Executor<'p, 'z> {
    program: &'p Program,
    plan: &'p Plan<'p>,
    root: FunctionId,
    prover: Prover<'z>,
    state: State<'p>,
    frames: Vec<Frame<'p>>,
    mode: Mode,
    facts: Vec<Term>,
    /// The context that was last built, and from what.
    context: (Vec<Term>, Context),
    frozen: Vec<Value<'p>>,
    /// The first heap objects are the ghost variables.
    allocations: usize,
    strings: Option<model::Strings>,
    /// Whether the root uses ghost state.
    has_states: bool,
    constants: FxHashMap<ConstId, Object>,
    ranges: FxHashMap<(u32, bool), Rc<Range>>,
    /// What each function may write through each of its parameters, then to each ghost variable.
    writes: FxHashMap<FunctionId, Vec<Change>>,
    /// The unknowns for the scalars of each spec's result.
    results: FxHashMap<FunctionId, Vec<Symbol>>,
    revealed: FxHashMap<(FunctionId, Vec<Term>), Value<'p>>,
    /// Each value of a revealed spec of one byte.
    tables: FxHashMap<FunctionId, Option<Term>>,
    case: Case,
    /// The arguments of `by_cases`, while they are being gathered.
    numbers: Option<Vec<(Term, Span)>>,
    /// What the root's recursive calls must shrink.
    measure: Option<Vec<Term>>,
    /// The root's calls of itself, if a measure is to be inferred from them.
    recursions: Vec<termination::Lap>,
    termination: Termination,
    /// Where the proof knows less than a run would.
    gaps: Vec<Gap>,
    /// The root's unknown arguments, once its preconditions are assumed.
    start: Option<Start<'p>>,
    /// Set if this is no proof, but a run on constants.
    trial: Option<Trial>,
    steps: u64,
    obligations: u64,
    inlined: BTreeSet<FunctionId>,
    bodies: BTreeSet<FunctionId>,
}

impl<'p, 'z> Executor<'p, 'z> {
    fn new(plan: &'p Plan<'p>, root: FunctionId, solver: &'z mut Solver) -> Self {
        let types = [8, 16, 32, 64, 128].into_iter().flat_map(|bits| [(bits, false), (bits, true)]);
        let range = |(bits, signed)| Range::of(IntType { signed, ..IntType::unsigned(bits) });
        Executor {
            program: plan.program,
            plan,
            root,
            prover: Prover::new(solver),
            state: State::default(),
            frames: Vec::new(),
            mode: Mode::REAL,
            facts: Vec::new(),
            context: Default::default(),
            frozen: Vec::new(),
            allocations: plan.state_count(),
            strings: None,
            has_states: plan.states(root).next().is_some(),
            constants: FxHashMap::default(),
            ranges: types.map(|ty| (ty, Rc::new(range(ty)))).collect(),
            writes: FxHashMap::default(),
            results: FxHashMap::default(),
            revealed: FxHashMap::default(),
            tables: FxHashMap::default(),
            case: Case::default(),
            numbers: None,
            measure: None,
            recursions: Vec::new(),
            termination: Termination::default(),
            gaps: Vec::new(),
            start: None,
            trial: None,
            steps: 0,
            obligations: 0,
            inlined: BTreeSet::new(),
            bodies: BTreeSet::new(),
        }
    }

    fn terms(&mut self) -> &mut Terms {
        &mut self.prover.terms
    }

    fn frame(&mut self) -> &mut Frame<'p> {
        self.frames.last_mut().expect("code runs in a frame")
    }

    fn slot(&mut self, local: LocalId) -> &mut Value<'p> {
        let at = self.frame().base + local.0;
        &mut self.state.memory.stack[at]
    }

    fn bits(&self, ty: IntType) -> u32 {
        if ty.pointer_sized { self.plan.pointer_bits } else { ty.bits }
    }

    fn range(&self, ty: IntType) -> Rc<Range> {
        self.ranges[&(self.bits(ty), ty.signed)].clone()
    }

    fn in_mode<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.mode, mode);
        let result = work(self);
        self.mode = outer;
        result
    }

    fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.in_mode(Mode { checking: false, ..self.mode }, work)
    }

    fn step(&mut self, span: Span) -> Run<()> {
        self.steps += 1;
        let most = self.trial.as_ref().map_or(MAX_STEPS, |trial| trial.last_step);
        if self.steps <= most && self.prover.terms.count() <= MAX_TERMS {
            return Ok(());
        }
        let error = Diagnostic::new(span, "this is too much to prove in one piece");
        Err(self.fail(error.help("give a loop an `invariant!`, or a function an `ensures!`")))
    }

    fn with_context<T>(&mut self, ask: impl FnOnce(&mut Context, &mut Terms) -> T) -> T {
        let (built, context) = &mut self.context;
        if !self.state.known.starts_with(built) {
            (*built, *context) = Default::default();
        }
        for &fact in &self.state.known[built.len()..] {
            context.assume(&self.prover.terms, fact);
            built.push(fact);
        }
        ask(context, &mut self.prover.terms)
    }

    fn decide(&mut self, claim: Term) -> Option<bool> {
        match claim {
            Term::TRUE | Term::FALSE => Some(claim == Term::TRUE),
            _ => self.with_context(|context, terms| context.decide(terms, claim)),
        }
    }

    fn range_here(&mut self, term: Term) -> Option<Range> {
        self.with_context(|context, terms| context.range(terms, term))
    }

    fn assume(&mut self, fact: Term) {
        let terms = &mut self.prover.terms;
        let path = terms.all(self.state.path.iter().copied());
        for fact in terms.conjuncts(fact) {
            self.facts.push(terms.implies(path, fact));
            self.state.known.push(fact);
        }
    }

    fn hypotheses(&self) -> Vec<Term> {
        self.state.path.iter().chain(&self.facts).copied().collect()
    }

    /// Goes on where `condition` holds, and returns the state in which it does not.
    fn split(&mut self, condition: Term) -> State<'p> {
        let mut other = self.state.clone();
        let denial = self.terms().not(condition);
        for (state, branch) in [(&mut self.state, condition), (&mut other, denial)] {
            state.path.push(branch);
            state.known.push(branch);
        }
        other
    }

    fn branch(
        &mut self,
        condition: Term,
        yes: impl FnOnce(&mut Self) -> Run<Value<'p>>,
        no: impl FnOnce(&mut Self) -> Run<Value<'p>>,
    ) -> Run<Value<'p>> {
        if let Some(truth) = self.decide(condition) {
            return if truth { yes(self) } else { no(self) };
        }
        let other = self.split(condition);
        let first = yes(self);
        let mut arrivals = Vec::from_iter(self.arrive(first)?);
        self.state = other;
        let second = no(self);
        arrivals.extend(self.arrive(second)?);
        self.join(arrivals)
    }

    /// Takes the state that goes with `result`, if there is one.
    fn arrive(&mut self, result: Run<Value<'p>>) -> Run<Option<Arrival<'p>>> {
        match result {
            Ok(value) => Ok(Some((std::mem::take(&mut self.state), value))),
            Err(Stop::Diverged) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    fn exit<T>(&mut self, target: Target, value: Value<'p>) -> Run<T> {
        let state = std::mem::take(&mut self.state);
        self.frame().exits.push((target, (state, value)));
        Err(Stop::Diverged)
    }

    /// The paths that took an exit to `target`, then the one that ended with `result`.
    fn gather(&mut self, target: Target, result: Run<Value<'p>>) -> Run<Vec<Arrival<'p>>> {
        let last = self.arrive(result)?;
        let taken = self.frame().exits.extract_if(.., |(to, _)| *to == target);
        Ok(taken.map(|(_, arrival)| arrival).chain(last).collect())
    }

    /// `join` after `gather`.
    fn meet(&mut self, target: Target, result: Run<Value<'p>>) -> Run<Value<'p>> {
        if self.frame().exits.is_empty() {
            return result;
        }
        let arrivals = self.gather(target, result)?;
        self.join(arrivals)
    }

    fn join(&mut self, mut arrivals: Vec<Arrival<'p>>) -> Run<Value<'p>> {
        let (state, mut value) = arrivals.pop().ok_or(Stop::Diverged)?;
        self.state = state;
        while let Some((other, brought)) = arrivals.pop() {
            value = self.absorb(other, &brought, &value);
        }
        Ok(value)
    }

    /// Merges `other` into the state, and what it `brought` with `value`.
    fn absorb(&mut self, other: State<'p>, brought: &Value<'p>, value: &Value<'p>) -> Value<'p> {
        let shared = |a: &[Term], b: &[Term]| a.iter().zip(b).take_while(|(a, b)| a == b).count();
        let fork = shared(&other.path, &self.state.path);
        let own = self.state.path.split_off(fork);
        let terms = &mut self.prover.terms;
        let (there, here) = (terms.all(other.path[fork..].to_vec()), terms.all(own.clone()));
        let condition = match (other.path.get(fork), own.first()) {
            (Some(&a), Some(&b)) if terms.not(a) == b => a,
            _ => there,
        };
        let either = terms.any([there, here]);
        self.state.path.extend(Some(either).filter(|either| *either != Term::TRUE));
        self.state.known.truncate(shared(&other.known, &self.state.known));

        // References are merged last, since that may copy what they point to.
        let own = self.state.memory.clone();
        for (id, allocation) in &other.memory.heap {
            self.state.memory.heap.entry(*id).or_insert_with(|| allocation.clone());
        }
        let objects = (0..own.stack.len()).map(Object::Stack);
        let objects = objects.chain(own.heap.keys().map(|id| Object::Heap(*id)));
        let pairs = objects.filter_map(|at| Some((at, other.memory.get(at)?, own.get(at)?)));
        let (late, early): (Vec<_>, Vec<_>) = pairs
            .filter(|(_, a, b)| a != b)
            .partition(|(_, a, b)| a.has_pointer() || b.has_pointer());
        for (at, _, _) in &late {
            *self.state.memory.get_mut(*at).expect("both sides have it") = Value::Untracked;
        }
        for (at, yes, no) in early.into_iter().chain(late) {
            let merged = self.merge(condition, yes, no);
            *self.state.memory.get_mut(at).expect("both sides have it") = merged;
        }
        self.merge(condition, brought, value)
    }
}
