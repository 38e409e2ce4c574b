//! Holds every stage of lowc to rustc's answers, for a file whose functions are all
//! `(a: u64, b: u64, data: &mut [u8]) -> u64`.

use std::fmt::Write;

use super::tools::{Subject, Toolchain};
use crate::front::on_large_stack;
use crate::interp::{Observation, Stop, node, observe_cstar, observe_low, reference};
use crate::low::{Expr, ExprKind, FunctionId, Program, Radix, Type};
use crate::{c, cstar};

pub type Input = (u64, u64, &'static [u8]);

const INPUTS: [Input; 6] = [
    (0, 0, b""),
    (1, 2, b"\x07"),
    (3, 0x8000_0000_7fff_ff80, b"\xff\x00\x80\x7f\x01"),
    (u64::MAX, u64::MAX - 1, b"\x10\x20\x30\x40\x50\x60\x70\x80"),
    (0x9e37_79b9_7f4a_7c15, 5, b"twenty bytes of text"),
    (0x7fff_ffff, 0xd1b5_4a32_d192_ed03, b"\x03\x01\x04"),
];

/// The answer of each function to each input: a line with its result and `data`, or `panic`.
pub struct Reference {
    pub subject: Subject,
    functions: Vec<(FunctionId, String)>,
    inputs: Vec<Input>,
    pub answers: Vec<String>,
}

fn arguments(program: &Program, id: FunctionId, (a, b, data): (u64, u64, &[u8])) -> Vec<Expr> {
    let function = program.function(id);
    let ty = |i: usize| &function.local(function.parameters[i]).ty;
    let byte = Type::Int(crate::low::IntType::U8);
    let int = |value: u64, ty| node(ExprKind::Int(value.into(), Radix::Decimal), ty);
    let bytes = ExprKind::Array(data.iter().map(|&it| int(it.into(), &byte)).collect());
    vec![
        int(a, ty(0)),
        int(b, ty(1)),
        reference(ty(2), node(bytes, &Type::Array(Box::new(byte.clone()), data.len() as u64))),
    ]
}

pub fn answer(seen: &Observation) -> String {
    match &seen.outcome {
        Ok(text) => text.replace('\n', " "),
        Err(Stop::Trap(_)) => "panic".to_owned(),
        Err(other) => other.to_string(),
    }
}

/// The first event at which two runs differ. A run that panics may do so a few reads early.
pub fn same_trace(a: &Observation, b: &Observation) -> Result<(), String> {
    let is_whole = a.outcome.is_ok() && b.outcome.is_ok();
    let len = if is_whole { a.trace.len().max(b.trace.len()) } else { 0 };
    let differs = |&at: &usize| a.trace.get(at) != b.trace.get(at);
    (0..len).find(differs).map_or(Ok(()), |at| {
        Err(format!("event {at} is {:?} or {:?}", a.trace.get(at), b.trace.get(at)))
    })
}

impl Reference {
    pub fn new(source: &str) -> Result<Reference, String> {
        Reference::with_inputs(source, INPUTS.to_vec())
    }

    pub fn with_inputs(source: &str, inputs: Vec<Input>) -> Result<Reference, String> {
        let subject = Subject::new(source)?;
        let exports = subject.program.functions.iter().enumerate();
        let functions: Vec<_> =
            exports.filter_map(|(id, it)| Some((FunctionId(id), it.export.clone()?))).collect();
        let names: String =
            functions.iter().map(|(_, name)| format!("subject::{name}, ")).collect();
        let main = format!(
            "mod subject;
            fn main() {{
                std::panic::set_hook(Box::new(|_| ()));
                let functions: &[fn(u64, u64, &mut [u8]) -> u64] = &[{names}];
                let inputs: [(u64, u64, Vec<u8>); {}] = {};
                for function in functions {{
                    for (a, b, mut data) in inputs.clone() {{
                        match std::panic::catch_unwind(move || (function(a, b, &mut data), data)) {{
                            Ok((result, data)) => println!(\"{{result}} data = {{data:?}}\"),
                            Err(_) => println!(\"panic\"),
                        }}
                    }}
                }}
            }}",
            inputs.len(),
            format!("{inputs:?}").replace(", [", ", vec![")
        );
        let answers = subject
            .run_rust(&main, source.contains("lowstar"))?
            .lines()
            .map(str::to_owned)
            .collect();
        Ok(Reference { subject, functions, inputs, answers })
    }

    fn cases(&self) -> impl Iterator<Item = (FunctionId, &str, Input)> {
        self.functions
            .iter()
            .flat_map(|(id, name)| self.inputs.iter().map(move |&input| (*id, &name[..], input)))
    }

    fn agree(&self, who: &str, answers: impl Iterator<Item = String>) -> Result<(), String> {
        let answers = answers.chain(std::iter::repeat("nothing".to_owned()));
        let mut all = self.cases().zip(&self.answers).zip(answers);
        match all.find(|((_, expected), found)| *expected != found) {
            _ if self.answers.is_empty() => Err("there is nothing to compare".to_owned()),
            Some((((_, name, input), expected), found)) => {
                Err(format!("{name}{input:?}:\n  rustc: {expected}\n  {who}: {found}"))
            }
            None => Ok(()),
        }
    }

    /// The functions whose Low disagrees with rustc, each with one such run.
    pub fn wrong_in_low(&self) -> Vec<(&str, String)> {
        let low = &self.subject.program;
        let differs = |((id, name, input), expected): ((_, _, Input), &String)| {
            let found = answer(&observe_low(low, id, &arguments(low, id, input), false));
            (found != *expected)
                .then(|| (name, format!("on {input:?}, {found} and not {expected}")))
        };
        assert_eq!(self.cases().count(), self.answers.len());
        let mut wrong: Vec<_> =
            on_large_stack(|| self.cases().zip(&self.answers).filter_map(differs).collect());
        wrong.dedup_by_key(|it| it.0);
        wrong
    }

    /// Checks Low, and C* after each pass, against rustc. Also checks the paper's two theorems.
    pub fn check_interpreters(&self, options: cstar::Options) -> Result<(), String> {
        let low = &self.subject.program;
        let work = || {
            let calls: Vec<_> =
                self.cases().map(|(id, _, input)| (id, arguments(low, id, input))).collect();
            let in_low: Vec<_> =
                calls.iter().map(|(id, args)| observe_low(low, *id, args, true)).collect();
            self.agree("Low", in_low.iter().map(answer))?;
            let mut program = cstar::translate(low, options);
            for ((id, name, (a, b, data)), seen) in self.cases().zip(&in_low) {
                let translated =
                    observe_cstar(&program, id, &arguments(low, id, (a, b, data)), true);
                same_trace(seen, &translated)
                    .map_err(|why| format!("translating {name} changed its trace: {why}"))?;
                if name.starts_with("secret_") {
                    let other: Vec<u8> =
                        data.iter().map(|byte| byte.wrapping_mul(167) ^ 0x5a).collect();
                    let twin =
                        observe_cstar(&program, id, &arguments(low, id, (a, b, &other)), true);
                    same_trace(&translated, &twin)
                        .map_err(|why| format!("the trace of {name} depends on a secret: {why}"))?;
                }
            }
            let mut verdict = Ok(());
            cstar::lower(&mut program, options, &mut |pass, program| {
                let who = format!("C* after {pass}");
                verdict = verdict.clone().and_then(|()| {
                    cstar::validate(program, pass == "placing arrays")
                        .map_err(|fault| format!("{who}: {fault}"))?;
                    self.agree(
                        &who,
                        calls
                            .iter()
                            .map(|(id, args)| answer(&observe_cstar(program, *id, args, false))),
                    )
                });
            });
            verdict
        };
        on_large_stack(work)
    }

    /// Checks the C against rustc. It gets `NULL` for an empty slice, and must free what it takes.
    pub fn check_c(
        &self,
        options: c::Options,
        toolchains: &[Toolchain],
        warnings: &str,
    ) -> Result<(), String> {
        let code = self.subject.generate(options)?;
        if let Some(line) = code.lines().find(|line| line.chars().count() > 100) {
            return Err(format!("a line is over 100 columns:\n{line}"));
        }
        let mut main = include_str!("driver.c")
            .replace("SUBJECT", if options.single_file { "subject.h" } else { "subject.c" });
        for (_, name) in &self.functions {
            writeln!(main, "    try_all(subject_{name});").expect("a string");
        }
        let input = |(a, b, data): Input| {
            format!(
                "    try_one(function, {a}u, {b}u, \"{}\", {});\n",
                data.iter().map(|it| format!("\\x{it:02x}")).collect::<String>(),
                data.len()
            )
        };
        let main = main
            .replace("    INPUTS\n", &self.inputs.iter().copied().map(input).collect::<String>())
            + "    return 0;\n}\n";
        toolchains.iter().try_for_each(|toolchain| {
            let printed = self.subject.run_c(&main, *toolchain, warnings)?;
            self.agree(
                &format!("{} {}", toolchain.compiler, toolchain.flags),
                printed.lines().map(str::to_owned),
            )
        })
    }
}
