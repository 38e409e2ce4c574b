//! Adds the instances of quantifiers and definitions that a problem needs, so that z3 never sees a
//! quantifier. Each addition is true on its own, given suitable values for its new variables.

use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Prover;
use crate::low::FunctionId;
use crate::verify::term::{Node, ROW_BITS, Substitution, Term, Terms, has};

/// How long a chain of instances may be, each caused by the one before.
const MAX_ROUNDS: usize = 8;
const MAX_INSTANCES: usize = 1500;
/// Calls with slices are compared in pairs, so only this many are.
const MAX_CALLS: usize = 24;

/// A quantifier that may be assumed, and the reads in it that suggest instances.
struct Rule {
    forall: Term,
    /// What is read, and the index less the bound variable.
    patterns: Vec<(Source, Term)>,
}

/// What has a value at each index.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Sequence(Term),
    /// A spec, whose last argument is the index.
    Spec(FunctionId),
}

#[derive(Default)]
struct Pool {
    seen: FxHashSet<Term>,
    polarities: FxHashSet<(Term, bool)>,
    rules: Vec<Rule>,
    reads: Vec<(Source, Term)>,
    /// Indexes that a denied quantifier picked.
    picked: Vec<Term>,
    calls: Vec<Term>,
    made: FxHashSet<(Term, Term)>,
    /// For an instance or a witness, what it says of one index, and the truth that it gives that.
    claims: FxHashMap<Term, (Term, bool)>,
}

impl Prover<'_> {
    /// A new variable, that it is in the range of `forall`, and what `forall` claims of it.
    pub(super) fn any_instance(&mut self, forall: Term) -> (Term, Term, Term) {
        let terms = &mut self.terms;
        let Node::Forall { variable, .. } = *terms.node(forall) else { unreachable!() };
        let Node::Var(symbol) = *terms.node(variable) else { unreachable!() };
        let unknown = terms.unknown(symbol);
        let index = terms.variable(unknown.name.clone(), unknown.range.clone());
        let (inside, claim) = instance(terms, forall, index);
        (index, inside, claim)
    }

    /// Whether `facts` are found to contradict each other. No goal suggests an instance of a
    /// quantifier here, so each is tried at its first index.
    pub fn refutes(&mut self, mut facts: Vec<Term>) -> bool {
        for fact in facts.clone() {
            if let Node::Forall { start, .. } = *self.terms.node(fact) {
                let (inside, claim) = instance(&mut self.terms, fact, start);
                facts.push(self.terms.implies(inside, claim));
            }
        }
        self.prove(facts, Term::FALSE).is_ok()
    }

    pub(super) fn with_instances(&mut self, mut assertions: Vec<Term>) -> Vec<Term> {
        let mut pool = Pool::default();
        let mut done = 0;
        for round in 0..MAX_ROUNDS {
            let fresh = assertions[done..].to_vec();
            done = assertions.len();
            self.scan(&mut pool, &fresh, round == 0, &mut assertions);
            self.instantiate(&mut pool, &mut assertions);
        }
        assertions.retain(|assertion| *assertion != Term::TRUE);
        assertions
    }

    fn scan(&mut self, pool: &mut Pool, roots: &[Term], first: bool, out: &mut Vec<Term>) {
        for &root in roots {
            let claim = pool.claims.get(&root).filter(|_| self.is_sparing);
            let (claim, truth) = claim.copied().unwrap_or((root, true));
            self.quantifiers(pool, claim, truth, out);
        }
        let terms = &self.terms;
        let is_open = |term| {
            !pool.seen.contains(&term)
                && !terms.has(term, has::SEQUENCE)
                && !terms.is_sealed(term)
                && !matches!(terms.node(term), Node::Forall { .. })
        };
        for term in terms.below(roots.iter().copied(), is_open) {
            if !pool.seen.insert(term) {
                continue;
            }
            pool.reads.extend(read(&self.terms, term));
            match *self.terms.get(term) {
                Node::Ite(condition, ..) => {
                    self.quantifiers(pool, condition, true, out);
                    self.quantifiers(pool, condition, false, out);
                }
                Node::Apply(_, ref arguments) => {
                    if first || self.measure(term).and_then(Term::small).is_some() {
                        out.extend(self.unfolding(term));
                    }
                    let has_slice = arguments.iter().any(|a| self.terms.has(*a, has::SEQUENCE));
                    if has_slice && pool.calls.len() < MAX_CALLS {
                        for &other in &pool.calls {
                            if self.same_function(term, other) {
                                out.push(self.congruence(term, other));
                            }
                        }
                        pool.calls.push(term);
                    }
                }
                _ => {}
            }
        }
    }

    /// Finds the quantifiers in `term`, which is asserted to have this truth.
    fn quantifiers(&mut self, pool: &mut Pool, term: Term, truth: bool, out: &mut Vec<Term>) {
        if !self.terms.has(term, has::FORALL) || !pool.polarities.insert((term, truth)) {
            return;
        }
        match *self.terms.get(term) {
            Node::Not(inner) => self.quantifiers(pool, inner, !truth, out),
            Node::And(ref all) => {
                all.iter().for_each(|one| self.quantifiers(pool, *one, truth, out))
            }
            Node::Forall { variable, body, .. } if truth => {
                let patterns = patterns(&mut self.terms, variable, body);
                pool.rules.push(Rule { forall: term, patterns });
            }
            Node::Forall { .. } => {
                let (index, inside, claim) = self.any_instance(term);
                let holds_there = self.terms.implies(inside, claim);
                let witness = self.terms.implies(holds_there, term);
                pool.claims.insert(witness, (claim, false));
                out.push(witness);
                pool.picked.push(index);
            }
            _ => {}
        }
    }

    fn instantiate(&mut self, pool: &mut Pool, out: &mut Vec<Term>) {
        let terms = &mut self.terms;
        for rule in &pool.rules {
            let mut indexes = Vec::new();
            for &(base, shift) in &rule.patterns {
                let reads = pool.reads.iter().filter(|(read, _)| *read == base);
                indexes.extend(reads.map(|(_, index)| column(terms, *index, shift)));
            }
            if rule.patterns.is_empty() {
                let variables = pool.seen.iter().copied().filter(|term| is_index(terms, *term));
                indexes.extend(variables.chain(pool.picked.iter().copied()));
                indexes.sort_unstable();
            }
            for index in indexes {
                if pool.made.len() < MAX_INSTANCES && pool.made.insert((rule.forall, index)) {
                    let (inside, claim) = instance(terms, rule.forall, index);
                    let premise = terms.all([rule.forall, inside]);
                    let instance = terms.implies(premise, claim);
                    pool.claims.insert(instance, (claim, true));
                    out.push(instance);
                }
            }
        }
    }
}

