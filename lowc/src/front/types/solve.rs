//! Matches bounds to impls, and works out associated types.
//!
//! rustc has shown that every bound holds. Bounds matter here only for what they say about types.

use super::{Bound, Head, Infer, Ty, has};
use crate::front::limits::MAX_INSTANTIATION_DEPTH;
use crate::front::names::{DefId, Namespace};
use crate::front::refusals;
use crate::low::IntType;

/// Why a bound holds.
pub enum Selection {
    /// These assumed bounds say so.
    Assumed(Vec<Bound>),
    Impl(DefId),
    /// lowc knows it of integers or of things that can be called.
    Builtin,
    /// Too little is known yet.
    Ambiguous,
    None,
}

impl Infer<'_> {
    /// Replaces holes with variables, and associated types with what they stand for.
    pub fn normalize(&mut self, ty: &Ty) -> Ty {
        match ty.head() {
            _ if !ty.has(has::HOLE | has::PROJECTION) => ty.clone(),
            Head::Hole => self.fresh(),
            Head::Projection(member) => {
                let args = self.normalize_all(ty.args());
                self.project(member, args)
            }
            _ => ty.map(|arg| self.normalize(arg)),
        }
    }

    pub fn normalize_all(&mut self, types: &[Ty]) -> Vec<Ty> {
        types.iter().map(|ty| self.normalize(ty)).collect()
    }

    /// A declared type, for the given generic arguments.
    pub fn instantiate(&mut self, ty: &Ty, args: &[Ty]) -> Ty {
        self.normalize(&ty.substitute(args))
    }

    pub fn project(&mut self, member: DefId, args: Vec<Ty>) -> Ty {
        let value = self.fresh();
        let equation = self.cx.equation(member, args, value.clone());
        self.require(equation);
        self.shallow(&value)
    }

    /// Learns what it can from a bound now, and the rest when more is known.
    pub fn require(&mut self, bound: Bound) {
        if !self.solve(&bound) {
            self.pending.push((bound, self.span));
        }
    }

    pub fn require_all(&mut self, bounds: &[Bound], args: &[Ty]) {
        for bound in bounds {
            let bound = bound.map(|ty| self.instantiate(ty, args));
            self.require(bound);
        }
    }

    pub fn solve_pending(&mut self) {
        let here = self.span;
        for _ in 0..crate::front::limits::MAX_NESTING {
            let known = self.trail.len();
            for (bound, span) in std::mem::take(&mut self.pending) {
                self.span = span;
                self.require(bound);
            }
            if self.trail.len() == known {
                break;
            }
        }
        self.span = here;
    }

    /// The parameters, as a tuple, and the result that some bound expects of a closure.
    pub fn expected_call(&self, ty: &Ty) -> Option<(Ty, Ty)> {
        let (callable, ty) = (self.cx.items.core("FnOnce"), self.shallow(ty));
        if ty.head() == Head::FnPointer {
            return Some((ty.arg(0), ty.arg(1)));
        }
        self.pending.iter().rev().find_map(|(bound, _)| {
            let (_, output) = bound.binding.as_ref()?;
            let applies = bound.of_trait == callable && self.shallow(&bound.args[0]) == ty;
            applies.then(|| (bound.args[1].clone(), output.clone()))
        })
    }

    pub fn may_hold(&mut self, bound: &Bound) -> bool {
        !matches!(self.select(bound, true), Selection::None)
    }

    /// Whether the bounds of `id` may all hold for `args`.
    pub fn bounds_may_hold(&mut self, id: DefId, args: &[Ty]) -> bool {
        let is_users = !self.cx.items[id].is_builtin();
        if is_users {
            let is_unsized = |ty: &Ty| matches!(self.shallow(ty).head(), Head::Slice | Head::Str);
            if args.iter().any(is_unsized) && !self.cx.allows_unsized(id) {
                return false;
            }
            self.doubts += usize::from(self.cx.has_unknown_bound(id));
        }
        self.cx.bounds(id).iter().all(|bound| {
            let bound = bound.map(|ty| self.instantiate(ty, args));
            let holds = self.may_hold(&bound);
            self.doubts += usize::from(is_users && self.is_doubtful(&bound, holds));
            // A binding may fix a parameter that later bounds depend on.
            if holds && bound.binding.is_some() {
                self.solve(&bound);
            }
            holds
        })
    }

    /// Whether `core` might disagree that a bound `holds`. The prelude lacks some of its impls, and
    /// has blanket ones where it has lists.
    fn is_doubtful(&mut self, bound: &Bound, holds: bool) -> bool {
        const TOO_WIDE: &str =
            "Copy Eq ExactSizeIterator Fn FnMut From Into TryFrom TryInto Default Neg Clone";
        let (items, this) = (&self.cx.items, self.shallow(&bound.args[0]).head());
        let def = &items[bound.of_trait];
        let is_listed = TOO_WIDE.split(' ').any(|name| name == def.name);
        def.is_builtin()
            && match this {
                Head::Param(_) | Head::Projection(_) => holds && is_listed,
                Head::Adt(id) if !items[id].is_builtin() => {
                    holds && is_listed && !["Clone", "Default", "Neg"].contains(&&*def.name)
                }
                _ if holds => is_listed,
                Head::Adt(_) => true,
                _ => def.name != "Iterator",
            }
    }

    /// The assumed bounds on a type. An associated type also has those of its declaration.
    pub fn assumptions(&mut self, ty: &Ty) -> Vec<Bound> {
        let mut bounds = self.assumed.to_vec();
        if let Head::Projection(member) = ty.head() {
            let declared = self.cx.bounds(member).iter().map(|b| b.substitute(ty.args())).collect();
            bounds.extend(self.cx.elaborate(declared));
        }
        bounds.retain(|bound| bound.args[0].head() == ty.head());
        bounds
    }

    /// Unless it is `thorough`, this trusts the only impl whose header fits.
    pub fn select(&mut self, bound: &Bound, thorough: bool) -> Selection {
        let this = self.shallow(&bound.args[0]);
        if self.is_unknown(&this) || self.depth >= MAX_INSTANTIATION_DEPTH / 4 {
            return Selection::Ambiguous;
        } else if let Head::Error(_) = this.head() {
            return Selection::None;
        }
        let mut assumed = self.assumptions(&this);
        assumed.retain(|a| {
            a.of_trait == bound.of_trait && self.probe(|s| s.unify_all(&a.args, &bound.args))
        });
        if let Some(first) = assumed.first() {
            let agree = assumed.iter().all(|other| other.args == first.args);
            return if agree { Selection::Assumed(assumed) } else { Selection::Ambiguous };
        } else if let Some(selection) = self.select_builtin(bound.of_trait, &this) {
            return selection;
        }
        let index = self.cx.items.trait_impls.get(&bound.of_trait);
        let filed = [this.head().key(), None].into_iter().filter_map(|key| index?.get(&key));
        let mut impls: Vec<DefId> = filed.flatten().copied().collect();
        self.depth += 1;
        impls.retain(|&id| self.probe(|s| s.match_impl(id, &bound.args).is_some()));
        if thorough || impls.len() > 1 {
            let (before, mut sure) = (self.doubts, None);
            impls.retain(|&id| {
                let doubts = self.doubts;
                let holds = self.probe(|s| {
                    s.match_impl(id, &bound.args).is_some_and(|args| s.bounds_may_hold(id, &args))
                });
                sure = sure.or((holds && self.doubts == doubts).then_some(id));
                holds
            });
            // Only the prelude's impls overlap, so one that surely holds rules the others out.
            if !bound.args.iter().any(|arg| self.resolve(arg).has(has::VAR)) {
                if let Some(id) = sure {
                    (impls, self.doubts) = (vec![id], before);
                } else if impls.len() > 1 {
                    self.depth -= 1;
                    return Selection::Ambiguous;
                }
            }
        }
        self.depth -= 1;
        match impls[..] {
            [] => Selection::None,
            [only] => Selection::Impl(only),
            _ => Selection::Ambiguous,
        }
    }

    /// Unifies an impl's header with `args`, and returns the impl's own arguments.
    pub fn match_impl(&mut self, id: DefId, args: &[Ty]) -> Option<Vec<Ty>> {
        let header = self.cx.header(id);
        let differ = |(a, b): (&Ty, &Ty)| {
            let b = self.shallow(b);
            let rigid = |ty: &Ty| {
                !matches!(
                    ty.head(),
                    Head::Var(_) | Head::Param(_) | Head::Projection(_) | Head::Error(_)
                )
            };
            a.has(has::ERROR) || rigid(a) && rigid(&b) && a.head() != b.head()
        };
        if header.iter().zip(args).any(differ) {
            return None;
        }
        let own = self.fresh_args(id);
        let header: Vec<Ty> = header.iter().map(|ty| self.instantiate(ty, &own)).collect();
        self.unify_all(&header, args).then_some(own)
    }

    fn select_builtin(&mut self, of_trait: DefId, this: &Ty) -> Option<Selection> {
        let def = Some(&self.cx.items[of_trait]).filter(|def| def.is_builtin())?;
        let holds = match (&*def.name, this.head()) {
            ("FnOnce", Head::Closure(..) | Head::Function(_) | Head::FnPointer) => true,
            ("Bits" | "Integer" | "Signed", Head::Var(_)) => return Some(Selection::Ambiguous),
            ("Bits", Head::Int(_)) => true,
            ("Integer", Head::Int(int)) => !int.secret,
            ("Signed", Head::Int(int)) => int.signed,
            ("Secret", Head::Int(int)) => int.secret,
            _ => return None,
        };
        Some(if holds { Selection::Builtin } else { Selection::None })
    }

    /// Returns false if the bound must wait.
    fn solve(&mut self, bound: &Bound) -> bool {
        if bound.binding.is_none() && !bound.args.iter().any(|arg| self.resolve(arg).has(has::VAR))
        {
            return true;
        }
        let selection = self.select(bound, false);
        let member = bound.binding.as_ref().map(|(member, _)| *member);
        // What is assumed of one instance of a generic associated type does not choose the instance.
        if matches!(&selection, Selection::Assumed(all) if all.iter().any(|it| !it.binding_args.is_empty()))
            && bound.binding_args.iter().any(|arg| self.resolve(arg).has(has::VAR))
        {
            return false;
        }
        self.depth += 1;
        let value = match selection {
            Selection::Ambiguous => {
                self.depth -= 1;
                return false;
            }
            Selection::Assumed(assumed) => self.confirm_assumed(bound, &assumed, member),
            Selection::Impl(id) => self.confirm_impl(bound, id, member),
            Selection::Builtin => self.confirm_builtin(bound, member),
            Selection::None => None,
        };
        self.depth -= 1;
        if let Some((_, expected)) = &bound.binding {
            let value = value.unwrap_or_else(|| self.missing_impl(bound));
            self.unify(expected, &value);
        }
        true
    }

    /// The error that stands for an associated type of an impl that lowc does not have.
    pub fn missing_impl(&mut self, bound: &Bound) -> Ty {
        let bound = bound.map(|ty| self.resolve(ty));
        match bound.args.iter().find_map(Ty::error) {
            Some(index) => Head::Error(index).into(),
            None => self.cx.error_type(refusals::missing_impl(self.span, &self.cx.items, &bound)),
        }
    }

    fn confirm_assumed(
        &mut self,
        bound: &Bound,
        assumed: &[Bound],
        member: Option<DefId>,
    ) -> Option<Ty> {
        self.unify_all(&assumed[0].args, &bound.args);
        let member = member?;
        let stated = assumed.iter().find_map(|assumed| {
            let (_, value) = assumed.binding.as_ref().filter(|(id, _)| *id == member)?;
            self.unify_all(&assumed.binding_args, &bound.binding_args).then_some(value)
        });
        Some(match stated {
            Some(value) => self.normalize(value),
            None => {
                Ty::new(Head::Projection(member), [&bound.args[..], &bound.binding_args].concat())
            }
        })
    }

    fn confirm_impl(&mut self, bound: &Bound, id: DefId, member: Option<DefId>) -> Option<Ty> {
        let args = self.match_impl(id, &bound.args)?;
        let bounds = self.cx.bounds(id);
        self.require_all(&bounds, &args);
        let alias = self.cx.items[id].member(Namespace::Type, &self.cx.items[member?].name)?;
        let value = self.cx.type_of(alias);
        Some(self.instantiate(&value, &[&args[..], &bound.binding_args].concat()))
    }

    fn confirm_builtin(&mut self, bound: &Bound, member: Option<DefId>) -> Option<Ty> {
        let this = self.shallow(&bound.args[0]);
        let (inputs, output) = match this.head() {
            Head::Int(int) => {
                return Some(integer_member(
                    int,
                    self.cx.low.sized(int).bits,
                    &self.cx.items[member?].name,
                ));
            }
            Head::Function(id) => {
                let (inputs, output) = self.signature(id, this.args());
                (Ty::new(Head::Tuple, inputs), output)
            }
            _ => (this.arg(0), this.arg(1)),
        };
        self.unify(&bound.args[1], &inputs);
        Some(output)
    }

    /// The parameters and result of a function, for the given generic arguments.
    pub fn signature(&mut self, id: DefId, args: &[Ty]) -> (Vec<Ty>, Ty) {
        let signature = self.cx.signature(id);
        let output = match signature.output.head() {
            Head::Hole => {
                self.cx.body(id).map_or_else(|e| self.cx.error_type(e), |body| body.result.clone())
            }
            _ => signature.output.clone(),
        };
        let inputs = signature.inputs.iter().map(|ty| self.instantiate(ty, args)).collect();
        (inputs, self.instantiate(&output, args))
    }
}

/// The associated types of the prelude's `Bits`.
fn integer_member(int: IntType, bits: u32, name: &str) -> Ty {
    let int_type = |int| Ty::from(Head::Int(int));
    match name {
        "Bytes" => int_type(IntType { secret: int.secret, ..IntType::U8 }).array(bits as usize / 8),
        "Public" => int_type(IntType { secret: false, ..int }),
        _ => int_type(IntType { signed: name == "Signed", ..int }),
    }
}
