//! Rust's integer operations, on values held as sign-extended `u128`.

use num_bigint::{BigInt, Sign};

use super::machine::{Cell, Stop, Value};
use crate::low::{BinaryOp, Case, Endian, IntType, Primitive, UnaryOp};

/// How `bool` computes: as an integer of one bit.
pub const BIT: IntType = IntType::unsigned(1);

/// The value of `ty` that `as` gives.
pub fn wrap(ty: IntType, value: u128) -> u128 {
    let spare = 128 - ty.bits;
    if ty.signed { ((value << spare) as i128 >> spare) as u128 } else { value << spare >> spare }
}

fn bits(ty: IntType, value: u128) -> u128 {
    wrap(IntType::unsigned(ty.bits), value)
}

pub fn from_big(value: &BigInt) -> u128 {
    let digits = value.iter_u64_digits().take(2).enumerate();
    let size = digits.fold(0, |sum, (i, digit)| sum | u128::from(digit) << (64 * i));
    if value.sign() == Sign::Minus { size.wrapping_neg() } else { size }
}

pub fn to_big(ty: IntType, value: u128) -> BigInt {
    if ty.signed { BigInt::from(value as i128) } else { BigInt::from(value) }
}

fn compare(ty: IntType, a: u128, b: u128) -> std::cmp::Ordering {
    if ty.signed { (a as i128).cmp(&(b as i128)) } else { a.cmp(&b) }
}

/// Whether an arm of a `match` accepts an integer, or the index of a variant.
pub fn accepts(cases: &[Case], ty: IntType, value: u128) -> bool {
    let accepts = |case: &Case| match case {
        Case::Variant(index) => value == *index as u128,
        Case::Int(int, _) => value == from_big(int),
        Case::Range(low, high, _) => {
            compare(ty, from_big(low), value).is_le() && compare(ty, value, from_big(high)).is_le()
        }
    };
    cases.is_empty() || cases.iter().any(accepts)
}

pub fn unary(op: UnaryOp, ty: IntType, a: u128) -> Result<u128, Stop> {
    match op {
        UnaryOp::Not => Ok(wrap(ty, !a)),
        UnaryOp::Neg => binary(BinaryOp::Sub, ty, 0, a),
    }
}

/// `a op b`, or the obligation that it breaks.
pub fn binary(op: BinaryOp, ty: IntType, a: u128, b: u128) -> Result<u128, Stop> {
    use BinaryOp::*;
    let exact = |signed: fn(i128, i128) -> Option<i128>,
                 unsigned: fn(u128, u128) -> Option<u128>| {
        let result = if ty.signed {
            signed(a as i128, b as i128).map(|r| r as u128)
        } else {
            unsigned(a, b)
        };
        result.filter(|&r| wrap(ty, r) == r).ok_or_else(|| Stop::trap("arithmetic overflow"))
    };
    let width = u128::from(ty.bits);
    let rotate = |left: u128| {
        let (a, left) = (bits(ty, a), left % width);
        wrap(ty, a << left | a >> ((width - left) % width))
    };
    let order = compare(ty, a, b);
    Ok(match op {
        Div | Rem if b == 0 => return Err(Stop::trap("division by zero")),
        Shl | Shr if b >= width => return Err(Stop::trap("a shift by the width or more")),
        Add => exact(i128::checked_add, u128::checked_add)?,
        Sub => exact(i128::checked_sub, u128::checked_sub)?,
        Mul => exact(i128::checked_mul, u128::checked_mul)?,
        Div => exact(i128::checked_div, u128::checked_div)?,
        Rem => a.wrapping_sub(binary(Div, ty, a, b)?.wrapping_mul(b)),
        WrappingAdd => wrap(ty, a.wrapping_add(b)),
        WrappingSub => wrap(ty, a.wrapping_sub(b)),
        WrappingMul => wrap(ty, a.wrapping_mul(b)),
        BitAnd | And => a & b,
        BitOr | Or => a | b,
        BitXor => a ^ b,
        Shl => wrap(ty, a << b),
        Shr if ty.signed => (a as i128 >> b) as u128,
        Shr => a >> b,
        RotateLeft => rotate(b),
        RotateRight => rotate(width - b % width),
        Min => {
            if order.is_le() {
                a
            } else {
                b
            }
        }
        Max => {
            if order.is_ge() {
                a
            } else {
                b
            }
        }
        Eq => order.is_eq().into(),
        Ne => order.is_ne().into(),
        Lt => order.is_lt().into(),
        Le => order.is_le().into(),
        Gt => order.is_gt().into(),
        Ge => order.is_ge().into(),
    })
}

/// One of the primitives that count bits.
pub fn count(primitive: &Primitive, ty: IntType, a: u128) -> u32 {
    let a = bits(ty, a);
    match primitive {
        Primitive::LeadingZeros => a.leading_zeros() - (128 - ty.bits),
        Primitive::TrailingZeros => a.trailing_zeros().min(ty.bits),
        _ => a.count_ones(),
    }
}

pub fn to_bytes(endian: Endian, ty: IntType, a: u128) -> Value {
    let bytes = a.to_le_bytes().into_iter().take(ty.bits as usize / 8);
    let mut cells: Value = bytes.map(|byte| Cell::Int(byte.into())).collect();
    if endian == Endian::Big {
        cells.reverse();
    }
    cells
}

pub fn from_bytes(endian: Endian, ty: IntType, mut cells: Value) -> Result<u128, Stop> {
    if endian == Endian::Little {
        cells.reverse();
    }
    let value = cells.iter().try_fold(0, |sum, cell| Ok(sum << 8 | cell.int()?))?;
    Ok(wrap(ty, value))
}
