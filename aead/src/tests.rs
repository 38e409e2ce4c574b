//! Runs every vector kernel on the primitives' models, so that any machine tests them all. The
//! models also check each 64-bit addition for overflow.

extern crate std;

use std::vec;

use lowstar::prelude::*;
use lowstar::vector::model::{Emulator, U32s, U64s};

use crate::chacha20::{self, State};
use crate::poly1305::vector::{Limbs, absorb_blocks};
use crate::poly1305::{Poly1305, Radix26, Radix44};
use crate::stream::check_len;
use crate::{Error, MAX_TEXT_LEN, spec};

fn check_chacha20<const N: usize>() {
    let mut rng = fastrand::Rng::with_seed(N as u64);
    for groups in 0..=17 {
        let (mut key, mut nonce, mut text) = ([0; 32], [0; 12], vec![0; 16 * N * groups]);
        for bytes in [&mut key[..], &mut nonce, &mut text] {
            rng.fill(bytes);
        }
        let (counter, counted) = (rng.u32(..u32::MAX - 100), rng.usize(..=text.len() / 64));
        let mut expected = text.clone();
        for (i, block) in expected.chunks_mut(64).enumerate() {
            let counter = if i < counted { counter + i as u32 } else { 0 };
            spec::chacha20_encrypt(&key, counter, &nonce, block);
        }
        let state = State::new(classify_array(&key), &nonce);
        let bytes = declassify_into(&mut text);
        chacha20::vector::xor_blocks::<U32s<Emulator, N>>(
            Emulator, &state, counter, counted, bytes,
        );
        assert_eq!(text, expected, "{groups} groups of {N} lanes");
    }
}

#[test]
fn chacha20_of_every_width_matches_the_spec() {
    check_chacha20::<4>();
    check_chacha20::<8>();
    check_chacha20::<16>();
}

fn check_poly1305<L: Limbs<Vector = U64s<Emulator, N>>, const N: usize>() {
    let mut rng = fastrand::Rng::with_seed(N as u64);
    for blocks in N..14 * N {
        for random in [false, true] {
            let (mut key, mut message) = ([0xff; 32], vec![0xff; 32 * blocks]);
            if random {
                rng.fill(&mut key);
                rng.fill(&mut message);
            }
            let mut mac = Poly1305::new(classify_bytes(&key));
            // The second half starts from a full accumulator.
            for half in message.chunks(16 * blocks) {
                absorb_blocks::<L>(Emulator, &mut mac, classify_bytes(half));
            }
            assert_eq!(declassify_array(mac.tag()), spec::poly1305_mac(&key, &message), "{blocks}");
        }
    }
}

#[test]
fn poly1305_of_every_width_matches_the_spec() {
    check_poly1305::<Radix26<_>, 2>();
    check_poly1305::<Radix26<_>, 4>();
    check_poly1305::<Radix44<_>, 8>();
}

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
fn the_counter_limits_the_text() {
    // No 32-bit machine can hold such a text.
    if let Ok(limit) = usize::try_from(MAX_TEXT_LEN) {
        assert_eq!(check_len(1, limit), Ok(()));
        let too_long = Error::TextTooLong { len: MAX_TEXT_LEN + 1, limit: MAX_TEXT_LEN };
        assert_eq!(check_len(1, limit + 1), Err(too_long));
    }
    assert_eq!(check_len(u32::MAX, 65), Err(Error::TextTooLong { len: 65, limit: 64 }));
}
