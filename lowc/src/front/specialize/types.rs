//! Concrete types: their Low counterparts, and what they are made of.

use std::collections::HashSet;

use num_bigint::BigInt;

use crate::front::limits::{MAX_ARRAY_LEN, MAX_TYPE_SIZE};
use crate::front::names::{Def, DefId, Namespace, Provenance, Visibility};
use crate::front::types::{Bound, Head, Infer, Ty, has};
use crate::front::{Context, Result, refusals};
use crate::low::{Adt, AdtId, AdtKind, Field, IntType, Span, Type, Variant};

impl Context {
    /// Works out the associated types in `ty`, and refuses it if it is outside the subset.
    pub(super) fn concrete(&mut self, ty: &Ty, span: Span) -> Result<Ty> {
        let (written, mut ty) = (ty, ty.clone());
        if ty.has(has::PROJECTION) && ty.size() <= MAX_TYPE_SIZE {
            let mut infer = Infer::new(self, span);
            ty = infer.normalize(&ty);
            infer.solve_pending();
            ty = infer.resolve(&ty);
        }
        match ty.error() {
            _ if ty.size() > MAX_TYPE_SIZE => Err(refusals::huge_type(span)),
            Some(index) => Err(self.errors[index].clone()),
            None if ty.has(has::VAR) && !written.has(has::VAR | has::HOLE) => {
                Err(refusals::unresolved_type(span, &written.show(&self.items)))
            }
            None if ty.has(has::VAR | has::HOLE) => Err(refusals::cannot_infer(span)),
            None => Ok(ty),
        }
    }

    pub(super) fn low_type(&mut self, ty: &Ty, span: Span) -> Result<Type> {
        let inner = |cx: &mut Context| cx.low_type(&ty.arg(0), span).map(Box::new);
        Ok(match ty.head() {
            Head::Bool => Type::Bool,
            Head::Char => Type::Int(IntType::U32),
            Head::Str => Type::Slice(Box::new(Type::Int(IntType::U8))),
            Head::Int(int) => Type::Int(int),
            Head::Unbounded => Type::Unbounded,
            Head::Never => Type::Never,
            Head::Function(_) => Type::Unit,
            Head::FnPointer => self.pointer_type(ty),
            Head::Tuple if ty.args().is_empty() => Type::Unit,
            Head::Slice => Type::Slice(inner(self)?),
            Head::Ref(mutability) => Type::Ref(mutability, inner(self)?),
            Head::Array => match ty.arg(1).head() {
                Head::Const(len @ 0..=MAX_ARRAY_LEN) => Type::Array(inner(self)?, len as u64),
                Head::Const(_) => {
                    return Err(refusals::item(
                        span,
                        &format!("an array of more than {MAX_ARRAY_LEN} elements"),
                    ));
                }
                _ => return Err(refusals::cannot_infer(span)),
            },
            Head::Closure(..) => return Err(refusals::stored_closure(span)),
            Head::Tuple | Head::Adt(_) => match (self.low.types.get(ty), self.boxed(ty)) {
                (Some(known), _) => known.clone(),
                (None, Some(pointee)) => Type::Box(Box::new(self.low_type(&pointee, span)?)),
                (None, None) => self.nested(span, |cx| cx.adt(ty, span))?,
            },
            _ => return Err(refusals::cannot_infer(span)),
        })
    }

    fn adt(&mut self, ty: &Ty, span: Span) -> Result<Type> {
        let id = AdtId(self.low.program.adts.len());
        let (name, vector) = (self.type_name(ty), self.vector(ty));
        let mut adt = Adt {
            name,
            docs: String::new(),
            kind: AdtKind::Tuple,
            variants: Vec::new(),
            vector,
            exported: false,
            span,
        };
        if let Head::Adt(def) = ty.head() {
            self.count_instance(def, span)?;
            (adt.docs, adt.span) = (self.items[def].docs(), self.items[def].span);
            adt.kind = if self.items.is_enum(def) { AdtKind::Enum } else { AdtKind::Struct };
        }
        self.low.program.adts.push(adt);
        self.low.types.insert(ty.clone(), Type::Adt(id));
        let variants = self.variants(ty, span).inspect_err(|_| drop(self.low.types.remove(ty)))?;
        self.low.program.adts[id.0].variants = variants;
        Ok(Type::Adt(id))
    }

