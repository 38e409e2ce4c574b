//! Pieces of C expression, and integer literals.

use num_bigint::BigInt;
use num_traits::Signed;

use crate::interp::ints;
use crate::low::{IntType, Radix};

/// How tightly an expression binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Conditional,
    Or,
    And,
    Comparison,
    /// A shift or a bitwise operator. Any other operator beside one gets brackets.
    Bits(&'static str),
    Sum,
    Product,
    Prefix,
    Postfix,
}

/// How the type of a C expression relates to its type in Rust. Their values are always equal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Exact,
    /// An `int`, for a narrower integer.
    Promoted,
    /// Made of constants, and so perhaps only an `int`.
    Loose,
}

pub struct Code {
    pub text: String,
    pub level: Level,
    pub fit: Fit,
}

impl Code {
    pub fn new(level: Level, text: impl Into<String>) -> Code {
        Code { text: text.into(), level, fit: Fit::Exact }
    }

    pub fn atom(text: impl Into<String>) -> Code {
        Code::new(Level::Postfix, text)
    }

    pub fn call(function: &str, args: impl IntoIterator<Item = String>) -> Code {
        Code::atom(format!("{function}({})", args.into_iter().collect::<Vec<_>>().join(", ")))
    }

    pub fn fit(self, fit: Fit) -> Code {
        Code { fit, ..self }
    }

    /// The text, in brackets unless it binds at least as tightly as `level`.
    pub fn at(self, level: Level) -> String {
        if self.level >= level { self.text } else { format!("({})", self.text) }
    }

    /// The text as the body of a macro.
    pub fn bracketed(self) -> String {
        self.at(Level::Postfix)
    }

    pub fn prefix(self, operator: &str) -> Code {
        let level = if self.text.starts_with('-') && operator == "-" {
            Level::Postfix
        } else {
            Level::Prefix
        };
        Code::new(Level::Prefix, format!("{operator}{}", self.at(level)))
    }

    pub fn cast(self, ty: &str) -> Code {
        self.prefix(&format!("({ty})"))
    }

    pub fn infix(self, operator: &'static str, right: Code) -> Code {
        let level = match operator {
            "||" => Level::Or,
            "&&" => Level::And,
            "==" | "!=" | "<" | "<=" | ">" | ">=" => Level::Comparison,
            "+" | "-" => Level::Sum,
            "*" | "/" | "%" => Level::Product,
            _ => Level::Bits(operator),
        };
        let needed = match level {
            Level::Or | Level::And => Level::Comparison,
            Level::Comparison if self.text.starts_with('!') => Level::Postfix,
            Level::Comparison => Level::Sum,
            Level::Sum => Level::Product,
            _ => Level::Prefix,
        };
        let chains =
            self.level == level && !matches!(level, Level::Comparison | Level::Bits("<<" | ">>"));
        let is_associative = right.level == level && matches!(level, Level::Or | Level::And);
        let left = if chains { self.text } else { self.at(needed) };
        let right = if is_associative { right.text } else { right.at(needed.min(Level::Prefix)) };
        Code::new(level, format!("{left} {operator} {right}"))
    }
}

/// The name of the limit in `<stdint.h>` that `value` is.
fn limit(value: &BigInt, radix: Radix, int: IntType) -> Option<String> {
    let stem = match (int.pointer_sized, int.signed) {
        (true, false) => "SIZE".to_owned(),
        (true, true) => "PTRDIFF".to_owned(),
        (false, signed) => format!("{}INT{}", if signed { "" } else { "U" }, int.bits),
    };
    let is_named =
        int.pointer_sized || int.bits == 64 || (int.bits == 32 && radix == Radix::Decimal);
    match () {
        _ if is_named && *value == int.max_value() => Some(stem + "_MAX"),
        _ if int.signed && int.bits >= 32 && *value == int.min_value() => Some(stem + "_MIN"),
        _ => None,
    }
}

/// Whether `value` is a `size_t` or a `ptrdiff_t` only where those have 64 bits.
pub fn needs_64_bits(value: &BigInt, int: IntType) -> bool {
    int.pointer_sized
        && !crate::check::narrowest(int).contains(value)
        && limit(value, Radix::Decimal, int).is_none()
}

/// The high and the low half of a 128-bit integer.
pub fn halves(value: &BigInt, radix: Radix) -> [String; 2] {
    let (bits, radix) = (ints::from_big(value), if value.bits() > 64 { Radix::Hex } else { radix });
    [bits >> 64, bits].map(|half| integer(&(half as u64).into(), radix, IntType::unsigned(64)).text)
}

pub fn integer(value: &BigInt, radix: Radix, int: IntType) -> Code {
    if int.bits == 128 {
        let [high, low] = halves(value, radix);
        return if high == "0" {
            Code::call("lowstar_widen", [low])
        } else {
            Code::call("lowstar_join", [high, low])
        };
    }
    if let Some(name) = limit(value, radix, int) {
        return Code::atom(name);
    }
    let size = value.abs();
    let digits = match (radix, u8::try_from(value)) {
        (Radix::Character, Ok(byte @ b' '..=b'~')) if !b"'\\".contains(&byte) => {
            format!("'{}'", char::from(byte))
        }
        (Radix::Hex | Radix::Character, _) if size > 9.into() => {
            let width = size.bits().div_ceil(8) as usize * 2;
            format!("0x{size:0width$x}")
        }
        _ => size.to_string(),
    };
    let code = match size.bits() {
        ..=31 => Code::atom(digits).fit(Fit::Loose),
        32 if !int.signed => {
            Code::atom(digits + "u").fit(if int.bits == 32 { Fit::Exact } else { Fit::Loose })
        }
        _ => Code::call(if int.signed { "INT64_C" } else { "UINT64_C" }, [digits]),
    };
    let fit = code.fit;
    if value.is_negative() { code.prefix("-").fit(fit) } else { code }
}
