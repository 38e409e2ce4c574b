//! Rust's integer operations in C, whose own promote, convert and overflow differently.

use super::super::literals::{Code, Fit, Level};
use super::super::types::int_name;
use super::Body;
use crate::cstar::{Expr, Op, Type};
use crate::low::{BinaryOp, Endian, IntType, Primitive, UnaryOp};

const U64: IntType = IntType::unsigned(64);

/// C's operator, and the word for it in `lowstar.h`.
fn spelling(op: BinaryOp) -> (&'static str, &'static str) {
    use BinaryOp::*;
    match op {
        Add | WrappingAdd => ("+", "add"),
        Sub | WrappingSub => ("-", "sub"),
        Mul | WrappingMul => ("*", "mul"),
        Div => ("/", "div"),
        Rem => ("%", "rem"),
        BitAnd => ("&", "and"),
        BitOr => ("|", "or"),
        BitXor => ("^", "xor"),
        Shl => ("<<", "shl"),
        Shr => (">>", "shr"),
        RotateLeft => ("", "rotl"),
        RotateRight => ("", "rotr"),
        Min => ("", "min"),
        Max => ("", "max"),
        Eq => ("==", ""),
        Ne => ("!=", ""),
        Lt => ("<", ""),
        Le => ("<=", ""),
        Gt => (">", ""),
        Ge => (">=", ""),
        And => ("&&", ""),
        Or => ("||", ""),
    }
}

fn unsigned(int: IntType) -> IntType {
    IntType { signed: false, ..int }
}

/// Whether the operation could overflow in the signed type that C would compute it in.
fn needs_unsigned(op: BinaryOp, int: IntType) -> bool {
    use BinaryOp::*;
    match op {
        WrappingAdd | WrappingSub => int.signed && int.bits >= 32,
        WrappingMul => {
            if int.signed {
                int.bits >= 32
            } else {
                int.bits == 16
            }
        }
        Shl => int.signed,
        _ => false,
    }
}

fn helper(word: &str, int: IntType, args: impl IntoIterator<Item = String>) -> Code {
    Code::call(&format!("lowstar_{word}_{int}"), args)
}

/// `code`, which is unsigned, as the signed or unsigned `int`.
fn reinterpreted(code: Code, int: IntType) -> Code {
    if int.signed && int.bits < 128 { code.cast(&int_name(int)) } else { code }
}

/// The operand of a cast that only widens an unsigned integer to 128 bits.
fn widened(expr: &Expr) -> Option<&Expr> {
    let is_narrow = |inner: &&Expr| inner.ty.int().is_some_and(|int| !int.signed && int.bits <= 64);
    expr.args.first().filter(|_| expr.op == Op::Cast).filter(is_narrow)
}

