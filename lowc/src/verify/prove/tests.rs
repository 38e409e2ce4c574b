//! Checks terms, contexts and provers against plain arithmetic on every value of three variables.

use num_bigint::BigInt;

use super::witness::Assignment;
use super::*;
use crate::verify::term::{BitOp, Substitution};

const RANGES: [(i64, i64); 3] = [(0, 15), (-3, 4), (0, 1)];

/// A term, and its value at each point.
#[derive(Clone)]
struct Sample {
    term: Term,
    values: Vec<i64>,
}

struct Generator {
    random: fastrand::Rng,
    variables: Vec<Sample>,
    pool: Vec<Sample>,
}

impl Generator {
    fn new(terms: &mut Terms, seed: u64) -> Generator {
        let mut points = vec![Vec::new()];
        for (low, high) in RANGES {
            let extend = |point: &Vec<i64>| {
                (low..=high).map(|v| [&point[..], &[v]].concat()).collect::<Vec<_>>()
            };
            points = points.iter().flat_map(extend).collect();
        }
        let variable = |(at, (low, high)): (usize, (i64, i64))| Sample {
            term: terms.variable(format!("x{at}"), Some(Range::new(low, high))),
            values: points.iter().map(|point| point[at]).collect(),
        };
        let variables: Vec<Sample> = RANGES.into_iter().enumerate().map(variable).collect();
        Generator { random: fastrand::Rng::with_seed(seed), pool: variables.clone(), variables }
    }

    fn constant(&self, terms: &mut Terms, value: i64) -> Sample {
        Sample { term: terms.int(value), values: vec![value; self.pool[0].values.len()] }
    }

    fn operand(&mut self, terms: &mut Terms, constants: u8) -> Sample {
        if self.random.u8(..10) < constants {
            let value = self.random.choice([-4, -1, 0, 1, 2, 2, 3, 4, 4, 6, 7, 8, 12, 15, 16, 64]);
            return self.constant(terms, value.unwrap());
        }
        let at = self.random.usize(..self.pool.len()).max(self.random.usize(..self.pool.len()));
        self.pool[at].clone()
    }

    fn condition(&mut self, terms: &mut Terms) -> Sample {
        let (a, b) = (self.operand(terms, 0), self.operand(terms, 5));
        match self.random.u8(..4) {
            0 => zip(terms.le(a.term, b.term), &a, &b, |a, b| (a <= b).into()),
            1 => zip(terms.lt(b.term, a.term), &a, &b, |a, b| (b < a).into()),
            2 => zip(terms.eq(a.term, b.term), &a, &b, |a, b| (a == b).into()),
            _ => {
                let (a, b) = (
                    self.condition(terms),
                    zip(terms.eq(a.term, b.term), &a, &b, |a, b| (a == b).into()),
                );
                zip(terms.implies(b.term, a.term), &a, &b, |a, b| a | (1 - b))
            }
        }
    }

    fn grow(&mut self, terms: &mut Terms) -> Sample {
        let (a, b) = (self.operand(terms, 1), self.operand(terms, 6));
        let (x, y, nibble) = (a.term, b.term, Range::new(-8, 7));
        let sample = match self.random.u8(..14) {
            0 | 1 => zip(terms.add(x, y), &a, &b, |a, b| a + b),
            2 => zip(terms.sub(x, y), &a, &b, |a, b| a - b),
            3 | 4 => zip(terms.mul(x, y), &a, &b, |a, b| a * b),
            5 => zip(terms.div(x, y), &a, &b, |a, b| a.checked_div_euclid(b).unwrap_or(0)),
            6 => zip(terms.rem(x, y), &a, &b, |a, b| a.checked_rem_euclid(b).unwrap_or(a)),
            7 => zip(terms.bits(BitOp::And, x, y), &a, &b, |a, b| a & b),
            8 => zip(terms.bits(BitOp::Or, x, y), &a, &b, |a, b| a | b),
            9 => zip(terms.bits(BitOp::Xor, x, y), &a, &b, |a, b| a ^ b),
            10 => zip(terms.min(x, y), &a, &b, i64::min),
            11 => zip(terms.wrap_sum(x, &nibble), &a, &b, |a, _| (a + 8).rem_euclid(16) - 8),
            12 => zip(terms.rotate(x, 3, 8), &a, &b, |a, _| (a as u8).rotate_left(3).into()),
            _ => {
                let c = self.condition(terms);
                let pick = |at: usize| if c.values[at] == 1 { a.values[at] } else { b.values[at] };
                Sample {
                    term: terms.ite(c.term, x, y),
                    values: (0..a.values.len()).map(pick).collect(),
                }
            }
        };
        if sample.values.iter().all(|value| value.abs() < 1 << 20) {
            self.pool.push(sample.clone());
        }
        sample
    }

    fn point(&self, at: usize) -> Vec<(Term, BigInt)> {
        self.variables.iter().map(|x| (x.term, x.values[at].into())).collect()
    }
}

fn zip(term: Term, a: &Sample, b: &Sample, op: impl Fn(i64, i64) -> i64) -> Sample {
    Sample { term, values: a.values.iter().zip(&b.values).map(|(a, b)| op(*a, *b)).collect() }
}

