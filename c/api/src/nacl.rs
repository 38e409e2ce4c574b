//! X25519, and NaCl's box and secretbox.

use flagstone_nacl::spec::{self, is_secretbox_tag, is_secretbox_xor};
use flagstone_nacl::{Kernel, SecretBox, hazmat};
use lowstar::contract::equal;
use lowstar::ensures;

use crate::aead::TAG_LEN;
use crate::key::{KEY_LEN, Key, key_init, key_wipe};
use crate::shapes::{check_open, check_seal};
use crate::status::*;
use crate::xchacha::XNONCE_LEN;

/// Writes the X25519 public key that goes with 32 secret, random bytes.
pub fn x25519_public_key(secret_key: &[u8; KEY_LEN], public_key: &mut [u8; KEY_LEN]) {
    ensures!(|_| equal(public_key, &spec::public_key(secret_key)));
    *public_key = hazmat::x25519_base(secret_key);
}

/// X25519 (RFC 7748). Hash `shared` before using it as a key. On failure it is all zeros.
#[must_use]
pub fn x25519(secret_key: &[u8; KEY_LEN], peer: &[u8; KEY_LEN], shared: &mut [u8; KEY_LEN]) -> i32 {
    ensures!(|status| if spec::is_weak(secret_key, peer) {
        status == ERROR_WEAK_PUBLIC_KEY && equal(shared, &[0; KEY_LEN])
    } else {
        status == OK && equal(shared, &spec::x25519(secret_key, peer))
    });
    let Ok(mut bytes) = hazmat::x25519(secret_key, peer) else {
        shared.fill(0);
        return ERROR_WEAK_PUBLIC_KEY;
    };
    *shared = bytes;
    lowstar::wipe(&mut bytes);
    OK
}

/// Makes the key that two X25519 key pairs share. NaCl's box is secretbox under this key. On failure
/// the key is wiped.
#[must_use]
pub fn box_key_init(key: &mut Key, secret_key: &[u8; KEY_LEN], peer: &[u8; KEY_LEN]) -> i32 {
    ensures!(|status| if spec::is_weak(secret_key, peer) {
        status == ERROR_WEAK_PUBLIC_KEY && !key.ready && equal(&key.bytes, &[0; KEY_LEN])
    } else {
        status == OK && key.ready && spec::is_box_key(secret_key, peer, &key.bytes)
    });
    let Ok(mut bytes) = hazmat::box_key(secret_key, peer) else {
        key_wipe(key);
        return ERROR_WEAK_PUBLIC_KEY;
    };
    key_init(key, &bytes);
    lowstar::wipe(&mut bytes);
    OK
}

/// Seals with XSalsa20-Poly1305, as libsodium's crypto_secretbox_easy does. Never seal twice with
/// one key and nonce.
///
/// Writes the tag and then the ciphertext, plaintext_len + FLAGSTONE_TAG_LEN bytes in all, to the
/// start of `out`. On failure `out` is unchanged.
#[must_use]
pub fn secretbox_seal(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    plaintext: &[u8],
    out: &mut [u8],
) -> i32 {
    ensures!(|status| status == expected(key, out.len() >= TAG_LEN + plaintext.len(), true));
    ensures!(|status| status != OK || {
        let text = &out[TAG_LEN..TAG_LEN + plaintext.len()];
        is_secretbox_xor(&key.bytes, nonce, plaintext, text)
            && is_secretbox_tag(&key.bytes, nonce, text, &out[..TAG_LEN])
    });
    ensures!(|status| keeps_the_rest(old(&*out), out, status, TAG_LEN + plaintext.len()));
    let status = check_seal(key.ready, plaintext.len(), out.len());
    if status != OK {
        return status;
    }
    let mut tag = [0; TAG_LEN];
    let status = secretbox_seal_detached(key, nonce, plaintext, &mut out[TAG_LEN..], &mut tag);
    out[..TAG_LEN].copy_from_slice(&tag);
    status
}

