//! libsodium's AEADs, secretbox and box. Each of their many signatures comes down to a [`Message`].

use std::ffi::{CStr, c_int, c_ulonglong};
use std::hash::{DefaultHasher, Hasher};
use std::ptr::{copy, null, null_mut};

use crate::loader::{Call, real};
use crate::wire::{MAX_SWAPPED_LEN, Op, Request};
use crate::{Key, bytes, command, stack};

type In = *const u8;
type Out = *mut u8;
type Len = c_ulonglong;

const KEY_LEN: usize = 32;
const TAG_LEN: usize = 16;

#[derive(Clone, Copy)]
struct Cipher {
    name: &'static str,
    nonce_len: usize,
}

/// The first ChaCha20-Poly1305 has the keystream of a 12-byte nonce that starts with four zeros.
const ORIGINAL: Cipher = Cipher { name: "ChaCha20-Poly1305", nonce_len: 8 };
const IETF: Cipher = Cipher { name: "ChaCha20-Poly1305", nonce_len: 12 };
const EXTENDED: Cipher = Cipher { name: "XChaCha20-Poly1305", nonce_len: 24 };
const GCM: Cipher = Cipher { name: "AES-256-GCM", nonce_len: 12 };
const SECRETBOX: Cipher = Cipher { name: "XSalsa20-Poly1305", nonce_len: 24 };

struct Message {
    cipher: Cipher,
    key: In,
    nonce: In,
    ad: (In, Len),
    input: In,
    /// An open's may be null.
    output: Out,
    /// `None` if the input is too short to hold a tag.
    len: Option<Len>,
    tag: In,
}

impl Message {
    /// Makes the real call or the ideal one, and then calls `finish` if that was ideal and good.
    unsafe fn run(
        self,
        call: &Call,
        seals: bool,
        pass: impl FnOnce() -> c_int,
        finish: impl FnOnce(bool),
    ) -> c_int {
        // A length that no buffer has is the real function's to refuse.
        let fits = |len: &Len| (*len).max(self.ad.1) <= (1 << 38).min(isize::MAX as Len);
        let (Some(command), Some(len)) = (command::connect(), self.len.filter(fits)) else {
            return pass();
        };
        let (ad, input) = (bytes(self.ad.0, self.ad.1 as usize), bytes(self.input, len as usize));
        // The output may overwrite any input, so all that is needed later is copied or hashed now.
        let key = Key(bytes(self.key, KEY_LEN).to_vec());
        let mut nonce = vec![0; 12usize.saturating_sub(self.cipher.nonce_len)];
        nonce.extend(bytes(self.nonce, self.cipher.nonce_len));
        let stack = stack::capture(call);
        let request = Request {
            op: if seals { Op::Sealed } else { Op::Opened },
            process: std::process::id().into(),
            ad_len: self.ad.1,
            text_len: len,
            message: if seals { self.hash(ad, input) } else { 0 },
            cipher: self.cipher.name.as_bytes(),
            key: &key.0,
            nonce: &nonce,
            stack: stack.as_bytes(),
            bytes: [&[]; 3],
        };
        if !command.swaps {
            let status = pass();
            match (status, seals) {
                (0, _) => command.ask(&request),
                (_, false) => command.ask(&Request { op: Op::Rejected, ..request }),
                (_, true) => None,
            };
            return status;
        }
        let (op, tag) =
            if seals { (Op::Seal, &[][..]) } else { (Op::Open, bytes(self.tag, TAG_LEN)) };
        let answer = if ad.len() + input.len() <= MAX_SWAPPED_LEN {
            // The two ChaCha20-Poly1305s spend the same nonces, but do not open each other's.
            let ad = [&[self.cipher.nonce_len as u8], ad].concat();
            command.ask(&Request { op, bytes: [&ad, input, tag], ..request })
        } else {
            command.lose();
            None
        };
        let (len, due) = (len as usize, len as usize + if seals { TAG_LEN } else { 0 });
        let answer = answer.filter(|(yes, answer)| *yes && answer.len() == due);
        if let Some((_, answer)) = &answer {
            if !self.output.is_null() {
                copy(answer.as_ptr(), self.output, len);
            }
            if seals {
                copy(answer[len..].as_ptr(), self.tag.cast_mut(), TAG_LEN);
            }
        } else if !self.output.is_null() && self.cipher.name != SECRETBOX.name {
            self.output.write_bytes(0, len);
        }
        finish(answer.is_some());
        if answer.is_some() { 0 } else { -1 }
    }

    /// As `evp` hashes, so that a message is identical in both libraries.
    fn hash(&self, ad: &[u8], plaintext: &[u8]) -> u64 {
        let mut hash = DefaultHasher::new();
        hash.write(ad);
        hash.write(plaintext);
        hash.write_u64(ad.len() as u64);
        hash.finish() ^ u64::from(self.cipher.nonce_len < 12)
    }
}

unsafe fn set_len(place: *mut Len, len: Len, is_good: bool) {
    if !place.is_null() {
        *place = if is_good { len } else { 0 };
    }
}

