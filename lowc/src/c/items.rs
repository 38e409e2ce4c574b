//! Constants, prototypes and definitions.

use std::collections::HashSet;

use super::Unit;
use super::body::Body;
use super::names::numbered;
use super::parts::{Part, home};
use super::plan::{Guard, Plan, is_scalar, named_types};
use super::text::Text;
use super::types::Defined;
use crate::cstar::{Expr, Function, Op, Program, Stmt, Type, each_expr, each_stmt};
use crate::front::limits::MAX_CONSTANT_SIZE;
use crate::low::{Case, Diagnostic, Inline, Radix};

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

/// Refuses a constant that is too long to write. C can repeat nothing but zero.
pub fn check_sizes(program: &Program, plan: &Plan) -> Result<(), Diagnostic> {
    fn size(value: &Expr) -> u64 {
        let once = value.args.iter().map(size).fold(0, u64::saturating_add).max(1);
        let is_repeated = value.op == Op::Repeat && !value.is_zero();
        once.saturating_mul(value.ty.array_len().filter(|_| is_repeated).unwrap_or(1))
    }
    let is_huge =
        |&id: &usize| plan.objects[id].is_used() && size(&program.consts[id]) > MAX_CONSTANT_SIZE;
    (0..program.consts.len()).find(is_huge).map_or(Ok(()), |id| {
        let message = format!("this constant has more than {MAX_CONSTANT_SIZE} numbers");
        Err(Diagnostic::limit(program.low.consts[id].span, message)
            .help("C would spell out each one; fill a buffer at run time"))
    })
}

impl Unit<'_> {
    /// The constants of the header, or else those of the C file, in the order of the source.
    pub fn constants(&self, is_public: bool) -> Vec<usize> {
        let consts = &self.program.low.consts;
        let mut ids: Vec<usize> =
            (0..consts.len()).filter(|&id| consts[id].exported == is_public).collect();
        ids.sort_by_key(|&id| consts[id].span);
        ids
    }

    fn constant_docs(&self, id: usize) -> String {
        let constant = &self.program.low.consts[id];
        if constant.exported { constant.docs.clone() } else { self.private_docs(&constant.docs) }
    }

    pub fn define_macros(&self, ids: Vec<usize>, defined: &mut Defined, out: &mut Text) {
        let (function, mut file) = (Function::default(), None);
        for id in ids.into_iter().filter(|&id| self.plan.macros[id] && defined.macros.insert(id)) {
            let constant = &self.program.low.consts[id];
            if file.replace(constant.span.file) != Some(constant.span.file) {
                out.blank();
            }
            out.docs(&self.constant_docs(id));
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

    fn define_objects(&self, ids: Vec<usize>, defined: &mut Defined, out: &mut Text) {
        let (function, mut section) = (Function::default(), Section::default());
        for id in ids.into_iter().filter(|&id| defined.objects.insert(id)) {
            let Some(name) = self.names.objects.get(&id) else { continue };
            section.enter(&self.plan.objects[id], out);
            let (value, mut body) =
                (with_radix(&self.program.consts[id]), Body::new(self, &function));
            self.define_referents(&value, name, &mut body, out);
            let is_extern = self.is_extern(id) && !self.options.single_file;
            if !is_extern && !self.plan.macros[id] {
                out.docs(&self.constant_docs(id));
            }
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
        let is_export = source.export.is_some();
        let docs = if is_export { source.docs.clone() } else { self.private_docs(&source.docs) };
        let mut paragraphs = vec![docs.trim_end().to_owned()];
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
        // A duty of the API's callers is never left out.
        let requirement = |text: &String| {
            let rust = text.split_whitespace().collect::<Vec<_>>().join(" ");
            let in_c = self.condition_in_c(id, body, &rust).map(|c| format!("Requires: {c}"));
            in_c.or(is_export.then(|| format!("Requires, in Rust's terms: {rust}")))
        };
        let requirements = source.contract.requires_text.iter().filter_map(requirement);
        paragraphs.push(requirements.collect::<Vec<_>>().join("\n"));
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

    /// The functions that a part calls before they are defined.
    fn early_callees(&self, part: &Part, defined: &mut Defined) -> Vec<usize> {
        let mut early = Vec::new();
        for &id in &part.functions {
            defined.functions.insert(id);
            early.extend(self.plan.callees[id].iter().filter(|&&callee| {
                let source = &self.program.low.functions[callee];
                source.export.is_none()
                    && source.vector.is_none()
                    && defined.functions.insert(callee)
            }));
        }
        early
    }

    /// The constants that a part uses or that its module owns. The API's part takes the rest.
    fn constants_of(&self, part: &Part) -> Vec<usize> {
        let mut used = HashSet::new();
        for body in part.functions.iter().map(|&id| &self.program.functions[id].body) {
            each_expr(body, &mut |node| {
                if let Op::Const(id) = node.op {
                    used.insert(id.0);
                }
            });
            each_stmt(body, &mut |stmt| {
                let Stmt::Switch(_, arms) = stmt else { return };
                for case in arms.iter().flat_map(|arm| &arm.cases) {
                    if let Case::Int(_, Radix::Named(id)) = case {
                        used.insert(id.0);
                    }
                }
            });
        }
        let mut ids = [self.constants(true), self.constants(false)].concat();
        ids.retain(|id| {
            let name = &self.program.low.consts[*id].name;
            let is_own = home(name) == part.home && name.owner.is_none();
            used.contains(id) || is_own || part.home.is_empty()
        });
        ids
    }

    /// Writes a part's functions, after all that they need and that no earlier part has.
    pub fn define_part(&self, part: &Part, defined: &mut Defined, out: &mut Text) {
        let (early, constants) = (self.early_callees(part, defined), self.constants_of(part));
        let mut types: Vec<&Type> =
            part.functions.iter().flat_map(|&id| &self.plan.mentions[id]).collect();
        for function in early.iter().map(|&id| &self.program.functions[id]) {
            types.extend(
                function.params.iter().map(|it| &function.vars[it.0].ty).chain([&function.result]),
            );
        }
        let objects = constants.iter().filter(|&&id| self.plan.objects[id].is_used());
        types.extend(objects.map(|&id| &self.program.consts[id].ty).filter(|ty| !is_scalar(ty)));
        types.extend(self.plan.private_types.iter().filter(|ty| {
            let Type::Adt(id) = ty else { return false };
            let name = &self.program.low.adt(*id).name;
            home(name) == part.home && name.arguments.is_empty()
        }));
        self.define_macros(constants.clone(), defined, out);
        named_types(self.program, types).iter().for_each(|ty| self.define_type(ty, defined, out));
        defined.section.leave(out);
        self.define_objects(constants, defined, out);
        self.define_functions(&early, &part.functions, out);
    }

    fn define_functions(&self, declared: &[usize], functions: &[usize], out: &mut Text) {
        let (order, mut section) = (&self.plan.order, Section::default());
        let is_export = |id: usize| self.program.low.functions[id].export.is_some();
        for &id in declared {
            section.enter(&self.plan.functions[id], out);
            self.target(id, out);
            out.line(&(self.signature(id, &Body::new(self, &self.program.functions[id])) + ";"));
        }
        for &id in functions {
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
