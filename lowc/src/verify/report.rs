//! What was proved and what was assumed, function by function.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{fmt, io};

use super::exec::Proof;
use super::plan::{Plan, all_assumptions};
use crate::diagnostic::printable;
use crate::low::{Diagnostic, FunctionId, Program, Span};

/// The outcome of `verify`.
pub(crate) struct Report {
    lines: Vec<String>,
    errors: Vec<Diagnostic>,
    functions: usize,
    /// A line for each function that is not proved to terminate.
    pub endless: Vec<String>,
}

pub(super) fn full_name(program: &Program, id: FunctionId) -> String {
    let name = &program.function(id).name;
    let modules = name.module.iter().skip(usize::from(name.module.first() == Some(&program.name)));
    modules.map(|module| format!("{module}::")).collect::<String>() + &name.to_string()
}

fn counted(count: impl Into<u64>, noun: &str) -> String {
    match count.into() {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

fn quote(program: &Program, span: Span) -> String {
    program.sources.text(span).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A line for each thing that a proof of all of `program` takes on trust. It names no folder.
pub(crate) fn assumptions(program: &Program) -> Vec<String> {
    let assumed = all_assumptions(program).into_iter();
    let assumed = assumed
        .map(|span| format!("{} at {}", quote(program, span), program.sources.short_place(span)));
    assumed
        .chain(program.assumed_cfgs.clone())
        .map(|it| printable(&format!("ASSUMES {it}")))
        .collect()
}

/// For each function that is not proved to terminate, why not.
fn doubts(program: &Program, proofs: &[(FunctionId, Proof)]) -> BTreeMap<FunctionId, String> {
    let mut doubts = BTreeMap::new();
    loop {
        let known = doubts.len();
        for (id, Proof { termination, .. }) in proofs {
            let own = termination
                .doubts
                .iter()
                .map(|(span, what)| format!("the {what} at {}", program.sources.place(*span)));
            let callees =
                termination.callees.iter().filter(|it| *it != id && doubts.contains_key(*it));
            let why = Vec::from_iter(
                own.chain(callees.map(|it| format!("its call of {}", full_name(program, *it)))),
            );
            if !why.is_empty() {
                doubts.insert(*id, why.join(", "));
            }
        }
        if doubts.len() == known {
            return doubts;
        }
    }
}

impl Report {
    pub(super) fn new(plan: &Plan, proofs: Vec<(FunctionId, Proof)>) -> Report {
        let (program, sources) = (plan.program, &plan.program.sources);
        let (lines, errors, endless) = Default::default();
        let mut report = Report { lines, errors, functions: proofs.len(), endless };
        let (doubts, mut assumed) = (doubts(program, &proofs), BTreeSet::new());
        for (id, proof) in proofs {
            let (function, name) = (program.function(id), full_name(program, id));
            let lines = &mut report.lines;
            let formula = proof.termination.formulas.iter().find(|it| doubts.contains_key(it));
            let unfounded = formula.map(|it| {
                let message =
                    format!("ghost code calls `{}`, which may not end", full_name(program, *it));
                Diagnostic::new(function.span, message)
                    .help(format!("give a `decreases!` to {}", doubts[it]))
            });
            // A model that never returns would meet any contract.
            let is_model = function.ghost && function.contract.is_inherited;
            let idle = doubts.get(&id).filter(|_| is_model).map(|why| {
                Diagnostic::new(function.span, "this model of a trait's contract may not end")
                    .help(format!("give a `decreases!` to {why}"))
            });
            if let Some(error) = proof.error.or(unfounded).or(idle) {
                lines.push(format!("FAILED {name}: {}", error.message));
                report.errors.push(error);
                continue;
            }
            lines
                .push(format!("proved {name}: no panic ({})", counted(proof.obligations, "check")));
            let whose =
                if function.export.is_some() { "assumes of its caller" } else { "requires" };
            lines.extend(
                function.contract.requires_text.iter().map(|text| format!("  {whose} {text}")),
            );
            lines.extend(
                function.contract.ensures_text.iter().map(|text| format!("  ensures {text}")),
            );
            if let Some(why) = doubts.get(&id) {
                lines.push(format!("  TERMINATION NOT PROVED: {why}"));
                report.endless.push(printable(&format!("TERMINATION NOT PROVED of {name}: {why}")));
            }
            for span in plan.assumptions(id) {
                lines.push(format!(
                    "  ASSUMES {} at {}",
                    quote(program, span),
                    sources.place(span)
                ));
                assumed.insert(span);
            }
            let own = proof.inlined.iter().filter(|id| !plan.is_library(**id));
            let own: BTreeSet<&str> =
                own.map(|id| program.function(*id).name.ident.as_str()).collect();
            if !own.is_empty() {
                lines.push(format!("  covers its calls of {}", Vec::from_iter(own).join(", ")));
            }
        }
        for (name, span) in &program.unreached {
            let place = sources.place(*span);
            report
                .lines
                .push(format!("not examined, as the API does not reach it: {name} at {place}"));
        }
        report.lines.extend(program.assumed_cfgs.iter().map(|cfg| format!("ASSUMES {cfg}")));
        let assumed = assumed.len() + program.assumed_cfgs.len();
        let (all, failed) = (report.functions as u64, report.errors.len() as u64);
        let (proved, assumed) =
            (counted(all - failed, "function"), counted(assumed as u64, "assumption"));
        let endless = match report.endless.len() {
            0 => String::new(),
            count => format!(" ({count} not proved to terminate)"),
        };
        let bits = plan.pointer_bits;
        report.lines.push(format!(
            "{proved} proved{endless}, {failed} failed, {assumed}, with a {bits}-bit usize"
        ));
        report
    }

    /// Says, before the summary, how many proofs came from `folder`, and why others are not in it.
    pub(super) fn note_cache(&mut self, folder: &Path, reused: usize, unsaved: Option<io::Error>) {
        let (folder, summary) = (folder.display(), self.lines.pop());
        if reused > 0 {
            self.lines.push(format!("reused {} from {folder}", counted(reused as u64, "proof")));
        }
        self.lines.extend(unsaved.map(|error| format!("cannot keep proofs in {folder}: {error}")));
        self.lines.extend(summary);
    }

    /// One for each function that was not proved.
    pub fn errors(&self) -> Vec<Diagnostic> {
        self.errors.clone()
    }

    /// Whether no function was chosen.
    pub fn is_empty(&self) -> bool {
        self.functions == 0
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines.iter().try_for_each(|line| writeln!(f, "{}", printable(line)))
    }
}
