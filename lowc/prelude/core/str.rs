//! Strings as bytes, and ASCII.

use crate::intrinsics::*;
use crate::iter::Copied;
use crate::slice::Iter;

#[derive(Clone, PartialEq)]
pub struct Utf8Error { valid_up_to: usize, error_len: Option<u8> }

impl Utf8Error {
    pub fn valid_up_to(&self) -> usize { self.valid_up_to }
    pub fn error_len(&self) -> Option<usize> { self.error_len.map(|len| len as usize) }
}

/// The Unicode Standard, table 3-7.
#[function]
fn check_utf8(bytes: &[u8]) -> Result<(), Utf8Error> {
    // Where this character starts, how many bytes it lacks, and the bounds of the next.
    let (mut start, mut lacking, mut low, mut high) = (0usize, 0u8, 0x80u8, 0xbfu8);
    for i in 0..bytes.len() {
        let byte = bytes[i];
        if lacking > 0 {
            if byte < low || byte > high {
                return Err(Utf8Error { valid_up_to: start, error_len: Some(i.wrapping_sub(start) as u8) });
            }
            lacking -= 1;
        } else if byte >= 0x80 {
            if byte < 0xc2 || byte > 0xf4 {
                return Err(Utf8Error { valid_up_to: i, error_len: Some(1) });
            }
            start = i;
            lacking = if byte < 0xe0 { 1 } else if byte < 0xf0 { 2 } else { 3 };
        }
        low = if byte == 0xe0 { 0xa0 } else if byte == 0xf0 { 0x90 } else { 0x80 };
        high = if byte == 0xed { 0x9f } else if byte == 0xf4 { 0x8f } else { 0xbf };
    }
    if lacking > 0 { Err(Utf8Error { valid_up_to: start, error_len: None }) } else { Ok(()) }
}

pub fn from_utf8(bytes: &[u8]) -> Result<&str, Utf8Error> {
    check_utf8(bytes).map(|_| reinterpret(bytes))
}

/// The verifier is asked for more than Rust does, since it can prove only that.
pub unsafe fn from_utf8_unchecked(bytes: &[u8]) -> &str {
    let is_valid = check_utf8(bytes).is_ok();
    if is_proving() {
        crate::lowc_ghost!(assert!(forall(0..bytes.len(), |i| bytes[i] < 0x80), "the bytes are ASCII"));
    } else {
        assert!(is_valid, "the bytes are not UTF-8");
    }
    reinterpret(bytes)
}

impl str {
    pub fn from_utf8(bytes: &[u8]) -> Result<&str, Utf8Error> { from_utf8(bytes) }
    #[intrinsic = "reinterpret"] pub fn as_bytes(&self) -> &[u8] {}

    pub fn len(&self) -> usize { self.as_bytes().len() }
    pub fn is_empty(&self) -> bool { self.len() == 0 }
    pub fn bytes(&self) -> Copied<Iter<u8>> { self.as_bytes().iter().copied() }
    pub fn chars(&self) -> Chars { Chars { bytes: self.as_bytes() } }
    pub fn is_ascii(&self) -> bool { self.as_bytes().is_ascii() }
}

impl PartialEq for str {
    fn eq(&self, other: &str) -> bool { self.as_bytes() == other.as_bytes() }
}

impl AsRef<[u8]> for str {
    fn as_ref(&self) -> &[u8] { self.as_bytes() }
}

#[derive(Clone)]
pub struct Chars { bytes: &[u8] }

impl Iterator for Chars {
    type Item = char;
    const LOWC_QUIRKS: u8 = 0;

    #[function]
    fn next(&mut self) -> Option<char> {
        let first = *self.bytes.first()?;
        let len = (first.leading_ones() as usize).max(1);
        let mut code = (first & 0x7f >> (len - 1)) as u32;
        for i in 1..len {
            code = code << 6 | (self.bytes[i] & 0x3f) as u32;
        }
        self.bytes = &self.bytes[len..];
        Some(code as char)
    }
}

impl [u8] {
    pub fn is_ascii(&self) -> bool { self.iter().all(|byte| byte.is_ascii()) }