/// Opens what flagstone_secretbox_seal wrote.
///
/// Writes the plaintext, sealed_len - FLAGSTONE_TAG_LEN bytes, to the start of `out`. On failure
/// `out` is unchanged.
#[must_use]
pub fn secretbox_open(key: &Key, nonce: &[u8; XNONCE_LEN], sealed: &[u8], out: &mut [u8]) -> i32 {
    ensures!(|status| match sealed.split_at_checked(TAG_LEN) {
        Some((tag, text)) =>
            status
                == expected(
                    key,
                    out.len() >= text.len(),
                    is_secretbox_tag(&key.bytes, nonce, text, tag)
                )
                && (status != OK || is_secretbox_xor(&key.bytes, nonce, text, &out[..text.len()]))
                && keeps_the_rest(old(&*out), out, status, text.len()),
        None => status == expected(key, true, false) && equal(out, old(&*out)),
    });
    let status = check_open(key.ready, sealed.len(), out.len());
    if status != OK {
        return status;
    }
    let mut tag = [0; TAG_LEN];
    tag.copy_from_slice(&sealed[..TAG_LEN]);
    secretbox_open_detached(key, nonce, &sealed[TAG_LEN..], &tag, out)
}

/// As flagstone_secretbox_seal, with the tag apart from the ciphertext.
#[must_use]
pub fn secretbox_seal_detached(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    plaintext: &[u8],
    out: &mut [u8],
    tag: &mut [u8; TAG_LEN],
) -> i32 {
    ensures!(|status| status == expected(key, out.len() >= plaintext.len(), true));
    ensures!(|status| if status == OK {
        let text = &out[..plaintext.len()];
        is_secretbox_xor(&key.bytes, nonce, plaintext, text)
            && is_secretbox_tag(&key.bytes, nonce, text, tag)
    } else {
        equal(tag, old(&*tag))
    });
    ensures!(|status| keeps_the_rest(old(&*out), out, status, plaintext.len()));
    if !key.ready {
        return ERROR_NO_KEY;
    }
    if out.len() < plaintext.len() {
        return ERROR_BUFFER_TOO_SMALL;
    }
    let text = &mut out[..plaintext.len()];
    text.copy_from_slice(plaintext);
    *tag = SecretBox::new(&key.bytes).seal_in_place_detached(nonce, text);
    OK
}

/// As flagstone_secretbox_open, with the tag apart from the ciphertext.
#[must_use]
pub fn secretbox_open_detached(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ciphertext: &[u8],
    tag: &[u8; TAG_LEN],
    out: &mut [u8],
) -> i32 {
    ensures!(|status| if out.len() >= ciphertext.len() {
        status == expected(key, true, is_secretbox_tag(&key.bytes, nonce, ciphertext, tag))
    } else {
        status == ERROR_BUFFER_TOO_SMALL
    });
    ensures!(|status| status != OK
        || is_secretbox_xor(&key.bytes, nonce, ciphertext, &out[..ciphertext.len()]));
    ensures!(|status| keeps_the_rest(old(&*out), out, status, ciphertext.len()));
    if out.len() < ciphertext.len() {
        return ERROR_BUFFER_TOO_SMALL;
    }
    let status = secretbox_verify(key, nonce, ciphertext, tag);
    if status == OK {
        let text = &mut out[..ciphertext.len()];
        text.copy_from_slice(ciphertext);
        hazmat::secretbox_xor(Kernel::best(), &key.bytes, nonce, text);
    }
    status
}

/// Checks the tag of a secretbox, and gives no plaintext.
#[must_use]
pub fn secretbox_verify(
    key: &Key,
    nonce: &[u8; XNONCE_LEN],
    ciphertext: &[u8],
    tag: &[u8; TAG_LEN],
) -> i32 {
    ensures!(|status| status
        == expected(key, true, is_secretbox_tag(&key.bytes, nonce, ciphertext, tag)));
    if !key.ready {
        return ERROR_NO_KEY;
    }
    match SecretBox::new(&key.bytes).verify(nonce, ciphertext, tag) {
        Ok(()) => OK,
        Err(_) => ERROR_BAD_TAG,
    }
}

/// For contracts: the status of a call.
fn expected(key: &Key, has_room: bool, is_authentic: bool) -> i32 {
    match (key.ready, has_room, is_authentic) {
        (false, ..) => ERROR_NO_KEY,
        (_, false, _) => ERROR_BUFFER_TOO_SMALL,
        (.., false) => ERROR_BAD_TAG,
        _ => OK,
    }
}

/// For contracts: whether a call wrote at most the first `len` bytes of `out`, and none if it failed.
fn keeps_the_rest(was: &[u8], out: &[u8], status: i32, len: usize) -> bool {
    if status == OK { equal(&out[len..], &was[len..]) } else { equal(out, was) }
}
