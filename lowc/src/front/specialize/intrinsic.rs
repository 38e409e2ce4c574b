//! The leaves of `core` and `lowstar`, which are built into Low.

use super::value::{Shape, Value};
use super::{Flow, Instances, Lowering, boolean, integer};
use crate::front::load::{LOWSTAR, syntax};
use crate::front::names::DefId;
use crate::front::types::{Head, Ty};
use crate::front::{Context, Result, refusals};
use crate::low::{
    BinaryOp, Cpu, Endian, Expr, ExprKind, ModelOp, Mutability, Primitive, Program, Radix, Span,
    Type,
};

/// lowstar's functions whose bodies are not read: the module, the name, and the intrinsic.
const LOWSTAR_LEAVES: &[(&str, &str, &str)] = &[
    ("bytes", "classify_bytes", "classify"),
    ("bytes", "classify_array", "classify"),
    ("bytes", "declassify_array", "declassify"),
    ("bytes", "declassify_into", "classify"),
    ("bytes", "declassify_into_array", "classify"),
    ("bytes", "overlaps", "overlaps"),
    ("bytes", "wipe", "wipe"),
    ("contract", "assume", "assume"),
    ("contract", "exists", "exists"),
    ("contract", "forall", "forall"),
    ("contract", "ghost_value", "ghost_value"),
    ("contract", "int", "cast"),
    ("contract", "old", "old"),
    ("contract", "plain", "plain"),
    ("cpu", "present", "present"),
    ("cpu", "run", "run"),
];

impl Context {
    pub(super) fn intrinsic(&mut self, id: DefId) -> Option<String> {
        let def = &self.items[id];
        if def.is_builtin() {
            return def
                .attribute("intrinsic")
                .map(|meta| syntax::string_value(meta, "intrinsic").unwrap_or(def.name.clone()));
        }
        let module = Some(id)
            .filter(|_| def.krate == LOWSTAR)
            .and_then(|id| self.items.module_path(id).pop())?;
        let (_, _, name) =
            LOWSTAR_LEAVES.iter().find(|leaf| leaf.0 == module && leaf.1 == def.name)?;
        if module != "cpu" {
            return Some((*name).to_owned());
        }
        let token = self.impl_self(self.self_owner(id));
        Some(format!("{name} {}", self.cpu(&token)?.0))
    }
}

fn primitive(name: &str) -> Option<Primitive> {
    Some(match name {
        "as_array" => Primitive::AsArray,
        "as_whole_chunks" => Primitive::AsChunks,
        "flatten" => Primitive::Flatten,
        "copy_from_slice" => Primitive::CopyFromSlice,
        "fill_with_copies" => Primitive::Fill,
        "overlaps" => Primitive::Overlaps,
        "wipe" => Primitive::Wipe,
        "from_le_bytes" => Primitive::FromBytes(Endian::Little),
        "from_be_bytes" => Primitive::FromBytes(Endian::Big),
        "to_le_bytes" => Primitive::ToBytes(Endian::Little),
        "to_be_bytes" => Primitive::ToBytes(Endian::Big),
        "count_ones" => Primitive::CountOnes,
        "leading_zeros" => Primitive::LeadingZeros,
        "trailing_zeros" => Primitive::TrailingZeros,
        "classify" => Primitive::Classify,
        "declassify" => Primitive::Declassify { listed: true },
        "plain" => Primitive::Declassify { listed: false },
        "barrier" => Primitive::Barrier,
        "box_new" => Primitive::BoxNew,
        "box_repeat" => Primitive::BoxRepeat,
        "power" => Primitive::Pow,
        "carryless_add" => Primitive::Carryless(BinaryOp::Add),
        "carryless_mul" => Primitive::Carryless(BinaryOp::Mul),
        "carryless_rem" => Primitive::Carryless(BinaryOp::Rem),
        "map_filled" => Primitive::Model(ModelOp::Filled),
        "map_get" => Primitive::Model(ModelOp::Get),
        "map_with" => Primitive::Model(ModelOp::With),
        "seq_number" => Primitive::Model(ModelOp::Number),
        "seq_bytes" => Primitive::Model(ModelOp::Bytes),
        "ghost_any" => Primitive::Model(ModelOp::Any),
        "ghost_load" => Primitive::Model(ModelOp::Load),
        "ghost_store" => Primitive::Model(ModelOp::Store),
        _ => Primitive::CpuPresent(Cpu(name.strip_prefix("present ")?.to_owned())),
    })
}