fn seeds(quick: u64) -> std::ops::Range<u64> {
    0..if std::env::var_os("FLAGSTONE_FULL").is_some() { 50 * quick } else { quick }
}

#[test]
fn normal_forms_and_ranges_keep_every_value() {
    let mut terms = Terms::new();
    for seed in seeds(1500) {
        let mut generator = Generator::new(&mut terms, seed);
        let samples: Vec<Sample> = (0..14).map(|_| generator.grow(&mut terms)).collect();
        let (premise, question) =
            (generator.condition(&mut terms), generator.condition(&mut terms));
        let mut context = Context::default();
        context.assume(&terms, premise.term);
        for _ in 0..6 {
            let at = generator.random.usize(..premise.values.len());
            let point = generator.point(at);
            let mut values = Assignment::from_model(&mut terms, &point);
            let pairs: Vec<_> = point.into_iter().map(|(x, value)| (x, terms.int(value))).collect();
            let mut substitution = Substitution::new(pairs);
            for sample in &samples {
                let value = BigInt::from(sample.values[at]);
                let only = Range::new(value.clone(), value.clone());
                assert_eq!(
                    values.value(&mut terms, sample.term),
                    Some(value.clone()),
                    "seed {seed}"
                );
                assert!(terms.range(sample.term).is_some_and(|r| r.contains(&only)), "seed {seed}");
                assert_eq!(substitution.apply(&mut terms, sample.term), terms.int(value.clone()));
                if premise.values[at] == 1 {
                    let range = context.range(&mut terms, sample.term);
                    assert!(range.is_some_and(|range| range.contains(&only)), "seed {seed}");
                    let simple = context.simplify(&mut terms, sample.term);
                    assert_eq!(values.value(&mut terms, simple), Some(value), "seed {seed}");
                    let wrong = Some(question.values[at] == 0);
                    assert_ne!(context.decide(&mut terms, question.term), wrong, "seed {seed}");
                }
            }
        }
    }
}

#[test]
#[ignore = "needs z3"]
fn each_encoding_proves_only_what_is_true() {
    let mut solver = Solver::start().unwrap();
    let mut prover = Prover::new(&mut solver);
    let (mut truths, mut proved) = (0, 0);
    for seed in seeds(120) {
        let terms = &mut prover.terms;
        let mut generator = Generator::new(terms, seed);
        let subject = (0..8).map(|_| generator.grow(terms)).last().unwrap();
        let premise = generator.condition(terms);
        let allowed = subject.values.iter().zip(&premise.values).filter(|(_, holds)| **holds == 1);
        let Some(most) = allowed.map(|(value, _)| *value).max() else { continue };
        let [enough, too_low] = [most, most - 1].map(|bound| {
            let bound = terms.int(bound);
            terms.le(subject.term, bound)
        });
        let scope = Scope::default().with(terms, [premise.term]);
        for rank in 0..3 {
            assert!(prover.solve_with(&scope, too_low, rank..rank + 1).is_err(), "seed {seed}");
        }
        let verdict = prover.prove(vec![premise.term], enough);
        assert!(
            !matches!(verdict, Err(Doubt::Refuted(..) | Doubt::Solver(_))),
            "seed {seed}: {verdict:?}"
        );
        truths += 1;
        proved += u32::from(verdict.is_ok());
    }
    assert!(proved * 10 >= truths * 9, "only {proved} of {truths} truths were proved");
}

/// A stand-in for z3 that runs `on_check` at each `check-sat`.
fn impostor(on_check: &str) -> Result<Solver, SolverError> {
    let script = format!(
        "while read -r line; do case $line in \
         *check-sat*) {on_check};; *echo*) echo end-of-answer;; esac; done"
    );
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script]);
    Solver::from_command(shell)
}

#[test]
fn after_any_failure_of_the_solver_nothing_is_proved() {
    let asks = |mut solver: Solver| {
        let mut prover = Prover::new(&mut solver);
        let x = prover.terms.variable(String::new(), None);
        let goal = prover.terms.le(x, Term::ZERO);
        // This swallows the first answer.
        prover.shows(Vec::new(), goal);
        [goal, Term::TRUE].map(|goal| prover.prove(Vec::new(), goal))
    };
    assert!(matches!(asks(impostor("echo unsat").unwrap()), [Ok(()), Ok(())]), "the control");
    for first in ["echo '(error \"no\")'", "echo '(error \"memory limit\")'", ":", "exit", "yes"] {
        let solver =
            impostor(&format!("if [ -z $again ]; then again=1; {first}; else echo unsat; fi"));
        let verdicts = asks(solver.unwrap());
        assert!(matches!(verdicts, [Err(Doubt::Solver(_)), Err(Doubt::Solver(_))]), "{first}");
    }
}

#[test]
fn a_silent_solver_is_given_up() {
    let mut silent = std::process::Command::new("sleep");
    silent.arg("600");
    assert!(matches!(Solver::from_command(silent), Err(SolverError::Failed(_))));
}
