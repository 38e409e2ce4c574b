//! Range analysis: which obligations still need a check at run time.
//!
//! Each integer and each length is a sum of unknowns. Branches, loops and earlier checks give facts
//! about them, and a private function also knows what holds at all its calls. The result is true
//! for a `size_t` of 32 bits and of 64.

mod arithmetic;
mod control;
mod facts;
mod values;

use std::collections::HashSet;

use facts::{Facts, Range, Sum, below, number};

use super::CallOrder;
use crate::low::{
    Expr, ExprKind, Function, IntType, Label, LocalId, Mutability, Place, PlaceKind, Program,
    Visitor,
};

/// Functions with more parameters than this learn no relations between them.
const MAX_RELATED_PARAMETERS: usize = 12;

/// An obligation, known by the address of its node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Obligation {
    Operation(*const Expr),
    Start(*const Place),
    End(*const Place),
}

impl Obligation {
    pub fn of(expr: &Expr) -> Self {
        Obligation::Operation(expr)
    }

    /// That a range does not start after its end.
    pub fn start(place: &Place) -> Self {
        Obligation::Start(place)
    }

    /// That an index, or the end of a range, is within bounds.
    pub fn end(place: &Place) -> Self {
        Obligation::End(place)
    }
}

#[derive(Default)]
pub struct Checks {
    needed: HashSet<Obligation>,
    roomy_loops: HashSet<*const Expr>,
}

/// What `ty` is on the smallest target.
pub fn narrowest(ty: IntType) -> IntType {
    if ty.pointer_sized { IntType { bits: 32, ..ty } } else { ty }
}

impl Checks {
    pub fn of(program: &Program, verified: bool) -> Checks {
        let survey = |function: &Function| {
            let mut survey = Survey::default();
            survey.block(&function.body);
            survey
        };
        let surveys: Vec<Survey> = program.functions.iter().map(survey).collect();
        let callees: Vec<Vec<usize>> =
            surveys.iter().map(|survey| survey.callees.clone()).collect();
        let order = CallOrder::of(&callees, 0..callees.len());
        let (mut checks, mut calls) = (Checks::default(), vec![None; callees.len()]);
        for &id in order.callees_first.iter().rev() {
            let function = &program.functions[id];
            let known =
                calls[id].take().filter(|_| function.export.is_none() && !order.recursive[id]);
            let mut analysis = Analysis {
                program,
                function,
                checks: &mut checks,
                calls: &mut calls,
                facts: Facts::new(),
                locals: vec![Value::Unknown; function.locals.len()],
                lent: &surveys[id].lent,
                left: HashSet::new(),
                is_dead: false,
            };
            analysis.enter(known);
            analysis.block(&function.body);
        }
        if verified {
            checks.needed.clear();
        }
        checks
    }

    pub fn is_needed(&self, obligation: Obligation) -> bool {
        self.needed.contains(&obligation)
    }

    /// Whether the counter of a `for` loop can take one step too many without overflowing.
    pub fn can_step_past_end(&self, expr: &Expr) -> bool {
        self.roomy_loops.contains(&std::ptr::from_ref(expr))
    }
}

/// What a piece of code does to locals, and whom it calls.
#[derive(Default)]
struct Survey {
    assigned: Vec<LocalId>,
    lent: HashSet<LocalId>,
    callees: Vec<usize>,
}

/// The local of which `place` is a part.
fn owner(place: &Place) -> Option<LocalId> {
    match &place.kind {
        PlaceKind::Local(id) => Some(*id),
        PlaceKind::Field { base, .. } => owner(base),
        // Elements are not tracked, so a change to one changes nothing that is known.
        _ => None,
    }
}

impl Visitor for Survey {
    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Assign(place, _) | ExprKind::Update(_, place, _) => {
                self.assigned.extend(owner(place))
            }
            ExprKind::Borrow(Mutability::Mutable, place) => self.lent.extend(owner(place)),
            ExprKind::Call(id, _) => self.callees.push(id.0),
            _ => {}
        }
        expr.walk(self);
    }
}

