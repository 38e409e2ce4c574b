//! Decides which functions get a proof of their own, and how each call is treated.

use std::collections::BTreeSet;
use std::hash::Hash;

use super::markers::{is_marker, is_named, revealed_names};
use crate::low::{
    Contract, Expr, ExprKind, Function, FunctionId, Loop, ModelOp, Mutability, Primitive, Program,
    Span, Statement, Type, Visitor,
};

#[derive(Clone, Copy, PartialEq, Hash)]
pub(super) enum Role {
    /// Its body is run at each call.
    Inline,
    /// Real code knows it by its contract.
    Contract,
    /// A ghost function with a contract and no result.
    Lemma,
    /// An unknown function of its arguments, which may be revealed or unfolded.
    Spec {
        opaque: bool,
        recursive: bool,
    },
    Unsupported(&'static str),
}

/// What one function's text says.
#[derive(Default)]
struct Survey {
    calls: BTreeSet<FunctionId>,
    ghost_calls: BTreeSet<FunctionId>,
    /// The calls in `requires!` and the function's `decreases!`.
    entry_calls: BTreeSet<FunctionId>,
    assumptions: Vec<Span>,
    /// The types of the ghost variables that it uses.
    states: BTreeSet<Type>,
    stores: bool,
    samples: bool,
    uses_old: bool,
    in_ghost: bool,
}

pub(super) struct Plan<'p> {
    pub program: &'p Program,
    pub pointer_bits: u32,
    surveys: Vec<Survey>,
    /// All that each function leads to.
    reaches: Vec<BTreeSet<FunctionId>>,
    roles: Vec<Role>,
    reveals_all: Vec<bool>,
    /// What each function reveals by name.
    names: Vec<Vec<String>>,
    /// The type of each ghost variable.
    states: Vec<Type>,
}

impl Survey {
    fn of(function: &Function) -> Survey {
        let mut survey = Survey::default();
        let Contract { requires, decreases, ensures, .. } = &function.contract;
        survey.ghostly(|survey| requires.iter().chain(decreases).for_each(|e| survey.expr(e)));
        let entry_calls = survey.calls.clone();
        survey.block(&function.body);
        let uses_old = survey.uses_old;
        survey.ghostly(|survey| ensures.iter().for_each(|e| survey.expr(e)));
        Survey { uses_old, entry_calls, ..survey }
    }

    fn ghostly(&mut self, visit: impl FnOnce(&mut Survey)) {
        let outer = std::mem::replace(&mut self.in_ghost, true);
        visit(self);
        self.in_ghost = outer;
    }
}

impl Visitor for Survey {
    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Ghost(_) => self.ghostly(|this| statement.walk(this)),
            _ => statement.walk(self),
        }
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Call(id, _) => {
                self.calls.insert(*id);
                self.ghost_calls.extend(self.in_ghost.then_some(*id));
            }
            ExprKind::Loop(this) => {
                let Loop { invariants, decreases, .. } = &**this;
                self.ghostly(|survey| {
                    invariants.iter().chain(decreases).for_each(|clause| survey.expr(clause))
                });
            }
            ExprKind::Assume(_) if !self.assumptions.contains(&expr.span) => {
                self.assumptions.push(expr.span);
            }
            ExprKind::Old(None, _) => self.uses_old = true,
            ExprKind::Primitive(Primitive::Model(op), operands) => match op {
                ModelOp::Any => self.samples = true,
                ModelOp::Load => drop(self.states.insert(expr.ty.clone())),
                ModelOp::Store => {
                    self.states.insert(operands[0].ty.clone());
                    self.stores = true;
                }
                _ => {}
            },
            _ => {}
        }
        expr.walk(self);
    }
}

