//! The types of Low.

use num_bigint::BigInt;

use super::{AdtId, Name, Span, Vector};

/// A monomorphic type. A `char` is a `u32`, and a `str` is a slice of `u8`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    Unit,
    /// The type of an expression that does not finish.
    Never,
    Bool,
    Int(IntType),
    /// `lowstar::Int`, the mathematical integers. Only in ghost code.
    Unbounded,
    Array(Box<Type>, u64),
    /// Only behind `Ref` or `Box`, or as the type of a place.
    Slice(Box<Type>),
    Ref(Mutability, Box<Type>),
    /// An owning pointer to the heap.
    Box(Box<Type>),
    /// A struct, a tuple or an enum.
    Adt(AdtId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Mutability {
    Shared,
    Mutable,
}

/// A machine integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct IntType {
    /// 8, 16, 32, 64 or 128.
    pub bits: u32,
    pub signed: bool,
    /// `usize` or `isize`. Its `bits` is 64, though C's `size_t` may be narrower.
    pub pointer_sized: bool,
    /// One of lowstar's `U8` to `U128`. C never checks an obligation on a secret at run time.
    pub secret: bool,
}

impl IntType {
    pub const U8: IntType = IntType::unsigned(8);
    pub const U32: IntType = IntType::unsigned(32);
    pub const USIZE: IntType = IntType { pointer_sized: true, ..IntType::unsigned(64) };

    pub const fn unsigned(bits: u32) -> IntType {
        IntType { bits, signed: false, pointer_sized: false, secret: false }
    }

    pub fn min_value(self) -> BigInt {
        if self.signed { BigInt::from(-1) << (self.bits - 1) } else { BigInt::ZERO }
    }

    pub fn max_value(self) -> BigInt {
        (BigInt::from(1) << (self.bits - u32::from(self.signed))) - 1
    }

    pub fn contains(self, value: &BigInt) -> bool {
        self.min_value() <= *value && *value <= self.max_value()
    }

    /// The value of this type that is congruent to `value`, as `as` gives it.
    pub fn wrap(self, value: &BigInt) -> BigInt {
        let mask = (BigInt::from(1) << self.bits) - 1;
        ((value - self.min_value()) & mask) + self.min_value()
    }
}

impl std::fmt::Display for IntType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let letter = match (self.secret, self.signed) {
            (true, _) => 'U',
            (false, true) => 'i',
            (false, false) => 'u',
        };
        if self.pointer_sized {
            write!(f, "{letter}size")
        } else {
            write!(f, "{letter}{}", self.bits)
        }
    }
}

impl Type {
    pub const USIZE: Type = Type::Int(IntType::USIZE);

    pub fn int(&self) -> Option<IntType> {
        match self {
            Type::Int(int) => Some(*int),
            _ => None,
        }
    }

    /// What a reference or a box points to.
    pub fn pointee(&self) -> Option<&Type> {
        match self {
            Type::Ref(_, pointee) | Type::Box(pointee) => Some(pointee),
            _ => None,
        }
    }

    /// The element of an array or a slice.
    pub fn element(&self) -> Option<&Type> {
        match self {
            Type::Array(element, _) | Type::Slice(element) => Some(element),
            _ => None,
        }
    }
}

/// One instance of a struct, tuple or enum. It can hold itself only behind a pointer.
#[derive(Clone, Debug)]
pub struct Adt {
    /// A tuple is named `tuple`, with its fields' types as arguments.
    pub name: Name,
    pub docs: String,
    pub kind: AdtKind,
    /// A struct or tuple has exactly one.
    pub variants: Vec<Variant>,
    /// Set for a vector type. C uses the named type, and the fields are its model.
    pub vector: Option<Vector>,
    /// Whether the crate's API names it.
    pub exported: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdtKind {
    Struct,
    Tuple,
    Enum,
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub name: String,
    pub docs: String,
    /// What a cast to an integer gives.
    pub discriminant: BigInt,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// `0`, `1` and so on for positional fields.
    pub name: String,
    pub docs: String,
    pub public: bool,
    pub ty: Type,
}
