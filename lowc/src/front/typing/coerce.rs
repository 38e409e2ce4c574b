//! Rust's implicit conversions: dereferencing, reborrowing, and arrays to slices.

use super::Checker;
use super::tree::{Kind, Node};
use crate::front::Result;
use crate::front::names::Namespace;
use crate::front::types::{Bound, Head, Ty};
use crate::low::{Mutability, Span};

/// rustc's own default limit is 128. Real chains are a few steps long.
const MAX_DEREFS: usize = 32;

impl Checker<'_> {
    /// Checks an expression where `ty` is wanted.
    pub(super) fn expr_as(&mut self, expr: &syn::Expr, ty: &Ty) -> Result<Node> {
        let node = self.expr(expr, Some(ty))?;
        self.coerce(node, ty)
    }

    pub(super) fn coerce(&mut self, node: Node, target: &Ty) -> Result<Node> {
        let target = self.shallow(target);
        let is_ref = matches!(target.head(), Head::Ref(_));
        let source = if is_ref { self.refreshed(&node.ty) } else { self.shallow(&node.ty) };
        match (source.head(), target.head()) {
            (Head::Never, _) => return Ok(node),
            (Head::Error(_), _) => self.tainted.push((target.clone(), source)),
            (Head::Function(_) | Head::Closure(..), Head::FnPointer) => {
                let pointer = self.pointer_type(&source);
                self.expect(&pointer, &target, node.span)?;
                return Ok(node.wrap(target, Kind::Cast));
            }
            (Head::Ref(_), Head::Ref(mutability)) if !self.unify(&source, &target) => {
                let steps = self.autoderef(&source);
                let wanted = self.shallow(&target.arg(0));
                for (count, step) in steps.iter().enumerate().skip(1) {
                    let unsize =
                        count == 1 && (step.head(), wanted.head()) == (Head::Array, Head::Slice);
                    if self.unify(&if unsize { step.arg(0).slice() } else { step.clone() }, &wanted)
                    {
                        let borrow = dereferenced(node, &steps[..=count]).borrow(mutability);
                        return Ok(if unsize { borrow.wrap(target, Kind::Unsize) } else { borrow });
                    }
                }
            }
            _ => {}
        }
        self.expect(&node.ty, &target, node.span)?;
        Ok(node)
    }

    /// The pointer that a function or a closure converts to.
    fn pointer_type(&mut self, callable: &Ty) -> Ty {
        let inputs = self.fresh();
        let output = self.cx.items.core_member("FnOnce", Namespace::Type, "Output");
        let output = self.project(output, vec![callable.clone(), inputs.clone()]);
        Ty::new(Head::FnPointer, vec![inputs, output])
    }

    /// What `*` gives, if it applies.
    pub(super) fn pointee(&mut self, ty: &Ty) -> Option<Ty> {
        let pointee = match ty.head() {
            Head::Ref(_) => ty.arg(0),
            _ if self.is_core(ty, "Box") => ty.arg(0),
            Head::Adt(_) | Head::Param(_) | Head::Projection(_) => {
                let deref = self.cx.items.core("Deref");
                let target = self.cx.items.core_member("Deref", Namespace::Type, "Target");
                self.may_hold(&Bound::new(deref, vec![ty.clone()]))
                    .then(|| self.project(target, vec![ty.clone()]))?
            }
            _ => return None,
        };
        Some(self.refreshed(&pointee))
    }

    /// `ty`, then the type after each further `*`.
    pub(super) fn autoderef(&mut self, ty: &Ty) -> Vec<Ty> {
        let mut steps = vec![ty.clone()];
        while steps.len() < MAX_DEREFS
            && let Some(next) = self.pointee(&steps[steps.len() - 1])
        {
            steps.push(next);
        }
        steps
    }

    /// Brings the branches of an `if`, a `match` or an array to one type, and returns it.
    pub(super) fn merge(&mut self, branches: Vec<&mut Node>, hint: Option<&Ty>) -> Result<Ty> {
        let types: Vec<Ty> = branches.iter().map(|node| self.shallow(&node.ty)).collect();
        let values = types.iter().filter(|ty| !matches!(ty.head(), Head::Never | Head::Error(_)));
        // The type that the others can coerce to: a slice over an array, shared over mutable.
        let generality = |ty: &&Ty| match ty.head() {
            Head::Ref(mutability) => {
                (self.shallow(&ty.arg(0)).head() == Head::Slice, mutability == Mutability::Shared)
            }
            _ => (false, false),
        };
        let Some(mut own) = values.clone().rev().max_by_key(generality).cloned() else {
            return Ok(types
                .into_iter()
                .find(|ty| ty.head() != Head::Never)
                .unwrap_or(Head::Never.into()));
        };
        let hint = hint.map(|hint| self.shallow(hint));
        let is_callable = matches!(own.head(), Head::Function(_) | Head::Closure(..));
        let is_wanted = hint.as_ref().is_some_and(|hint| hint.head() == Head::FnPointer);
        if is_callable
            && (is_wanted || values.clone().any(|ty| !self.probe(|it| it.unify(ty, &own))))
        {
            own = self.pointer_type(&own);
        }
        let target =
            hint.filter(|hint| matches!((hint.head(), own.head()), (Head::Ref(_), Head::Ref(_))));
        let target = target.unwrap_or(own);
        for branch in branches {
            let node =
                std::mem::replace(branch, Node::new(Kind::Unit, Ty::unit(), Span::default()));
            *branch = self.coerce(node, &target)?;
        }
        Ok(target)
    }
}

/// Applies `*` to `node`, whose type is the first of `steps`, until it has the last.
pub(super) fn dereferenced(node: Node, steps: &[Ty]) -> Node {
    steps[1..].iter().fold(node, |node, ty| node.wrap(ty.clone(), Kind::Deref))
}
