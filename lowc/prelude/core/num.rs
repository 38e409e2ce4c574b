//! The methods of integers.

use crate::intrinsics::*;
use crate::ops::*;

#[derive(Clone, PartialEq)]
pub struct TryFromIntError;

impl<T: Bits> T {
    #[intrinsic] pub fn wrapping_add(self, other: T) -> T {}
    #[intrinsic] pub fn wrapping_sub(self, other: T) -> T {}
    #[intrinsic] pub fn wrapping_mul(self, other: T) -> T {}
    #[intrinsic] pub fn rotate_left(self, bits: u32) -> T {}
    #[intrinsic] pub fn rotate_right(self, bits: u32) -> T {}
    #[intrinsic] pub fn from_le_bytes(bytes: T::Bytes) -> T {}
    #[intrinsic] pub fn from_be_bytes(bytes: T::Bytes) -> T {}
    #[intrinsic] pub fn to_le_bytes(self) -> T::Bytes {}
    #[intrinsic] pub fn to_be_bytes(self) -> T::Bytes {}

    pub fn wrapping_neg(self) -> T { T::wrapping_sub(0, self) }
}

impl<T: Integer> T {
    pub const MIN: T = least();
    pub const MAX: T = greatest();
    pub const BITS: u32 = bits::<T>();

    #[intrinsic] pub fn count_ones(self) -> u32 {}
    #[intrinsic] pub fn leading_zeros(self) -> u32 {}
    #[intrinsic] pub fn trailing_zeros(self) -> u32 {}

    pub fn min_value() -> T { T::MIN }
    pub fn max_value() -> T { T::MAX }
    pub fn count_zeros(self) -> u32 { (!self).count_ones() }
    pub fn leading_ones(self) -> u32 { (!self).leading_zeros() }
    pub fn trailing_ones(self) -> u32 { (!self).trailing_zeros() }
    pub fn swap_bytes(self) -> T { T::from_be_bytes(self.to_le_bytes()) }
    pub fn to_ne_bytes(self) -> T::Bytes { native(self).to_le_bytes() }
    pub fn from_ne_bytes(bytes: T::Bytes) -> T { native(T::from_le_bytes(bytes)) }
    pub fn to_le(self) -> T { native(self) }
    pub fn from_le(value: T) -> T { native(value) }
    pub fn to_be(self) -> T { native(self).swap_bytes() }
    pub fn from_be(value: T) -> T { native(value).swap_bytes() }
    pub fn cast_signed(self) -> T::Signed { self as T::Signed }
    pub fn cast_unsigned(self) -> T::Unsigned { self as T::Unsigned }
    pub fn is_power_of_two(self) -> bool { self != 0 && self & (self - 1) == 0 }
    pub fn is_negative(self) -> bool { self < 0 }
    pub fn is_positive(self) -> bool { self > 0 }
    pub fn signum(self) -> T { (self > 0) as T - (self < 0) as T }
    pub fn abs(self) -> T { if self < 0 { -self } else { self } }
    pub fn wrapping_abs(self) -> T { if self < 0 { self.wrapping_neg() } else { self } }
    pub fn unsigned_abs(self) -> T::Unsigned { self.wrapping_abs() as T::Unsigned }
    pub fn wrapping_shl(self, amount: u32) -> T { self << (amount & (T::BITS - 1)) }
    pub fn wrapping_shr(self, amount: u32) -> T { self >> (amount & (T::BITS - 1)) }
    pub fn unbounded_shl(self, amount: u32) -> T { if amount < T::BITS { self << amount } else { 0 } }
    pub fn wrapping_add_signed(self, other: T::Signed) -> T { self.wrapping_add(other as T) }
    pub fn wrapping_add_unsigned(self, other: T::Unsigned) -> T { self.wrapping_add(other as T) }
    pub fn wrapping_div(self, other: T) -> T { if self.div_overflows(other) { self } else { self / other } }
    pub fn wrapping_rem(self, other: T) -> T { if self.div_overflows(other) { 0 } else { self % other } }
    pub fn div_ceil(self, other: T) -> T { self / other + (self % other != 0) as T }
    pub fn is_multiple_of(self, other: T) -> bool { if other == 0 { self == 0 } else { self % other == 0 } }
    pub fn next_multiple_of(self, other: T) -> T { self + (other - self % other) % other }

