//! What was proved and what was assumed, function by function.

use std::collections::BTreeSet;
use std::fmt;

use super::exec::Proof;
use super::plan::Plan;
use crate::diagnostic::printable;
use crate::low::{Diagnostic, FunctionId, Program, Span};

/// The outcome of `verify`.
pub(crate) struct Report {
    lines: Vec<String>,
    errors: Vec<Diagnostic>,
    functions: usize,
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

impl Report {
    pub(super) fn new(plan: &Plan, proofs: Vec<(FunctionId, Proof)>) -> Report {
        let (program, sources) = (plan.program, &plan.program.sources);
        let quote =
            |span: Span| sources.text(span).split_whitespace().collect::<Vec<_>>().join(" ");
        let mut report = Report { lines: Vec::new(), errors: Vec::new(), functions: proofs.len() };
        let mut assumed = BTreeSet::new();
        for (id, proof) in proofs {
            let (function, name) = (program.function(id), full_name(program, id));
            let lines = &mut report.lines;
            if let Some(error) = proof.error {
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
            for span in plan.assumptions(id) {
                lines.push(format!("  ASSUMES {} at {}", quote(span), sources.place(span)));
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
        report.lines.extend(program.assumed_cfgs.iter().map(|cfg| format!("ASSUMES cfg({cfg})")));
        let assumed = assumed.len() + program.assumed_cfgs.len();
        let (all, failed) = (report.functions as u64, report.errors.len() as u64);
        let (proved, assumed) =
            (counted(all - failed, "function"), counted(assumed as u64, "assumption"));
        let bits = plan.pointer_bits;
        report
            .lines
            .push(format!("{proved} proved, {failed} failed, {assumed}, with a {bits}-bit usize"));
        report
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