    fn variants(&mut self, ty: &Ty, span: Span) -> Result<Vec<Variant>> {
        let (mut variants, mut next) = (Vec::new(), BigInt::ZERO);
        for index in 0..self.variant_count(ty) {
            let mut variant = Variant {
                name: String::new(),
                docs: String::new(),
                discriminant: next,
                fields: Vec::new(),
            };
            for (position, field) in self.fields(ty, index, span)?.iter().enumerate() {
                if matches!(field.head(), Head::Slice | Head::Str) {
                    return Err(refusals::item(span, "a struct that ends in a slice")
                        .help("hold a reference to the slice"));
                }
                let ty = self.low_type(field, span)?;
                variant.fields.push(Field {
                    name: position.to_string(),
                    docs: String::new(),
                    public: true,
                    ty,
                });
            }
            if let Head::Adt(def) = ty.head() {
                let written = &self.items.variants(def)[index];
                (variant.name, variant.docs) = (written.name.clone(), written.docs.clone());
                for (field, written) in variant.fields.iter_mut().zip(&written.fields) {
                    (field.name, field.docs) = (written.name.clone(), written.docs.clone());
                    field.public = written.visibility == Visibility::Public;
                }
                if let Some(value) = &written.discriminant {
                    let repr = syn::parse_str(&self.items.discriminant_type(def))
                        .map_err(|_| refusals::cannot_infer(span))?;
                    variant.discriminant = self.evaluate_anonymous(def, value, &repr)?;
                }
            }
            next = &variant.discriminant + 1;
            variants.push(variant);
        }
        Ok(variants)
    }

    pub(super) fn variant_count(&self, ty: &Ty) -> usize {
        if let Head::Adt(def) = ty.head() { self.items.variants(def).len() } else { 1 }
    }

    /// The types of the fields of a tuple, or of one variant of a struct or an enum.
    pub(super) fn fields(&mut self, ty: &Ty, variant: usize, span: Span) -> Result<Vec<Ty>> {
        let Head::Adt(def) = ty.head() else { return Ok(ty.args().to_vec()) };
        self.field_types(def, variant, ty.args())
            .iter()
            .map(|field| self.concrete(field, span))
            .collect()
    }

    /// The names of a variant's fields, unless they are numbers.
    pub(super) fn field_names(&self, ty: &Ty, variant: usize) -> Vec<String> {
        let Head::Adt(def) = ty.head() else { return Vec::new() };
        let written = &self.items.variants(def)[variant];
        written
            .fields
            .iter()
            .filter(|_| !written.callable)
            .map(|field| field.name.clone())
            .collect()
    }

