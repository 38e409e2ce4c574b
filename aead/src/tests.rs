//! What the public API cannot reach.

use crate::key::check_len;
use crate::{Aes128Gcm, ChaCha20Poly1305, Error, MAX_TEXT_LEN, spec};

/// The contracts use the spec's predicates, and the test vectors its functions.
#[test]
fn the_predicates_of_the_spec_agree_with_its_functions() {
    let (key, nonce, ad, plaintext) = ([1; 32], [2; 12], [3; 5], [4; 150]);
    let mut text = plaintext;
    let tag = spec::aead_encrypt(&key, &nonce, &ad, &mut text);
    assert!(spec::is_sealed(&key, &nonce, &ad, &plaintext, &text, &tag));
    assert!(spec::is_opened(&key, &nonce, &ad, &text, &tag, &plaintext, true));
    assert!(spec::is_opened(&key, &nonce, &[], &text, &tag, &[0; 150], false));
    assert!(!spec::is_opened(&key, &nonce, &[], &text, &tag, &plaintext, false));
    assert!(!spec::is_sealed(&key, &nonce, &[], &plaintext, &text, &tag));
    let mut other = plaintext;
    other[149] ^= 1;
    assert!(!spec::is_sealed(&key, &nonce, &ad, &other, &text, &tag));

    let (subkey, short) = spec::extend(&key, &[5; 24]);
    let mut extended = plaintext;
    let tag = crate::XKey::new(&key).seal_in_place_detached(&[5; 24], &ad, &mut extended).unwrap();
    assert!(spec::is_sealed(&subkey, &short, &ad, &plaintext, &extended, &tag));
}

#[test]
#[cfg(target_pointer_width = "64")]
fn the_counter_limits_the_text() {
    let too_long = |limit| Err(Error::TextTooLong { len: limit + 1, limit });
    assert_eq!(check_len::<ChaCha20Poly1305>((1 << 38) - 64), Ok(()));
    assert_eq!(check_len::<ChaCha20Poly1305>((1 << 38) - 63), too_long(MAX_TEXT_LEN));
    assert_eq!(check_len::<Aes128Gcm>((1 << 36) - 32), Ok(()));
    assert_eq!(check_len::<Aes128Gcm>((1 << 36) - 31), too_long((1 << 36) - 32));
}
