//! One face for every AEAD that is timed, and the jobs that time it.

#![allow(unsafe_code)]

use std::ffi::c_void;
use std::hint::black_box;
use std::ops::{Deref, DerefMut};

use anyhow::{Result, ensure};
use flagstone_aead::{AeadKey, Algorithm, Nonce, Real, TAG_LEN, Tag};

use crate::{Cipher, Job, Library};

/// Every entrant's key, or its start.
pub const KEY: [u8; 32] = *b"a key for benchmarks, and no use";

/// Every message's nonce.
pub const NONCE: Nonce = *b"twelve bytes";

/// Every message's associated data: a TLS 1.3 record's header.
pub const AD: [u8; 5] = [23, 3, 3, 64, 17];

/// An AEAD under [`KEY`], which works on `text` in place if it can.
pub trait Entrant {
    /// Encrypts `text`.
    fn seal(&self, nonce: &Nonce, ad: &[u8], text: &mut Text) -> Tag;

    /// Decrypts `text`, and says whether the tag was good.
    fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut Text, tag: &Tag) -> bool;

    /// Seals or opens `input` into `out`, with the tag after the ciphertext, and says whether it
    /// could. Only our own builds are asked.
    fn apart(&self, _sealing: bool, _input: &[u8], _out: &mut [u8]) -> bool {
        false
    }
}

/// A message that starts on a cache line.
pub struct Text {
    bytes: Vec<u8>,
    start: usize,
    len: usize,
}

impl Text {
    /// `len` bytes of a fixed pattern.
    pub fn new(len: usize) -> Self {
        let mut bytes = vec![0; len + 64];
        let start = bytes.as_ptr().addr().wrapping_neg() % 64;
        for (i, byte) in bytes[start..].iter_mut().enumerate() {
            *byte = (i % 251) as u8;
        }
        Self { bytes, start, len }
    }
}

impl Deref for Text {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[self.start..][..self.len]
    }
}

impl DerefMut for Text {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[self.start..][..self.len]
    }
}

/// Seals `len` bytes over and over.
pub fn seal_job(entrant: &dyn Entrant, len: usize) -> Job<'_> {
    let mut text = Text::new(len);
    Box::new(move || {
        black_box(entrant.seal(black_box(&NONCE), black_box(&AD), &mut text));
    })
}

/// Opens `len` authentic bytes over and over.
pub fn open_job(entrant: &dyn Entrant, len: usize) -> Job<'_> {
    // Sealing twice restores the text. So each plaintext is also a ciphertext with a known tag, and
    // no copy need be timed.
    let mut text = Text::new(len);
    let mut next = entrant.seal(&NONCE, &AD, &mut text);
    let mut tag = entrant.seal(&NONCE, &AD, &mut text);
    Box::new(move || {
        assert!(entrant.open(black_box(&NONCE), black_box(&AD), &mut text, &tag));
        (tag, next) = (next, tag);
    })
}

/// Seals or opens `len` bytes over and over, from one buffer into another.
pub fn apart_job(entrant: &dyn Entrant, sealing: bool, len: usize) -> Job<'_> {
    let (mut plain, mut sealed) = (Text::new(len), Text::new(len + TAG_LEN));
    assert!(entrant.apart(true, &plain, &mut sealed));
    Box::new(move || {
        let (input, out) = if sealing { (&plain, &mut sealed) } else { (&sealed, &mut plain) };
        assert!(entrant.apart(sealing, black_box(input), out));
    })
}

/// Fails unless `entrant` seals, opens and refuses a message of `len` bytes as `reference` does.
pub fn check_agrees(entrant: &dyn Entrant, reference: &dyn Entrant, len: usize) -> Result<()> {
    let (mut text, mut expected) = (Text::new(len), Text::new(len));
    let mut tag = entrant.seal(&NONCE, &AD, &mut text);
    ensure!(tag == reference.seal(&NONCE, &AD, &mut expected), "wrong tag at {len} bytes");
    ensure!(*text == *expected, "wrong ciphertext at {len} bytes");
    ensure!(entrant.open(&NONCE, &AD, &mut text, &tag), "no open at {len} bytes");
    ensure!(*text == *Text::new(len), "wrong plaintext at {len} bytes");
    tag[15] ^= 0x80;
    ensure!(!entrant.open(&NONCE, &AD, &mut expected, &tag), "a forgery opened at {len} bytes");
    Ok(())
}

impl<A: Algorithm<Nonce = Nonce>> Entrant for AeadKey<A, Real> {
    fn seal(&self, nonce: &Nonce, ad: &[u8], text: &mut Text) -> Tag {
        self.seal_in_place_detached(nonce, ad, text).expect("the text is short enough")
    }

    fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut Text, tag: &Tag) -> bool {
        self.open_in_place_detached(nonce, ad, text, tag).is_ok()
    }

    fn apart(&self, sealing: bool, input: &[u8], out: &mut [u8]) -> bool {
        let (nonce, ad) = black_box((&NONCE, &AD[..]));
        if sealing { self.seal(nonce, ad, input, out) } else { self.open(nonce, ad, input, out) }
            .is_ok()
    }
}

/// Takes the key, the nonce, the associated data, the text and the tag. Zero is success.
type Call =
    unsafe extern "C" fn(*mut c_void, *const u8, *const u8, usize, *mut u8, usize, *mut u8) -> i32;

/// Takes the key, the nonce, the associated data, the input and the output.
type CallApart = unsafe extern "C" fn(
    *mut c_void,
    *const u8,
    *const u8,
    usize,
    *const u8,
    usize,
    *mut u8,
    usize,
) -> i32;

/// Room for any library's key.
#[repr(align(64))]
struct Room(#[allow(dead_code, reason = "C reads it")] [u8; 4096]);

/// An AEAD behind the calls of flagstone.h, which the files in `peers/` also offer.
pub struct Native {
    key: *mut c_void,
    seal: Call,
    open: Call,
    /// To seal, and to open.
    apart: Option<(CallApart, CallApart)>,
}

impl Native {
    /// Finds the cipher's functions whose names start with `prefix`, and sets up its key.
    pub fn new(library: Library, prefix: &str, cipher: Cipher) -> Result<Self> {
        type Init = unsafe extern "C" fn(*mut c_void, *const u8);
        type InitAes = unsafe extern "C" fn(*mut c_void, *const u8, usize) -> i32;
        let is_aes = cipher != Cipher::ChaCha20Poly1305;
        let name = |name: &str| format!("{prefix}_{}{name}", if is_aes { "aes_gcm_" } else { "" });
        let (key, bytes) = (Box::into_raw(Box::new(Room([0; 4096]))).cast(), cipher.key());
        // SAFETY: these are the functions' signatures, and the key has room.
        unsafe {
            if is_aes {
                let init = library.symbol::<InitAes>(&name("key_init"))?;
                ensure!(init(key, bytes.as_ptr(), bytes.len()) == 0, "no {}", cipher.name());
            } else {
                library.symbol::<Init>(&name("key_init"))?(key, bytes.as_ptr());
            }
            let seal = library.symbol(&name("seal_in_place_detached"))?;
            let open = library.symbol(&name("open_in_place_detached"))?;
            let apart = library.symbol(&name("seal")).ok().zip(library.symbol(&name("open")).ok());
            Ok(Self { key, seal, open, apart })
        }
    }

    #[inline]
    fn call(&self, call: Call, nonce: &Nonce, ad: &[u8], text: &mut [u8], tag: &mut Tag) -> bool {
        let (nonce, tag) = (nonce.as_ptr(), tag.as_mut_ptr());
        // SAFETY: each pointer covers the length that the function expects.
        unsafe {
            call(self.key, nonce, ad.as_ptr(), ad.len(), text.as_mut_ptr(), text.len(), tag) == 0
        }
    }
}

impl Entrant for Native {
    fn seal(&self, nonce: &Nonce, ad: &[u8], text: &mut Text) -> Tag {
        let mut tag = [0; 16];
        assert!(self.call(self.seal, nonce, ad, text, &mut tag));
        tag
    }

    fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut Text, tag: &Tag) -> bool {
        self.call(self.open, nonce, ad, text, &mut { *tag })
    }

    fn apart(&self, sealing: bool, input: &[u8], out: &mut [u8]) -> bool {
        let Some((seal, open)) = self.apart else { return false };
        let (call, nonce, ad) = (if sealing { seal } else { open }, NONCE.as_ptr(), AD.as_ptr());
        // SAFETY: each pointer covers the length that the function expects.
        unsafe {
            call(
                self.key,
                nonce,
                ad,
                AD.len(),
                input.as_ptr(),
                input.len(),
                out.as_mut_ptr(),
                out.len(),
            ) == 0
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::peers::ring;

    #[test]
    fn only_an_entrant_that_agrees_may_race() {
        for cipher in Cipher::ALL {
            check_agrees(&*cipher.kernels()[0].1, &ring(cipher), 100).unwrap();
            assert!(check_agrees(&flagstone_aead::Key::new(&[0; 32]), &ring(cipher), 100).is_err());
        }
    }
}