    /// The types that a value holds directly.
    pub(super) fn contents(&mut self, ty: &Ty) -> Vec<Ty> {
        match ty.head() {
            Head::Array | Head::Slice => vec![ty.arg(0)],
            Head::Tuple | Head::Adt(_) => {
                let variants = 0..self.variant_count(ty);
                variants
                    .flat_map(|index| self.fields(ty, index, Span::default()).unwrap_or_default())
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// The name of a type of the prelude.
    pub(super) fn core_name(&self, ty: &Ty) -> Option<&str> {
        let Head::Adt(def) = ty.head() else { return None };
        Some(&*self.items[def].name).filter(|_| self.items[def].is_builtin())
    }

    /// The impl of one of the prelude's traits for a struct or an enum.
    fn impl_of(&mut self, name: &str, ty: &Ty) -> Option<DefId> {
        let Head::Adt(_) = ty.head() else { return None };
        Some(
            self.find_impl(&Bound::new(self.items.core(name), vec![ty.clone()]), Span::default())?
                .0,
        )
    }

    /// Whether it is one of the prelude's iterators.
    pub(super) fn is_iterator(&mut self, ty: &Ty) -> bool {
        self.core_name(ty).is_some() && self.impl_of("Iterator", ty).is_some()
    }

    /// What a `Box` or a `Vec` owns.
    pub(super) fn boxed(&self, ty: &Ty) -> Option<Ty> {
        match self.core_name(ty)? {
            "Box" => Some(ty.arg(0)),
            "Vec" => Some(ty.arg(0).slice()),
            _ => None,
        }
    }

    pub(super) fn has_drop_impl(&mut self, ty: &Ty) -> bool {
        self.impl_of("Drop", ty).is_some()
    }

    pub(super) fn needs_drop(&mut self, ty: &Ty) -> bool {
        if !matches!(ty.head(), Head::Array | Head::Slice | Head::Tuple | Head::Adt(_)) {
            return false;
        } else if let Some(&known) = self.low.destructible.get(ty) {
            return known;
        }
        self.low.destructible.insert(ty.clone(), false);
        let needs = self.boxed(ty).is_some()
            || self.has_drop_impl(ty)
            || self.contents(ty).iter().any(|part| self.needs_drop(part));
        self.low.destructible.insert(ty.clone(), needs);
        needs
    }

    fn is_hand_written(&mut self, of_trait: &str, ty: &Ty) -> bool {
        self.impl_of(of_trait, ty)
            .is_some_and(|id| self.items[id].provenance == Provenance::Written)
    }

    /// Whether comparing values of this type runs none of the user's code.
    pub(super) fn compares_plainly(&mut self, ty: &Ty) -> bool {
        let (mut waiting, mut seen) = (vec![ty.clone()], HashSet::new());
        while let Some(ty) = waiting.pop() {
            if seen.len() > MAX_TYPE_SIZE
                || ["PartialEq", "PartialOrd", "Ord"].iter().any(|it| self.is_hand_written(it, &ty))
            {
                return false;
            } else if seen.insert(ty.clone()) {
                waiting.extend(self.contents(&ty).into_iter().chain(ty.args().iter().cloned()));
            }
        }
        true
    }

    /// Refuses a call by the prelude of `method`, if `core` might call a user's override instead.
    pub(super) fn check_overrides(&mut self, method: DefId, args: &[Ty], span: Span) -> Result<()> {
        let owner = self.items.container(method).filter(|&id| self.items[id].is_builtin());
        let family: &[&str] = match owner.map(|id| &*self.items[id].name) {
            Some("Iterator" | "DoubleEndedIterator") => &["Iterator", "DoubleEndedIterator"],
            Some("PartialEq") => &["PartialEq"],
            Some("PartialOrd") => &["PartialOrd"],
            Some("Clone") => &["Clone"],
            _ => return Ok(()),
        };
        let mut args = args.to_vec();
        // References pass each of these methods on, except that they are cloned as they are.
        while family != ["Clone"] && matches!(args[0].head(), Head::Ref(_)) {
            let pointee =
                |ty: &Ty| if let Head::Ref(_) = ty.head() { ty.arg(0) } else { ty.clone() };
            args = args.iter().map(pointee).collect();
        }
        for name in family {
            let of_trait = self.items.core(name);
            let bound = Bound::new(of_trait, args[..self.parameters(of_trait).len()].to_vec());
            let Some((block, _)) = self.find_impl(&bound, span) else { continue };
            let is_override = |def: &&Def| {
                let declared = self.items[of_trait].member(Namespace::Value, &def.name);
                def.has_body()
                    && def.provenance == Provenance::Written
                    && def.name != "size_hint"
                    && declared.is_none_or(|id| self.items[id].has_body())
            };
            let mut members = self.items[block].members.values().map(|&id| &self.items[id]);
            if let Some(def) = members.find(is_override) {
                return Err(refusals::overridden(span, def, &args[0].show(&self.items)));
            }
        }
        Ok(())
    }

    /// Whether `clone` does no more than copy the bits.
    pub(super) fn clones_by_copy(&mut self, ty: &Ty) -> bool {
        if self.needs_drop(ty) || self.is_hand_written("Clone", ty) {
            return false;
        } else if matches!(ty.head(), Head::Adt(id) if self.items.derives_clone_as_copy(id)) {
            return true;
        }
        let parts: HashSet<Ty> = self.contents(ty).into_iter().collect();
        self.nested(Span::default(), |cx| Ok(parts.iter().all(|part| cx.clones_by_copy(part))))
            .unwrap_or(false)
    }
}
