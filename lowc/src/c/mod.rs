//! C* to C11: one translation unit in which only the API is visible, and its header.

mod body;
mod face;
mod items;
mod literals;
mod names;
mod parts;
mod plan;
mod remarks;
mod reserved;
mod text;
mod types;

use std::cell::Cell;
use std::collections::HashMap;

use names::Names;
use plan::Plan;
use text::Text;
use types::{Defined, Members};

use crate::cstar::{self, Program, Simplifier, Type};
use crate::front::on_large_stack;
use crate::low::{self, AdtId, Diagnostic, Span};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Every obligation was proved, so none is checked.
    pub verified: bool,
    /// Split local structs into their fields, and return structs through pointers.
    pub erase_structs: bool,
    /// Write one header that holds everything, with the API as `static inline` functions.
    pub single_file: bool,
}

/// The name and the text of each file, for a program whose ghost code is erased.
pub fn generate(
    source: &low::Program,
    options: Options,
) -> Result<Vec<(String, String)>, Diagnostic> {
    let passes =
        cstar::Options { verified: options.verified, erase_structs: options.erase_structs };
    let work = || {
        let mut program = cstar::translate(source, passes);
        cstar::lower(&mut program, passes, &mut |_, _| {});
        Ok(Unit::new(&program, options)?.files())
    };
    on_large_stack(work)
}

const BYTE_ORDER: &str = "
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error \"the Rust assumes that the target is little-endian\"
#endif
";

/// `lowstar.h`, which is the same for every program.
fn runtime() -> String {
    let parts =
        [include_str!("lowstar.h"), include_str!("int128.h"), &lowstar::source::vector_header()];
    format!(
        "#ifndef LOWSTAR_H\n#define LOWSTAR_H\n\n{}\n#endif /* LOWSTAR_H */\n",
        parts.join("\n")
    )
    .replace('\r', "")
}

struct Unit<'a> {
    program: &'a Program<'a>,
    options: Options,
    plan: Plan,
    names: Names,
    members: HashMap<AdtId, Vec<Members>>,
    /// Whether a slice inside a struct may come from C, and so be `NULL`.
    takes_nested_slices: bool,
    /// Whether something has been written that a 32-bit `size_t` would get wrong.
    needs_64_bits: Cell<bool>,
}

impl<'a> Unit<'a> {
    fn new(program: &'a Program<'a>, options: Options) -> Result<Self, Diagnostic> {
        if program.low.name.eq_ignore_ascii_case("lowstar") {
            let error =
                Diagnostic::new(Span::default(), "the name `lowstar` belongs to lowc's own header");
            return Err(error.help("give the library another name"));
        }
        let plan = Plan::of(program)?;
        items::check_sizes(program, &plan)?;
        let names = Names::of(program, &plan, options.single_file)?;
        let mut members = HashMap::new();
        for ty in plan.public_types.iter().chain(&plan.private_types) {
            let Type::Adt(id) = ty else { continue };
            let adt = program.low.adt(*id);
            if types::wide_tag(adt).is_some_and(|int| int.bits > 64) {
                return Err(Diagnostic::new(adt.span, "a discriminant needs more than 64 bits")
                    .help("use constants of type `u128`"));
            }
            members.insert(*id, types::members(program, &names, *id));
        }
        let mut inputs = Vec::new();
        for (function, source) in program.functions.iter().zip(&program.low.functions) {
            inputs.extend(
                function
                    .params
                    .iter()
                    .filter(|_| source.export.is_some())
                    .map(|id| &function.vars[id.0].ty),
            );
        }
        inputs.extend(
            program
                .consts
                .iter()
                .filter(|value| value.any(&mut |node| node.op == cstar::Op::Empty))
                .map(|value| &value.ty),
        );
        let takes_nested_slices =
            plan::named_types(program, inputs).iter().any(|ty| matches!(ty, Type::Slice(..)));
        Ok(Unit {
            program,
            options,
            plan,
            names,
            members,
            takes_nested_slices,
            needs_64_bits: Cell::new(false),
        })
    }

    fn simplifier(&self) -> Simplifier<'_> {
        Simplifier(&self.program.consts)
    }

    fn files(&self) -> Vec<(String, String)> {
        let (name, guard) = (&self.program.low.name, &self.names.include_guard);
        let mut defined = Defined::default();
        let (interface, implementation) =
            (self.interface(&mut defined), self.implementation(&mut defined));
        let notice = "/* Written by lowc from Rust. Change that, and not this file. */\n";
        let verified = if self.options.verified { "#define LOWSTAR_VERIFIED\n" } else { "" };
        let width = match self.needs_64_bits.get() {
            true => {
                "\n#if SIZE_MAX < UINT64_MAX\n#error \"the Rust assumes that usize has 64 bits\"\n#endif\n"
            }
            false => "",
        };
        let width =
            width.to_owned() + if self.program.low.is_little_endian { BYTE_ORDER } else { "" };
        let mut docs = Text::default();
        docs.docs(&self.program.low.docs);
        docs.blank();
        if let trusted @ [_, ..] = &self.program.low.trusted[..] {
            let why = "This C has no run-time checks, and its proofs took the following on trust.";
            docs.comment(&format!("{why}\n\n{}", trusted.join("\n\n")));
            docs.blank();
        }
        let start = format!("{notice}\n{}#ifndef {guard}\n#define {guard}\n\n", docs.finish());
        let end = format!("\n#endif /* {guard} */\n");
        if self.options.single_file {
            // Another vendored header may have come first, so the primitives keep their checks.
            return vec![(
                format!("{name}.h"),
                format!("{start}{}{width}\n{interface}\n{implementation}{end}", runtime()),
            )];
        }
        let includes = match interface.contains("lowstar_") {
            true => "#include \"lowstar.h\"\n",
            false => "#include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>\n",
        };
        let (open, close) =
            ("#ifdef __cplusplus\nextern \"C\" {\n#endif\n", "#ifdef __cplusplus\n}\n#endif\n");
        let header = format!("{start}{includes}{width}\n{open}\n{interface}\n{close}{end}");
        let source = format!(
            "{notice}\n{verified}#include \"{name}.h\"\n#include \"lowstar.h\"\n\n{implementation}"
        );
        vec![
            (format!("{name}.c"), source),
            (format!("{name}.h"), header),
            ("lowstar.h".to_owned(), runtime()),
        ]
    }

    fn interface(&self, defined: &mut Defined) -> String {
        let mut out = Text::default();
        self.define_macros(self.constants(true), defined, &mut out);
        self.plan.public_types.iter().for_each(|ty| self.define_type(ty, defined, &mut out));
        defined.section.leave(&mut out);
        if !self.options.single_file {
            self.declare_objects(&mut out);
        }
        self.declare_exports(&mut out);
        out.finish()
    }

    fn implementation(&self, defined: &mut Defined) -> String {
        let mut out = Text::default();
        let parts = parts::divide(self.program, &self.plan);
        if parts.len() > 1 {
            let titles: Vec<String> =
                parts.iter().map(|part| format!("- {}", part.title())).collect();
            out.comment(&format!("The parts of this file:\n\n{}", titles.join("\n")));
        }
        for part in &parts {
            if parts.len() > 1 {
                out.banner(&part.title());
            }
            self.define_part(part, defined, &mut out);
        }
        out.finish()
    }
}