    pub fn unbounded_shr(self, amount: u32) -> T {
        if amount < T::BITS { self >> amount } else if is_signed::<T>() { self >> (T::BITS - 1) } else { 0 }
    }

    pub fn abs_diff(self, other: T) -> T::Unsigned {
        (if self < other { other.wrapping_sub(self) } else { self.wrapping_sub(other) }) as T::Unsigned
    }

    fn add_overflows(self, other: T) -> bool {
        if is_signed::<T>() && other < 0 { self < T::MIN - other } else { self > T::MAX - other }
    }

    fn sub_overflows(self, other: T) -> bool {
        if !is_signed::<T>() { self < other } else if other < 0 { self > T::MAX + other } else { self < T::MIN + other }
    }

    fn div_overflows(self, other: T) -> bool { is_signed::<T>() && self == T::MIN && other == !0 }

    #[function]
    fn mul_overflows(self, other: T) -> bool {
        if is_signed::<T>() {
            other != 0 && (self.div_overflows(other) || self.wrapping_mul(other).wrapping_div(other) != self)
        } else {
            other != 0 && self > T::MAX / other
        }
    }

    pub fn checked_add(self, other: T) -> Option<T> { if self.add_overflows(other) { None } else { Some(self + other) } }
    pub fn checked_sub(self, other: T) -> Option<T> { if self.sub_overflows(other) { None } else { Some(self - other) } }
    pub fn checked_mul(self, other: T) -> Option<T> { if self.mul_overflows(other) { None } else { Some(self.wrapping_mul(other)) } }
    pub fn checked_neg(self) -> Option<T> { T::checked_sub(0, self) }
    pub fn checked_abs(self) -> Option<T> { if self == T::MIN { None } else { Some(self.abs()) } }
    pub fn checked_shl(self, amount: u32) -> Option<T> { if amount < T::BITS { Some(self << amount) } else { None } }
    pub fn checked_shr(self, amount: u32) -> Option<T> { if amount < T::BITS { Some(self >> amount) } else { None } }

    pub fn checked_div(self, other: T) -> Option<T> {
        if other == 0 || self.div_overflows(other) { None } else { Some(self / other) }
    }

    pub fn checked_rem(self, other: T) -> Option<T> {
        if other == 0 || self.div_overflows(other) { None } else { Some(self % other) }
    }

    pub fn checked_add_signed(self, other: T::Signed) -> Option<T> {
        let sum = self.wrapping_add(other as T);
        if (sum < self) == (other < 0) { Some(sum) } else { None }
    }

    pub fn overflowing_add(self, other: T) -> (T, bool) {
        let sum = self.wrapping_add(other);
        (sum, if is_signed::<T>() { (sum < self) != (other < 0) } else { sum < self })
    }

    pub fn overflowing_sub(self, other: T) -> (T, bool) {
        let difference = self.wrapping_sub(other);
        (difference, if is_signed::<T>() { (difference > self) != (other < 0) } else { self < other })
    }

    pub fn overflowing_mul(self, other: T) -> (T, bool) { (self.wrapping_mul(other), self.mul_overflows(other)) }
    pub fn overflowing_div(self, other: T) -> (T, bool) { (self.wrapping_div(other), self.div_overflows(other)) }
    pub fn overflowing_rem(self, other: T) -> (T, bool) { (self.wrapping_rem(other), self.div_overflows(other)) }
    pub fn overflowing_shl(self, amount: u32) -> (T, bool) { (self.wrapping_shl(amount), amount >= T::BITS) }
    pub fn overflowing_shr(self, amount: u32) -> (T, bool) { (self.wrapping_shr(amount), amount >= T::BITS) }
    pub fn overflowing_abs(self) -> (T, bool) { (self.wrapping_abs(), self == T::MIN) }
    pub fn overflowing_neg(self) -> (T, bool) { T::overflowing_sub(0, self) }

