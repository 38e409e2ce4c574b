//! The methods of integers, at every kind of type, and inference of literals.

use core::num::Wrapping;

use super::log::{Log, bytes};

macro_rules! common {
    ($log:ident, $a:ident, $b:ident, $n:ident, $ty:ty) => {
        $log.put(($a.checked_add($b), $a.checked_sub($b)));
        $log.put(($a.checked_mul($b), $a.checked_neg()));
        $log.put(($a.checked_div($b), $a.checked_rem($b)));
        $log.put(($a.checked_shl($n), $a.checked_shr($n)));
        $log.put(($a.overflowing_add($b), $a.overflowing_sub($b)));
        $log.put(($a.overflowing_mul($b), $a.overflowing_neg()));
        $log.put([$a.saturating_add($b), $a.saturating_sub($b), $a.saturating_mul($b)]);
        $log.put([
            $a.wrapping_shl($n),
            $a.wrapping_shr($n),
            $a.unbounded_shl($n),
            $a.unbounded_shr($n),
        ]);
        $log.put([$a.rotate_left($n), $a.swap_bytes(), $a.reverse_bits(), $a.midpoint($b)]);
        $log.put([$a.count_ones(), $a.count_zeros(), $a.leading_zeros(), $a.trailing_ones()]);
        $log.put((($a.checked_pow($n), $a.wrapping_pow($n)), $a.abs_diff($b)));
        $log.put([$a.min($b), $a.max($b), $a.clamp(3, 100), <$ty>::MAX, <$ty>::MIN]);
        $log.put((u8::try_from($a).ok(), i8::try_from($a).ok()));
        $log.put((usize::try_from($a).ok(), i64::try_from($a).ok()));
        $log.put(($a.cmp(&$b), $a.to_be_bytes()));
        $log.put(($a.overflowing_shl($n), $a.overflowing_shr($n)));
        $log.put(($a.checked_rem_euclid($b), $a.checked_div_euclid($b)));
        $log.put(($a.overflowing_div($b | 1), $a.overflowing_rem($b | 1)));
        $log.put([$a.saturating_div($b | 1), $a.saturating_pow($n)]);
        if $a.checked_div($b).is_some() {
            $log.put([$a.rem_euclid($b), $a.div_euclid($b)]);
        }
        if $a > 0 {
            $log.put(($a.isqrt(), [$a.ilog2(), $a.ilog10()]));
        }
    };
}

macro_rules! unsigned {
    ($name:ident: $ty:ty) => {
        fn $name(a: $ty, b: $ty, n: u32, log: &mut Log) {
            common!(log, a, b, n, $ty);
            log.put((a.is_power_of_two(), (a >> 1).next_power_of_two()));
            log.put((a.div_ceil(b | 1), (a >> 2).next_multiple_of(b >> 2 | 1)));
            log.put((a.checked_add_signed(b.cast_signed()), a.is_multiple_of(b)));
            log.put((a.saturating_add_signed(b.cast_signed()), a.checked_next_power_of_two()));
        }
    };
}

macro_rules! signed {
    ($name:ident: $ty:ty) => {
        fn $name(a: $ty, b: $ty, n: u32, log: &mut Log) {
            common!(log, a, b, n, $ty);
            log.put([a.signum(), a.wrapping_abs(), a.saturating_abs(), a.wrapping_div(b | 1)]);
            log.put((a.unsigned_abs(), a.checked_abs()));
            log.put(a.overflowing_abs());
        }
    };
}

unsigned!(bytes_of: u8);
unsigned!(sizes: usize);
signed!(signed_bytes: i8);
signed!(wide: i128);

fn inference(seed: u32, log: &mut Log) {
    let mut late = 200;
    late += 50;
    let byte: u8 = late;
    log.put(byte.wrapping_add(10));
    let default = 1 << 30;
    log.put(default as u64 * 4);
    log.put((-1i8 as u32, 0x80u8 as i8 as i64));
    log.put((u64::from(seed) << 8, i64::from(true)));
    let widened: u64 = seed.into();
    log.put(&widened + &1);
    let mut w = Wrapping(seed);
    w += Wrapping(u32::MAX);
    log.put((w * w ^ !w << 3).0);
    log.put((size_of::<[u16; 3]>(), core::cmp::max(seed, 7)));
    log.put((char::from(seed as u8).to_digit(16), (seed as u8).to_ascii_uppercase()));
    log.put((char::from_digit(seed % 40, 36), (seed as u8).is_ascii_punctuation()));
    log.put((10..=20).contains(&(seed % 30)));
}

pub fn run(seed: u32, log: &mut Log) {
    const EDGES: [i128; 6] = [0, 1, -1, 127, i128::MIN, i128::MAX];
    let random = i128::from_le_bytes(bytes(seed));
    let pick = |i: u32| EDGES.get(i as usize % 9).copied().unwrap_or(random >> (i % 120));
    for turn in 0..3 {
        let (a, b, n) = (pick(seed + turn), pick(seed / 3 + 4 * turn), (seed + 3 * turn) % 11);
        bytes_of(a as u8, b as u8, n, log);
        sizes(a as usize, b as usize, n * 7, log);
        signed_bytes((a >> 120 ^ a & 1) as i8, b as i8, n, log);
        wide(a, b, n * 13, log);
    }
    inference(seed, log);
}
