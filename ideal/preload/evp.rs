//! OpenSSL's EVP interface, in 1.1.1 and 3. A message comes in many calls, so this follows each
//! context that holds an AEAD, and reports a message when it ends.

use std::ffi::{CStr, c_char, c_int, c_uint, c_ulong};
use std::hash::{DefaultHasher, Hasher};

use crate::loader::{Call, real};
use crate::wire::{Op, Request};
use crate::{Key, bytes, command, shared, stack};

/// A pointer that is only passed on.
type Opaque = usize;
type In = *const u8;

const FLAG_AEAD: c_ulong = 0x20_0000;
const MODE_MASK: c_ulong = 0xf_0007;
const CCM: c_ulong = 7;
/// ChaCha20-Poly1305's, GCM, CCM and OCB. The SIV modes survive a reused nonce.
const MODES: [c_ulong; 4] = [0, 6, CCM, 0x1_0003];

const SET_IV_FIXED: c_int = 0x12;
const IV_GEN: c_int = 0x13;
const TLS1_AAD: c_int = 0x16;
const SET_IV_INV: c_int = 0x18;

#[derive(Clone, Default)]
pub struct Context {
    cipher: String,
    mode: c_ulong,
    seals: bool,
    key: Key,
    nonce: Vec<u8>,
    /// The next nonce, where OpenSSL counts them, as it does for TLS 1.2 and SSH.
    counted: [u8; 12],
    /// If this is set, the next call takes a whole TLS 1.2 record.
    tls_ad: Option<[u8; 13]>,
    message: Option<Message>,
}

#[derive(Clone, Default)]
struct Message {
    ad_len: u64,
    text_len: u64,
    hash: DefaultHasher,
    stack: String,
}

impl Context {
    /// Leaves the message so far to the context, or the process, that this one was copied from.
    pub fn forget_message(&mut self) {
        self.message = None;
    }

    /// A seal that never asks for its tag has spent its nonce all the same.
    pub fn abandon_message(&mut self) {
        if let Some(message) = self.message.take().filter(|one| self.seals && one.text_len > 0) {
            self.report(message, &self.nonce, true);
        }
    }

    fn message(&mut self, call: &Call) -> &mut Message {
        self.message
            .get_or_insert_with(|| Message { stack: stack::capture(call), ..Message::default() })
    }

    /// Ends the message. A seal that failed is none.
    fn finish(&mut self, call: &Call, is_good: bool) {
        self.message(call);
        if let Some(message) = self.message.take().filter(|_| is_good || !self.seals) {
            self.report(message, &self.nonce, is_good);
        }
    }

    fn report(&self, mut message: Message, nonce: &[u8], is_good: bool) {
        let Some(command) = command::connect() else { return };
        if self.key.0.is_empty() || nonce.is_empty() {
            // They came by a way that is not watched.
            return if is_good {
                command.lose()
            };
        }
        message.hash.write_u64(message.ad_len);
        command.ask(&Request {
            op: if self.seals {
                Op::Sealed
            } else if is_good {
                Op::Opened
            } else {
                Op::Rejected
            },
            process: std::process::id().into(),
            ad_len: message.ad_len,
            text_len: message.text_len,
            message: message.hash.finish(),
            cipher: self.cipher.as_bytes(),
            key: &self.key.0,
            nonce,
            stack: message.stack.as_bytes(),
            bytes: [&[]; 3],
        });
    }

    /// Takes associated data if `output` is null, and otherwise text. `pass` says if that went well.
    unsafe fn update(
        &mut self,
        call: &Call,
        output: In,
        input: In,
        len: usize,
        pass: impl FnOnce() -> bool,
    ) {
        if let Some(ad) = self.tls_ad.take() {
            return self.record(call, ad, output, input, len, pass);
        }
        if input.is_null() {
            // CCM is told its length so.
            pass();
            return;
        }
        let (seals, is_text) = (self.seals, !output.is_null());
        let message = self.message(call);
        let mut hash = message.hash.clone();
        if seals {
            hash.write(bytes(input, len));
        }
        let is_good = pass();
        if is_good || !seals {
            message.hash = hash;
            *(if is_text { &mut message.text_len } else { &mut message.ad_len }) += len as u64;
        }
        if is_text && self.mode == CCM {
            self.finish(call, is_good);
        }
    }

