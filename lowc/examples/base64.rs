//! Decodes base64 (RFC 4648, section 4) in constant time, as a private key needs.
//!
//! Only the length, the amount of padding and the verdict are public.

use lowstar::prelude::*;

/// Why a text was not decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// Its length is not a multiple of 4.
    Length,
    /// The output buffer is too short.
    NoRoom,
    /// It has a character outside the alphabet, or stray bits before the padding.
    Invalid,
}

/// Decodes padded `text` into the start of `out`, and returns the number of bytes.
///
/// If the text is invalid, those bytes are zero.
pub fn decode(text: &[u8], out: &mut [u8]) -> Result<usize, Error> {
    if !text.len().is_multiple_of(4) {
        return Err(Error::Length);
    }
    let text = classify_bytes(text);
    let digits = &text[..text.len() - padding(text)];
    let len = digits.len() / 4 * 3 + digits.len() % 4 * 3 / 4;
    let out = declassify_into(out.get_mut(..len).ok_or(Error::NoRoom)?);

    let mut wrong = U32::ZERO;
    for (group, bytes) in digits.chunks(4).zip(out.chunks_mut(3)) {
        let mut bits = U32::ZERO;
        for (i, &digit) in group.iter().enumerate() {
            let value = digit_value(digit);
            wrong |= value >> 6;
            bits |= value << (18 - 6 * i as u32);
        }
        for (i, byte) in bytes.iter_mut().enumerate() {
            *byte = (bits >> (16 - 8 * i as u32)).as_u8();
        }
        wrong |= (bits << 8) << (8 * bytes.len() as u32);
    }
    if Mask::is_zero(wrong.as_u64()).declassify() {
        Ok(len)
    } else {
        wipe(out);
        Err(Error::Invalid)
    }
}

/// How many of the last two characters are padding. The length of the result tells that anyway.
fn padding(text: &[U8]) -> usize {
    let is_padding = |c: &&U8| Mask::is_zero((**c ^ U8::classify(b'=')).as_u64()).declassify();
    text.iter().rev().take(2).take_while(is_padding).count()
}

/// The value of a digit, or a number above 63.
fn digit_value(digit: U8) -> U32 {
    let c = digit.as_u32();
    let mut plus_one = U32::ZERO;
    for (low, high, first) in
        [(b'A', b'Z', 0), (b'a', b'z', 26), (b'0', b'9', 52), (b'+', b'+', 62), (b'/', b'/', 63)]
    {
        let offset = c.wrapping_sub(U32::classify(low.into()));
        let room = U32::classify(high.into()).wrapping_sub(c);
        let outside = Mask::from_bit(((offset | room) >> 31).as_u64());
        plus_one |= outside
            .select(U64::ZERO, offset.wrapping_add(U32::classify(first + 1)).as_u64())
            .as_u32();
    }
    plus_one.wrapping_sub(U32::classify(1))
}
