//! `by_cases`: proves the root once for each value of some small numbers.

use num_traits::ToPrimitive;

use super::refine::Mark;
use super::{Executor, Mode, Run, Stop};
use crate::low::{Diagnostic, Span};
use crate::verify::markers;
use crate::verify::term::Term;

const MAX_CASES: u64 = 1024;

/// Which case one run proves.
#[derive(Clone, Copy, Default)]
pub(super) struct Case {
    pub index: u64,
    /// How many there are. Every run finds the same number.
    pub count: u64,
}

impl Executor<'_, '_> {
    /// Assumes this run's case of the root's arguments, which were made since `mark`.
    pub(super) fn assume_case(&mut self, mark: Mark) -> Run<()> {
        let (mut facts, mut rest) = (Vec::new(), self.case.index);
        self.case.count = 1;
        for (term, span) in self.case_numbers()? {
            let range = self.range_here(term);
            let size = range.as_ref().and_then(|it| (&it.high - &it.low + 1u8).to_u64());
            let size = size.filter(|size| (1..=MAX_CASES / self.case.count).contains(size));
            let Some((range, size)) = range.zip(size) else {
                let error = Diagnostic::new(span, format!("this makes over {MAX_CASES} cases"));
                return Err(self.fail(error.help("bound the number in a `requires!`")));
            };
            let value = self.terms().int(range.low + rest % size);
            // A quotient's bounds become those of its dividend, which its equation would not.
            facts.extend([self.terms().le(value, term), self.terms().le(term, value)]);
            (rest, self.case.count) = (rest / size, self.case.count * size);
        }
        let fact = self.terms().all(facts);
        let fact = self.refine(fact, mark);
        self.assume(fact);
        if self.state.known.contains(&Term::FALSE) { Err(Stop::Diverged) } else { Ok(()) }
    }

    /// The arguments of `by_cases`, on entry. Any terms would do, so nothing is checked or learnt.
    fn case_numbers(&mut self) -> Run<Vec<(Term, Span)>> {
        let (program, state, facts) = (self.program, self.state.clone(), self.facts.len());
        let statements = program.function(self.root).body.statements.iter();
        self.numbers = Some(Vec::new());
        for statement in statements.filter(|it| markers::has_cases(program, it)) {
            let mode = Mode { checking: false, pure: true, ..self.mode };
            match self.in_mode(mode, |this| this.statement(statement)) {
                Ok(()) | Err(Stop::Diverged) => self.state = state.clone(),
                Err(stop) => return Err(stop),
            }
        }
        self.facts.truncate(facts);
        Ok(self.numbers.take().unwrap_or_default())
    }
}