    pub fn eq_ignore_ascii_case(&self, other: &[u8]) -> bool {
        self.len() == other.len() && self.iter().zip(other).all(|(a, b)| a.eq_ignore_ascii_case(b))
    }

    pub fn make_ascii_uppercase(&mut self) { self.iter_mut().for_each(|byte| byte.make_ascii_uppercase()) }
    pub fn make_ascii_lowercase(&mut self) { self.iter_mut().for_each(|byte| byte.make_ascii_lowercase()) }
}

macro_rules! ascii {
    ($($T:ty),*) => {$(
        impl $T {
            fn is_between(&self, low: char, high: char) -> bool { low as $T <= *self && *self <= high as $T }
            pub fn is_ascii(&self) -> bool { (*self as u32) < 128 }
            pub fn is_ascii_digit(&self) -> bool { self.is_between('0', '9') }
            pub fn is_ascii_uppercase(&self) -> bool { self.is_between('A', 'Z') }
            pub fn is_ascii_lowercase(&self) -> bool { self.is_between('a', 'z') }
            pub fn is_ascii_graphic(&self) -> bool { self.is_between('!', '~') }
            pub fn is_ascii_alphabetic(&self) -> bool { self.is_ascii_uppercase() || self.is_ascii_lowercase() }
            pub fn is_ascii_alphanumeric(&self) -> bool { self.is_ascii_alphabetic() || self.is_ascii_digit() }
            pub fn is_ascii_punctuation(&self) -> bool { self.is_ascii_graphic() && !self.is_ascii_alphanumeric() }
            pub fn is_ascii_hexdigit(&self) -> bool { self.is_ascii_digit() || self.is_between('a', 'f') || self.is_between('A', 'F') }
            pub fn is_ascii_control(&self) -> bool { (*self as u32) < 32 || *self as u32 == 127 }
            pub fn is_ascii_whitespace(&self) -> bool { matches!(*self as u32, 9 | 10 | 12 | 13 | 32) }
            pub fn to_ascii_uppercase(&self) -> $T { if self.is_ascii_lowercase() { (*self as u8 ^ 0x20) as $T } else { *self } }
            pub fn to_ascii_lowercase(&self) -> $T { if self.is_ascii_uppercase() { (*self as u8 ^ 0x20) as $T } else { *self } }
            pub fn make_ascii_uppercase(&mut self) { *self = self.to_ascii_uppercase() }
            pub fn make_ascii_lowercase(&mut self) { *self = self.to_ascii_lowercase() }
            pub fn eq_ignore_ascii_case(&self, other: &$T) -> bool { self.to_ascii_lowercase() == other.to_ascii_lowercase() }
        }
    )*};
}

ascii!(u8, char);

impl char {
    pub const MAX: char = '\u{10ffff}';

    pub fn len_utf8(self) -> usize { 1 + (self > '\u{7f}') as usize + (self > '\u{7ff}') as usize + (self > '\u{ffff}') as usize }
    pub fn is_digit(self, radix: u32) -> bool { self.to_digit(radix).is_some() }

    pub fn from_u32(code: u32) -> Option<char> {
        if code < 0xd800 || 0xdfff < code && code <= 0x10ffff { Some(code as char) } else { None }
    }

    #[function]
    pub fn to_digit(self, radix: u32) -> Option<u32> {
        assert!(2 <= radix && radix <= 36, "the radix is not from 2 to 36");
        let digit = match self {
            '0'..='9' => self as u32 - '0' as u32,
            'a'..='z' => self as u32 - 'a' as u32 + 10,
            'A'..='Z' => self as u32 - 'A' as u32 + 10,
            _ => return None,
        };
        if digit < radix { Some(digit) } else { None }
    }

    #[function]
    pub fn from_digit(digit: u32, radix: u32) -> Option<char> {
        assert!(radix <= 36, "the radix is above 36");
        if digit >= radix { None } else if digit < 10 { Some(('0' as u32 + digit) as char) } else { Some(('a' as u32 + digit - 10) as char) }
    }
}
