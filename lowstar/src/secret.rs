//! Secret integers: arithmetic that takes the same time for every value, and nothing else.

use core::fmt;
use core::ops::{
    Add, AddAssign, BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Mul, MulAssign,
    Not, Shl, ShlAssign, Shr, ShrAssign, Sub, SubAssign,
};

macro_rules! operator {
    ($name:ident, $rhs:ty, $op:ident::$method:ident, $assign:ident::$assign_method:ident,
     |$a:ident, $b:ident| $value:expr) => {
        impl $op<$rhs> for $name {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: $rhs) -> Self {
                let $a = self.0;
                Self($value)
            }
        }

        impl $assign<$rhs> for $name {
            #[inline(always)]
            fn $assign_method(&mut self, other: $rhs) {
                *self = $op::$method(*self, other);
            }
        }
    };
}

/// An operator that must not overflow. Only a debug build looks, because looking is a branch on a
/// secret; `overflow-checks` in a release profile adds none.
macro_rules! exact {
    ($a:ident.$method:ident($b:expr)) => {{
        let (value, overflowed) = $a.$method($b);
        debug_assert!(!overflowed, "secret arithmetic overflowed");
        value
    }};
}

macro_rules! casts {
    ($($method:ident -> $name:ident($raw:ty)),*) => {$(
        #[doc = concat!("Truncates or zero-extends, like `as ", stringify!($raw), "`.")]
        #[inline(always)]
        pub const fn $method(self) -> $name {
            $name(self.0 as $raw)
        }
    )*};
}

