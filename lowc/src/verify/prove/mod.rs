//! Decides whether a goal follows from hypotheses.
//!
//! The goal is taken apart, and each piece goes to intervals, normal forms over GF(2), algebra, and
//! then z3. Every step may only weaken the hypotheses, so "proved" is sound however the search goes.

mod algebra;
mod bitvectors;
mod context;
mod gf2;
mod instances;
mod integers;
mod polynomial;
mod specs;
#[cfg(test)]
mod tests;
mod witness;
mod z3;

use std::ops;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use algebra::Outcome;
pub(super) use context::Context;
use context::Scope;
pub(super) use specs::Definition;
pub(super) use witness::Assignment;
use z3::Answer;
pub(super) use z3::Solver;
pub(crate) use z3::SolverError;

use super::term::{Node, Range, Term, Terms, has};
use crate::low::FunctionId;

/// The most cases into which one equation is split.
const MAX_CASES: usize = 400;
/// The most side questions to z3 for one equation. Unfolding a spec that never meets its match
/// would ask thousands.
const MAX_QUESTIONS: usize = 300;
/// A term with more nodes than this, such as a cipher's rounds, is beyond z3.
const MAX_NODES: usize = 2500;

/// Why a goal is not proved.
#[derive(Debug)]
pub(super) enum Doubt {
    /// These values satisfy the hypotheses and break the goal. With them, how to show them.
    Refuted(Box<Assignment>, Vec<String>),
    /// With values, if there are some, that z3 could not rule out.
    Undecided(Option<Box<Assignment>>),
    /// A hasty prover has come to the slow methods.
    Resists,
    Solver(SolverError),
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Encoding {
    /// Linear arithmetic, which knows products and huge divisions only by their ranges.
    #[default]
    Coarse,
    Exact,
    BitVectors,
}

pub(super) struct Prover<'z> {
    pub terms: Terms,
    /// The recursive specs that may be unfolded.
    pub definitions: FxHashMap<FunctionId, Definition>,
    pub solver: &'z mut Solver,
    /// Whether to stop before the methods that can take long to fail.
    pub is_hasty: bool,
    /// Whether the proof reveals an opaque spec.
    pub sees_into_specs: bool,
    /// Whether to use each quantifier only in the sense that the problem has it. Otherwise each is
    /// both instantiated and given a witness, which nested ones cannot afford.
    pub is_sparing: bool,
    /// How many more cases the present equation may be split into.
    cases: usize,
    /// How many more side questions it may ask.
    questions: usize,
}