    pub fn carrying_add(self, other: T, carry: bool) -> (T, bool) {
        let (partial, first) = self.overflowing_add(other);
        let (sum, second) = partial.overflowing_add(carry as T);
        (sum, first != second)
    }

    pub fn borrowing_sub(self, other: T, borrow: bool) -> (T, bool) {
        let (partial, first) = self.overflowing_sub(other);
        let (difference, second) = partial.overflowing_sub(borrow as T);
        (difference, first != second)
    }

    pub fn saturating_add(self, other: T) -> T {
        if !self.add_overflows(other) { self + other } else if is_signed::<T>() && other < 0 { T::MIN } else { T::MAX }
    }

    pub fn saturating_sub(self, other: T) -> T {
        if !self.sub_overflows(other) { self - other } else if is_signed::<T>() && other < 0 { T::MAX } else { T::MIN }
    }

    pub fn saturating_mul(self, other: T) -> T {
        if !self.mul_overflows(other) {
            self.wrapping_mul(other)
        } else if is_signed::<T>() && (self < 0) != (other < 0) {
            T::MIN
        } else {
            T::MAX
        }
    }

    pub fn saturating_add_signed(self, other: T::Signed) -> T {
        self.checked_add_signed(other).unwrap_or(if other < 0 { T::MIN } else { T::MAX })
    }

    pub fn saturating_pow(self, exponent: u32) -> T {
        self.checked_pow(exponent).unwrap_or(if self < 0 && exponent % 2 == 1 { T::MIN } else { T::MAX })
    }

    pub fn saturating_div(self, other: T) -> T { if self.div_overflows(other) { T::MAX } else { self / other } }
    pub fn saturating_neg(self) -> T { T::saturating_sub(0, self) }
    pub fn saturating_abs(self) -> T { if self < 0 { self.saturating_neg() } else { self } }

    pub fn rem_euclid(self, other: T) -> T {
        let rest = self % other;
        if is_signed::<T>() && rest < 0 { rest.wrapping_add(other.wrapping_abs()) } else { rest }
    }

    pub fn div_euclid(self, other: T) -> T {
        let quotient = self / other;
        if is_signed::<T>() && self % other < 0 { quotient - other.signum() } else { quotient }
    }

    pub fn checked_rem_euclid(self, other: T) -> Option<T> { self.checked_rem(other).map(|_| self.rem_euclid(other)) }
    pub fn checked_div_euclid(self, other: T) -> Option<T> { self.checked_div(other).map(|_| self.div_euclid(other)) }

    pub fn midpoint(self, other: T) -> T {
        let floor = (self & other) + ((self ^ other) >> 1);
        if is_signed::<T>() && floor < 0 { floor + ((self ^ other) & 1) } else { floor }
    }

    #[function]
    pub fn overflowing_pow(self, mut exponent: u32) -> (T, bool) {
        let (mut base, mut power, mut overflowed) = (self, 1, false);
        while exponent > 0 {
            if exponent & 1 == 1 {
                overflowed |= T::mul_overflows(power, base);
                power = T::wrapping_mul(power, base);
            }
            exponent >>= 1;
            overflowed |= exponent > 0 && base.mul_overflows(base);
            base = base.wrapping_mul(base);
        }
        (power, overflowed)
    }

    pub fn wrapping_pow(self, exponent: u32) -> T { self.overflowing_pow(exponent).0 }

    pub fn checked_pow(self, exponent: u32) -> Option<T> {
        let (power, overflowed) = self.overflowing_pow(exponent);
        if overflowed { None } else { Some(power) }
    }

