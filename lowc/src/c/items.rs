//! Constants, prototypes and definitions.

use super::Unit;
use super::body::Body;
use super::names::numbered;
use super::plan::Guard;
use super::text::Text;
use crate::cstar::{Expr, Function, Op, Type};
use crate::low::{Inline, Radix};

/// Keeps each run of items that have one guard under one `#if`.
#[derive(Default)]
pub struct Section(String);

impl Section {
    pub fn enter(&mut self, guard: &Guard, out: &mut Text) {
        let condition = guard.condition();
        if condition != self.0 {
            self.leave(out);
            out.blank();
            if !condition.is_empty() {
                out.raw(&format!("#if {condition}"));
            }
            self.0 = condition;
        }
        out.blank();
    }

    pub fn leave(&mut self, out: &mut Text) {
        if !std::mem::take(&mut self.0).is_empty() {
            out.raw("#endif");
        }
    }
}

/// Evaluation forgets how a constant was written. Large numbers that are not round read as bits.
fn with_radix(value: &Expr) -> Expr {
    let is_bits = |node: &Expr| {
        node.literal().is_some_and(|it| it.bits() > 24 && *it > 0.into() && it % 1000 != 0.into())
    };
    let (mut value, is_hex) =
        (value.clone(), value.any(&mut |node| is_bits(node) && node.ty != Type::USIZE));
    value.rewrite(&mut |node| match &mut node.op {
        Op::Int(_, radix @ Radix::Decimal) if is_hex && node.ty != Type::USIZE => {
            *radix = Radix::Hex
        }
        _ => {}
    });
    value
}