impl<'z> Prover<'z> {
    pub fn new(solver: &'z mut Solver) -> Prover<'z> {
        Prover {
            terms: Terms::new(),
            definitions: FxHashMap::default(),
            solver,
            is_hasty: false,
            sees_into_specs: false,
            is_sparing: false,
            cases: 0,
            questions: 0,
        }
    }

    pub fn prove(&mut self, hypotheses: Vec<Term>, goal: Term) -> Result<(), Doubt> {
        let mut scope = Scope::default().with(&mut self.terms, hypotheses);
        let verdict = self.take_apart(&mut scope, goal);
        // Some steps take any error of z3's for a mere "no".
        self.solver.health().map_err(Doubt::Solver)?;
        verdict
    }

    /// Whether the most promising query alone proves `goal`.
    pub fn shows(&mut self, hypotheses: Vec<Term>, goal: Term) -> bool {
        let mut scope = Scope::default().with(&mut self.terms, hypotheses);
        let known = scope.context.decide(&mut self.terms, goal);
        let was_hasty = std::mem::take(&mut self.is_hasty);
        let holds =
            scope.is_absurd || known.unwrap_or_else(|| self.solve_with(&scope, goal, 0..1).is_ok());
        self.is_hasty = was_hasty;
        holds
    }

    fn take_apart(&mut self, scope: &mut Scope, goal: Term) -> Result<(), Doubt> {
        if scope.is_absurd || scope.context.decide(&mut self.terms, goal) == Some(true) {
            return Ok(());
        }
        self.questions = MAX_QUESTIONS;
        let rest = self.without_identities(scope, goal);
        self.take_rest_apart(scope, rest)
    }

    /// The same, for a goal that normal forms have been tried on.
    fn take_rest_apart(&mut self, scope: &mut Scope, goal: Term) -> Result<(), Doubt> {
        if scope.context.decide(&mut self.terms, goal) == Some(true) {
            return Ok(());
        }
        if self.is_about_specs(goal)
            && let settled @ (Ok(()) | Err(Doubt::Resists)) = self.solve_with(scope, goal, 0..1)
        {
            return settled;
        }
        let denial = self.terms.not(goal);
        match (&*self.terms.get(goal), &*self.terms.get(denial)) {
            (Node::And(all), _) => all.iter().try_for_each(|one| self.take_rest_apart(scope, *one)),
            (Node::Forall { .. }, _) => {
                let (_, inside, claim) = self.any_instance(goal);
                let mut scope = scope.with(&mut self.terms, [inside]);
                self.take_apart(&mut scope, claim)
            }
            (_, Node::And(denials)) => {
                // Of several alternatives, prove the one with most structure from the rest's denial.
                let is_rich = |denial: &Term| {
                    matches!(*self.terms.node(*denial), Node::Not(claim)
                    if !matches!(self.terms.node(claim), Node::AtMost(..)))
                };
                let kept = denials.iter().copied().rfind(is_rich).unwrap_or(denials[0]);
                let claim = self.terms.not(kept);
                let rest = denials.iter().copied().filter(|denial| *denial != kept);
                let mut scope = scope.with(&mut self.terms, rest);
                self.take_apart(&mut scope, claim)
            }
            (Node::Equals(term, value), _) => {
                (self.cases, self.questions) = (MAX_CASES, MAX_QUESTIONS);
                let zero = self.terms.offset(*term, -value);
                self.equation(scope, zero, true)
            }
            _ => self.solve(scope, goal),
        }
    }

    /// Whether `goal` only equates results of opaque specs with other values. All such equations
    /// tend to have one reason, which z3 then finds once.
    fn is_about_specs(&self, goal: Term) -> bool {
        let terms = &self.terms;
        let is_opaque = |atom: Term| matches!(*terms.node(atom), Node::Part(call, ..) if !self.can_unfold(call));
        terms.conjuncts(goal).into_iter().all(|part| match *terms.node(part) {
            Node::Equals(sum, _) => {
                let atoms = terms.linear(sum).terms;
                atoms.iter().any(|(atom, _)| is_opaque(*atom))
                    && !atoms.iter().any(|(atom, _)| matches!(terms.node(*atom), Node::Mod(..)))
            }
            _ => false,
        })
    }

    /// Proves that `term` is 0.
    fn equation(&mut self, scope: &mut Scope, term: Term, whole: bool) -> Result<(), Doubt> {
        let goal = self.terms.eq(term, Term::ZERO);
        let simple = scope.context.simplify(&mut self.terms, term);
        if simple == Term::ZERO {
            return Ok(());
        }
        let modulus = self.modulus(scope, simple);
        let is_field = modulus.as_ref().is_some_and(|modulus| modulus.bit(0));
        let mut outcome = algebra::vanishes(self, scope, simple, modulus.clone());
        if matches!(outcome, Outcome::Stuck) && modulus.is_some() && !is_field {
            outcome = algebra::vanishes(self, scope, simple, None);
        }
        match outcome {
            Outcome::Proved => Ok(()),
            Outcome::Split(condition) if self.cases >= 2 && self.questions > 0 => {
                // Outside a field, z3 is usually quicker at cases.
                if whole && !is_field {
                    self.try_values(scope, goal)?;
                    match self.solve_with(scope, goal, 0..1) {
                        Err(Doubt::Undecided(_)) => {}
                        settled => return settled,
                    }
                }
                self.cases -= 2;
                for case in [condition, self.terms.not(condition)] {
                    let mut scope = scope.with(&mut self.terms, [case]);
                    if !self.is_dead(&scope, case) {
                        self.equation(&mut scope, term, false)?;
                    }
                }
                Ok(())
            }
            _ => self.solve(scope, goal),
        }
    }

    /// The divisor of a remainder in `term`, if `term` is too small to be any other multiple of it
    /// than 0.
    fn modulus(&mut self, scope: &mut Scope, term: Term) -> Option<BigInt> {
        let sum = self.terms.linear(term);
        let divisors = sum.terms.iter().filter_map(|(atom, _)| match *self.terms.node(*atom) {
            Node::Mod(_, divisor) => self.terms.positive(divisor),
            _ => None,
        });
        let modulus = divisors.max()?.clone();
        let small = self.terms.within(term, &Range::new(1 - &modulus, &modulus - 1));
        let is_small = scope.context.decide(&mut self.terms, small) == Some(true)
            || (modulus.bit(0) && self.holds_plainly(scope, small));
        is_small.then_some(modulus)
    }

    /// Whether `case`, which `scope` has just assumed, is impossible.
    fn is_dead(&mut self, scope: &Scope, case: Term) -> bool {
        let denial = self.terms.not(case);
        scope.is_absurd || self.ask_narrowly(scope, denial)
    }

    /// Whether `claim` follows with little effort.
    fn holds_plainly(&mut self, scope: &mut Scope, claim: Term) -> bool {
        let known = scope.context.decide(&mut self.terms, claim);
        known.unwrap_or_else(|| self.ask_narrowly(scope, claim))
    }

    fn ask_narrowly(&mut self, scope: &Scope, claim: Term) -> bool {
        let Some(left) = self.questions.checked_sub(1) else { return false };
        self.questions = left;
        let [narrow, _] = self.problems(scope, claim);
        let assertions = self.with_instances(narrow);
        let query = integers::encode(&mut self.terms, &assertions, false);
        matches!(self.solver.check(&query), Ok(Answer::Unsat))
    }

    fn solve(&mut self, scope: &Scope, goal: Term) -> Result<(), Doubt> {
        self.try_values(scope, goal)?;
        self.solve_with(scope, goal, 0..3)
    }

    /// Fails if random values break `goal`. z3 can take minutes to find that a cipher is wrong.
    fn try_values(&mut self, scope: &Scope, goal: Term) -> Result<(), Doubt> {
        let Some(mut values) = witness::search(&mut self.terms, scope, goal) else { return Ok(()) };
        let shown = values.describe(&mut self.terms, scope, goal);
        Err(Doubt::Refuted(Box::new(values), shown))
    }

    /// The ways to put `problem`, the most promising first.
    fn encodings(&self, problem: &[Term]) -> [Encoding; 3] {
        let terms = &self.terms;
        let has = |kinds| problem.iter().any(|term| terms.has(*term, kinds));
        let is_wide = |term: &Term| terms.range(*term).is_some_and(|range| range.width() > 100);
        let goal_is_wide = terms.below(problem.last().copied(), |_| true).iter().any(is_wide);
        if !has(has::PRODUCT | has::APPLY | has::FORALL) && (goal_is_wide || has(has::BITS)) {
            [Encoding::BitVectors, Encoding::Coarse, Encoding::Exact]
        } else {
            [Encoding::Coarse, Encoding::Exact, Encoding::BitVectors]
        }
    }

    /// The denial of `goal`: with the hypotheses that have no kind of node that it lacks, and with
    /// all of them.
    fn problems(&mut self, scope: &Scope, goal: Term) -> [Vec<Term>; 2] {
        let denial = self.terms.not(goal);
        let terms = &self.terms;
        let kinds = [has::BITS, has::PRODUCT, has::SELECT, has::APPLY];
        let mut foreign = kinds.into_iter().filter(|kind| !terms.has(goal, *kind)).sum();
        if !terms.has(goal, has::SELECT | has::FORALL) {
            foreign |= has::FORALL;
        }
        let is_light =
            |term: &Term| terms.below([*term], |it| !terms.is_sealed(it)).len() <= MAX_NODES;
        let all: Vec<Term> = scope.hypotheses().chain([denial]).filter(is_light).collect();
        [all.iter().copied().filter(|term| !terms.has(*term, foreign)).collect(), all]
    }

    /// Asks z3, in the encodings of these `ranks`.
    fn solve_with(
        &mut self,
        scope: &Scope,
        goal: Term,
        ranks: ops::Range<usize>,
    ) -> Result<(), Doubt> {
        let mut problems = self.problems(scope, goal).to_vec();
        problems.dedup();
        let mut ground: Vec<Vec<Term>> = Vec::new();
        let mut asked: Vec<String> = Vec::new();
        let mut suspects = None;
        for rank in ranks {
            for (at, problem) in problems.iter().enumerate() {
                if at == ground.len() {
                    ground.push(self.with_instances(problem.clone()));
                }
                let way = self.encodings(problem)[rank];
                if self.is_hasty && (rank > 0 || way == Encoding::BitVectors) {
                    return Err(Doubt::Resists);
                }
                let query = match way {
                    Encoding::BitVectors => bitvectors::encode(&mut self.terms, &ground[at]),
                    _ => integers::encode(&mut self.terms, &ground[at], way == Encoding::Exact),
                };
                if asked.contains(&query.text) {
                    continue;
                }
                match self.solver.check(&query).map_err(Doubt::Solver)? {
                    Answer::Unsat => return Ok(()),
                    Answer::Unknown => {}
                    Answer::Sat(model) => {
                        let mut values = Assignment::from_model(&mut self.terms, &model);
                        let breaks = values.breaks(&mut self.terms, scope, goal);
                        if breaks && !values.is_guess() {
                            let shown = values.describe(&mut self.terms, scope, goal);
                            return Err(Doubt::Refuted(Box::new(values), shown));
                        }
                        if breaks || way == Encoding::Coarse {
                            suspects = Some(Box::new(values));
                        }
                    }
                }
                asked.push(query.text);
            }
        }
        Err(Doubt::Undecided(suspects))
    }
}