/// `index - shift`, but for any rows of the table of strings, since two names may be of one row.
fn column(terms: &mut Terms, index: Term, shift: Term) -> Term {
    let mut sum = terms.difference(index, shift);
    let row = num_bigint::BigInt::one() << ROW_BITS;
    sum.terms.retain(|(atom, factor)| terms.range(*atom).is_some() || factor.abs() != row);
    terms.sum(sum)
}

/// Whether `term` is a variable that could be an index.
fn is_index(terms: &Terms, term: Term) -> bool {
    matches!(terms.node(term), Node::Var(_)) && terms.is_natural(term)
}

/// That `index` is in the range of `forall`, and what `forall` claims of it.
fn instance(terms: &mut Terms, forall: Term, index: Term) -> (Term, Term) {
    let Node::Forall { variable, start, end, body } = *terms.node(forall) else { unreachable!() };
    let inside = terms.between(start, index, end);
    if inside == Term::FALSE {
        return (inside, Term::TRUE);
    }
    (inside, Substitution::new([(variable, index)]).apply(terms, body))
}

fn read(terms: &Terms, term: Term) -> Option<(Source, Term)> {
    match terms.node(term) {
        Node::Select(base, index) => Some((Source::Sequence(*base), *index)),
        // Only a spec of a tuple hides an array, and so needs to be read like one.
        Node::Apply(function, all) if all.iter().any(|one| is_tuple(terms, *one)) => {
            Some((Source::Spec(*function), *all.last()?))
        }
        _ => None,
    }
}

fn is_tuple(terms: &Terms, term: Term) -> bool {
    match *terms.node(term) {
        Node::Ite(_, yes, _) => is_tuple(terms, yes),
        _ => terms.is_sealed(term),
    }
}

fn patterns(terms: &mut Terms, variable: Term, body: Term) -> Vec<(Source, Term)> {
    let mut patterns = Vec::new();
    for term in terms.below([body], |term| term > variable) {
        let Some((base, index)) = read(terms, term) else { continue };
        let is_step = |(atom, k): &(Term, num_bigint::BigInt)| {
            *atom == variable && k.is_positive() && k.is_one()
        };
        if terms.linear(index).terms.iter().any(is_step) {
            let shift = terms.sub(index, variable);
            let bound_inside =
                |part: &Term| *part >= variable && matches!(terms.node(*part), Node::Var(_));
            if !terms.below([shift], |part| part > variable).iter().any(bound_inside) {
                patterns.push((base, shift));
            }
        }
    }
    // A sequence is the better guide. Two specs would each suggest the other's instances for ever.
    let is_sequence = |(source, _): &(Source, Term)| matches!(source, Source::Sequence(_));
    if patterns.iter().any(is_sequence) {
        patterns.retain(is_sequence);
    } else {
        patterns.truncate(1);
    }
    patterns
}
