//! Looks for real counterexamples: runs the root on constants, with every contract checked.
//!
//! Terms of constants fold to constants, so the executor itself is the interpreter. It only has to
//! run each loop to its end, and each call by its body. Nothing here can make a proof succeed.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::contract::clauses;
use super::memory::Memory;
use super::oblige::with_values;
use super::value::{Value, cells_of};
use super::{Executor, Run, Stop};
use crate::low::{AdtKind, Diagnostic, FunctionId, Span, Type};
use crate::verify::plan::Role;
use crate::verify::prove::Assignment;
use crate::verify::term::{Range, Substitution, Term, Terms, has};

/// The runs and the steps of a search before the slow methods of proof, and of one after them.
const BRIEF: (u64, u64) = (60, 100_000);
const THOROUGH: (u64, u64) = (600, 4_000_000);
/// The first runs have only small numbers, which make the clearest counterexamples.
const SMALL_RUNS: u64 = 16;
/// No longer slice is tried, and no more of an array is varied.
const MAX_LEN: usize = 256;

/// The root on entry, with unknown arguments. Their ranges hold much of its preconditions.
#[derive(Clone)]
pub(super) struct Start<'p> {
    pub terms: Terms,
    pub memory: Memory<'p>,
    pub frozen: Vec<Value<'p>>,
    pub allocations: usize,
}

/// One run.
pub(super) struct Trial {
    pub last_step: u64,
    /// The arguments, once they are found to meet the preconditions.
    arguments: Option<Vec<String>>,
    broken: Option<Diagnostic>,
}

/// Where the values of one run come from.
enum Source<'a> {
    Model(&'a Assignment),
    /// Later seeds give longer slices and wilder numbers.
    Seed(u64, fastrand::Rng),
}