macro_rules! aead {
    ($cipher:expr, $prefix:literal, $suffix:literal) => {
        hook!(
            concat!($prefix, "_encrypt", $suffix),
            (c: Out, c_len: *mut Len, m: In, len: Len, ad: In, ad_len: Len, nsec: In, nonce: In, key: In) -> c_int,
            |call, pass| Message {
                cipher: $cipher, key, nonce, ad: (ad, ad_len), input: m, output: c, len: Some(len),
                tag: c.wrapping_add(len as usize),
            }
            .run(call, true, pass, |is_good| set_len(c_len, len + TAG_LEN as Len, is_good))
        );
        hook!(
            concat!($prefix, "_encrypt_detached", $suffix),
            (c: Out, tag: Out, tag_len: *mut Len, m: In, len: Len, ad: In, ad_len: Len, nsec: In, nonce: In, key: In) -> c_int,
            |call, pass| Message {
                cipher: $cipher, key, nonce, ad: (ad, ad_len), input: m, output: c, len: Some(len), tag,
            }
            .run(call, true, pass, |is_good| set_len(tag_len, TAG_LEN as Len, is_good))
        );
        hook!(
            concat!($prefix, "_decrypt", $suffix),
            (m: Out, m_len: *mut Len, nsec: Out, c: In, len: Len, ad: In, ad_len: Len, nonce: In, key: In) -> c_int,
            |call, pass| Message {
                cipher: $cipher, key, nonce, ad: (ad, ad_len), input: c, output: m,
                len: len.checked_sub(TAG_LEN as Len),
                tag: c.wrapping_add(len as usize).wrapping_sub(TAG_LEN),
            }
            .run(call, false, pass, |is_good| set_len(m_len, len - TAG_LEN as Len, is_good))
        );
        hook!(
            concat!($prefix, "_decrypt_detached", $suffix),
            (m: Out, nsec: Out, c: In, len: Len, tag: In, ad: In, ad_len: Len, nonce: In, key: In) -> c_int,
            |call, pass| Message {
                cipher: $cipher, key, nonce, ad: (ad, ad_len), input: c, output: m, len: Some(len), tag,
            }
            .run(call, false, pass, drop)
        );
    };
}

aead!(ORIGINAL, "crypto_aead_chacha20poly1305", "");
aead!(IETF, "crypto_aead_chacha20poly1305_ietf", "");
aead!(EXTENDED, "crypto_aead_xchacha20poly1305_ietf", "");
aead!(GCM, "crypto_aead_aes256gcm", "");
// An expanded key starts with its round keys, and the first two of those are the key.
aead!(GCM, "crypto_aead_aes256gcm", "_afternm");

/// A secretbox's key, given either that or a box's public and secret keys.
unsafe fn box_key(call: &Call, keys: &[In]) -> Option<Key> {
    let &[public, secret] = keys else { return Some(Key(bytes(keys[0], KEY_LEN).to_vec())) };
    let (derive, mut key) = (real(c"crypto_box_beforenm", call.real)?, Key(vec![0; KEY_LEN]));
    (call!(derive, fn(Out, In, In) -> c_int, key.0.as_mut_ptr(), public, secret) == 0)
        .then_some(key)
}

/// One function of secretbox or box: its arguments before the nonce, and where its parts lie.
macro_rules! boxed {
    ($name:expr, $seals:literal, ($($argument:ident: $kind:ty),*), [$($key:ident),*],
     $input:expr, $output:expr, $len:expr, $tag:expr, $finish:expr) => {
        hook!($name, ($($argument: $kind,)* nonce: In $(, $key: In)*) -> c_int, |call, pass| {
            let Some(key) = box_key(call, &[$($key),*]) else { return pass() };
            Message {
                cipher: SECRETBOX, key: key.0.as_ptr(), nonce, ad: (null(), 0),
                input: $input, output: $output, len: $len, tag: $tag,
            }
            .run(call, $seals, pass, $finish)
        });
    };
}

macro_rules! secretbox {
    ($prefix:literal, $suffix:literal, $keys:tt) => {
        boxed!(concat!($prefix, "_detached", $suffix), true, (c: Out, tag: Out, m: In, len: Len), $keys,
            m, c, Some(len), tag, drop);
        boxed!(concat!($prefix, "_open_detached", $suffix), false, (m: Out, c: In, tag: In, len: Len), $keys,
            c, m, Some(len), tag, drop);
        boxed!(concat!($prefix, "_easy", $suffix), true, (c: Out, m: In, len: Len), $keys,
            m, past(c, TAG_LEN), Some(len), c, drop);
        boxed!(concat!($prefix, "_open_easy", $suffix), false, (m: Out, c: In, len: Len), $keys,
            past(c, TAG_LEN), m, len.checked_sub(TAG_LEN as Len), c, drop);
        // NaCl's own form, in which a plaintext follows 32 zeros, and a tag 16.
        boxed!(concat!($prefix, $suffix), true, (c: Out, m: In, len: Len), $keys,
            past(m, 32), past(c, 32), len.checked_sub(32), past(c, 16), |is_good| pad(c, 16, is_good));
        boxed!(concat!($prefix, "_open", $suffix), false, (m: Out, c: In, len: Len), $keys,
            past(c, 32), past(m, 32), len.checked_sub(32), past(c, 16), |is_good| pad(m, 32, is_good));
    };
}

fn past(pointer: In, len: usize) -> Out {
    if pointer.is_null() { null_mut() } else { pointer.wrapping_add(len).cast_mut() }
}

unsafe fn pad(output: Out, len: usize, is_good: bool) {
    if is_good {
        output.write_bytes(0, len);
    }
}

secretbox!("crypto_secretbox", "", [key]);
secretbox!("crypto_box", "_afternm", [key]);
secretbox!("crypto_box", "", [public, secret]);
