//! Checks expressions that build and take apart values.

use num_bigint::BigInt;

use super::Checker;
use super::coerce::dereferenced;
use super::tree::{Kind, Node};
use crate::front::limits::MAX_TYPE_SIZE;
use crate::front::load::syntax;
use crate::front::names::Namespace;
use crate::front::types::{Bound, Head, Ty, primitive};
use crate::front::{Result, refusals};
use crate::low::{Diagnostic, IntType, Mutability, Radix, Span};

impl Checker<'_> {
    /// `hint` is the type that the context expects. It guides inference, but is not enforced.
    pub(super) fn expr(&mut self, expr: &syn::Expr, hint: Option<&Ty>) -> Result<Node> {
        use syn::Expr as E;
        let span = self.own_span(|file| syntax::expr_span(file, expr));
        self.span = span;
        let (kind, ty) = match expr {
            E::Paren(inner) => return self.expr(&inner.expr, hint),
            E::Group(inner) => return self.expr(&inner.expr, hint),
            E::Block(e) => return self.block(&e.block, e.label.as_ref(), hint),
            // Each unsafe operation is refused, or else checked, on its own.
            E::Unsafe(e) => return self.block(&e.block, None, hint),
            E::Const(e) => {
                let value = self.block(&e.block, None, hint)?;
                let ty = value.ty.clone();
                return Ok(value.wrap(ty, Kind::ConstBlock));
            }
            E::Macro(e) => return self.macro_call(&e.mac, hint, span),
            E::Lit(e) => return self.literal(&e.lit, hint),
            E::Path(e) => return self.path_value(e.qself.as_ref(), &e.path, span),
            E::Cast(e) => return self.cast(e, span),
            E::Tuple(e) => self.tuple(e, hint)?,
            E::Array(e) => self.array(e, hint)?,
            E::Repeat(e) => self.repeat(e, hint)?,
            E::Struct(e) => self.struct_literal(e, hint, span)?,
            E::Range(e) => self.range(e, span)?,
            E::Field(e) => self.field(e, span)?,
            E::Index(e) => self.index(e, span)?,
            E::Reference(e) => self.reference(e, hint)?,
            E::Unary(e) => self.unary(e, hint, span)?,
            E::Binary(e) => self.binary(e, span)?,
            E::Assign(e) => self.assign(e, span)?,
            E::Call(e) => self.call(e, hint, span)?,
            E::MethodCall(e) => self.method_call(e, hint)?,
            E::Closure(e) => self.closure(e, hint)?,
            E::If(e) => self.conditional(e, hint)?,
            E::Let(e) => self.let_condition(e)?,
            E::Match(e) => self.match_arms(e, hint)?,
            E::Loop(e) => self.plain_loop(e.label.as_ref(), None, &e.body, hint)?,
            E::While(e) => self.plain_loop(e.label.as_ref(), Some(&e.cond), &e.body, None)?,
            E::ForLoop(e) => self.for_loop(e)?,
            E::Break(e) => self.break_out(e, span)?,
            E::Continue(e) => self.continue_loop(e, span)?,
            E::Return(e) => self.return_value(e)?,
            E::Try(e) => self.question_mark(e, span)?,
            _ => return Err(refusals::expression(span, expr)),
        };
        if ty.size() > MAX_TYPE_SIZE {
            return Err(refusals::huge_type(span));
        }
        Ok(Node::new(kind, ty, span))
    }

    pub(super) fn literal(&mut self, literal: &syn::Lit, hint: Option<&Ty>) -> Result<Node> {
        let span = self.token_span(literal.span());
        let byte = Ty::from(Head::Int(IntType::U8));
        let (kind, ty) = match literal {
            syn::Lit::Bool(value) => (Kind::Bool(value.value), Head::Bool.into()),
            syn::Lit::Byte(value) => (Kind::Int(value.value().into(), Radix::Character), byte),
            syn::Lit::Char(value) => {
                (Kind::Int(u32::from(value.value()).into(), Radix::Character), Head::Char.into())
            }
            syn::Lit::Str(text) => (
                Kind::Bytes(text.value().into_bytes()),
                Ty::from(Head::Str).reference(Mutability::Shared),
            ),
            syn::Lit::ByteStr(text) => {
                let ty = byte.array(text.value().len()).reference(Mutability::Shared);
                (Kind::Bytes(text.value()), ty)
            }
            syn::Lit::Int(int) if !int.suffix().starts_with('f') => {
                let value: BigInt =
                    int.base10_parse().map_err(|e| syntax::syntax_error(self.file, &e))?;
                let decimal = !int.to_string().contains(['x', 'o', 'b']);
                let hint = hint.map(|hint| self.shallow(hint).head());
                let hint = hint.filter(|head| matches!(head, Head::Int(int) if !int.secret));
                let ty = primitive(int.suffix(), false)
                    .or(hint)
                    .map_or_else(|| self.fresh_integer(), Ty::from);
                (Kind::Int(value, if decimal { Radix::Decimal } else { Radix::Hex }), ty)
            }
            syn::Lit::Int(_) | syn::Lit::Float(_) => return Err(refusals::floating_point(span)),
            _ => return Err(refusals::item(span, "this kind of literal")),
        };
        Ok(Node::new(kind, ty, span))
    }

    fn hint_with_head(&self, hint: Option<&Ty>, heads: &[Head]) -> Option<Ty> {
        hint.map(|hint| self.shallow(hint)).filter(|hint| heads.contains(&hint.head()))
    }

    /// Checks one part of a tuple or an array, converting a reference to the expected type.
    fn part(&mut self, expr: &syn::Expr, hint: Option<&Ty>) -> Result<Node> {
        let mut node = self.expr(expr, hint)?;
        self.merge(vec![&mut node], hint)?;
        Ok(node)
    }

    fn tuple(&mut self, tuple: &syn::ExprTuple, hint: Option<&Ty>) -> Result<(Kind, Ty)> {
        let hint = self.hint_with_head(hint, &[Head::Tuple]);
        let mut fields = Vec::new();
        for (index, expr) in tuple.elems.iter().enumerate() {
            fields.push((
                index,
                self.part(expr, hint.as_ref().and_then(|hint| hint.args().get(index)))?,
            ));
        }
        let ty = Ty::new(Head::Tuple, fields.iter().map(|(_, node)| node.ty.clone()).collect());
        Ok((
            if fields.is_empty() {
                Kind::Unit
            } else {
                Kind::Construct { variant: 0, fields, base: None }
            },
            ty,
        ))
    }

    fn array(&mut self, array: &syn::ExprArray, hint: Option<&Ty>) -> Result<(Kind, Ty)> {
        let hint = self.hint_with_head(hint, &[Head::Array, Head::Slice]).map(|hint| hint.arg(0));
        let mut elements = Vec::new();
        for expr in &array.elems {
            if self.keeps(syntax::expr_attributes(expr)) {
                elements.push(self.expr(expr, hint.as_ref())?);
            }
        }
        let element = match elements.len() {
            0 => self.fresh(),
            _ => self.merge(elements.iter_mut().collect(), hint.as_ref())?,
        };
        let ty = element.array(elements.len());
        Ok((Kind::Array(elements), ty))
    }

    fn repeat(&mut self, repeat: &syn::ExprRepeat, hint: Option<&Ty>) -> Result<(Kind, Ty)> {
        let hint = self.hint_with_head(hint, &[Head::Array, Head::Slice]).map(|hint| hint.arg(0));
        let element = self.part(&repeat.expr, hint.as_ref())?;
        let len =
            self.infer.cx.written_const(self.scope, &repeat.len, &syn::parse_quote!(usize))?;
        let ty = Ty::new(Head::Array, vec![element.ty.clone(), self.normalize(&len)]);
        Ok((Kind::Repeat(Box::new(element)), ty))
    }

    fn struct_literal(
        &mut self,
        literal: &syn::ExprStruct,
        hint: Option<&Ty>,
        span: Span,
    ) -> Result<(Kind, Ty)> {
        let (ty, variant) = self.path_variant(literal.qself.as_ref(), &literal.path)?;
        if let Some(hint) = self.hint_with_head(hint, &[ty.head()]) {
            self.unify(&ty, &hint);
        }
        let types = self.fields_of(&ty, variant);
        let mut fields = Vec::new();
        for field in &literal.fields {
            if self.keeps(&field.attrs) {
                let index = self.field_index(&ty, variant, &field.member);
                let index = index.ok_or_else(|| self.no_field(&ty, &field.member, span))?;
                fields.push((index, self.expr_as(&field.expr, &types[index])?));
            }
        }
        let base = literal.rest.as_ref().map(|base| self.expr_as(base, &ty)).transpose()?;
        Ok((Kind::Construct { variant, fields, base: base.map(Box::new) }, ty))
    }

    /// The types of the fields of a tuple, or of a variant of a struct or an enum.
    pub(super) fn fields_of(&mut self, ty: &Ty, variant: usize) -> Vec<Ty> {
        let Head::Adt(adt) = ty.head() else { return ty.args().to_vec() };
        let types = self.cx.field_types(adt, variant, ty.args());
        self.normalize_all(&types)
    }

    pub(super) fn field_index(
        &self,
        ty: &Ty,
        variant: usize,
        member: &syn::Member,
    ) -> Option<usize> {
        let name = syntax::member_name(member);
        match ty.head() {
            Head::Tuple => name.parse().ok().filter(|&index| index < ty.args().len()),
            Head::Adt(adt) => {
                self.cx.items.variants(adt).get(variant)?.fields.iter().position(|field| {
                    let builtin = self.cx.items[self.def].is_builtin();
                    field.name == name
                        && (builtin || self.cx.items.is_visible(field.visibility, self.scope))
                })
            }
            _ => None,
        }
    }

    pub(super) fn no_field(&self, ty: &Ty, member: &syn::Member, span: Span) -> Diagnostic {
        let (ty, name) = (self.show(ty), syntax::member_name(member));
        Diagnostic::new(span, format!("lowc finds no field `{name}` in `{ty}`"))
    }

    fn range(&mut self, range: &syn::ExprRange, span: Span) -> Result<(Kind, Ty)> {
        let inclusive = matches!(range.limits, syn::RangeLimits::Closed(_));
        let name = match (range.start.is_some(), range.end.is_some(), inclusive) {
            (true, true, false) => "Range",
            (true, true, true) => "RangeInclusive",
            (true, false, _) => "RangeFrom",
            (false, true, false) => "RangeTo",
            (false, true, true) => "RangeToInclusive",
            (false, false, _) => "RangeFull",
        };
        let bound = self.fresh();
        let mut fields = Vec::new();
        for end in range.start.iter().chain(&range.end) {
            fields.push((fields.len(), self.expr_as(end, &bound)?));
        }
        let ty = self.core_type(name, Vec::from_iter(fields.first().map(|_| bound)));
        if name == "RangeInclusive" {
            fields.push((2, Node::new(Kind::Bool(false), Head::Bool.into(), span)));
        }
        Ok((Kind::Construct { variant: 0, fields, base: None }, ty))
    }

    /// Checks the operand of `.` or `[]`, and returns it with the types that `*` leads to.
    pub(super) fn base(&mut self, expr: &syn::Expr) -> Result<(Node, Vec<Ty>)> {
        let base = self.expr(expr, None)?;
        let ty = self.known(&base.ty, base.span)?;
        let steps = self.autoderef(&ty);
        if let Some(Head::Error(index)) = steps.last().map(Ty::head) {
            return Err(self.cx.errors[index].clone());
        }
        Ok((base, steps))
    }

    fn field(&mut self, field: &syn::ExprField, span: Span) -> Result<(Kind, Ty)> {
        let (base, steps) = self.base(&field.base)?;
        for (count, step) in steps.iter().enumerate() {
            if let Some(index) = self.field_index(step, 0, &field.member) {
                let ty = self.fields_of(step, 0).swap_remove(index);
                return Ok((
                    Kind::Field(Box::new(dereferenced(base, &steps[..=count])), index),
                    ty,
                ));
            }
        }
        Err(self.no_field(&base.ty, &field.member, span))
    }

    fn index(&mut self, expr: &syn::ExprIndex, span: Span) -> Result<(Kind, Ty)> {
        let (base, steps) = self.base(&expr.expr)?;
        let index = self.expr(&expr.index, None)?;
        let index_ty = self.refreshed(&index.ty);
        for (count, step) in steps.iter().enumerate() {
            if let Some(ty) = self.indexed(step, &index_ty) {
                return Ok((
                    Kind::Index(Box::new(dereferenced(base, &steps[..=count])), Box::new(index)),
                    ty,
                ));
            }
        }
        let (base, index) = (self.show(&base.ty), self.show(&index_ty));
        Err(Diagnostic::new(span, format!("indexing `{base}` by `{index}` is not in the subset")))
    }

    fn indexed(&mut self, base: &Ty, index: &Ty) -> Option<Ty> {
        if matches!(base.head(), Head::Array | Head::Slice) {
            if matches!(index.head(), Head::Adt(id) if self.cx.items[id].is_builtin()) {
                let bounded = index.args().iter().all(|bound| self.unify(bound, &Ty::usize()));
                return bounded.then(|| base.arg(0).slice());
            } else if self.unify(index, &Ty::usize()) {
                return Some(base.arg(0));
            }
        }
        let args = vec![base.clone(), index.clone()];
        let output = self.cx.items.core_member("Index", Namespace::Type, "Output");
        let bound = Bound::new(self.cx.items.core("Index"), args.clone());
        self.may_hold(&bound).then(|| self.project(output, args))
    }

    fn reference(
        &mut self,
        reference: &syn::ExprReference,
        hint: Option<&Ty>,
    ) -> Result<(Kind, Ty)> {
        let heads = [Head::Ref(Mutability::Shared), Head::Ref(Mutability::Mutable)];
        let hint = self.hint_with_head(hint, &heads).map(|hint| hint.arg(0));
        let mutability = reference.mutability.map_or(Mutability::Shared, |_| Mutability::Mutable);
        let Node { kind, ty, .. } = self.expr(&reference.expr, hint.as_ref())?.borrow(mutability);
        Ok((kind, ty))
    }
}