impl<'p> Executor<'p, '_> {
    pub(super) fn search_briefly(&mut self) -> Option<Diagnostic> {
        self.search_among(seeds(0..BRIEF.0), BRIEF.1)
    }

    /// Tries the arguments in `hint`, and others if it is to be `thorough`.
    pub(super) fn search(
        &mut self,
        hint: Option<&Assignment>,
        thorough: bool,
    ) -> Option<Diagnostic> {
        let [small, all] = if thorough { [SMALL_RUNS, THOROUGH.0] } else { [0; 2] };
        let sources = seeds(0..small).chain(hint.map(Source::Model)).chain(seeds(small..all));
        self.search_among(sources, THOROUGH.1)
    }

    fn search_among<'a>(
        &mut self,
        sources: impl Iterator<Item = Source<'a>>,
        steps: u64,
    ) -> Option<Diagnostic> {
        let start = self.start.as_ref()?;
        let mut runner = Executor::new(self.plan, self.root, self.prover.solver);
        runner.prover.terms = start.terms.clone();
        let mut longest: Option<u64> = None;
        for mut source in sources {
            // A loop up to a huge number must not use up the search.
            let (first_step, allowed) =
                (runner.steps, longest.map_or(steps / 3, |it| 8 * it + steps / 100));
            let last_step = steps.min(first_step + allowed);
            runner.trial = Some(Trial { last_step, arguments: None, broken: None });
            if runner.try_once(start, &mut source).is_some() {
                longest = longest.max(Some(runner.steps - first_step));
            }
            let broken = runner.trial.take().and_then(|trial| trial.broken);
            if broken.is_some() || runner.steps >= steps {
                return broken;
            }
        }
        None
    }

    fn try_once(&mut self, start: &Start<'p>, source: &mut Source) -> Option<()> {
        let terms = &mut self.prover.terms;
        let mut substitution = Substitution::new(source.constants(&start.terms, terms)?);
        let (mut memory, mut frozen) = (start.memory.clone(), start.frozen.clone());
        let heap = memory.heap.values_mut().map(|allocation| &mut allocation.value);
        for value in memory.stack.iter_mut().chain(heap).chain(&mut frozen) {
            value.rewrite(&mut |term| substitution.apply(terms, term));
        }
        let function = self.program.function(self.root);
        let stack = std::mem::take(&mut memory.stack);
        let arguments = Vec::from_iter(function.parameters.iter().map(|it| stack[it.0].clone()));
        (self.frozen, self.allocations) = (frozen, start.allocations);
        (self.state, self.frames, self.constants) = Default::default();
        self.state.memory = memory;

        let mut shown = Vec::new();
        for (parameter, value) in function.parameters.iter().zip(&arguments) {
            let local = function.local(*parameter);
            if let (Some(Type::Slice(_)), Value::Pointer(slice)) = (local.ty.pointee(), value) {
                shown.push(format!(
                    "{}.len() = {}",
                    local.name,
                    self.prover.terms.as_usize(slice.to.len)?
                ));
            }
            shown.push(format!("{} = {}", local.name, self.show(value, &local.ty)?));
        }
        self.enter_root(arguments);
        for clause in clauses(&function.contract.requires) {
            (self.claim(clause).ok()? == Term::TRUE).then_some(())?;
        }
        self.trial.as_mut()?.arguments = Some(shown);
        self.run_root().ok()
    }

    /// Stops the run at `claim`. It has found something only if that is plainly false.
    pub(super) fn end_trial(&mut self, claim: Term, error: Diagnostic) -> Stop {
        let arguments = self.trial.as_mut().and_then(|trial| trial.arguments.take());
        let broken = arguments.filter(|_| claim == Term::FALSE);
        let broken = broken.map(|arguments| self.located(with_values(error, &arguments)));
        self.give_up(broken)
    }

    pub(super) fn give_up(&mut self, broken: Option<Diagnostic>) -> Stop {
        if let Some(trial) = &mut self.trial {
            trial.broken = broken;
        }
        Stop::Failed(Box::new(Diagnostic::new(Span::default(), "")))
    }

    /// Calls `id`, whose frame this is.
    pub(super) fn call_in_trial(&mut self, id: FunctionId) -> Run<Value<'p>> {
        self.check_all(&self.program.function(id).contract.requires, "this precondition holds")?;
        let key = match self.plan.role(id) {
            Role::Inline => return self.body(id),
            Role::Lemma => return Ok(Value::Undefined),
            Role::Spec { .. } => self.arguments(id).map(|arguments| (id, arguments)),
            _ => None,
        };
        if let Some(known) = key.as_ref().and_then(|key| self.revealed.get(key)) {
            return Ok(known.clone());
        }
        // A fault in there is for the callee's own proof to report.
        let value = self.body(id).map_err(|_| self.give_up(None))?;
        self.revealed.extend(key.map(|key| (key, value.clone())));
        Ok(value)
    }

    /// A constant as Rust would write it.
    fn show(&mut self, value: &Value<'p>, ty: &'p Type) -> Option<String> {
        Some(match (ty, value) {
            (_, Value::Int(term)) => self.prover.terms.constant(*term)?.to_string(),
            (_, Value::Bool(term)) => (*term == Term::TRUE).to_string(),
            (_, Value::Pointer(pointer)) => {
                let whole = self.whole(&pointer.to);
                let Type::Slice(element) = pointer.target else {
                    return self.show(&whole, pointer.target);
                };
                self.show_cells(&whole, element, 0, self.prover.terms.as_usize(pointer.to.len)?)?
            }
            (Type::Array(element, len), _) => self.show_cells(value, element, 0, *len as usize)?,
            (Type::Adt(id), _) => {
                let adt = self.program.adt(*id);
                let at = if let Value::Enum(tag, _) = value { tag.small()? as usize } else { 0 };
                let (variant, mut fields) = (adt.variants.get(at)?, Vec::new());
                let has_names = variant.fields.first().is_some_and(|field| field.name != "0");
                for (index, field) in variant.fields.iter().enumerate() {
                    let shown = self.show(value.field(at, index), &field.ty)?;
                    fields.push(if has_names { format!("{}: {shown}", field.name) } else { shown });
                }
                let name = match adt.kind {
                    AdtKind::Struct => &adt.name.ident,
                    AdtKind::Enum => &variant.name,
                    AdtKind::Tuple => "",
                };
                match fields.join(", ") {
                    fields if has_names => format!("{name} {{ {fields} }}"),
                    fields if fields.is_empty() => name.to_owned(),
                    fields => format!("{name}({fields})"),
                }
            }
            (Type::Unit, _) => "()".to_owned(),
            _ => return None,
        })
    }

    /// `len` elements, from the cell `first` on.
    fn show_cells(
        &mut self,
        cells: &Value<'p>,
        element: &'p Type,
        first: usize,
        len: usize,
    ) -> Option<String> {
        let mut all = Vec::new();
        for index in 0..len.min(MAX_LEN) {
            self.step(Span::default()).ok()?;
            let at = first + index * cells_of(element).1;
            all.push(match element {
                Type::Array(inner, len) => self.show_cells(cells, inner, at, *len as usize)?,
                _ => {
                    let at = self.terms().size(at as u64);
                    let cell = self.cell(cells, at);
                    self.show(&cell, element)?
                }
            });
        }
        Some(match len {
            5.. if all.iter().all(|one| *one == all[0]) => format!("[{}; {len}]", all[0]),
            0..=MAX_LEN => format!("[{}]", all.join(", ")),
            _ => format!("[{}, and the last repeated]", all.join(", ")),
        })
    }
}

