//! GHASH (SP 800-38D, section 6.4), and its key.
//!
//! GHASH writes its polynomials backwards. The kernels work in its mirror image, POLYVAL (RFC 8452,
//! appendix A), where no bit need be reflected: a block's bytes are reversed, H is first multiplied
//! by x, and a product is `a b / x^128` modulo x^128 + x^127 + x^126 + x^121 + 1.

pub(crate) mod portable;
pub(crate) mod proof;
#[doc(hidden)]
pub mod spec;
pub(crate) mod vector;

use lowstar::bytes_at;
use lowstar::prelude::*;

use crate::AesKernel;
use crate::aes::BLOCK_LEN;
use crate::kernel::on_aes_kernel;
use crate::words::store_u64;

/// The modulus's terms from x^64 to x^127, divided by x^64.
const MODULUS_HIGH: u64 = 0xc200_0000_0000_0000;

/// Where a table's powers end: the widest kernel uses 33.
const POWERS_END: usize = 33 * BLOCK_LEN;

/// Zeros follow the powers, so that a vector may be read from any of them on.
const TABLE_LEN: usize = POWERS_END + 3 * BLOCK_LEN;

/// As many powers of H as one kernel uses. Its owner must wipe it.
#[derive(Clone)]
pub(crate) struct Powers {
    /// Highest first, so that they line up with the blocks of a message.
    powers: [U8; TABLE_LEN],
    /// For Karatsuba's method: each power, XORed with its halves swapped.
    sums: [U8; TABLE_LEN],
}

impl Powers {
    pub(crate) const EMPTY: Self =
        Self { powers: [U8::ZERO; TABLE_LEN], sums: [U8::ZERO; TABLE_LEN] };

    pub(crate) fn set(&mut self, kernel: AesKernel, h: &[U8; BLOCK_LEN]) {
        ensures!(|_| self.h() == u128::from_be_bytes(declassify_array(*h)) && self.suits(kernel));
        self.set_first_power(h);
        on_aes_kernel!(kernel, fill_powers(self))
    }

    pub(crate) fn set_first_power(&mut self, h: &[U8; BLOCK_LEN]) {
        ensures!(|_| self.h() == u128::from_be_bytes(declassify_array(*h)) && self.ends_in_zeros());
        ghost! { reveal(); }
        self.wipe();
        let (high, low) = (U64::from_be_bytes(bytes_at(h, 0)), U64::from_be_bytes(bytes_at(h, 8)));
        let wrapped = Mask::from_bit(high >> 63).select(U64::classify(MODULUS_HIGH), U64::ZERO);
        store_u64(&mut self.powers, POWERS_END - 16, (low << 1) | (high >> 63));
        store_u64(&mut self.powers, POWERS_END - 8, ((high << 1) | (low >> 63)) ^ wrapped);
    }

    #[inline]
    pub(crate) fn wipe(&mut self) {
        wipe(&mut self.powers);
        wipe(&mut self.sums);
    }
}
