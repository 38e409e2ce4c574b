//! The secrecy check: nothing secret steers a branch, an address, or an instruction whose time
//! depends on its operands.
//!
//! lowstar's types make rustc refuse such code. This check repeats that on the program that is
//! compiled, so that the guarantee rests on neither those types nor the front end.

use crate::diagnostic::printable;
use crate::low::{
    BinaryOp, Diagnostic, Expr, ExprKind, Function, FunctionId, LoopKind, Place, PlaceKind,
    Primitive, Program, Span, Type, Visitor,
};

/// Refuses the first leak. Otherwise lists each `declassify`, as `path:line:column: in `f``.
pub fn secrecy(program: &Program) -> Result<Vec<String>, Diagnostic> {
    let mut listed = Vec::new();
    for (id, function) in program.functions.iter().enumerate().filter(|(_, it)| !it.ghost) {
        let mut check = Check::default();
        check.block(&function.body);
        if let Some(leak) = check.leak {
            return Err(program.instantiated(FunctionId(id), leak));
        }
        let file =
            |span: Span| program.sources.files.get(span.file as usize).map(|file| &file.name);
        listed.extend(
            check.declassified.into_iter().map(|span| (file(span), span, plain_name(function))),
        );
    }
    listed.sort();
    listed.dedup_by_key(|(_, span, _)| *span);
    let line =
        |(_, span, name)| printable(&format!("{}: in `{name}`", program.sources.place(span)));
    Ok(listed.into_iter().map(line).collect())
}

fn plain_name(function: &Function) -> String {
    crate::low::Name { arguments: Vec::new(), ..function.name.clone() }.to_string()
}

#[derive(Default)]
struct Check {
    leak: Option<Diagnostic>,
    declassified: Vec<Span>,
}

const SELECT: &str = "compute both results, and choose between them with `Mask::select`";
const SCAN: &str = "read every element, and keep the one you want with `Mask::select`";
const FIXED: &str = "run for a public number of turns, and mask out the ones that do not count";
const MULTIPLY: &str = "multiply by a reciprocal, or use masks and shifts by public amounts";
const DECLASSIFY: &str = "if the value may be known to an attacker, say so with `declassify`";

impl Check {
    fn public(&mut self, ty: &Type, span: Span, role: &str, help: &str) {
        if ty.int().is_some_and(|int| int.secret) && self.leak.is_none() {
            let error = Diagnostic::new(span, format!("{role} depends on a secret"));
            self.leak = Some(error.label("this is secret").help(help));
        }
    }

    fn operand(&mut self, expr: &Expr, role: &str, help: &str) {
        self.public(&expr.ty, expr.span, role, help);
    }

    fn operator(&mut self, op: BinaryOp, left: &Type, span: Span, right: &Expr) {
        use BinaryOp::*;
        let (role, help) = match op {
            Shl | Shr | RotateLeft | RotateRight => {
                return self.operand(right, "a shift amount", MULTIPLY);
            }
            Div | Rem => ("a division", MULTIPLY),
            Min | Max | Eq | Ne | Lt | Le | Gt | Ge => ("a comparison", SELECT),
            _ if left.int().is_some_and(|int| int.secret) => return,
            _ => ("a public value", DECLASSIFY),
        };
        self.public(left, span, role, help);
        self.operand(right, role, help);
    }
}

impl Visitor for Check {
    fn expr(&mut self, expr: &Expr) {
        let is_public = !expr.ty.int().is_some_and(|int| int.secret);
        match &expr.kind {
            ExprKind::If(test, ..) | ExprKind::Assert(test, _) => {
                self.operand(test, "a branch", SELECT)
            }
            ExprKind::Match(place, _) => self.public(&place.ty, place.span, "a branch", SELECT),
            ExprKind::Loop(this) => match &this.kind {
                LoopKind::For(head) => [&head.start, &head.end]
                    .into_iter()
                    .for_each(|it| self.operand(it, "a loop bound", FIXED)),
                LoopKind::While(test) => self.operand(test, "a loop bound", FIXED),
                LoopKind::Forever => {}
            },
            ExprKind::Binary(op, left, right) => self.operator(*op, &left.ty, left.span, right),
            ExprKind::Update(op, place, right) => self.operator(*op, &place.ty, place.span, right),
            ExprKind::Cast(inner) if is_public => self.operand(inner, "a public value", DECLASSIFY),
            ExprKind::Primitive(primitive, args) => match primitive {
                Primitive::Declassify { listed: true } => self.declassified.push(expr.span),
                // What is written through a secret view of a public buffer becomes public.
                Primitive::Classify
                    if matches!(expr.ty, Type::Ref(crate::low::Mutability::Mutable, _)) =>
                {
                    self.declassified.push(expr.span)
                }
                Primitive::CountOnes | Primitive::LeadingZeros | Primitive::TrailingZeros => {
                    self.operand(&args[0], "a count of bits", DECLASSIFY)
                }
                Primitive::BoxRepeat => {
                    self.operand(&args[1], "the size of an allocation", DECLASSIFY)
                }
                _ => {}
            },
            _ => {}
        }
        expr.walk(self);
    }

    fn place(&mut self, place: &Place) {
        match &place.kind {
            PlaceKind::Index(_, index) => self.operand(index, "an index", SCAN),
            PlaceKind::Subslice { start, end, .. } => {
                start.iter().chain(end).for_each(|it| self.operand(it, "an index", SCAN))
            }
            _ => {}
        }
        place.walk(self);
    }

    fn statement(&mut self, statement: &crate::low::Statement) {
        if !matches!(statement, crate::low::Statement::Ghost(_)) {
            statement.walk(self);
        }
    }
}