    /// A TLS 1.2 record: any explicit nonce, the text and the tag (RFC 5288 and RFC 7905).
    unsafe fn record(
        &mut self,
        call: &Call,
        ad: [u8; 13],
        output: In,
        input: In,
        len: usize,
        pass: impl FnOnce() -> bool,
    ) {
        let explicit_len = if self.mode == 0 { 0 } else { 8 };
        let explicit =
            |record: In| bytes(record, len).get(..explicit_len).unwrap_or_default().to_vec();
        let received = explicit(input);
        let is_good = pass();
        if !is_good && self.seals {
            return;
        }
        let mut nonce =
            if self.mode == 0 { self.nonce.clone() } else { self.counted[..4].to_vec() };
        if self.mode == 0 {
            nonce.iter_mut().skip(4).zip(ad).for_each(|(byte, sequence)| *byte ^= sequence);
        }
        nonce.extend(if self.seals { explicit(output) } else { received });
        let text_len = len.saturating_sub(explicit_len + 16) as u64;
        let mut message =
            Message { ad_len: 13, text_len, stack: stack::capture(call), ..Message::default() };
        message.hash.write(if self.seals { bytes(output, len) } else { &[] });
        self.report(message, &nonce, is_good);
    }

    unsafe fn control(&mut self, kind: c_int, len: c_int, data: In) {
        let len = usize::try_from(len).unwrap_or(12);
        match kind {
            TLS1_AAD => self.tls_ad = bytes(data, len).try_into().ok(),
            SET_IV_FIXED if self.mode == 0 => self.nonce = bytes(data, len).to_vec(),
            SET_IV_FIXED if len <= 12 => self.counted[..len].copy_from_slice(bytes(data, len)),
            IV_GEN | SET_IV_INV => {
                self.abandon_message();
                let len = if (1..=12).contains(&len) { len } else { 12 };
                self.counted[12 - len..].copy_from_slice(bytes(data, len));
                self.nonce = self.counted.to_vec();
                for byte in self.counted[4..].iter_mut().rev() {
                    *byte = byte.wrapping_add(1);
                    if *byte != 0 {
                        break;
                    }
                }
            }
            _ => {}
        }
    }
}

fn take(context: Opaque) -> Option<Box<Context>> {
    shared().contexts.remove(&context)
}

/// Runs `body` if this context holds an AEAD, and otherwise only passes the call on.
fn with<P: FnOnce() -> c_int>(
    context: Opaque,
    pass: P,
    body: impl FnOnce(&mut Context, P) -> c_int,
) -> c_int {
    let Some(mut state) = take(context) else { return pass() };
    let status = body(&mut state, pass);
    shared().contexts.insert(context, state);
    status
}

fn forget(context: Opaque) {
    take(context).iter_mut().for_each(|state| state.abandon_message());
}

/// Notes what a good initialization has set. Any of the three pointers may be null.
unsafe fn initialized(
    call: &Call,
    context: Opaque,
    cipher: Opaque,
    key: In,
    nonce: In,
) -> Option<()> {
    let getter = |new, old| real(new, call.real).or_else(|| real(old, call.real));
    let number = |new, old, of| Some(call!(getter(new, old)?, fn(Opaque) -> c_int, of));
    let mut state = if cipher == 0 {
        take(context)?
    } else {
        forget(context);
        let flags = call!(
            getter(c"EVP_CIPHER_get_flags", c"EVP_CIPHER_flags")?,
            fn(Opaque) -> c_ulong,
            cipher
        );
        if flags & FLAG_AEAD == 0 || !MODES.contains(&(flags & MODE_MASK)) {
            return None;
        }
        let nid = number(c"EVP_CIPHER_get_nid", c"EVP_CIPHER_nid", cipher)?;
        let name = call!(real(c"OBJ_nid2ln", call.real)?, fn(c_int) -> *const c_char, nid);
        let name = if name.is_null() { c"unnamed" } else { CStr::from_ptr(name) };
        let cipher =
            name.to_string_lossy().to_uppercase().replace("CHACHA20-POLY", "ChaCha20-Poly");
        // RC4-HMAC-MD5 calls itself an AEAD too, and has no nonce.
        let is_real = flags & MODE_MASK != 0 || cipher.starts_with("ChaCha");
        is_real
            .then(|| Box::new(Context { cipher, mode: flags & MODE_MASK, ..Context::default() }))?
    };
    if !(key.is_null() && nonce.is_null()) {
        state.abandon_message();
    }
    state.seals =
        number(c"EVP_CIPHER_CTX_is_encrypting", c"EVP_CIPHER_CTX_encrypting", context)? != 0;
    if !key.is_null() {
        let len = number(c"EVP_CIPHER_CTX_get_key_length", c"EVP_CIPHER_CTX_key_length", context)?;
        state.key = Key(bytes(key, len.max(0) as usize).to_vec());
    }
    if !nonce.is_null() {
        let len = number(c"EVP_CIPHER_CTX_get_iv_length", c"EVP_CIPHER_CTX_iv_length", context)?;
        state.nonce = bytes(nonce, len.max(0) as usize).to_vec();
    }
    shared().contexts.insert(context, state);
    Some(())
}