fn seeds<'a>(range: std::ops::Range<u64>) -> impl Iterator<Item = Source<'a>> {
    range.map(|seed| Source::Seed(seed, fastrand::Rng::with_seed(seed)))
}

impl Source<'_> {
    /// A constant, made in `terms`, for each unknown of `start`.
    fn constants(&mut self, start: &Terms, terms: &mut Terms) -> Option<Vec<(Term, Term)>> {
        let (mut pairs, any) = (Vec::new(), Range::new(i128::MIN, i128::MAX));
        for (term, unknown) in start.unknowns() {
            let range = unknown.range.as_ref().unwrap_or(&any);
            let constant = if start.has(term, has::SEQUENCE) {
                let count = self.elements();
                let each = (0..count).map(|index| terms.int(self.number(term, Some(index), range)));
                let elements = each.collect();
                terms.literal(elements)
            } else if unknown.name.contains(".len()") {
                let len = self.length(term, range);
                terms.int(Some(len).filter(|len| *len <= MAX_LEN.into())?)
            } else {
                terms.int(self.number(term, None, range))
            };
            pairs.push((term, constant));
        }
        Some(pairs)
    }

    /// How many elements of a sequence are chosen. The last repeats.
    fn elements(&self) -> usize {
        if matches!(self, Source::Seed(0..60, _)) { 16 } else { MAX_LEN }
    }

    fn length(&mut self, term: Term, range: &Range) -> BigInt {
        let Source::Seed(seed, random) = self else { return self.number(term, None, range) };
        let extra = match random.u8(..3) {
            0 if *seed >= 60 => (8 << random.u8(..5)) + random.u64(..3) - 1,
            1 if *seed >= 20 => random.u64(..=(*seed / 4).min(40)),
            _ => random.u64(..=(*seed / 2).min(4)),
        };
        (&range.low + extra).min(range.high.clone())
    }

    /// The value of a variable, or of an element of a sequence.
    fn number(&mut self, term: Term, index: Option<usize>, range: &Range) -> BigInt {
        let Range { low, high } = range;
        let least = BigInt::ZERO.clamp(low.clone(), high.clone());
        let (seed, random) = match self {
            Source::Seed(seed, random) => (*seed, random),
            Source::Model(model) => {
                let given = index.map_or(model.given(term), |at| model.given_element(term, at));
                return given.filter(|it| (low..=high).contains(it)).cloned().unwrap_or(least);
            }
        };
        // A run has numbers of one kind, or of every kind.
        let value = match if seed % 4 == 3 { random.u64(..4) } else { seed % 4 } {
            kind if kind == 0 || seed < SMALL_RUNS => {
                least + random.u64(..=seed.div_ceil(3).min(9))
            }
            1 => [low, high, high, &least][random.usize(..4)] + [0, 0, 1, -1][random.usize(..4)],
            2 => {
                let words = (0..=range.width() / 64).map(|_| random.u64(..));
                let wide = words.fold(BigInt::ZERO, |all, word| (all << 64u8) + word);
                low + wide.mod_floor(&(high - low + 1))
            }
            _ => (BigInt::one() << random.u64(..range.width())) - random.u8(..2),
        };
        value.clamp(low.clone(), high.clone())
    }
}