macro_rules! secret {
    ($name:ident($raw:ident), $bytes:literal) => {
        #[doc = concat!("A secret `", stringify!($raw), "`.")]
        ///
        /// `+`, `-` and `*` must not overflow: a debug build panics, a release build and the
        /// generated C wrap, and `lowc verify` demands a proof. Shift amounts are public.
        ///
        /// ```
        #[doc = concat!("let x = lowstar::", stringify!($name), "::classify(6);")]
        /// assert_eq!((x * x + x).declassify(), 42);
        /// ```
        ///
        /// A secret cannot be compared, ordered, divided, or used as an index or a shift amount:
        ///
        /// ```compile_fail,E0369
        #[doc = concat!("let x = lowstar::", stringify!($name), "::classify(6);")]
        /// let _ = x == x;
        /// ```
        /// ```compile_fail,E0369
        #[doc = concat!("let x = lowstar::", stringify!($name), "::classify(6);")]
        /// let _ = x < x;
        /// ```
        /// ```compile_fail,E0369
        #[doc = concat!("let x = lowstar::", stringify!($name), "::classify(6);")]
        /// let _ = x / x;
        /// ```
        /// ```compile_fail,E0369
        #[doc = concat!("let x = lowstar::", stringify!($name), "::classify(6);")]
        /// let _ = x % x;
        /// ```
        /// ```compile_fail,E0277
        #[doc = concat!("let x = lowstar::", stringify!($name), "::classify(6);")]
        /// let _ = [0; 256][x];
        /// ```
        /// ```compile_fail,E0308
        #[doc = concat!("let x = lowstar::", stringify!($name), "::classify(6);")]
        /// let _ = x << x;
        /// ```
        #[derive(Clone, Copy, Default)]
        #[repr(transparent)]
        pub struct $name($raw);

        impl $name {
            /// Zero.
            pub const ZERO: Self = Self(0);

            /// Makes a value secret.
            #[inline(always)]
            pub const fn classify(value: $raw) -> Self {
                Self(value)
            }

            /// Makes a value public. `lowc check` lists every call.
            #[inline(always)]
            pub const fn declassify(self) -> $raw {
                self.0
            }

            /// Adds, wrapping around.
            #[inline(always)]
            pub const fn wrapping_add(self, other: Self) -> Self {
                Self(self.0.wrapping_add(other.0))
            }

            /// Subtracts, wrapping around.
            #[inline(always)]
            pub const fn wrapping_sub(self, other: Self) -> Self {
                Self(self.0.wrapping_sub(other.0))
            }

            /// Multiplies, wrapping around.
            #[inline(always)]
            pub const fn wrapping_mul(self, other: Self) -> Self {
                Self(self.0.wrapping_mul(other.0))
            }

            /// Subtracts from zero, wrapping around.
            #[inline(always)]
            pub const fn wrapping_neg(self) -> Self {
                Self(self.0.wrapping_neg())
            }

            /// Rotates towards the high bits.
            #[inline(always)]
            pub const fn rotate_left(self, bits: u32) -> Self {
                Self(self.0.rotate_left(bits))
            }

            /// Rotates towards the low bits.
            #[inline(always)]
            pub const fn rotate_right(self, bits: u32) -> Self {
                Self(self.0.rotate_right(bits))
            }

            /// Reads bytes, least significant first.
            #[inline(always)]
            pub fn from_le_bytes(bytes: [U8; $bytes]) -> Self {
                Self($raw::from_le_bytes(crate::declassify_array(bytes)))
            }

            /// Reads bytes, most significant first.
            #[inline(always)]
            pub fn from_be_bytes(bytes: [U8; $bytes]) -> Self {
                Self($raw::from_be_bytes(crate::declassify_array(bytes)))
            }

            /// The bytes, least significant first.
            #[inline(always)]
            pub fn to_le_bytes(self) -> [U8; $bytes] {
                *crate::classify_array(&self.0.to_le_bytes())
            }

            /// The bytes, most significant first.
            #[inline(always)]
            pub fn to_be_bytes(self) -> [U8; $bytes] {
                *crate::classify_array(&self.0.to_be_bytes())
            }

            casts!(
                as_u8 -> U8(u8), as_u16 -> U16(u16), as_u32 -> U32(u32), as_u64 -> U64(u64),
                as_u128 -> U128(u128)
            );
        }

        operator!($name, Self, Add::add, AddAssign::add_assign,
            |a, b| exact!(a.overflowing_add(b.0)));
        operator!($name, Self, Sub::sub, SubAssign::sub_assign,
            |a, b| exact!(a.overflowing_sub(b.0)));
        operator!($name, Self, Mul::mul, MulAssign::mul_assign,
            |a, b| exact!(a.overflowing_mul(b.0)));
        operator!($name, Self, BitAnd::bitand, BitAndAssign::bitand_assign, |a, b| a & b.0);
        operator!($name, Self, BitOr::bitor, BitOrAssign::bitor_assign, |a, b| a | b.0);
        operator!($name, Self, BitXor::bitxor, BitXorAssign::bitxor_assign, |a, b| a ^ b.0);
        operator!($name, u32, Shl::shl, ShlAssign::shl_assign, |a, bits| a << bits);
        operator!($name, u32, Shr::shr, ShrAssign::shr_assign, |a, bits| a >> bits);

        impl Not for $name {
            type Output = Self;

            #[inline(always)]
            fn not(self) -> Self {
                Self(!self.0)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(concat!(stringify!($name), "(secret)"))
            }
        }
    };
}

secret!(U8(u8), 1);
secret!(U16(u16), 2);
secret!(U32(u32), 4);
secret!(U64(u64), 8);
secret!(U128(u128), 16);

impl U64 {
    /// The whole product.
    #[inline(always)]
    pub const fn widening_mul(self, other: Self) -> U128 {
        U128((self.0 as u128).wrapping_mul(other.0 as u128))
    }

    /// The same value, of which the optimizer then knows nothing. Without this, compilers turn
    /// masks back into branches.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn barrier(self) -> Self {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64"))]
        {
            let mut value = self.0;
            // SAFETY: the template is a comment, so nothing runs.
            unsafe {
                core::arch::asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
            }
            Self(value)
        }
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64")))]
        {
            // SAFETY: a reference is valid for reads.
            Self(unsafe { core::ptr::read_volatile(&self.0) })
        }
    }
}