impl Unit<'_> {
    /// The constants of the header, or else those of the C file, in the order of the source.
    fn constants(&self, is_public: bool) -> Vec<usize> {
        let consts = &self.program.low.consts;
        let mut ids: Vec<usize> =
            (0..consts.len()).filter(|&id| consts[id].exported == is_public).collect();
        ids.sort_by_key(|&id| consts[id].span);
        ids
    }

    pub fn define_macros(&self, is_public: bool, out: &mut Text) {
        let (function, mut file) = (Function::default(), None);
        for id in self.constants(is_public).into_iter().filter(|&id| self.plan.macros[id]) {
            let constant = &self.program.low.consts[id];
            if file.replace(constant.span.file) != Some(constant.span.file) {
                out.blank();
            }
            out.docs(&constant.docs);
            out.define(
                &self.names.macros[&id],
                &Body::new(self, &function).expr(&with_radix(&self.program.consts[id])).bracketed(),
            );
        }
    }

    fn is_extern(&self, id: usize) -> bool {
        self.program.low.consts[id].exported && !self.plan.macros[id]
    }

    pub fn declare_objects(&self, out: &mut Text) {
        for id in self
            .constants(true)
            .into_iter()
            .filter(|&id| self.is_extern(id) && self.plan.objects[id].is_used())
        {
            out.blank();
            out.docs(&self.program.low.consts[id].docs);
            out.line(&format!(
                "extern {};",
                self.declare(&self.program.consts[id].ty, true, &self.names.objects[&id])
            ));
        }
    }

    pub fn define_objects(&self, out: &mut Text) {
        let (function, mut section) = (Function::default(), Section::default());
        for id in [true, false].into_iter().flat_map(|is_public| self.constants(is_public)) {
            let Some(name) = self.names.objects.get(&id) else { continue };
            section.enter(&self.plan.objects[id], out);
            let (value, mut body) =
                (with_radix(&self.program.consts[id]), Body::new(self, &function));
            self.define_referents(&value, name, &mut body, out);
            let is_extern = self.is_extern(id) && !self.options.single_file;
            out.docs(if is_extern || self.plan.macros[id] {
                ""
            } else {
                &self.program.low.consts[id].docs
            });
            let (storage, declared) =
                (if is_extern { "" } else { "static " }, self.declare(&value.ty, true, name));
            out.line(&format!(
                "{storage}{declared} = {};",
                body.initializer(&value, &value.ty, true)
            ));
        }
        section.leave(out);
    }

    /// Defines the objects that the references within a constant point to.
    fn define_referents(&self, value: &Expr, owner: &str, body: &mut Body, out: &mut Text) {
        value.args.iter().for_each(|arg| self.define_referents(arg, owner, body, out));
        if let (Op::Address, [object]) = (&value.op, &value.args[..]) {
            let name = numbered(&format!("{owner}_part"), body.referents.len() + 1, |name| {
                self.names.is_free(name)
            });
            let initializer = body.initializer(object, &object.ty, true);
            out.line(&format!("static {} = {initializer};", self.declare(&object.ty, true, &name)));
            body.referents.insert(object, name);
        }
    }

    /// All that comes before a function's body.
    fn signature(&self, id: usize, body: &Body) -> String {
        let source = &self.program.low.functions[id];
        let can_inline = !self.plan.is_entry[id] && !self.plan.order.recursive[id];
        let storage = match source.inline {
            _ if source.export.is_some() => {
                if self.options.single_file {
                    "static inline "
                } else {
                    ""
                }
            }
            Inline::Always if can_inline && !self.plan.functions[id].common().is_empty() => {
                "LOWSTAR_KERNEL_INLINE "
            }
            Inline::Always if can_inline => "LOWSTAR_INLINE ",
            Inline::Hint if can_inline => "static inline ",
            Inline::Never => "LOWSTAR_NOINLINE ",
            _ => "static ",
        };
        let declarator = format!("{}({})", self.declared_name(id), body.parameters());
        if source.face.returns_text {
            return format!("{storage}const char *{declarator}");
        }
        format!("{storage}{}", self.declare(&self.program.functions[id].result, false, &declarator))
    }

    fn target(&self, id: usize, out: &mut Text) {
        let cpus = self.plan.functions[id].common();
        if let Some(cpu) = cpus.iter().find(|cpu| cpus.iter().all(|other| cpu.includes(other))) {
            out.line(&format!("LOWSTAR_TARGET_{}", cpu.0.to_uppercase()));
        } else if !cpus.is_empty() {
            let features: Vec<String> = cpus
                .iter()
                .map(|cpu| format!("LOWSTAR_FEATURES_{}", cpu.0.to_uppercase()))
                .collect();
            out.line(&format!("__attribute__((target({})))", features.join(" \",\" ")));
        }
    }

    /// The doc comment, and what a caller in C must know besides.
    fn documentation(&self, id: usize, body: &Body) -> String {
        let (source, function) = (&self.program.low.functions[id], &self.program.functions[id]);
        let mut paragraphs = vec![source.docs.trim_end().to_owned()];
        if source.export.is_some()
            && function.result == Type::Void
            && Type::of(self.program.low, &source.result) != Type::Void
        {
            let out = body.name_of(function.params[0]);
            paragraphs.push(format!(
                "Writes its result to `{out}`, which must not overlap another argument."
            ));
        }
        if source.export.is_some() && matches!(source.result, crate::low::Type::Box(_)) {
            paragraphs.push(
                "The caller owns the result, which comes from LOWSTAR_MALLOC (by default, malloc)."
                    .to_owned(),
            );
        }
        let requirement = |text: &String| {
            format!("Requires: {}", text.split_whitespace().collect::<Vec<_>>().join(" "))
        };
        paragraphs.push(
            source.contract.requires_text.iter().map(requirement).collect::<Vec<_>>().join("\n"),
        );
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        paragraphs.join("\n\n")
    }

    pub fn declare_exports(&self, out: &mut Text) {
        let functions = &self.program.low.functions;
        let mut exports: Vec<usize> =
            (0..functions.len()).filter(|&id| functions[id].export.is_some()).collect();
        exports.sort_by_key(|&id| functions[id].span);
        self.define_face_macros(&exports, out);
        for id in exports {
            let body = Body::new(self, &self.program.functions[id]);
            out.blank();
            out.docs(&self.documentation(id, &body));
            self.mark_must_use(id, out);
            out.line(&(self.signature(id, &body) + ";"));
            self.take_any_pointer(id, &body, out);
        }
    }

    pub fn define_functions(&self, out: &mut Text) {
        let (order, mut section) = (&self.plan.order, Section::default());
        let is_export = |id: usize| self.program.low.functions[id].export.is_some();
        for &id in order.callees_first.iter().filter(|&&id| order.recursive[id] && !is_export(id)) {
            section.enter(&self.plan.functions[id], out);
            self.target(id, out);
            out.line(&(self.signature(id, &Body::new(self, &self.program.functions[id])) + ";"));
        }
        for &id in &order.callees_first {
            let mut body = Body::new(self, &self.program.functions[id]);
            section.enter(&self.plan.functions[id], out);
            if !is_export(id) {
                out.docs(&self.documentation(id, &body));
            }
            self.target(id, out);
            out.line(&self.signature(id, &body));
            out.open("");
            if order.recursive[id] {
                out.line("LOWSTAR_PROGRESS();");
            }
            body.returns_text = self.program.low.functions[id].face.returns_text;
            body.write(is_export(id), out);
            out.close("}");
        }
        section.leave(out);
    }
}