impl Body<'_> {
    /// `expr` in a C type at least as wide as its own.
    fn typed(&self, expr: &Expr) -> Code {
        let code = self.expr(expr);
        match expr.ty.int() {
            Some(int)
                if code.fit == Fit::Loose
                    && int == IntType::U32
                    && expr.literal().is_some()
                    && !code.text.ends_with('\'') =>
            {
                Code::atom(code.text + "u")
            }
            Some(int) if code.fit == Fit::Loose && (int.bits > 32 || int == IntType::U32) => {
                code.cast(&int_name(int))
            }
            _ => code,
        }
    }

    /// Whether `expr` is a constant that both an `int` and an unsigned type can hold.
    fn is_small(&self, expr: &Expr) -> bool {
        let value = self.unit.simplifier().constant(expr);
        value.is_some_and(|it| i32::try_from(it).is_ok_and(|it| it >= 0))
    }

    /// Whether this is a 64-bit product that a small CPU would leave to a library, which may branch.
    fn is_long_product(&self, op: BinaryOp, a: &Expr, b: &Expr) -> bool {
        let constants = [a, b].map(|it| self.unit.simplifier().constant(it));
        matches!(op, BinaryOp::Mul | BinaryOp::WrappingMul)
            && a.ty.int() == Some(U64)
            && constants.iter().any(Option::is_none)
            && constants.iter().flatten().all(|it| it.magnitude().count_ones() > 1)
    }

    fn bits(&self, expr: &Expr, int: IntType) -> String {
        self.value(&expr.clone().cast(Type::Int(if int.bits == 128 { int } else { unsigned(int) })))
    }

    /// `place op= value`, if C has such an operator for the type.
    pub(super) fn compound(&self, op: BinaryOp, place: &Expr, value: &Expr) -> Option<String> {
        let int = place.ty.int().filter(|int| int.bits < 128 && !needs_unsigned(op, *int))?;
        if self.is_long_product(op, place, value) {
            return None;
        }
        let (symbol, place) = (Some(spelling(op).0).filter(|it| !it.is_empty())?, self.expr(place));
        Some(match symbol {
            "+" | "-" if value.is(1) && place.level == Level::Postfix => {
                format!("{}{symbol}{symbol}", place.text)
            }
            "<<" | ">>" => format!("{} {symbol}= {}", place.text, self.amount(value).text),
            _ if int.bits < 32 => format!("{} {symbol}= {}", place.text, self.value(value)),
            _ => format!("{} {symbol}= {}", place.text, self.expr(value).text),
        })
    }

    fn amount(&self, amount: &Expr) -> Code {
        match amount.ty.int() {
            Some(int) if int.bits == 128 => self.cast(amount, IntType::U32),
            _ => self.expr(amount),
        }
    }

    pub(super) fn operator(&self, expr: &Expr) -> Code {
        let int = expr.ty.int().unwrap_or(IntType::U8);
        let order = |endian: &Endian| if *endian == Endian::Little { "le" } else { "be" };
        match (&expr.op, &expr.args[..]) {
            (Op::Unary(_), [a]) if expr.ty == Type::Bool => match (&a.op, &a.args[..]) {
                (Op::Is(variant), [subject]) => {
                    self.tag(subject).infix("!=", Code::atom(self.variant(&subject.ty, *variant)))
                }
                _ => self.expr(a).prefix("!"),
            },
            (Op::Unary(UnaryOp::Not), [a]) => match int.bits {
                128 => helper("not", unsigned(int), [self.value(a)]),
                ..32 => self.expr(a).prefix("~").cast(&int_name(int)),
                _ => self.typed(a).prefix("~"),
            },
            (Op::Unary(UnaryOp::Neg), [a]) => match int.bits {
                128 => self.binary(BinaryOp::Sub, &Expr::int(0, a.ty.clone()), a),
                ..32 => self.expr(a).prefix("-").fit(Fit::Promoted),
                _ => self.typed(a).prefix("-"),
            },
            (Op::Binary(op), [a, b]) => self.binary(*op, a, b),
            (Op::Fits(op), [a, b]) => self.fits(*op, a, b),
            (Op::Cast, [a]) => self.cast(a, int),
            (Op::FromBytes(endian), [bytes]) => {
                let load = helper(
                    &format!("load_{}", order(endian)),
                    self.fixed_width(int),
                    [self.value(bytes)],
                );
                if int.pointer_sized { load.cast(&int_name(int)) } else { reinterpreted(load, int) }
            }
            (Op::StoreBytes(endian), [bytes, value]) => {
                let int = value.ty.int().unwrap_or(int);
                helper(
                    &format!("store_{}", order(endian)),
                    self.fixed_width(int),
                    [self.value(bytes), self.bits(value, int)],
                )
            }
            (Op::Scalar(Primitive::CpuPresent(cpu)), _) => {
                Code::call(&format!("lowstar_has_{}", cpu.0), [])
            }
            (Op::Scalar(Primitive::Overlaps), [a, a_len, b, b_len]) => {
                Code::call("lowstar_overlaps", [a, a_len, b, b_len].map(|it| self.value(it)))
            }
            (Op::Scalar(primitive), [a]) => {
                let from = a.ty.int().unwrap_or(int);
                let word = match primitive {
                    Primitive::CountOnes => "count_ones",
                    Primitive::LeadingZeros => "leading_zeros",
                    Primitive::TrailingZeros => "trailing_zeros",
                    Primitive::Barrier => "barrier",
                    _ if int.bits == 128 => return self.expr(a),
                    _ => "declassify",
                };
                reinterpreted(helper(word, unsigned(from), [self.bits(a, from)]), int)
            }
            _ => Code::atom("(void)0"),
        }
    }

    /// The type whose bytes `int` has. Those of a `usize` are eight, as they were for rustc.
    fn fixed_width(&self, int: IntType) -> IntType {
        self.unit.needs_64_bits.set(self.unit.needs_64_bits.get() || int.pointer_sized);
        IntType::unsigned(int.bits)
    }

    fn cast(&self, a: &Expr, to: IntType) -> Code {
        let from = a.ty.int();
        match (from.map(|int| int.bits), to.bits) {
            (Some(128), 128) => self.expr(a),
            (Some(128), _) => {
                let half = match (&a.op, &a.args[..]) {
                    (Op::Binary(BinaryOp::Shr), [whole, amount]) if amount.is(64) => {
                        Code::call("lowstar_high", [self.value(whole)])
                    }
                    _ => Code::call("lowstar_low", [self.value(a)]),
                };
                if to == U64 { half } else { half.cast(&int_name(to)) }
            }
            (_, 128) => {
                let is_signed = match &a.ty {
                    Type::Adt(id) => self
                        .unit
                        .program
                        .low
                        .adt(*id)
                        .variants
                        .iter()
                        .any(|it| it.discriminant < 0.into()),
                    _ => from.is_some_and(|int| int.signed),
                };
                Code::call(
                    if is_signed { "lowstar_widen_signed" } else { "lowstar_widen" },
                    [self.value(a)],
                )
            }
            _ => match self.tag(a) {
                // A small constant is an `int` in C whatever its type in Rust.
                code if code.fit == Fit::Loose && to.bits >= 32 && self.is_small(a) => code,
                code => code.cast(&int_name(to)),
            },
        }
    }

    pub(super) fn binary(&self, op: BinaryOp, a: &Expr, b: &Expr) -> Code {
        use BinaryOp::*;
        let (symbol, word) = spelling(op);
        let Some(int) = a.ty.int() else { return self.logical(op, a, b) };
        match op {
            RotateLeft | RotateRight => {
                return reinterpreted(
                    helper(word, unsigned(int), [self.bits(a, int), self.value(b)]),
                    int,
                );
            }
            Min | Max => return helper(word, int, [self.value(a), self.value(b)]),
            _ if int.bits == 128 => return self.wide(op, int, a, b),
            _ if self.is_long_product(op, a, b) => {
                return helper(word, int, [self.value(a), self.value(b)]);
            }
            _ if op.is_comparison() => {
                return self.compared(a, int).infix(symbol, self.compared(b, int));
            }
            _ => {}
        }
        let is_shift = matches!(op, Shl | Shr);
        if needs_unsigned(op, int) {
            let wide = int_name(if int.bits < 32 { IntType::U32 } else { unsigned(int) });
            let right = if is_shift { self.amount(b) } else { self.expr(b).cast(&wide) };
            return self.expr(a).cast(&wide).infix(symbol, right).cast(&int_name(int));
        }
        let right = if is_shift { self.amount(b) } else { self.expr(b) };
        if int.bits < 32 {
            let code = self.expr(a).infix(symbol, right);
            let can_overflow = matches!(op, WrappingAdd | WrappingSub | WrappingMul | Shl);
            return if can_overflow { code.cast(&int_name(int)) } else { code.fit(Fit::Promoted) };
        }
        if !is_shift && right.fit != Fit::Loose {
            return self.expr(a).infix(symbol, right);
        }
        // Arithmetic on constants can stay in `int` for as long as its values do.
        match matches!(op, Add | Sub | Mul | Div | Rem)
            && self.is_small(a)
            && self.is_small(b)
            && self.is_small(&a.clone().binary(op, b.clone()))
        {
            true => self.expr(a).infix(symbol, right).fit(Fit::Loose),
            false => self.typed(a).infix(symbol, right),
        }
    }

    /// gcc mistakes a complement of a narrow value for one that was promoted by accident, even
    /// behind a cast, and warns when it is compared. A call hides it.
    fn compared(&self, operand: &Expr, int: IntType) -> Code {
        let is_narrow = |it: &Expr| {
            it.any(&mut |node| {
                node.ty.int().is_some_and(|own| own.bits < 32 || own.bits < int.bits)
            })
        };
        let mut inner = operand;
        while inner.op == Op::Cast {
            inner = &inner.args[0];
        }
        let is_ones = |it: &Expr| {
            it.ty.int().is_some_and(|own| it.literal() == Some(&own.max_value()) && !own.signed)
        };
        let is_complement = match inner.op {
            Op::Unary(UnaryOp::Not) => inner.ty != Type::Bool,
            Op::Binary(BinaryOp::Sub | BinaryOp::WrappingSub | BinaryOp::BitXor) => {
                inner.args.iter().any(is_ones)
            }
            _ => false,
        };
        if is_complement && is_narrow(inner) {
            helper("as", int, [self.value(operand)])
        } else {
            self.expr(operand)
        }
    }

    fn logical(&self, op: BinaryOp, a: &Expr, b: &Expr) -> Code {
        use BinaryOp::*;
        let (left, right) = (self.expr(a), self.expr(b));
        match op {
            And | Or => {
                let [left, right] = [left, right].map(|code| {
                    if let Level::Bits(_) = code.level {
                        Code::atom(code.bracketed())
                    } else {
                        code
                    }
                });
                left.infix(spelling(op).0, right)
            }
            BitXor => left.infix("!=", right),
            // The cast tells clang that both sides are meant to run.
            BitAnd | BitOr | Min | Max => left
                .cast("int")
                .infix(if matches!(op, BitAnd | Min) { "&" } else { "|" }, right)
                .cast("bool"),
            _ => left.infix(spelling(op).0, right),
        }
    }

    /// The low half of a 128-bit `expr` whose high half is plainly zero.
    fn word(&self, expr: &Expr) -> Option<String> {
        match (&expr.op, &expr.args[..], expr.ty.int()?.signed) {
            (Op::Binary(BinaryOp::Shr), [_, amount], false) if amount.is(64) => {
                Some(self.cast(expr, U64).text)
            }
            _ => widened(expr).map(|narrow| self.value(narrow)),
        }
    }

    fn wide(&self, op: BinaryOp, int: IntType, a: &Expr, b: &Expr) -> Code {
        use BinaryOp::*;
        let (symbol, word) = spelling(op);
        if let (Mul | WrappingMul, Some(a), Some(b)) = (op, widened(a), widened(b)) {
            return Code::call("lowstar_mul_wide", [self.value(a), self.value(b)]);
        }
        if let (Add | WrappingAdd, Some(word)) = (op, self.word(b)) {
            return Code::call("lowstar_add_word", [self.value(a), word]);
        }
        let args = [
            self.value(a),
            if matches!(op, Shl | Shr) {
                self.value(&b.clone().cast(Type::Int(IntType::U32)))
            } else {
                self.value(b)
            },
        ];
        match op {
            _ if op.is_comparison() => helper("compare", int, args).infix(symbol, Code::atom("0")),
            Div | Rem | Shr => helper(word, int, args),
            _ => helper(word, unsigned(int), args),
        }
    }

    /// The test that an operation meets its obligation.
    fn fits(&self, op: BinaryOp, a: &Expr, b: &Expr) -> Code {
        use BinaryOp::*;
        let int = a.ty.int().unwrap_or(IntType::U8);
        let compare = |left: &Expr, op, right: Expr| {
            let mut test = left.clone().binary(op, right);
            self.unit.simplifier().node(&mut test);
            self.expr(&test)
        };
        match op {
            Shl | Shr => {
                let amount =
                    b.ty.int().map_or(b.clone(), |it| b.clone().cast(Type::Int(unsigned(it))));
                match int.pointer_sized {
                    true if amount.ty.int().is_some_and(|it| it.bits == 128) => helper(
                        "compare",
                        IntType::unsigned(128),
                        [self.value(&amount), "lowstar_widen(LOWSTAR_SIZE_BITS)".to_owned()],
                    )
                    .infix("<", Code::atom("0")),
                    true => self.expr(&amount).infix("<", Code::atom("LOWSTAR_SIZE_BITS")),
                    false => compare(&amount, Lt, Expr::int(int.bits, amount.ty.clone())),
                }
            }
            Sub if !int.signed => compare(a, Ge, b.clone()),
            Div | Rem if !int.signed => compare(b, Ne, Expr::int(0, b.ty.clone())),
            _ => helper(
                &format!("can_{}", if op == Rem { "div" } else { spelling(op).1 }),
                int,
                [self.value(a), self.value(b)],
            ),
        }
    }
}
