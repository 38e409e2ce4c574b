//! The boilerplate around a hardware vector.

/// Defines methods whose bodies are intrinsics.
///
/// Each one takes a token or a vector, and either proves that the CPU has the instructions. A body
/// that touches memory first slices exactly the bytes that it touches.
macro_rules! intrinsics {
    ($(fn $name:ident($($params:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        fn $name($($params)*) $(-> $result)? {
            // SAFETY: see the macro's comment.
            unsafe { $body }
        }
    )*};
}

/// Implements operators whose bodies are intrinsics.
macro_rules! operators {
    ($vector:ident: $($op:ident::$name:ident($a:ident, $b:ident: $rhs:ty) => $value:expr;)*) => {$(
        impl core::ops::$op<$rhs> for $vector {
            type Output = Self;

            intrinsics! {
                fn $name(self, $b: $rhs) -> Self {
                    let $a = self.0;
                    Self($value)
                }
            }
        }
    )*};
}
