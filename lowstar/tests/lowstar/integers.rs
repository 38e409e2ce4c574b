//! Secret integers and masks against Rust's own integers.

use lowstar::prelude::*;

macro_rules! matches_plain_integers {
    ($($test:ident: $secret:ident, $raw:ident;)*) => {$(
        #[test]
        fn $test() {
            let mut rng = fastrand::Rng::with_seed(1);
            for _ in 0..1000 {
                let (a, b, bits) = (rng.$raw(..), rng.$raw(..), rng.u32(..$raw::BITS));
                let (x, y) = ($secret::classify(a), $secret::classify(b));
                let half = $raw::BITS / 2;
                for (i, (secret, plain)) in [
                    (x.wrapping_add(y), a.wrapping_add(b)),
                    (x.wrapping_sub(y), a.wrapping_sub(b)),
                    (x.wrapping_mul(y), a.wrapping_mul(b)),
                    (x.wrapping_neg(), a.wrapping_neg()),
                    ((x >> 1) + (y >> 1), a / 2 + b / 2),
                    ((x | y) - y, (a | b) - b),
                    ((x >> half) * (y >> half), (a >> half) * (b >> half)),
                    (!(x ^ y) & (y << bits), !(a ^ b) & (b << bits)),
                    (x.rotate_left(bits), a.rotate_left(bits)),
                    (x.rotate_right(bits), a.rotate_right(bits)),
                    ($secret::from_be_bytes(x.to_le_bytes()), a.swap_bytes()),
                    ($secret::from_le_bytes(x.to_be_bytes()), a.swap_bytes()),
                ]
                .into_iter()
                .enumerate()
                {
                    assert_eq!(secret.declassify(), plain, "row {i}");
                }
                assert_eq!(declassify_array(x.to_le_bytes()), a.to_le_bytes());
                assert_eq!(format!("{x:?}"), concat!(stringify!($secret), "(secret)"));
            }
        }
    )*};
}

matches_plain_integers! {
    u8_matches: U8, u8;
    u16_matches: U16, u16;
    u32_matches: U32, u32;
    u64_matches: U64, u64;
    u128_matches: U128, u128;
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "secret arithmetic overflowed")]
fn a_debug_build_catches_overflow() {
    let _ = U8::classify(255) + U8::classify(1);
}

#[test]
fn a_mask_sees_every_bit() {
    let select = |mask: Mask| mask.select(U64::classify(!1), U64::classify(!2)).declassify();
    assert_eq!(select(Mask::is_zero(U64::ZERO)), !1);
    for bit in 0..64 {
        assert_eq!(select(Mask::is_zero(U64::classify(1 << bit))), !2);
        assert_eq!(Mask::from_bit(U64::classify(1 << bit)).declassify(), bit == 0);
    }
}

#[test]
fn int_matches_i128() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let [a, b] = [(); 2].map(|()| i128::from(rng.i64(..) >> rng.u32(..64)));
        let (x, y, divisor) = (Int::from(a), Int::from(b), b.abs() + 1);
        assert!(x + y == a + b && x - y == a - b && x * y == a * b, "{a}, {b}");
        assert!(x / divisor == a.div_euclid(divisor) && x % divisor == a.rem_euclid(divisor));
        assert_eq!(x.cmp(&y), a.cmp(&b));
        assert_eq!(x.to_le_bytes(), a.to_le_bytes());
    }
}

#[test]
fn int_carries_across_its_words() {
    let ones = Int::from_le_bytes(&[0xff; 32]);
    assert_eq!(ones * ones, Int::pow2(512) - Int::pow2(257) + 1);
    assert_eq!(ones * ones / ones, ones);
}

#[test]
#[should_panic(expected = "Int overflowed")]
fn int_never_wraps() {
    let _ = Int::pow2(400) * Int::pow2(400);
}
