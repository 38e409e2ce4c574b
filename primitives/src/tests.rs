//! Runs every vector kernel on the primitives' models, so that any machine tests them all. The
//! models also check each 64-bit addition for overflow.

extern crate std;

use std::vec;

use lowstar::prelude::*;
use lowstar::vector::model::{Emulator, U32s, U64s};

use crate::chacha20::vector::{fill, xor_passes};
use crate::chacha20::{self, State};
use crate::poly1305::vector::{Limbs, absorb_blocks};
use crate::poly1305::{self, Poly1305, Radix26, Radix44};
use crate::{AesKernel, aes, gcm, ghash};

fn check_chacha20<const N: usize>() {
    let mut rng = fastrand::Rng::with_seed(N as u64);
    // Up to eight groups go through a pad, and whole passes straight to the text.
    for groups in (1..=8).chain([16]) {
        let (mut key, mut nonce, mut text) = ([0; 32], [0; 12], vec![0; 16 * N * groups]);
        for bytes in [&mut key[..], &mut nonce, &mut text] {
            rng.fill(bytes);
        }
        let counter = rng.u32(..u32::MAX - 100);
        let mut expected = if groups <= 8 { vec![0; text.len()] } else { text.clone() };
        chacha20::spec::chacha20_encrypt(&key, counter, &nonce, &mut expected);
        let (state, mac) = (State::new(classify_array(&key), &nonce), Poly1305::UNKEYED);
        let bytes = declassify_into(&mut text);
        if groups <= 8 {
            fill::<U32s<Emulator, N>, false>(Emulator, &state, counter, bytes, &mac, &[]);
        } else {
            xor_passes::<U32s<Emulator, N>>(Emulator, &state, counter, &[], bytes);
        }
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
            assert_eq!(
                declassify_array(mac.tag()),
                poly1305::spec::poly1305_mac(&key, &message),
                "{blocks}"
            );
        }
    }
}

#[test]
fn poly1305_of_every_width_matches_the_spec() {
    check_poly1305::<Radix26<_>, 2>();
    check_poly1305::<Radix26<_>, 4>();
    check_poly1305::<Radix44<_>, 8>();
}

/// Seals and opens with the generic GCM kernel on `N` lanes, in place and from a source.
fn check_gcm<const N: usize>() {
    type V<const N: usize> = lowstar::vector::model::Blocks<Emulator, N>;
    let mut rng = fastrand::Rng::with_seed(N as u64);
    let stride = 128 * N;
    let edges = [stride - 1, stride, stride + 1, 2 * stride, 3 * stride + 17];
    for (i, len) in (0..stride).step_by(4 * N + 3).chain(edges).enumerate() {
        let (mut bytes, mut nonce) = (vec![0; 16 + i % 2 * 16], [0; 12]);
        let ad_len = if i % 8 == 0 { rng.usize(..2 * stride) } else { rng.usize(..20) };
        let (mut ad, mut plaintext) = (vec![0; ad_len], vec![0; len]);
        for random in [&mut bytes[..], &mut nonce, &mut ad, &mut plaintext] {
            rng.fill(random);
        }
        let mut expected = plaintext.clone();
        let expected_tag = gcm::spec::seal(&bytes, &nonce, &ad, &mut expected);

        let (mut key, mut h) = (gcm::Gcm::EMPTY, [U8::ZERO; 16]);
        let round_keys = aes::spec::key_expansion(aes::spec::Key::new(&bytes));
        key.aes.round_keys[..240].copy_from_slice(classify_bytes(round_keys.as_flattened()));
        key.aes.is_long = bytes.len() == 32;
        aes::vector::encrypt_block::<V<N>>(Emulator, &key.aes, &mut h);
        key.hash.set_first_power(&h);
        ghash::vector::fill_powers::<V<N>>(Emulator, &mut key.hash);

        let mut text = vec![0; len];
        let (source, out) = (classify_bytes(&plaintext), declassify_into(&mut text));
        let tag = gcm::vector::seal::<V<N>>(Emulator, &key, &nonce, &ad, source, out);
        assert_eq!((&text, declassify_array(tag)), (&expected, expected_tag), "{len}, {N} lanes");
        let tag =
            gcm::vector::open::<V<N>>(Emulator, &key, &nonce, &ad, &[], declassify_into(&mut text));
        assert_eq!((text, declassify_array(tag)), (plaintext, expected_tag), "{len}, {N} lanes");
    }
}

#[test]
fn gcm_of_every_width_matches_the_spec() {
    check_gcm::<1>();
    check_gcm::<2>();
    check_gcm::<4>();
}

#[test]
fn aes_gives_the_examples_of_fips_197() {
    let key: [u8; 32] = core::array::from_fn(|i| i as u8);
    let input = core::array::from_fn(|i| 0x11 * i as u8);
    for (len, output) in
        [(16, 0x69c4e0d86a7b0430d8cdb78070b4c55a_u128), (32, 0x8ea2b7ca516745bfeafc49904b496089)]
    {
        assert_eq!(
            aes::spec::encrypt(aes::spec::Key::new(&key[..len]), input),
            output.to_be_bytes()
        );
        for kernel in AesKernel::available() {
            let (mut expanded, mut block) = (aes::Schedule::EMPTY, *classify_array(&input));
            expanded.set(kernel, classify_bytes(&key[..len]));
            expanded.encrypt_block(&mut block);
            assert_eq!(declassify_array(block), output.to_be_bytes(), "{kernel:?}");
        }
    }
}

/// Words of all ones make the most carries in the portable kernel's holes.
#[test]
fn ghash_loses_nothing_to_carries() {
    let edges = [u128::MAX, u128::MAX >> 1, u128::MAX << 64, u128::MAX >> 64, u128::MAX / 15, 1];
    // The kernels double the key, so each of these is a half of one that is nearly all ones.
    let halves =
        [0xe0ff_ffff_ffff_ffff_7fff_ffff_ffff_ffff, 0x9eff_ffff_ffff_ffff_ffff_ffff_ffff_ffff];
    for kernel in AesKernel::available() {
        for h in edges.into_iter().chain(halves).map(u128::to_be_bytes) {
            for block in edges.map(u128::to_be_bytes) {
                let tag = gcm::mac(kernel, classify_array(&h), &[U8::ZERO; 16], &block, &block);
                let expected = gcm::spec::masked_hash(h, [0; 16], &block, &block);
                assert_eq!(declassify_array(tag), expected, "{kernel:?}");
            }
        }
    }
}
