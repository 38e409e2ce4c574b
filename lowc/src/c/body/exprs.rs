//! Expressions: places, pointers, aggregates and calls.

use super::super::literals::{Code, Fit, Level, halves, integer, needs_64_bits};
use super::super::plan::is_scalar;
use super::Body;
use crate::cstar::{Expr, Op, POINTER, Type};
use crate::low::{AdtId, BinaryOp, Mutability, Radix};

impl Body<'_> {
    /// `expr` where C converts it to its type: as an argument, a result, or after `=`.
    pub fn value(&self, expr: &Expr) -> String {
        match self.expr(expr) {
            code if code.fit == Fit::Promoted => code.cast(&self.unit.spell(&expr.ty)).text,
            code => code.text,
        }
    }

    /// [`Body::value`], for a place of type `to`. C11 cannot add `const` to a pointer to an array.
    pub(super) fn converted(&self, expr: &Expr, to: &Type) -> String {
        match to {
            Type::Pointer(Mutability::Shared, element)
                if element.array_len().is_some() && !self.points_to_const(expr) =>
            {
                self.expr(expr).cast(&self.unit.spell(to)).text
            }
            _ => self.value(expr),
        }
    }

    fn points_to_const(&self, pointer: &Expr) -> bool {
        match pointer.op {
            Op::Offset => self.points_to_const(&pointer.args[0]),
            Op::Address => matches!(pointer.args[0].root().op, Op::Const(_)),
            _ => pointer.ty.mutability() == Mutability::Shared,
        }
    }

    pub(super) fn empty(&self, ty: &Type) -> Code {
        Code::atom("lowstar_empty()").cast(&self.unit.spell(ty))
    }

    pub fn expr(&self, expr: &Expr) -> Code {
        let (unit, ty) = (self.unit, &expr.ty);
        match (&expr.op, &expr.args[..]) {
            (Op::Bool(value), _) => Code::atom(value.to_string()),
            (Op::Int(value, radix), _) => self.integer(value, *radix, ty),
            (Op::Var(id), _) => Code::atom(&self.names[id.0]),
            (Op::Const(id), _) if is_scalar(ty) => {
                Code::atom(&unit.names.macros[&id.0]).fit(self.expr(&unit.program.consts[id.0]).fit)
            }
            (Op::Const(id), _) => Code::atom(&unit.names.objects[&id.0]),
            (Op::Deref, [pointer]) if ty.array_len().is_some() => self.expr(pointer),
            (Op::Deref, [pointer]) => self.expr(pointer).prefix("*"),
            (Op::Index, [pointer, index]) => Code::atom(format!(
                "{}[{}]",
                self.expr(pointer).at(Level::Postfix),
                self.value(index)
            )),
            (Op::Field(variant, field), [whole]) => self.field(whole, *variant, *field, ty),
            (Op::Address, [place]) => self.address(place),
            (Op::Offset, [pointer, count]) => self.expr(pointer).infix("+", self.expr(count)),
            (Op::Reinterpret, [pointer]) => self.expr(pointer).cast(&unit.spell(ty)),
            (Op::Empty, _) => self.empty(ty),
            (Op::Construct(_), _) => match self.initializer(expr, ty, false) {
                fields if fields.starts_with('{') => {
                    Code::atom(format!("({}){fields}", unit.spell(ty)))
                }
                constant => Code::atom(constant),
            },
            (Op::Is(variant), [subject]) => {
                self.tag(subject).infix("==", Code::atom(self.variant(&subject.ty, *variant)))
            }
            (Op::Conditional, [test, yes, no]) => self.conditional(test, yes, no, ty),
            (Op::Call(id, _), args) => {
                let (callee, source) =
                    (&unit.program.functions[id.0], unit.program.low.function(*id));
                let name = source
                    .vector
                    .as_ref()
                    .map_or_else(|| &unit.names.functions[&id.0], |vector| &vector.c_name);
                let call = Code::call(
                    name,
                    args.iter()
                        .zip(&callee.params)
                        .map(|(arg, param)| self.converted(arg, &callee.vars[param.0].ty)),
                );
                if source.face.returns_text { call.cast("const uint8_t *") } else { call }
            }
            (Op::Copy { may_overlap }, [to, from, count]) => {
                // Callers in C may work in place, which costs nothing when the length varies.
                let is_fixed = unit.simplifier().constant(count).is_some();
                let function = if *may_overlap || !is_fixed { "memmove" } else { "memcpy" };
                Code::call(function, [self.value(to), self.value(from), self.size(to, count)])
            }
            (Op::Fill, [to, value, count]) => {
                let byte = if value.is_zero() { "0".to_owned() } else { self.value(value) };
                Code::call("memset", [self.value(to), byte, self.size(to, count)])
            }
            (Op::Wipe, [to, count]) => {
                let is_vector = unit.program.types.contents(to.ty.element()).vector;
                Code::call(
                    if is_vector { "LOWSTAR_WIPE_VECTORS" } else { "lowstar_wipe" },
                    [self.value(to), self.size(to, count)],
                )
            }
            (Op::SetTag(variant), [pointer]) => {
                let mut subject = pointer.clone().deref(pointer.ty.element().clone());
                unit.simplifier().node(&mut subject);
                Code::atom(format!(
                    "{} = {}",
                    self.tag(&subject).text,
                    self.variant(&subject.ty, *variant)
                ))
            }
            (Op::Allocate, [count]) => {
                let size = format!("sizeof({})", unit.spell(ty.element()));
                Code::call("lowstar_allocate", [self.value(count), size]).cast(&unit.spell(ty))
            }
            (Op::Free, [pointer]) => Code::call("LOWSTAR_FREE", [self.value(pointer)]),
            _ => self.operator(expr),
        }
    }

    fn integer(&self, value: &num_bigint::BigInt, radix: Radix, ty: &Type) -> Code {
        let Some(int) = ty.int() else { return Code::atom((*value != 0.into()).to_string()) };
        self.unit.needs_64_bits.set(self.unit.needs_64_bits.get() || needs_64_bits(value, int));
        integer(value, radix, int)
    }

    fn address(&self, place: &Expr) -> Code {
        let object = match place.op {
            Op::Const(id) => Code::atom(&self.unit.names.objects[&id.0]),
            _ => self
                .referents
                .get(&std::ptr::from_ref(place))
                .map_or_else(|| self.expr(place), Code::atom),
        };
        if place.ty.array_len().is_some() { object } else { object.prefix("&") }
    }

    /// The bytes in `count` elements at `pointer`.
    fn size(&self, pointer: &Expr, count: &Expr) -> String {
        let element = pointer.ty.element();
        match pointer.args.first().filter(|_| pointer.op == Op::Address) {
            _ if element.int().is_some_and(|int| int.bits == 8) => self.value(count),
            Some(array)
                if array.op != Op::Deref
                    && array.ty.array_len().is_some_and(|len| count.is(len)) =>
            {
                format!("sizeof {}", self.expr(array).at(Level::Postfix))
            }
            Some(whole) if whole.as_var().is_some() && whole.ty == *element && count.is(1) => {
                format!("sizeof {}", self.expr(whole).text)
            }
            _ => {
                let one = Code::atom(format!("sizeof({})", self.unit.spell(element)));
                if count.is(1) { one.text } else { self.expr(count).infix("*", one).text }
            }
        }
    }

    fn member(&self, whole: &Expr, path: &str) -> Code {
        Code::atom(match (&whole.op, &whole.args[..]) {
            (Op::Deref, [pointer]) => format!("{}->{path}", self.expr(pointer).at(Level::Postfix)),
            _ => format!("{}.{path}", self.expr(whole).at(Level::Postfix)),
        })
    }

    fn field(&self, whole: &Expr, variant: usize, field: usize, ty: &Type) -> Code {
        let Type::Adt(id) = whole.ty else {
            let (pointer, len) = (self.member(whole, "ptr"), self.member(whole, "len"));
            return match field {
                POINTER if self.unit.takes_nested_slices => Code::new(
                    Level::Conditional,
                    format!("{0} != NULL ? {0} : {1}", pointer.text, self.empty(ty).text),
                ),
                POINTER => pointer,
                _ => len,
            };
        };
        let members = &self.unit.members[&id][variant];
        let path =
            [self.unit.has_union(id).then_some("as"), members.variant(), members.field(field)];
        self.member(whole, &path.into_iter().flatten().collect::<Vec<_>>().join("."))
    }

    pub(super) fn tag(&self, subject: &Expr) -> Code {
        match subject.ty {
            Type::Adt(id) if !self.unit.program.is_plain(id) => self.member(subject, "tag"),
            _ => self.expr(subject),
        }
    }

    pub(super) fn variant(&self, ty: &Type, variant: usize) -> &str {
        match ty {
            Type::Adt(id) => {
                &self.unit.names.tag(self.unit.program.low.adt(*id)).constants[variant]
            }
            _ => "",
        }
    }

    fn conditional(&self, test: &Expr, yes: &Expr, no: &Expr, ty: &Type) -> Code {
        let [mut yes, no] = [yes, no].map(|arm| match ty {
            Type::Pointer(_, element) if element.array_len().is_some() => {
                Code::new(self.expr(arm).level.min(Level::Prefix), self.converted(arm, ty))
            }
            _ => self.expr(arm),
        });
        let is_narrow = ty.int().is_some_and(|int| int.bits < 32);
        // Unlike a constant, a choice of constants can be compared with the wrong signedness.
        if yes.fit == Fit::Loose
            && no.fit == Fit::Loose
            && !is_narrow
            && ty.int().is_some_and(|int| !int.signed || int.bits > 32)
        {
            yes = yes.cast(&self.unit.spell(ty));
        }
        let text = format!(
            "{} ? {} : {}",
            self.test(test, Level::Or),
            yes.at(Level::Or),
            no.at(Level::Conditional)
        );
        Code::new(Level::Conditional, text).fit(if is_narrow { Fit::Promoted } else { Fit::Exact })
    }

    pub(super) fn test(&self, test: &Expr, level: Level) -> String {
        let code = self.expr(test);
        code.at(
            if matches!(test.op, Op::Binary(BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor))
                && level > Level::Conditional
            {
                Level::Prefix
            } else {
                level
            },
        )
    }

    /// What follows the `=` that declares an object of type `ty`, perhaps a static one.
    pub fn initializer(&self, value: &Expr, ty: &Type, is_static: bool) -> String {
        let braced = |parts: Vec<String>| format!("{{{}}}", parts.join(", "));
        let element = |element: &Expr| self.initializer(element, ty.element(), is_static);
        match (&value.op, ty) {
            (Op::Int(value, radix), Type::Int(int)) if int.bits == 128 && is_static => {
                Code::call("LOWSTAR_U128", halves(value, *radix)).text
            }
            // A table keeps its columns: hexadecimal needs no suffix to be unsigned.
            (Op::Int(_, Radix::Hex), _) if is_static => {
                self.value(value).trim_end_matches('u').to_owned()
            }
            (Op::Empty, _) if is_static => "NULL".to_owned(),
            (Op::Repeat, _) if value.is_zero() => braced(vec![element(&value.args[0])]),
            (Op::Repeat, Type::Array(_, len)) => {
                braced(vec![element(&value.args[0]); *len as usize])
            }
            (Op::Array, _) => braced(value.args.iter().map(element).collect()),
            (Op::Construct(variant), Type::Adt(id)) => {
                self.construct(*id, *variant, &value.args, is_static)
            }
            (Op::Construct(_), _) => {
                let fields = self.unit.program.types.fields(ty, 0);
                braced(
                    value
                        .args
                        .iter()
                        .zip(&fields)
                        .map(|(arg, ty)| self.initializer(arg, ty, is_static))
                        .collect(),
                )
            }
            _ => self.converted(value, ty),
        }
    }

    fn construct(&self, id: AdtId, variant: usize, args: &[Expr], is_static: bool) -> String {
        let ty = Type::Adt(id);
        if self.unit.program.is_plain(id) {
            return self.variant(&ty, variant).to_owned();
        }
        let (members, types) =
            (&self.unit.members[&id][variant], self.unit.program.types.fields(&ty, variant));
        let field = |(i, (arg, ty)): (usize, (&Expr, &Type))| {
            let value = (*ty != Type::Void).then(|| self.initializer(arg, ty, is_static))?;
            Some(members.field(i).map_or(value.clone(), |name| format!(".{name} = {value}")))
        };
        let fields =
            args.iter().zip(&types).enumerate().filter_map(field).collect::<Vec<_>>().join(", ");
        let Some(name) = members.variant() else { return format!("{{{fields}}}") };
        let tag = self.variant(&ty, variant);
        let data = if members.field(0).is_some() {
            format!(".{name} = {{{fields}}}")
        } else {
            format!(".{name} = {fields}")
        };
        match () {
            _ if fields.is_empty() => format!("{{.tag = {tag}}}"),
            _ if !self.unit.has_union(id) => format!("{{.tag = {tag}, {data}}}"),
            // g++ may read a single file, and it takes one designator at a time.
            _ if self.unit.options.single_file => format!("{{.tag = {tag}, .as = {{{data}}}}}"),
            _ => format!("{{.tag = {tag}, .as{data}}}"),
        }
    }
}