impl<'p> Plan<'p> {
    pub fn new(program: &'p Program, pointer_bits: u32) -> Plan<'p> {
        let surveys: Vec<Survey> = program.functions.iter().map(Survey::of).collect();
        let reach = |from: Vec<FunctionId>| {
            let (mut pending, mut seen) = (from, BTreeSet::new());
            while let Some(id) = pending.pop() {
                if seen.insert(id) {
                    pending.extend(&surveys[id.0].calls);
                }
            }
            seen
        };
        let reaches = surveys.iter().map(|s| reach(s.calls.iter().copied().collect())).collect();
        let says = |survey: &Survey, marker: &str| {
            survey.calls.iter().any(|id| is_marker(program, *id, marker))
        };
        let opaque: Vec<bool> = surveys.iter().map(|survey| says(survey, "opaque")).collect();
        let reveals_all = surveys.iter().map(|survey| says(survey, "reveal")).collect();
        let names = (0..surveys.len()).map(|at| revealed_names(program, FunctionId(at))).collect();
        let seeds = surveys
            .iter()
            .zip(&opaque)
            .flat_map(|(survey, opaque)| if *opaque { &survey.calls } else { &survey.ghost_calls });
        let in_ghost_code = reach(seeds.copied().collect());

        let types: BTreeSet<Type> = surveys.iter().flat_map(|it| it.states.clone()).collect();
        let (roles, states) = Default::default();
        let mut plan =
            Plan { program, pointer_bits, surveys, reaches, roles, reveals_all, names, states };
        plan.states = types.into_iter().filter(|ty| plan.is_plain(ty)).collect();
        plan.roles =
            plan.ids().map(|id| plan.cast(id, opaque[id.0], in_ghost_code.contains(&id))).collect();
        plan
    }

    pub fn ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.program.functions.len()).map(FunctionId)
    }

    fn cast(&self, id: FunctionId, opaque: bool, in_ghost_code: bool) -> Role {
        let function = self.program.function(id);
        let recursive = self.reaches[id.0].contains(&id);
        // Those are run unchecked at a call, before the recursion is known to end.
        if self.surveys[id.0].entry_calls.iter().any(|callee| self.leads_to(*callee, id)) {
            return Role::Unsupported("a `requires!` or `decreases!` that calls its own function");
        }
        let promises = !function.contract.ensures.is_empty();
        let parameters = || function.parameters.iter().map(|local| &function.local(*local).ty);
        let is_reader = parameters().all(|ty| self.is_read_only(ty)) && !self.stores(id);
        if function.ghost && function.result == Type::Unit && is_reader && (promises || recursive) {
            return Role::Lemma;
        }
        if opaque || (recursive && in_ghost_code) {
            if self.below(id).any(|survey| survey.samples || !survey.states.is_empty()) {
                return Role::Unsupported("an opaque or recursive spec that uses `state` or `any`");
            }
            let is_plain = |ty: &Type| self.is_plain(ty);
            let is_argument = |ty: &Type| match ty.pointee() {
                Some(Type::Slice(element)) => element.int().is_some() || **element == Type::Bool,
                target => is_plain(target.unwrap_or(ty)),
            };
            return if is_reader && parameters().all(is_argument) && is_plain(&function.result) {
                Role::Spec { opaque, recursive }
            } else {
                Role::Unsupported("an opaque or recursive spec with `&mut` or nested references")
            };
        }
        // A contract can stand for a call only if all that it may write is in plain sight.
        let is_argument = |ty: &Type| match ty {
            Type::Ref(Mutability::Mutable, target) => self.is_read_only(target),
            _ => self.is_read_only(ty),
        };
        match parameters().all(is_argument) && self.is_read_only(&function.result) {
            true if promises || recursive => Role::Contract,
            false if recursive => Role::Unsupported("recursion that passes boxes or nested `&mut`"),
            _ => Role::Inline,
        }
    }

    fn is_plain(&self, ty: &Type) -> bool {
        !self.holds(ty, &|part| part.pointee().is_some())
    }

    fn is_read_only(&self, ty: &Type) -> bool {
        !self.holds(ty, &|part| matches!(part, Type::Box(_) | Type::Ref(Mutability::Mutable, _)))
    }

    /// Whether `ty` has such a part, short of any pointer's target.
    fn holds(&self, ty: &Type, is_sought: &dyn Fn(&Type) -> bool) -> bool {
        match ty {
            Type::Array(element, _) | Type::Slice(element) => self.holds(element, is_sought),
            Type::Adt(id) => {
                let variants = self.program.adt(*id).variants.iter();
                variants.flat_map(|v| &v.fields).any(|field| self.holds(&field.ty, is_sought))
            }
            _ => is_sought(ty),
        }
    }

    pub fn role(&self, id: FunctionId) -> Role {
        self.roles[id.0]
    }

    /// Whether `id` has a contract, and does nothing but compute a number.
    pub fn is_formula(&self, id: FunctionId) -> bool {
        let function = self.program.function(id);
        self.role(id) == Role::Contract
            && !self.stores(id)
            && matches!(function.result, Type::Int(_) | Type::Unbounded)
            && function.parameters.iter().all(|local| self.is_read_only(&function.local(*local).ty))
    }

    /// Whether `id` is proved for all arguments, and not only where it is called.
    pub fn stands_alone(&self, id: FunctionId) -> bool {
        let function = self.program.function(id);
        function.export.is_some()
            || !function.contract.ensures.is_empty()
            || matches!(self.role(id), Role::Contract | Role::Lemma | Role::Spec { .. })
    }

    /// Whether a chain of calls leads from one function to the other.
    pub fn leads_to(&self, from: FunctionId, to: FunctionId) -> bool {
        self.reaches[from.0].contains(&to)
    }

    /// Whether no other function is on a cycle of calls with `id`.
    pub fn recurses_alone(&self, id: FunctionId) -> bool {
        self.reaches[id.0].iter().all(|other| *other == id || !self.leads_to(*other, id))
    }

    /// Whether the proof of `root` sees into any opaque spec.
    pub fn reveals(&self, root: FunctionId) -> bool {
        self.reveals_all[root.0] || !self.names[root.0].is_empty()
    }

    /// Whether it sees into `spec`.
    pub fn opens(&self, root: FunctionId, spec: FunctionId) -> bool {
        self.reveals_all[root.0]
            || self.names[root.0].iter().any(|name| is_named(self.program, spec, name))
    }

    /// A name that `root` reveals, but that no opaque spec has of those that it leads to.
    pub fn stray_name(&self, root: FunctionId) -> Option<&String> {
        self.names[root.0].iter().find(|name| {
            !self.reaches[root.0].iter().any(|id| {
                matches!(self.role(*id), Role::Spec { opaque: true, .. })
                    && is_named(self.program, *id, name)
            })
        })
    }

    /// All that the proof of `root` may ask here about `id`, and that is not in the text of `id`.
    pub fn treatment(&self, root: FunctionId, id: FunctionId) -> impl Hash {
        let cycle = self.leads_to(id, root).then(|| self.recurses_alone(id));
        let marks = (self.opens(root, id), is_marker(self.program, id, "by_cases"));
        let states = (self.stores(id), Vec::from_iter(self.states(id).map(|(object, _)| object)));
        (self.role(id), self.is_formula(id), self.looks_back(id), cycle, marks, states)
    }

    /// Whether the body of `id` uses `old`.
    pub fn looks_back(&self, id: FunctionId) -> bool {
        self.surveys[id.0].uses_old
    }

    pub fn is_library(&self, id: FunctionId) -> bool {
        let krate = self.program.function(id).name.module.first();
        krate.is_some_and(|krate| ["core", "alloc", "std", "lowstar"].contains(&krate.as_str()))
    }

    /// Each `assume` in `id`, or in any function that it leads to.
    pub fn assumptions(&self, id: FunctionId) -> BTreeSet<Span> {
        self.below(id).flat_map(|survey| &survey.assumptions).copied().collect()
    }

    /// The surveys of `id`, and of all that it leads to.
    fn below(&self, id: FunctionId) -> impl Iterator<Item = &Survey> {
        self.reaches[id.0].iter().copied().chain([id]).map(|id| &self.surveys[id.0])
    }

    /// Whether a call of `id` may write ghost state.
    pub fn stores(&self, id: FunctionId) -> bool {
        self.below(id).any(|survey| survey.stores)
    }

    /// The heap object and the type of each ghost variable that a call of `id` may use.
    pub fn states(&self, id: FunctionId) -> impl Iterator<Item = (usize, &Type)> {
        let is_used = move |ty: &Type| self.below(id).any(|survey| survey.states.contains(ty));
        self.states.iter().enumerate().filter(move |(_, ty)| is_used(ty))
    }

    pub fn state_object(&self, ty: &Type) -> Option<usize> {
        self.states.iter().position(|known| known == ty)
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }
}

/// Each `assume` in `program`.
pub(super) fn all_assumptions(program: &Program) -> BTreeSet<Span> {
    program.functions.iter().flat_map(|function| Survey::of(function).assumptions).collect()
}
