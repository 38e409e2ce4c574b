//! Statements: declarations, branches, loops and jumps.

use std::collections::BTreeSet;

use super::super::literals::{Code, Level};
use super::super::plan::Guard;
use super::super::text::Text;
use super::Body;
use crate::cstar::{Arm, Expr, Loop, Op, Stmt, Type, VarId, diverges, each_expr};
use crate::low::{BinaryOp, Case, Label};

/// The most turns of a loop that gcc is asked to unroll.
const MAX_UNROLLED: u32 = 16;

impl Body<'_> {
    pub(super) fn stmts(&mut self, body: &[Stmt], out: &mut Text) {
        self.scoped(|this| body.iter().for_each(|stmt| this.stmt(stmt, out)));
    }

    fn stmt(&mut self, stmt: &Stmt, out: &mut Text) {
        let line = match stmt {
            Stmt::Let(id, value) => return self.declaration(*id, value.as_ref(), out),
            Stmt::Assign(..) | Stmt::Update(..) => self.store(stmt),
            Stmt::Eval(expr) if expr.is_effect() || matches!(expr.op, Op::Call(..)) => {
                self.expr(expr).text
            }
            Stmt::Eval(expr) => self.expr(expr).cast("void").text,
            Stmt::Check(test) => format!("LOWSTAR_CHECK({})", protected(self.expr(test).text)),
            Stmt::Trap(why) => {
                out.comment(why);
                "LOWSTAR_TRAP()".to_owned()
            }
            Stmt::If(test, yes, no) => return self.branch(test, yes, no, out),
            Stmt::Switch(subject, arms) => return self.switch(subject, arms, out),
            Stmt::Loop(this) => return self.repeat(this, out),
            Stmt::Block(label, body) => return self.labelled(body, (*label, false), out),
            Stmt::Break(label) if self.breakable.last() == Some(&Some(*label)) => {
                "break".to_owned()
            }
            Stmt::Continue(label) if self.breakable.iter().flatten().next_back() == Some(label) => {
                "continue".to_owned()
            }
            Stmt::Break(label) => self.goto(*label, false),
            Stmt::Continue(label) => self.goto(*label, true),
            Stmt::Return(None) => "return".to_owned(),
            Stmt::Return(Some(value)) if self.returns_text => {
                format!("return {}", self.expr(value).cast("const char *").text)
            }
            Stmt::Return(Some(value)) => {
                format!("return {}", self.converted(value, &self.function.result))
            }
            Stmt::OnCpu(_, body) => return self.on_cpu(stmt, body, out),
            Stmt::Remark(text) if text.is_empty() => return out.blank(),
            Stmt::Remark(text) => return out.comment(text),
        };
        out.line(&(line + ";"));
    }

    fn declaration(&mut self, id: VarId, value: Option<&Expr>, out: &mut Text) {
        let (ty, usage) = (&self.function.vars[id.0].ty, self.usage[id]);
        let is_table = value.is_some_and(|value| value.op == Op::Array && value.is_constant());
        let is_const =
            value.is_some() && usage.fixed && usage.stores == 0 && !matches!(ty, Type::Pointer(..));
        let is_static = is_table && is_const && !self.unit.program.types.contents(ty).pointer;
        let fallback = self.describe(id, ty, value);
        let value = value.map(|value| format!(" = {}", self.initializer(value, ty, is_static)));
        self.name(id, &fallback);
        let declared = self.unit.declare(ty, is_const, &self.names[id.0]);
        out.line(&format!(
            "{}{declared}{};",
            if is_static { "static " } else { "" },
            value.unwrap_or_default()
        ));
        if usage.reads == 0 {
            out.line(&format!("(void){};", self.names[id.0]));
        }
    }

    fn store(&self, stmt: &Stmt) -> String {
        match stmt {
            Stmt::Assign(place, value) => {
                format!("{} = {}", self.expr(place).text, self.converted(value, &place.ty))
            }
            Stmt::Update(op, place, value) => {
                self.compound(*op, place, value).unwrap_or_else(|| {
                    self.store(&Stmt::Assign(
                        place.clone(),
                        place.clone().binary(*op, value.clone()),
                    ))
                })
            }
            _ => String::new(),
        }
    }

    fn branch(&mut self, test: &Expr, yes: &[Stmt], mut no: &[Stmt], out: &mut Text) {
        out.open(&format!("if ({})", self.test(test, Level::Conditional)));
        self.stmts(yes, out);
        while let [Stmt::If(test, yes, rest)] = no {
            out.outdent();
            out.open(&format!("}} else if ({})", self.test(test, Level::Conditional)));
            self.stmts(yes, out);
            no = rest;
        }
        if !no.is_empty() {
            out.outdent();
            out.open("} else");
            self.stmts(no, out);
        }
        out.close("}");
    }

    fn switch(&mut self, subject: &Expr, arms: &[Arm], out: &mut Text) {
        let has_range =
            arms.iter().flat_map(|arm| &arm.cases).any(|case| matches!(case, Case::Range(..)));
        if has_range
            || subject.ty == Type::Bool
            || subject.ty.int().is_some_and(|int| int.bits == 128)
        {
            return self.cascade(subject, arms, out);
        }
        out.open(&format!("switch ({})", self.tag(subject).text));
        self.breakable.push(None);
        let mut seen = BTreeSet::new();
        for (i, arm) in arms.iter().enumerate() {
            let label = |case: &Case| match case {
                Case::Variant(variant) => (
                    num_bigint::BigInt::from(*variant),
                    self.variant(&subject.ty, *variant).to_owned(),
                ),
                Case::Int(value, radix) | Case::Range(value, _, radix) => {
                    (value.clone(), self.expr(&Expr::case(value, *radix, &subject.ty)).text)
                }
            };
            let cases = arm.cases.iter().map(label).filter(|(value, _)| seen.insert(value.clone()));
            let mut labels: Vec<String> =
                cases.map(|(_, label)| format!("case {label}:")).collect();
            labels.extend((i + 1 == arms.len()).then(|| "default:".to_owned()));
            // An arm that earlier ones hide still mentions variables, so it stays in sight.
            let last = labels.pop().unwrap_or("if (false)".to_owned());
            let is_braced =
                !last.ends_with(':') || arm.body.iter().any(|stmt| matches!(stmt, Stmt::Let(..)));
            out.outdent();
            labels.iter().for_each(|label| out.line(label));
            out.line(&if is_braced { last + " {" } else { last });
            out.indent();
            self.stmts(&arm.body, out);
            if !diverges(&arm.body) {
                out.line("break;");
            }
            if is_braced {
                out.close("}");
                out.indent();
            }
        }
        self.breakable.pop();
        out.close("}");
    }

    /// A `match` that `switch` cannot express.
    fn cascade(&mut self, subject: &Expr, arms: &[Arm], out: &mut Text) {
        let compare = |op, value: &num_bigint::BigInt, radix| {
            let bound = match subject.ty {
                Type::Bool => Expr::bool(*value != 0.into()),
                _ => Expr::case(value, radix, &subject.ty),
            };
            subject.clone().binary(op, bound)
        };
        let test = |case: &Case| match case {
            Case::Int(value, radix) => compare(BinaryOp::Eq, value, *radix),
            Case::Range(low, high, radix) => compare(BinaryOp::Ge, low, *radix)
                .binary(BinaryOp::And, compare(BinaryOp::Le, high, *radix)),
            Case::Variant(variant) => {
                compare(BinaryOp::Eq, &(*variant).into(), crate::low::Radix::Decimal)
            }
        };
        for (i, arm) in arms.iter().enumerate() {
            let simple = |case| {
                let mut test = test(case);
                test.rewrite(&mut |node| self.unit.simplifier().node(node));
                self.expr(&test)
            };
            let test = arm
                .cases
                .iter()
                .map(simple)
                .reduce(|a, b| a.infix("||", b))
                .unwrap_or(Code::atom("true"))
                .text;
            if i > 0 {
                out.outdent();
            }
            out.open(&match i {
                0 => format!("if ({test})"),
                _ if i + 1 == arms.len() => "} else".to_owned(),
                _ => format!("}} else if ({test})"),
            });
            self.stmts(&arm.body, out);
        }
        out.close("}");
    }

    fn repeat(&mut self, this: &Loop, out: &mut Text) {
        if self.is_worth_unrolling(this) {
            out.line("LOWSTAR_UNROLL");
        }
        self.scoped(|body| {
            let start = this.counter.as_ref().map(|(id, start)| {
                let value = body.value(start);
                body.name(*id, "i");
                format!("{} = {value}", body.unit.declare(&start.ty, false, &body.names[id.0]))
            });
            let test = this.test.as_ref().map(|test| body.expr(test).text);
            let step = this.step.iter().map(|stmt| body.store(stmt)).collect::<Vec<_>>().join(", ");
            out.open(&match (start, test) {
                // Only a loop with a counter is sure to end, as C assumes of one with a condition.
                (Some(start), test) => {
                    format!("for ({start}; {}; {step})", test.unwrap_or_default())
                }
                (None, Some(test)) => format!("LOWSTAR_WHILE ({})", protected(test)),
                (None, None) => "LOWSTAR_LOOP".to_owned(),
            });
            body.breakable.push(Some(this.label));
            let jump = Stmt::Continue(this.label);
            let is_nested_jump = |stmt: &Stmt| {
                matches!(stmt, Stmt::Loop(_)) && stmt.any(&mut |inner| *inner == jump)
            };
            match this.body.iter().any(|stmt| stmt.any(&mut |inner| is_nested_jump(inner))) {
                true => body.labelled(&this.body, (this.label, true), out),
                false => body.stmts(&this.body, out),
            }
            body.breakable.pop();
            out.close("}");
        });
        self.label((this.label, false), out);
    }

    /// Whether a loop has a few turns, each of which picks its own elements.
    fn is_worth_unrolling(&self, this: &Loop) -> bool {
        let (Some((counter, start)), Some(test), [_]) = (&this.counter, &this.test, &this.step[..])
        else {
            return false;
        };
        let constant = |expr| self.unit.simplifier().constant(expr);
        let turns = test
            .args
            .get(1)
            .and_then(constant)
            .zip(constant(start))
            .map(|(end, start)| end - start);
        let mut is_index = false;
        each_expr(&this.body, &mut |node| {
            is_index |=
                matches!(node.op, Op::Index | Op::Offset | Op::Call(..)) && node.mentions(*counter);
        });
        let is_straight = !this
            .body
            .iter()
            .any(|stmt| stmt.any(&mut |inner| matches!(inner, Stmt::Break(_) | Stmt::Return(_))));
        is_index
            && is_straight
            && start.ty.int().is_some_and(|int| int.bits <= 64)
            && turns.is_some_and(|turns| (2..=MAX_UNROLLED).any(|n| *turns.magnitude() == n.into()))
    }

    /// Statements that a `goto` can leave. Braces keep it from passing declarations.
    fn labelled(&mut self, body: &[Stmt], target: (Label, bool), out: &mut Text) {
        out.open("");
        self.stmts(body, out);
        out.close("}");
        self.label(target, out);
    }

    fn goto(&mut self, label: Label, continues: bool) -> String {
        let (word, count) = (if continues { "next" } else { "done" }, self.gotos.len());
        let name = || if count == 0 { word.to_owned() } else { format!("{word}{}", count + 1) };
        format!("goto {}", self.gotos.entry((label, continues)).or_insert_with(name))
    }

    fn label(&self, target: (Label, bool), out: &mut Text) {
        if let Some(name) = self.gotos.get(&target) {
            out.close(&format!("{name}:;"));
            out.indent();
        }
    }

    fn on_cpu(&mut self, stmt: &Stmt, body: &[Stmt], out: &mut Text) {
        out.raw(&format!("#if {}", Guard::all(self.unit.plan.site(Some(stmt))).condition()));
        if body.iter().any(|stmt| matches!(stmt, Stmt::Let(..))) {
            out.open("");
            self.stmts(body, out);
            out.close("}");
        } else {
            self.stmts(body, out);
        }
        out.raw("#else");
        let mut used = BTreeSet::new();
        each_expr(body, &mut |node| used.extend(node.as_var()));
        let outer = self.scope.iter().filter(|(id, _)| used.contains(id));
        let mentions: Vec<String> =
            outer.map(|(id, _)| format!("(void){}", self.names[id.0])).collect();
        if !mentions.is_empty() {
            out.line(&(mentions.join(", ") + ";"));
        }
        out.line("LOWSTAR_TRAP();");
        out.raw("#endif");
    }
}

/// An argument of a macro, which commas within braces would split.
fn protected(code: String) -> String {
    if code.contains('{') { format!("({code})") } else { code }
}
