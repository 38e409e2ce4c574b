//! Finds the method that rustc calls, or refuses to guess.
//!
//! rustc takes the first method that fits, and knows more of them than lowc does. So the search
//! stops with an error wherever the real `core` may have one that the prelude lacks.

use super::Checker;
use super::coerce::dereferenced;
use super::path::Candidate;
use super::tree::{Kind, Node};
use crate::front::load::syntax;
use crate::front::names::real::{self, Member, Receiver};
use crate::front::names::{DefId, DefKind, Namespace};
use crate::front::types::{Bound, Head, Selection, Ty};
use crate::front::{Result, refusals};
use crate::low::{Diagnostic, Mutability, Span};

/// The traits that are always in scope, and that lowc's prelude lacks.
const ALWAYS_IN_SCOPE: [&str; 5] = ["Extend", "Future", "IntoFuture", "ToOwned", "ToString"];

/// One way to pass the receiver.
struct Attempt {
    derefs: usize,
    borrow: Option<Mutability>,
    ty: Ty,
    /// Whether the receiver can be used again.
    is_named: bool,
}

impl Checker<'_> {
    /// Tries each dereference of the receiver by value, then by `&`, then by `&mut`. Returns the
    /// method, its container's arguments, and the receiver as the method takes it.
    pub(super) fn method(
        &mut self,
        receiver: Node,
        mut steps: Vec<Ty>,
        name: &str,
        span: Span,
    ) -> Result<(DefId, Vec<Ty>, Node)> {
        let derefs = steps.len();
        if steps[derefs - 1].head() == Head::Array {
            steps.push(steps[derefs - 1].arg(0).slice());
        }
        // Before edition 2021, this call borrows an array.
        let is_old = self.cx.items.crates[self.cx.items[self.def].krate].edition < 2021;
        if is_old && name == "into_iter" && steps[0].head() == Head::Array {
            let error = refusals::item(span, "`into_iter` of an array, before edition 2021,");
            return Err(error.help("call `iter`, which is what it means"));
        }
        let mut candidates = self.candidates(&steps, name);
        candidates.retain(|candidate| {
            matches!(&self.cx.items[candidate.id].kind, DefKind::Function(f) if f.signature.receiver().is_some())
        });
        let attempts = self.attempts(&receiver, &steps);
        let (is_checked, mut is_passed_over) = (!self.cx.items[self.def].is_builtin(), false);
        for (position, attempt) in attempts.iter().enumerate() {
            let (doubts, snapshot) = (self.doubts, self.snapshot());
            let found = self.try_attempt(&candidates, attempt);
            let (picked, is_doubtful) = (found.as_ref().map(|it| it.0), self.doubts > doubts);
            let may_be_foreign = is_checked && self.check_real(attempt, name, picked)?;
            let Some((id, mut args)) = found else {
                if is_checked && is_doubtful {
                    return Err(refusals::unsure_method(span, name));
                }
                is_passed_over |=
                    may_be_foreign || is_checked && self.may_lack_impl(&candidates, attempt);
                continue;
            };
            if is_passed_over && !self.cx.items[id].is_builtin() {
                return Err(refusals::unsure_method(span, name));
            } else if is_checked && is_doubtful {
                self.restore(snapshot);
                if self.has_rival(&candidates, &attempts[position..]) {
                    return Err(refusals::unsure_method(span, name));
                }
                args = self.try_attempt(&candidates, attempt).map_or(args, |it| it.1);
            }
            let mut node = dereferenced(receiver, &steps[..derefs.min(attempt.derefs + 1)]);
            if let Some(mutability) = attempt.borrow.filter(|_| !self.is_consumed(id, attempt)) {
                node = node.borrow(mutability);
            }
            if attempt.derefs == derefs {
                node = node.wrap(attempt.ty.clone(), Kind::Unsize);
            }
            return Ok((id, args, node));
        }
        let shown =
            steps.iter().find(|step| !matches!(step.head(), Head::Ref(_))).unwrap_or(&steps[0]);
        Err(self.no_member(span, &steps, shown, name))
    }

    /// Blames the trait, if the member is in an impl of one that lowc does not have.
    pub(super) fn no_member(&self, span: Span, types: &[Ty], shown: &Ty, name: &str) -> Diagnostic {
        let items = &self.cx.items;
        let impls =
            types.iter().filter_map(|ty| items.foreign_impls.get(&ty.head().key())).flatten();
        let offers = |path: &syn::Path| {
            let last = path.segments.last().map(|it| syntax::name(&it.ident)).unwrap_or_default();
            real::members(name).iter().any(|it| it.is_of_trait && it.owners().any(|it| it == last))
        };
        for &id in impls {
            if let DefKind::Impl(header) = &items[id].kind
                && let Some(path) = &header.of_trait
                && (items[id].member(Namespace::Value, name).is_some() || offers(path))
            {
                return refusals::foreign_trait(span, name, path);
            }
        }
        refusals::no_member(span, &self.show(shown), name)
    }

    fn attempts(&self, receiver: &Node, steps: &[Ty]) -> Vec<Attempt> {
        let fixed =
            matches!(receiver.kind, Kind::Variable(index) if !self.variables[index].mutable);
        let mut attempts = Vec::new();
        for (derefs, step) in steps.iter().enumerate().filter(|(_, it)| !self.is_unknown(it)) {
            let is_named = receiver.is_place() && !fixed || derefs > 0;
            for borrow in [None, Some(Mutability::Shared), Some(Mutability::Mutable)] {
                if borrow.is_some() || !matches!(step.head(), Head::Slice | Head::Str) {
                    let ty = borrow.map_or(step.clone(), |it| step.clone().reference(it));
                    attempts.push(Attempt { derefs, borrow, ty, is_named });
                }
            }
        }
        attempts
    }

    /// The prelude takes by value what `core` takes by `&mut`, unless it can be used again.
    fn is_consumed(&self, method: DefId, attempt: &Attempt) -> bool {
        self.cx.items[method].attribute("by_mut").is_some()
            && attempt.borrow.is_some()
            && !attempt.is_named
    }

    fn takes(&mut self, method: DefId, args: &[Ty], attempt: &Attempt) -> bool {
        if self.cx.items[method].attribute("by_mut").is_some()
            && attempt.ty.head() != Head::Ref(Mutability::Mutable)
        {
            return false;
        }
        let input = self.cx.signature(method).inputs[0].clone();
        let input = self.instantiate(&input, args);
        match self.is_consumed(method, attempt) {
            true => self.unify(&input, &attempt.ty.arg(0)),
            false => self.unify(&input, &attempt.ty),
        }
    }

    fn try_attempt(
        &mut self,
        candidates: &[Candidate],
        attempt: &Attempt,
    ) -> Option<(DefId, Vec<Ty>)> {
        self.pick(candidates, &|this: &mut Self, id, args: &[Ty]| this.takes(id, args, attempt))
    }

    /// Whether these attempts could lead to more than one function.
    fn has_rival(&mut self, candidates: &[Candidate], attempts: &[Attempt]) -> bool {
        let mut meanings = Vec::new();
        for attempt in attempts {
            for candidate in candidates {
                let snapshot = self.snapshot();
                if let Some((id, args)) = self.try_attempt(std::slice::from_ref(candidate), attempt)
                {
                    let bound = Bound::new(self.cx.self_owner(id), args);
                    let is_of_trait = self.cx.items[bound.of_trait].is_trait();
                    meanings.push(match is_of_trait.then(|| self.select(&bound, true)) {
                        Some(Selection::Impl(block)) => (id, Some(block)),
                        _ => (id, None),
                    });
                }
                self.restore(snapshot);
            }
        }
        let differs = |&(id, block): &(DefId, Option<DefId>)| {
            id != meanings[0].0 || block.zip(meanings[0].1).is_some_and(|(a, b)| a != b)
        };
        meanings.iter().any(differs)
    }

    /// Whether a trait of the prelude might have fitted, had the prelude all the impls of `core`.
    fn may_lack_impl(&mut self, candidates: &[Candidate], attempt: &Attempt) -> bool {
        candidates.iter().any(|candidate| {
            let owner = self.cx.self_owner(candidate.id);
            let def = &self.cx.items[owner];
            if !def.is_builtin() || !def.is_trait() {
                return false;
            }
            let is_for_iterators = def.name.ends_with("Iterator") && def.name != "IntoIterator";
            let snapshot = self.snapshot();
            let args = self.fresh_args(owner);
            let fits = self.takes(candidate.id, &args, attempt);
            let this = self.shallow(&args[0]);
            let lacks = fits
                && match this.head() {
                    // A box has most traits of what it holds.
                    _ if self.is_core(&this, "Box") => {
                        self.may_hold(&Bound::new(owner, [&[this.arg(0)], &args[1..]].concat()))
                    }
                    Head::Adt(id) => self.cx.items[id].is_builtin() && !is_for_iterators,
                    Head::Tuple | Head::Str => !is_for_iterators,
                    _ => false,
                };
            self.restore(snapshot);
            lacks
        })
    }

    /// Refuses an attempt at which rustc finds a method of `core` that is not `picked`. Says
    /// whether it might find one, in a trait that lowc knows only by name.
    fn check_real(&mut self, attempt: &Attempt, name: &str, picked: Option<DefId>) -> Result<bool> {
        let mut readings = vec![(Receiver::Value, self.shallow(&attempt.ty))];
        if let Head::Ref(mutability) = attempt.ty.head() {
            readings.push((Receiver::Borrowed(mutability), self.shallow(&attempt.ty.arg(0))));
        }
        let mut may_be_foreign = false;
        for (receiver, this) in readings {
            self.check_inherent(&this, Some(receiver), name, picked)?;
            // The prelude cannot hand out the items of a `Vec` or a `Box`.
            let mut is_lacking = (name, receiver) == ("into_iter", Receiver::Value)
                && (self.is_core(&this, "Vec") || self.is_core(&this, "Box"));
            let members = real::members(name).iter();
            let members = members.filter(|it| it.is_of_trait && it.receiver == receiver);
            for of_trait in members.flat_map(Member::owners) {
                let (id, imported) = (self.cx.items.core(of_trait), &self.cx.items.imported);
                if self.cx.items[id].is_trait() {
                    is_lacking |= self.lacks_member(id, &this, name);
                } else {
                    may_be_foreign |= imported.contains(of_trait)
                        || imported.contains("*")
                        || ALWAYS_IN_SCOPE.contains(&of_trait);
                }
            }
            if picked.is_none() && is_lacking {
                return Err(refusals::no_member(self.span, &self.show(&this), name));
            }
        }
        Ok(may_be_foreign)
    }

    /// Whether a trait of the prelude would give `this` a method, had it all of them.
    fn lacks_member(&mut self, id: DefId, this: &Ty, name: &str) -> bool {
        self.cx.items[id].member(Namespace::Value, name).is_none()
            && self.infer.cx.items.trait_is_in_scope(self.scope, id)
            && self.may_implement(this, id)
    }

    fn may_implement(&mut self, this: &Ty, of_trait: DefId) -> bool {
        self.probe(|infer| {
            let mut args = infer.fresh_args(of_trait);
            args[0] = this.clone();
            infer.may_hold(&Bound::new(of_trait, args))
        })
    }

    /// The inherent member that the real `core` gives a type.
    fn real_member(&self, this: &Ty, name: &str) -> Option<&'static Member> {
        let owner = match self.shallow(this).head() {
            Head::Int(int) => int.to_string(),
            Head::Adt(id) if self.cx.items[id].is_builtin() => self.cx.items[id].name.clone(),
            Head::Bool => "bool".to_owned(),
            Head::Char => "char".to_owned(),
            Head::Str => "str".to_owned(),
            Head::Array => "array".to_owned(),
            Head::Slice => "slice".to_owned(),
            _ => return None,
        };
        real::members(name).iter().find(|it| !it.is_of_trait && it.owners().any(|it| it == owner))
    }

    /// Whether the user may see an inherent member. The prelude gives every integer all of them.
    pub(super) fn is_real(&mut self, member: DefId, args: &[Ty]) -> bool {
        let def = &self.cx.items[member];
        if self.cx.items[self.def].is_builtin() || def.krate != crate::front::load::CORE {
            return true;
        }
        let name = def.name.clone();
        let this = self.infer.cx.impl_self(self.infer.cx.self_owner(member));
        let this = self.instantiate(&this, args);
        match self.shallow(&this).head() {
            Head::Int(int) if int.secret => true,
            // rustc may know which integer this is.
            Head::Var(_) => !self.is_in_users_trait(&name, &this),
            _ => self.real_member(&this, &name).is_some(),
        }
    }

    /// Refuses to pass over an inherent member of the real `core`.
    pub(super) fn check_inherent(
        &mut self,
        this: &Ty,
        receiver: Option<Receiver>,
        name: &str,
        picked: Option<DefId>,
    ) -> Result<()> {
        if self.cx.items[self.def].is_builtin() {
            return Ok(());
        }
        let found = self.real_member(this, name);
        let Some(member) = found.filter(|it| receiver.is_none_or(|own| own == it.receiver)) else {
            return Ok(());
        };
        let is_modelled = picked.is_some_and(|id| {
            self.cx.items[id].is_builtin() && !self.cx.items[self.cx.self_owner(id)].is_trait()
        });
        if (!is_modelled || !member.is_settled) && self.is_in_users_trait(name, this) {
            let error = refusals::unsure_method(self.span, name);
            return Err(error.label(format!("`core` has one for `{}`", self.show(this))));
        } else if !is_modelled {
            return Err(refusals::no_member(self.span, &self.show(this), name));
        }
        Ok(())
    }

    /// Whether a trait of the user's may give a member of this name to `this`, or to a reference.
    fn is_in_users_trait(&mut self, name: &str, this: &Ty) -> bool {
        let types = [Mutability::Shared, Mutability::Mutable].map(|it| this.clone().reference(it));
        self.candidates(&[], name).iter().any(|candidate| {
            let owner = self.cx.self_owner(candidate.id);
            self.cx.items[owner].krate != crate::front::load::LOWSTAR
                && !self.cx.items[owner].is_builtin()
                && types.iter().chain([this]).any(|ty| self.may_implement(ty, owner))
        })
    }
}
