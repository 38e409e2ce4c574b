//! The stream ciphers against their specs.

use fastrand::Rng;
use flagstone_nacl::{Kernel, hazmat, spec};

use crate::{array, bytes, changed, counters, lengths};

fn xor_with(text: &[u8], block: impl Fn(u64) -> [u8; 64]) -> Vec<u8> {
    text.iter().zip((0..).flat_map(block)).map(|(byte, key)| byte ^ key).collect()
}

#[test]
fn salsa20_matches_its_spec_at_every_edge() {
    let rng = &mut Rng::with_seed(1);
    for (len, counter) in lengths().flat_map(|len| counters().map(move |counter| (len, counter))) {
        let (key, nonce, text) = (array(rng), array(rng), bytes(rng, len));
        let expected =
            xor_with(&text, |i| spec::salsa20_block(&key, &nonce, counter.wrapping_add(i)));
        for kernel in Kernel::available() {
            let got = changed(&text, |t| hazmat::salsa20_xor(kernel, &key, &nonce, counter, t));
            assert!(got == expected, "{kernel:?}, {len} bytes from block {counter:#x}");
        }
    }
}

#[test]
fn xsalsa20_and_hsalsa20_match_their_specs() {
    let rng = &mut Rng::with_seed(2);
    for counter in counters() {
        let (key, nonce, input) = (array(rng), array(rng), array(rng));
        assert_eq!(hazmat::hsalsa20(&key, &input), spec::hsalsa20(&key, &input));
        let expected: Vec<u8> =
            (0..500).map(|i| spec::xsalsa20_byte(&key, &nonce, counter, i)).collect();
        for kernel in Kernel::available() {
            let got =
                changed(&[0; 500], |t| hazmat::xsalsa20_xor(kernel, &key, &nonce, counter, t));
            assert_eq!(got, expected, "{kernel:?} from block {counter:#x}");
        }
    }
}

#[test]
fn chacha20_carries_into_the_counters_high_word() {
    let rng = &mut Rng::with_seed(3);
    for (len, counter) in
        [0, 1, 64, 65, 3000].into_iter().flat_map(|len| counters().map(move |c| (len, c)))
    {
        let (key, nonce, text) = (array(rng), array::<8>(rng), bytes(rng, len));
        let expected: Vec<u8> =
            (0..len).map(|i| text[i] ^ spec::chacha20_byte(&key, &nonce, counter, i)).collect();
        for kernel in Kernel::available() {
            let got = changed(&text, |t| hazmat::chacha20_xor(kernel, &key, &nonce, counter, t));
            assert!(got == expected, "{kernel:?}, {len} bytes from block {counter:#x}");
        }
    }
}