    pub fn pow(self, exponent: u32) -> T {
        let (power, overflowed) = self.overflowing_pow(exponent);
        assert!(!overflowed, "`pow` overflowed");
        power
    }

    pub fn ilog2(self) -> u32 {
        assert!(self > 0, "the logarithm of a number that is not positive");
        T::BITS - 1 - self.leading_zeros()
    }

    pub fn ilog10(self) -> u32 { self.ilog(10) }

    #[function]
    pub fn ilog(mut self, base: T) -> u32 {
        assert!(self > 0 && base > 1, "the logarithm is undefined");
        let mut digits = 0;
        while self >= base {
            self /= base;
            digits += 1;
        }
        digits
    }

    #[function]
    pub fn isqrt(self) -> T {
        assert!(self >= 0, "the square root of a negative number");
        let mut root: T = 0;
        for bit in (0..T::BITS / 2).rev() {
            let trial = root | (1 as T) << bit;
            if trial <= self / trial {
                root = trial;
            }
        }
        root
    }

    pub fn checked_next_power_of_two(self) -> Option<T> {
        if self > T::MAX / 2 + 1 { None } else { Some(self.next_power_of_two()) }
    }

    pub fn next_power_of_two(self) -> T {
        if self <= 1 { 1 } else { (T::MAX >> (self - 1).leading_zeros()) + 1 }
    }

    #[function]
    pub fn reverse_bits(self) -> T {
        let mut reversed: T = 0;
        for i in 0..T::BITS {
            reversed = reversed << 1 | (self >> i) & 1;
        }
        reversed
    }
}

/// Asking for the byte order makes it an assumption, which the header and the proof report state.
fn native<T>(value: T) -> T {
    assert!(cfg!(target_endian = "little"));
    value
}

impl bool {
    pub fn then_some<T>(self, value: T) -> Option<T> { if self { Some(value) } else { None } }
    pub fn then<T, F: FnOnce() -> T>(self, make: F) -> Option<T> { if self { Some(make()) } else { None } }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct Wrapping<T>(pub T);

macro_rules! wrapping {
    ($($Op:ident $op:ident $Assign:ident $assign:ident $Rhs:ty: |$a:ident, $b:ident| $value:expr;)*) => {$(
        impl<T: Integer> $Op<$Rhs> for Wrapping<T> {
            type Output = Self;
            fn $op(self, $b: $Rhs) -> Self { let $a = self.0; Wrapping($value) }
        }

        impl<T: Integer> $Assign<$Rhs> for Wrapping<T> {
            fn $assign(&mut self, other: $Rhs) { *self = $Op::$op(*self, other) }
        }
    )*};
}

wrapping! {
    Add add AddAssign add_assign Self: |a, b| a.wrapping_add(b.0);
    Sub sub SubAssign sub_assign Self: |a, b| a.wrapping_sub(b.0);
    Mul mul MulAssign mul_assign Self: |a, b| a.wrapping_mul(b.0);
    Div div DivAssign div_assign Self: |a, b| a.wrapping_div(b.0);
    Rem rem RemAssign rem_assign Self: |a, b| a.wrapping_rem(b.0);
    BitAnd bitand BitAndAssign bitand_assign Self: |a, b| a & b.0;
    BitOr bitor BitOrAssign bitor_assign Self: |a, b| a | b.0;
    BitXor bitxor BitXorAssign bitxor_assign Self: |a, b| a ^ b.0;
    Shl shl ShlAssign shl_assign usize: |a, b| a.wrapping_shl(b as u32);
    Shr shr ShrAssign shr_assign usize: |a, b| a.wrapping_shr(b as u32);
}

impl<T: Integer> Not for Wrapping<T> { type Output = Self; fn not(self) -> Self { Wrapping(!self.0) } }
impl<T: Integer> Neg for Wrapping<T> { type Output = Self; fn neg(self) -> Self { Wrapping(self.0.wrapping_neg()) } }
