//! Function pointers, which Low does not have.
//!
//! The whole program is known. So a pointer becomes an enum of the functions that are ever turned
//! into its type, and a call goes through one function that switches on it.

use std::collections::HashSet;

use super::value::Value;
use super::{Flow, Lowering};
use crate::front::types::{Head, Ty};
use crate::front::{Context, Result, refusals};
use crate::low::{
    Adt, AdtId, AdtKind, Arm, Case, Diagnostic, Expr, ExprKind, FunctionId, Name, Span, Type,
    Variant,
};

/// One type of function pointer.
pub struct Family {
    ty: Ty,
    adt: AdtId,
    /// The functions, and closures without captures, in the order of the enum's variants.
    targets: Vec<Value>,
    dispatcher: Option<FunctionId>,
    /// How many of the targets the dispatcher's body has.
    dispatched: usize,
}

impl Context {
    fn family(&mut self, ty: &Ty) -> &mut Family {
        let known = self.low.pointers.iter().position(|family| family.ty == *ty);
        let index = known.unwrap_or_else(|| {
            let adt = AdtId(self.low.program.adts.len());
            // The C tells enums apart by where they are declared.
            let span = Span { column: adt.0 as u32, ..Span::default() };
            self.low.program.adts.push(Adt {
                name: self.type_name(ty),
                docs: "Stands for a pointer to one of these functions.".to_owned(),
                kind: AdtKind::Enum,
                variants: Vec::new(),
                vector: None,
                exported: false,
                span,
            });
            let (ty, targets) = (ty.clone(), Vec::new());
            self.low.pointers.push(Family { ty, adt, targets, dispatcher: None, dispatched: 0 });
            self.low.pointers.len() - 1
        });
        &mut self.low.pointers[index]
    }

    pub(super) fn pointer_type(&mut self, ty: &Ty) -> Type {
        Type::Adt(self.family(ty).adt)
    }

    /// Lowers each dispatcher again, until none lacks a target.
    pub(super) fn complete_dispatchers(&mut self) -> Result<(), Vec<Diagnostic>> {
        let is_stale =
            |it: &&mut Family| it.dispatcher.is_some() && it.dispatched < it.targets.len();
        while let Some(family) = self.low.pointers.iter_mut().find(is_stale) {
            family.dispatched = family.targets.len();
            if let (Some(id), ty) = (family.dispatcher, family.ty.clone()) {
                self.low.declare_dispatcher(id, ty);
                self.reach(id)?;
            }
        }
        Ok(())
    }

    /// Refuses an export through which a pointer could come in or go out.
    pub(super) fn check_no_pointer(&self, id: FunctionId) -> Result<()> {
        let (program, mut seen) = (&self.low.program, HashSet::new());
        let function = program.function(id);
        let parameters = function.parameters.iter().map(|&local| &function.local(local).ty);
        let mut waiting: Vec<&Type> = parameters.chain([&function.result]).collect();
        while let Some(ty) = waiting.pop() {
            match ty {
                Type::Adt(adt) if self.low.pointers.iter().any(|it| it.adt == *adt) => {
                    return Err(refusals::item(function.span, "a function pointer in the API")
                        .help("take an enum, and choose the function in Rust"));
                }
                Type::Adt(adt) if seen.insert(*adt) => {
                    let fields = program.adt(*adt).variants.iter().flat_map(|it| &it.fields);
                    waiting.extend(fields.map(|field| &field.ty));
                }
                _ => waiting.extend(ty.pointee().or(ty.element())),
            }
        }
        Ok(())
    }
}

impl Lowering<'_> {
    /// A function or a closure, as a pointer of type `ty`.
    pub(super) fn pointer_to(&mut self, target: Value, ty: Ty, span: Span) -> Result<Value> {
        let mut target = self.freeze(target, "unused")?;
        if let Head::Function(_) = target.ty.head() {
            target = Value { ty: target.ty, ..Value::unit(span) };
        }
        let Name { ident, arguments, .. } = self.cx.type_name(&target.ty);
        let family = self.cx.family(&ty);
        let (adt, count) = (family.adt, family.targets.len());
        let index = family.targets.iter().position(|it| it.ty == target.ty).unwrap_or(count);
        if index == count {
            family.targets.push(target);
            self.cx.low.program.adts[adt.0].variants.push(Variant {
                name: [vec![ident], arguments].concat().join("_"),
                docs: String::new(),
                discriminant: index.into(),
                fields: Vec::new(),
            });
        }
        Ok(Value::new(Expr::new(ExprKind::Construct(index, Vec::new()), Type::Adt(adt), span), ty))
    }

    pub(super) fn call_pointer(&mut self, pointer: Value, rest: Vec<Value>, span: Span) -> Flow {
        let (ty, result) = (pointer.ty.clone(), pointer.ty.arg(1));
        let id = match self.cx.family(&ty).dispatcher {
            Some(known) => known,
            None => {
                let name = self.cx.type_name(&ty);
                let name = Name { ident: format!("call_{}", name.ident), ..name };
                let low = self.cx.low_type(&result, span)?;
                let id = self.cx.low.add_function(name, low, Some((self.id, span)), span);
                self.cx.low.declare_dispatcher(id, ty.clone());
                *self.cx.family(&ty).dispatcher.insert(id)
            }
        };
        let arguments = self.expressions([vec![pointer], rest].concat())?;
        self.residual(ExprKind::Call(id, arguments), &result, span)
    }

    /// The body of the function that calls a pointer of type `ty`.
    pub(super) fn dispatcher(&mut self, ty: &Ty, span: Span) -> Flow {
        let (_, pointer) = self.declare("function", ty, false, span)?;
        let mut arguments = Vec::new();
        for input in ty.arg(0).args() {
            arguments.push(self.declare("argument", input, false, span)?.1);
        }
        self.parameters = self.locals.len();
        let family = self.cx.family(ty);
        family.dispatched = family.targets.len();
        let mut arms = Vec::new();
        for (index, target) in family.targets.clone().into_iter().enumerate() {
            let branch = self.alternative(|this| this.apply(target, arguments.clone(), span))?;
            arms.push(Arm { cases: vec![Case::Variant(index)], body: self.close(branch)? });
        }
        if arms.is_empty() {
            return self.no_arm(span);
        }
        let subject = self.place_of(pointer)?;
        self.residual(ExprKind::Match(subject, arms), &ty.arg(1), span)
    }
}