/// What is known of a value. A shared reference is known as what it refers to.
#[derive(Clone)]
enum Value {
    Unknown,
    /// A public integer, or the length of a slice.
    Number(Sum),
    /// What holds if a `bool` is true, and if it is false.
    Test(Vec<Sum>, Vec<Sum>),
    Fields(Vec<Value>),
}

/// What holds of a function's arguments at every call so far.
#[derive(Clone)]
struct Arguments {
    ranges: Vec<Option<Range>>,
    /// Pairs of an index and a slice that is longer.
    indexes: Vec<(usize, usize)>,
}

struct Analysis<'a> {
    program: &'a Program,
    function: &'a Function,
    checks: &'a mut Checks,
    calls: &'a mut [Option<Arguments>],
    facts: Facts,
    locals: Vec<Value>,
    /// The locals that may change through a pointer.
    lent: &'a HashSet<LocalId>,
    /// The blocks that a `break` has left.
    left: HashSet<Label>,
    is_dead: bool,
}

fn hull(a: Option<Range>, b: Option<Range>) -> Option<Range> {
    a.zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)))
}

impl Analysis<'_> {
    fn enter(&mut self, known: Option<Arguments>) {
        let parameters = &self.function.parameters;
        parameters.iter().for_each(|&id| self.forget(id));
        let Some(Arguments { ranges, indexes }) = known else { return };
        for (id, range) in parameters.iter().zip(ranges) {
            match (&self.locals[id.0], range) {
                (Value::Number(_), Some((low, high))) if low == high => {
                    self.locals[id.0] = Value::Number(number(low))
                }
                (Value::Number(value), Some((low, high))) => {
                    self.facts.assume(value.clone().plus(-low));
                    self.facts.assume(number(high) - value.clone());
                }
                _ => {}
            }
        }
        for (index, slice) in indexes {
            if let [Value::Number(index), Value::Number(len)] =
                [index, slice].map(|i| &self.locals[parameters[i].0])
            {
                self.facts.assume(below(index, len));
            }
        }
    }

    fn call(&mut self, callee: usize, args: &[Expr], values: &[Value]) {
        let ranges: Vec<_> = values.iter().map(|value| self.range(value)).collect();
        let mut known = self.calls[callee].take().unwrap_or_else(|| {
            let related = 0..if args.len() > MAX_RELATED_PARAMETERS { 0 } else { args.len() };
            let pairs = related.clone().flat_map(|i| related.clone().map(move |j| (i, j)));
            let indexes = pairs.filter(|&(i, j)| {
                args[i].ty == crate::low::Type::USIZE && args[j].ty.pointee().is_some()
            });
            Arguments { ranges: ranges.clone(), indexes: indexes.collect() }
        });
        known.ranges = known.ranges.into_iter().zip(ranges).map(|(a, b)| hull(a, b)).collect();
        known.indexes.retain(|&(i, j)| match (&values[i], &values[j]) {
            (Value::Number(index), Value::Number(len)) => self.facts.proves(&below(index, len)),
            _ => false,
        });
        self.calls[callee] = Some(known);
    }

    fn range(&self, value: &Value) -> Option<Range> {
        match value {
            Value::Number(sum) => Some(self.facts.range(sum)),
            _ => None,
        }
    }

    /// Asks for a check unless the goals are proved. Either way they hold from here on.
    fn require(&mut self, obligation: Obligation, goals: impl IntoIterator<Item = Sum>) {
        for goal in goals {
            if !self.facts.proves(&goal) {
                self.checks.needed.insert(obligation);
                self.facts.assume(goal);
            }
        }
    }

    fn set(&mut self, id: LocalId, value: Value) {
        self.locals[id.0] = if self.lent.contains(&id) { Value::Unknown } else { value };
    }

    fn forget(&mut self, id: LocalId) {
        let value = self.fresh(&self.function.local(id).ty);
        self.set(id, value);
    }
}