fn operator(name: &str) -> Option<BinaryOp> {
    Some(match name {
        "wrapping_add" => BinaryOp::WrappingAdd,
        "wrapping_sub" => BinaryOp::WrappingSub,
        "wrapping_mul" => BinaryOp::WrappingMul,
        "rotate_left" => BinaryOp::RotateLeft,
        "rotate_right" => BinaryOp::RotateRight,
        "min" => BinaryOp::Min,
        "max" => BinaryOp::Max,
        _ => return None,
    })
}

impl Lowering<'_> {
    pub(super) fn intrinsic(
        &mut self,
        name: &str,
        args: &[Ty],
        mut arguments: Vec<Value>,
        ty: Ty,
        span: Span,
    ) -> Flow {
        if let Some(op) = operator(name) {
            return self.operate(op, arguments, span);
        } else if let Some(primitive) = primitive(name) {
            let operands = self.expressions(arguments)?;
            let kind = match (primitive, &operands[..]) {
                (Primitive::Classify, [Expr { kind: literal @ ExprKind::Int(..), .. }]) => {
                    literal.clone()
                }
                (primitive, _) => ExprKind::Primitive(primitive, operands),
            };
            return self.residual(kind, &ty, span);
        } else if let Some((what, help)) =
            name.strip_prefix("refuse ").and_then(|text| text.split_once(": "))
        {
            return Err(refusals::item(span, what).help(help).into());
        } else if let Some(cpu) = name.strip_prefix("run ") {
            let code = arguments.swap_remove(1);
            self.discard(arguments.swap_remove(0))?;
            let code = self.isolated(|this| this.apply(code, Vec::new(), span), span)?;
            return self.residual(ExprKind::OnCpu(Cpu(cpu.to_owned()), Box::new(code)), &ty, span);
        }
        match name {
            "cast" => Ok(self.cast(arguments.swap_remove(0), ty, span)?),
            "reinterpret" => Ok(Value { ty, ..arguments.swap_remove(0) }),
            "len" => {
                let mut location = self.pointee(arguments.swap_remove(0))?;
                if location.place().is_some_and(|place| matches!(place.ty, Type::Array(..))) {
                    location = self.pin(location, Mutability::Shared, "unused");
                }
                Ok(Value::new(self.length(location, span)?, ty))
            }
            "index" => {
                let (index, base) = (arguments.swap_remove(1), arguments.swap_remove(0));
                let mutability = base.mutability();
                Ok(self.indexed(base, index, span)?.reference(mutability))
            }
            "forget" => {
                Ok(self.freeze(arguments.swap_remove(0), "unused").map(|_| Value::unit(span))?)
            }
            "overwrite" => {
                let value = arguments.swap_remove(1);
                let location = self.pointee(arguments.swap_remove(0))?;
                let done = self.write(&location, value, span)?;
                self.refilled(&location);
                Ok(done)
            }
            "unwrap" => self.unwrap(arguments, span),
            "skip_item" | "stop_items" => {
                let exit =
                    self.loops.last().ok_or_else(|| refusals::item(span, "this iterator"))?.exit;
                if name == "skip_item" {
                    self.next_turn(exit, span)
                } else {
                    self.leave(Some(exit), None, span)
                }
            }
            "assume" => {
                let fact = self.expression(arguments.swap_remove(0))?;
                Ok(self.emit(ExprKind::Assume(Box::new(fact)), span))
            }
            "forall" | "exists" => self.quantifier(name == "exists", arguments, span),
            "is_proving" => Ok(Value::truth(boolean(self.cx.low.ghost, span))),
            "every" => self.every(arguments, span),
            _ => Ok(Value::new(self.property(name, args, &ty, span)?, ty)),
        }
    }

    /// An intrinsic that tells something of a type.
    fn property(&mut self, name: &str, args: &[Ty], ty: &Ty, span: Span) -> Result<Expr> {
        let refused = || refusals::item(span, &format!("this use of `{name}`"));
        let subject = args.first().ok_or_else(refused)?;
        let low = self.cx.low_type(ty, span)?;
        let head = match subject.head() {
            Head::Int(int) => Head::Int(self.cx.low.sized(int)),
            head => head,
        };
        Ok(match (name, head) {
            ("is_integer", head) => boolean(matches!(head, Head::Int(_)), span),
            ("is_usize", _) => boolean(*subject == Ty::usize(), span),
            ("clones_by_copy", _) => boolean(self.cx.clones_by_copy(subject), span),
            ("compares_plainly", _) => boolean(self.cx.compares_plainly(subject), span),
            ("refuse_destructor", _) if self.cx.needs_drop(subject) => {
                let what = format!(
                    "this operation on `{}`, which has a destructor,",
                    subject.show(&self.cx.items)
                );
                return Err(refusals::item(span, &what).help("work on references to the values"));
            }
            ("refuse_destructor", _) => Expr::new(ExprKind::Unit, low, span),
            ("blank", _) => {
                let what = format!("making a buffer of `{}`", subject.show(&self.cx.items));
                blank(&self.cx.low.program, &low, span)
                    .ok_or_else(|| refusals::item(span, &what))?
            }
            ("is_signed", Head::Int(int)) => boolean(int.signed, span),
            ("bits", Head::Int(int)) => integer(int.bits, low, span),
            ("least", Head::Int(int)) => integer(int.min_value(), low, span),
            ("greatest", Head::Int(int)) => {
                Expr::new(ExprKind::Int(int.max_value(), Radix::Hex), low, span)
            }
            ("size_of", _) => {
                let unknown =
                    || refused().help("only integers, and arrays of them, have the same size in C");
                integer(size_of(&self.cx.low, subject).ok_or_else(unknown)?, low, span)
            }
            _ => return Err(refused()),
        })
    }

    /// `unwrap` and `expect`, which assert the variant and need no `match`.
    fn unwrap(&mut self, mut arguments: Vec<Value>, span: Span) -> Flow {
        let mut value = arguments.remove(0);
        let (variant, message) = match self.cx.core_name(&value.ty) {
            Some("Option") => (1, "unwrapped a `None`"),
            _ => (0, "unwrapped an `Err`"),
        };
        let is_text = |argument: &Value| matches!(argument.shape, Shape::Ref(_));
        if !matches!(value.shape, Shape::Either(..)) || !arguments.iter().all(is_text) {
            value = self.freeze(value, "outcome")?;
            arguments.into_iter().try_for_each(|message| self.discard(message))?;
        }
        let holds = self.is_variant(&value, variant, span)?;
        if matches!(holds.kind, ExprKind::Bool(false)) {
            return self.diverge(ExprKind::Panic(message.to_owned()), span);
        }
        self.assert(holds, message, span);
        Ok(self.field(value, variant, 0, span)?)
    }
}

fn blank(program: &Program, ty: &Type, span: Span) -> Option<Expr> {
    let kind = match ty {
        Type::Unit => ExprKind::Unit,
        Type::Bool => ExprKind::Bool(false),
        Type::Int(_) => ExprKind::Int(0.into(), Radix::Decimal),
        Type::Array(element, _) => ExprKind::Repeat(Box::new(blank(program, element, span)?)),
        Type::Adt(id) => {
            let fields = program.adt(*id).variants.first()?.fields.iter();
            ExprKind::Construct(
                0,
                fields.map(|field| blank(program, &field.ty, span)).collect::<Option<_>>()?,
            )
        }
        _ => return None,
    };
    Some(Expr::new(kind, ty.clone(), span))
}

fn size_of(low: &Instances, ty: &Ty) -> Option<u64> {
    match (ty.head(), ty.args().get(1).map(Ty::head)) {
        (Head::Bool, _) => Some(1),
        (Head::Char, _) => Some(4),
        (Head::Int(int), _) => Some(u64::from(low.sized(int).bits) / 8),
        (Head::Array, Some(Head::Const(len))) => size_of(low, &ty.arg(0))?.checked_mul(len as u64),
        _ => None,
    }
}
