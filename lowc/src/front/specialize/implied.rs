//! The contracts that a function has without stating them: its trait's, and its type's invariant.

use super::value::Value;
use super::{Frame, Lowering};
use crate::front::load::{LOWSTAR, ROOT, syntax};
use crate::front::names::{DefId, DefKind, Namespace, Visibility};
use crate::front::types::{Bound, Head, Ty};
use crate::front::typing::tree::{self, Kind, Node};
use crate::front::{Context, Result};
use crate::low::{Diagnostic, Mutability};

impl Lowering<'_> {
    /// `arguments` are the locations of the parameters of `id`.
    pub(super) fn implied_contracts(&mut self, id: DefId, arguments: &[Value]) -> Result<()> {
        let def = &self.cx.items[id];
        let is_users = !def.is_builtin() && def.krate != LOWSTAR;
        let block = self.cx.items.container(id).filter(|_| is_users);
        let Some(block) = block.filter(|_| matches!(def.kind, DefKind::Function(_))) else {
            return Ok(());
        };
        match &self.cx.items[block].kind {
            DefKind::Impl(header) if header.of_trait.is_some() => {
                self.inherit(id, block, arguments)
            }
            DefKind::Impl(_) if def.visibility == Visibility::Public => {
                self.keep_invariant(id, block, arguments)
            }
            _ => Ok(()),
        }
    }

    /// A default method that only states a contract and panics binds every impl to that contract.
    fn inherit(&mut self, id: DefId, block: DefId, arguments: &[Value]) -> Result<()> {
        let (name, span) = (self.cx.items[id].name.clone(), self.cx.items[id].span);
        let declared = self.cx.impl_trait(block);
        let declared = declared.and_then(|of| self.cx.items[of].member(Namespace::Value, &name));
        let Some(declared) = declared.filter(|it| states_contract(&self.cx.items[*it].kind)) else {
            return Ok(());
        };
        let body = self.cx.body(declared)?;
        let Kind::Block(_, statements, Some(tail)) = &body.value.kind else { return Ok(()) };
        if body.resolve(&tail.ty).head() != Head::Never {
            return Ok(());
        }

        let own = self.frame.args.clone();
        let mut args = Vec::new();
        for arg in self.cx.header(block).iter() {
            args.push(self.cx.concrete(&arg.substitute(&own), span)?);
        }
        args.extend_from_slice(&own[self.cx.parameters(block).len()..]);
        let mut frame = Frame::new(body.clone(), args.into(), None);
        let variables = body.parameters.iter().map(tree::Pattern::variable).zip(arguments);
        frame.variables.extend(variables.filter_map(|(index, at)| Some((index?, at.clone()))));

        let frame = std::mem::replace(&mut self.frame, frame);
        let done = statements.iter().try_for_each(|statement| match statement {
            tree::Stmt::Expr(Node {
                kind: kind @ (Kind::Requires(..) | Kind::Ensures(..)),
                span,
                ..
            }) => self.contract(kind, *span),
            _ => Err(Diagnostic::new(tail.span, "a trait's contract stands alone before this")
                .help("write only `requires!` and `ensures!`, and move the rest into a function")),
        });
        self.frame = frame;
        self.contract.is_inherited = true;
        done
    }

    /// A public function of a type with an invariant requires that of each argument of the type,
    /// and ensures it of those that it borrows, and of its result.
    fn keep_invariant(&mut self, id: DefId, block: DefId, arguments: &[Value]) -> Result<()> {
        let span = self.cx.items[id].span;
        let owner = self.cx.impl_self(block).substitute(&self.frame.args);
        let Ok(owner) = self.cx.concrete(&owner, span) else { return Ok(()) };
        let Some(holds) = self.cx.invariant_of(&owner) else { return Ok(()) };
        if let Head::Adt(def) = owner.head() {
            let variants = self.cx.items.variants(def);
            let mut fields = variants.iter().flat_map(|variant| &variant.fields);
            if self.cx.items.is_enum(def) || fields.any(|it| it.visibility == Visibility::Public) {
                let message = "a type with an invariant must be a struct with no public field";
                return Err(Diagnostic::new(self.cx.items[def].span, message));
            }
        }

        let claim = |this: &mut Self, at: Value| {
            let ask = |this: &mut Self| {
                let at = if at.ty == owner { at } else { this.pointee(at)? };
                let lent = at.reference(Mutability::Shared);
                this.call(holds, vec![owner.clone()], vec![lent], span)
            };
            let outer = std::mem::replace(&mut this.ghost, true);
            let claim = this.isolated(ask, span);
            this.ghost = outer;
            claim
        };
        let keeps_ghosts = self.cx.low.ghost;
        for (index, argument) in arguments.iter().enumerate() {
            let is_lent = matches!(argument.ty.head(), Head::Ref(_)) && argument.ty.arg(0) == owner;
            if !is_lent && argument.ty != owner {
                continue;
            }
            let text = format!("{}.holds()", self.locals[index].name);
            self.contract.requires_text.push(text.clone());
            if keeps_ghosts {
                let before = claim(self, argument.clone())?;
                self.contract.requires.push(before);
            }
            if keeps_ghosts && is_lent {
                let after = claim(self, argument.clone())?;
                self.contract.ensures.push(after);
                self.contract.ensures_text.push(format!("|_| {text}"));
            }
        }
        if keeps_ghosts && self.ty(&self.frame.body.result.clone(), span)? == owner {
            let (local, result) = self.declare("result", &owner, false, span)?;
            self.contract.result = Some(local);
            let after = claim(self, result)?;
            self.contract.ensures.push(after);
            self.contract.ensures_text.push("|result| result.holds()".to_owned());
        }
        Ok(())
    }
}

impl Context {
    /// `Invariant::holds`, if `ty` implements it.
    fn invariant_of(&mut self, ty: &Ty) -> Option<DefId> {
        let Head::Adt(def) = ty.head() else { return None };
        // lowstar is read only for programs that name it.
        let mut traits = self.items.trait_impls.keys().copied();
        let is_it =
            |id: &DefId| self.items[*id].krate == LOWSTAR && self.items[*id].name == "Invariant";
        let of_trait = traits.find(is_it)?;
        self.find_impl(&Bound::new(of_trait, vec![ty.clone()]), self.items[def].span)?;
        self.items[of_trait].member(Namespace::Value, "holds")
    }

    /// The crate's structs and aliases, public or not, that name a type with an invariant.
    pub(super) fn types_with_invariants(&mut self) -> Vec<Ty> {
        let mut found = Vec::new();
        for id in self.items.ids() {
            if self.items[id].krate != ROOT || self.items.container(id).is_some() {
                continue;
            }
            let ty = match self.items[id].kind.clone() {
                DefKind::Adt { .. } if self.parameters(id).is_empty() => Head::Adt(id).into(),
                DefKind::Alias(_) if self.parameters(id).is_empty() => self.type_of(id),
                _ => continue,
            };
            let ty = self.concrete(&ty, self.items[id].span).ok();
            found.extend(ty.filter(|ty| self.invariant_of(ty).is_some()));
        }
        found
    }
}

fn states_contract(function: &DefKind) -> bool {
    let DefKind::Function(function) = function else { return false };
    function.body.iter().flat_map(|body| &body.stmts).any(|statement| {
        let syn::Stmt::Macro(call) = statement else { return false };
        ["requires", "ensures"].iter().any(|word| syntax::path_text(&call.mac.path).ends_with(word))
    })
}