macro_rules! init {
    ($name:expr, [$($before:ident)?], [$($after:ident: $kind:ty),*]) => {
        hook!(
            $name,
            (context: Opaque, cipher: Opaque, $($before: Opaque,)? key: In, nonce: In $(, $after: $kind)*) -> c_int,
            |call, pass| {
                let status = pass();
                if status > 0 {
                    initialized(call, context, cipher, key, nonce);
                }
                status
            }
        );
    };
}

macro_rules! direction {
    ($prefix:literal $(, $seals:ident)?) => {
        init!(concat!($prefix, "Init"), [], [$($seals: c_int)?]);
        init!(concat!($prefix, "Init_ex"), [engine], [$($seals: c_int)?]);
        init!(concat!($prefix, "Init_ex2"), [], [$($seals: c_int,)? parameters: Opaque]);
        hook!(
            concat!($prefix, "Update"),
            (context: Opaque, output: In, written: Opaque, input: In, len: c_int) -> c_int,
            |call, pass| with(context, pass, |state, pass| {
                let mut status = 0;
                state.update(call, output, input, len.max(0) as usize, || {
                    status = pass();
                    status > 0
                });
                status
            })
        );
        direction!(final concat!($prefix, "Final"));
        direction!(final concat!($prefix, "Final_ex"));
    };
    (final $name:expr) => {
        hook!($name, (context: Opaque, output: In, written: Opaque) -> c_int, |call, pass| {
            with(context, pass, |state, pass| {
                let status = pass();
                if state.mode != CCM {
                    state.finish(call, status > 0);
                }
                status
            })
        });
    };
}

direction!("EVP_Encrypt");
direction!("EVP_Decrypt");
direction!("EVP_Cipher", seals);

// With an AEAD it returns a length or -1, and a null input ends the message.
hook!("EVP_Cipher", (context: Opaque, output: In, input: In, len: c_uint) -> c_int, |call, pass| {
    with(context, pass, |state, pass| {
        let mut status = -1;
        state.update(call, output, input, len as usize, || {
            status = pass();
            status >= 0
        });
        if input.is_null() && state.mode != CCM {
            state.finish(call, status >= 0);
        }
        status
    })
});

hook!("EVP_CIPHER_CTX_ctrl", (context: Opaque, kind: c_int, len: c_int, data: In) -> c_int, |call, pass| {
    with(context, pass, |state, pass| {
        let status = pass();
        if status > 0 && !data.is_null() {
            state.control(kind, len, data);
        }
        status
    })
});

fn copied(from: Opaque, to: Opaque) {
    forget(to);
    let contexts = &mut shared().contexts;
    if let Some(mut copy) = contexts.get(&from).cloned() {
        // Both go on from the same associated data, but only one has sealed the text so far.
        copy.message.iter_mut().for_each(|message| message.text_len = 0);
        contexts.insert(to, copy);
    }
}

hook!("EVP_CIPHER_CTX_copy", (to: Opaque, from: Opaque) -> c_int, |call, pass| {
    let status = pass();
    if status > 0 {
        copied(from, to);
    }
    status
});

hook!("EVP_CIPHER_CTX_dup", (from: Opaque) -> Opaque, |call, pass| {
    let to = pass();
    if to != 0 {
        copied(from, to);
    }
    to
});

hook!("EVP_CIPHER_CTX_reset", (context: Opaque) -> c_int, |call, pass| {
    forget(context);
    pass()
});

hook!("EVP_CIPHER_CTX_free", (context: Opaque) -> (), |call, pass| {
    forget(context);
    pass()
});
