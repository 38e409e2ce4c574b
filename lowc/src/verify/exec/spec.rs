//! Calls of opaque and recursive specs, whose results are unknown functions of their arguments.

use std::rc::Rc;

use super::contract::clauses;
use super::memory::{Location, Pointer};
use super::value::{Value, cells_of};
use super::{Executor, Mode, Run, Stop};
use crate::low::{Expr, FunctionId, Span, Type};
use crate::verify::plan::Role;
use crate::verify::prove::Definition;
use crate::verify::term::Term;

/// An argument of more scalars than this, or with a vector in it, is one tuple.
const MAX_PLAIN_SCALARS: usize = 64;

const TOO_RICH: &str = "a spec whose parameters are not plain values, references to them or \
    slices of them, or whose result is not a plain value";

impl<'p> Executor<'p, '_> {
    /// Calls `id`, whose frame this is.
    pub(super) fn call_spec(&mut self, id: FunctionId, span: Span) -> Run<Value<'p>> {
        let Role::Spec { opaque, recursive } = self.plan.role(id) else { unreachable!() };
        self.check_call(id)?;
        let arguments = self.arguments(id).ok_or_else(|| self.unsupported(span, TOO_RICH))?;
        let is_open = !opaque || self.plan.opens(self.root, id);
        if is_open && !recursive {
            if let [byte] = arguments[..]
                && self.prover.terms.constant(byte).is_none()
                && let Some(table) = self.table(id, span)
            {
                return Ok(Value::Int(self.terms().select(table, byte)));
            }
            let key = (id, arguments);
            if !self.revealed.contains_key(&key) {
                let value = self.anywhere(|this| this.body(id))?;
                self.revealed.insert(key.clone(), value);
            }
            return Ok(self.revealed[&key].clone());
        }

        let function = self.program.function(id);
        if !self.results.contains_key(&id) {
            let layout = self.layout(&function.result, &function.name.ident);
            let layout = layout.ok_or_else(|| self.unsupported(span, TOO_RICH))?;
            let symbols =
                layout.into_iter().map(|(name, range)| self.prover.terms.symbol(name, range));
            self.results.insert(id, symbols.collect());
            // A definition that never ends is a contradiction, so it is no help in proving that.
            if is_open && !self.plan.leads_to(id, self.root) {
                self.define(id, span)?;
            }
        }
        let result = self.parts(id, arguments);
        let result = self.assemble(&function.result, &mut result.into_iter());
        if !function.contract.ensures.is_empty() && !self.mode.pure {
            self.prepare_ensures(result.clone());
            let contract = &function.contract;
            let promise = self.anywhere(|this| {
                let (given, then) =
                    (this.conjunction(&contract.requires)?, this.conjunction(&contract.ensures)?);
                Ok(this.terms().implies(given, then))
            })?;
            self.assume(promise);
        }
        Ok(result)
    }

    /// The value of `id` at every byte, if it is a function from a byte to a number.
    fn table(&mut self, id: FunctionId, span: Span) -> Option<Term> {
        let function = self.program.function(id);
        let [parameter] = function.parameters[..] else { return None };
        function.local(parameter).ty.int().filter(|int| int.bits == 8 && !int.signed)?;
        if !self.tables.contains_key(&id) {
            let values = (0..256).map(|byte| {
                let byte = vec![Value::Int(self.terms().size(byte))];
                match self.inside(id, byte, span, |this| this.anywhere(|this| this.body(id))) {
                    Ok(Value::Int(value)) => self.prover.terms.constant(value).map(|_| value),
                    _ => None,
                }
            });
            let table = values.collect::<Option<_>>().map(|values| self.terms().literal(values));
            self.tables.insert(id, table);
        }
        self.tables[&id]
    }

    fn parts(&mut self, id: FunctionId, arguments: Vec<Term>) -> Vec<Term> {
        let terms = &mut self.prover.terms;
        let call = terms.apply(id, arguments);
        self.results[&id]
            .iter()
            .enumerate()
            .map(|(at, symbol)| terms.part(call, at, *symbol))
            .collect()
    }

    fn conjunction(&mut self, conditions: &'p [Expr]) -> Run<Term> {
        let mut all = Vec::new();
        for clause in clauses(conditions) {
            all.push(self.claim(clause)?);
            self.state.known.extend(all.last());
        }
        Ok(self.terms().all(all))
    }

    /// Runs `work`, in a spec's frame, so that its result does not depend on the path.
    fn anywhere<T>(&mut self, work: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        let (outer, facts) = (self.state.clone(), self.facts.len());
        self.state.path.clear();
        self.state.known.clear();
        let floor = (self.frame().base, self.allocations + 1);
        let result = self
            .in_mode(Mode { checking: false, ghost: Some(floor), pure: true, clause: true }, work);
        self.state = outer;
        self.facts.truncate(facts);
        result
    }

    /// The scalars and slices that the parameters of `id`, whose frame this is, come to.
    pub(super) fn arguments(&mut self, id: FunctionId) -> Option<Vec<Term>> {
        let function = self.program.function(id);
        let mut all = Vec::new();
        for parameter in &function.parameters {
            let (ty, value) = (&function.local(*parameter).ty, self.slot(*parameter).clone());
            let first = all.len();
            match (ty.pointee(), &value) {
                (Some(target @ Type::Slice(_)), Value::Pointer(slice)) => {
                    let (whole, len) = (self.whole(&slice.to), self.in_cells(slice.to.len, target));
                    let [column] = **self.columns(&whole, cells_of(target).0)?.as_ref() else {
                        return None;
                    };
                    all.push(self.terms().view(column, slice.to.offset, len));
                }
                (Some(target), Value::Pointer(pointer)) => {
                    let value = self.read(&pointer.to, target);
                    (!value.is_untracked()).then(|| self.scalars(&value, target, &mut all))?;
                }
                (None, _) if !value.is_untracked() => self.scalars(&value, ty, &mut all),
                _ => return None,
            }
            let is_bulky =
                all.len() - first > MAX_PLAIN_SCALARS || self.is_vector(ty.pointee().unwrap_or(ty));
            if is_bulky && matches!(self.plan.role(id), Role::Spec { recursive: false, .. }) {
                let scalars = all.split_off(first);
                all.push(self.terms().tuple(scalars));
            }
        }
        Some(all)
    }

    /// Whether `ty` is a vector, or an array or a struct with one in it.
    fn is_vector(&self, ty: &Type) -> bool {
        match ty {
            Type::Array(element, _) => self.is_vector(element),
            Type::Adt(id) => {
                let adt = self.program.adt(*id);
                let mut fields = adt.variants.iter().flat_map(|variant| &variant.fields);
                adt.vector.is_some() || fields.any(|field| self.is_vector(&field.ty))
            }
            _ => false,
        }
    }

    /// Runs a recursive spec once on unknown arguments, so that the prover can unfold it.
    fn define(&mut self, id: FunctionId, span: Span) -> Run<()> {
        let function = self.program.function(id);
        let parameters = function.parameters.iter().map(|local| &function.local(*local).ty);
        let values: Option<Vec<Value>> = parameters.map(|ty| self.parameter(ty)).collect();
        let values = values.ok_or_else(|| self.unsupported(span, TOO_RICH))?;
        let definition = self.inside(id, values, span, |this| {
            let parameters = this.arguments(id).ok_or_else(|| this.unsupported(span, TOO_RICH))?;
            this.anywhere(|this| {
                let domain = this.conjunction(&function.contract.requires)?;
                let (result, mut scalars) = (this.body(id)?, Vec::new());
                this.scalars(&result, &function.result, &mut scalars);
                let values = scalars.into_iter().zip(this.parts(id, parameters.clone())).collect();
                Ok(Definition { parameters, domain, values })
            })
        });
        match definition {
            Ok(definition) => drop(self.prover.definitions.insert(id, definition)),
            Err(Stop::Diverged) => {}
            Err(stop) => return Err(stop),
        }
        Ok(())
    }

    /// An argument that is made only of variables.
    fn parameter(&mut self, ty: &'p Type) -> Option<Value<'p>> {
        match ty.pointee() {
            Some(target @ Type::Slice(element)) => {
                let (_, range) = self.layout(element, "")?.pop()?;
                let column = self.terms().base(String::new(), range);
                let at = Location::of(self.freeze(Value::Columns(element, Rc::new(vec![column]))));
                let offset = self.terms().variable(String::new(), None);
                let len = self.unknown_len(target, "");
                Some(Pointer::value(Location { offset, len, ..at }, target, true))
            }
            Some(target) => {
                let value = self.parameter(target)?;
                Some(Pointer::value(Location::of(self.freeze(value)), target, true))
            }
            None => {
                let layout = self.layout(ty, "")?.into_iter();
                let scalars: Vec<Term> =
                    layout.map(|(name, range)| self.terms().variable(name, range)).collect();
                Some(self.assemble(ty, &mut scalars.into_iter()))
            }
        }
    }
}
