//! Comparisons with ring and with the spec, at every length where a kernel changes its path.

use std::sync::LazyLock;

use flagstone_aead::spec;
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, Nonce, UnboundKey};

use crate::Aead;

struct Case {
    key: [u8; 32],
    nonce: [u8; 12],
    ad: Vec<u8>,
    plaintext: Vec<u8>,
    ciphertext: Vec<u8>,
    tag: [u8; 16],
}

/// Random messages, sealed by the spec, with which ring agrees.
static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut rng = fastrand::Rng::with_seed(8439);
    let around = |len: usize| [len - 65, len - 64, len - 63, len - 1, len, len + 1, len + 64];
    let lengths = (0..=2100).chain(around(4096)).chain(around(16_384)).chain([1 << 20]);
    let cases = lengths.map(|len| {
        // Some AD is long enough for the vector code, which then hands a full accumulator on.
        let ad_len = if len % 7 == 0 { rng.usize(..1500) } else { rng.usize(..34) };
        let (mut key, mut nonce) = ([0; 32], [0; 12]);
        let (mut ad, mut plaintext) = (vec![0; ad_len], vec![0; len]);
        for bytes in [&mut key[..], &mut nonce, &mut ad, &mut plaintext] {
            rng.fill(bytes);
        }
        let mut ciphertext = plaintext.clone();
        let tag = spec::aead_encrypt(&key, &nonce, &ad, &mut ciphertext);

        let ring = LessSafeKey::new(UnboundKey::new(&CHACHA20_POLY1305, &key).expect("32 bytes"));
        let mut sealed = plaintext.clone();
        ring.seal_in_place_append_tag(
            Nonce::assume_unique_for_key(nonce),
            Aad::from(&ad),
            &mut sealed,
        )
        .expect("a short message");
        assert!(sealed == [&ciphertext[..], &tag].concat(), "ring and the spec differ at {len}");
        Case { key, nonce, ad, plaintext, ciphertext, tag }
    });
    cases.collect()
});

/// Agrees with ring and the spec at every length to 2,100, around 4 and 16 KiB and at 1 MiB, at
/// every alignment; touches nothing beside the text; and refuses a flipped bit.
pub fn check_aead(aead: &impl Aead<12>) {
    const GUARD: u8 = 0xa5;
    let mut rng = fastrand::Rng::with_seed(1);
    for Case { key, nonce, ad, plaintext, ciphertext, tag } in CASES.iter() {
        let (len, start) = (plaintext.len(), rng.usize(1..=64));
        let mut buffer = vec![GUARD; start + len + 64];
        let text = &mut buffer[start..start + len];
        text.copy_from_slice(plaintext);
        assert_eq!(aead.seal(key, nonce, ad, text), *tag, "wrong tag at {len}");
        assert!(text == ciphertext, "wrong ciphertext at {len}");
        assert!(aead.open(key, nonce, ad, text, tag), "refused at {len}");
        assert!(text == plaintext, "wrong plaintext at {len}");

        let mut forged = *tag;
        forged[len / 8 % 16] ^= 1 << (len % 8);
        text.copy_from_slice(ciphertext);
        assert!(!aead.open(key, nonce, ad, text, &forged), "accepted a forgery at {len}");
        assert!(text.iter().all(|&byte| byte == 0), "a failed open left bytes at {len}");

        let mut outside = buffer[..start].iter().chain(&buffer[start + len..]);
        assert!(outside.all(|&byte| byte == GUARD), "wrote outside the text at {len}");
    }
}

/// Agrees with the spec on runs of `ff` under the largest and smallest r, where carries are
/// longest, across every switch between code paths.
pub fn check_poly1305_carries(mac: impl Fn(&[u8; 32], &[u8]) -> [u8; 16]) {
    /// A key, a length of message, and their tag.
    type Case = ([u8; 32], usize, [u8; 16]);
    static MESSAGE: [u8; 16_400] = [0xff; 16_400];
    static TAGS: LazyLock<Vec<Case>> = LazyLock::new(|| {
        let small = |r: u8| std::array::from_fn(|i| if i == 0 { r } else { 0 });
        let lengths = (0..=150).flat_map(|blocks| [16 * blocks, 16 * blocks + 15]);
        let lengths = lengths.chain([4096, 16_384, 16_400]);
        let inputs = lengths.flat_map(|len| [[0xff; 32], small(1), small(2)].map(|key| (key, len)));
        inputs.map(|(key, len)| (key, len, spec::poly1305_mac(&key, &MESSAGE[..len]))).collect()
    });
    for (key, len, tag) in TAGS.iter() {
        assert_eq!(mac(key, &MESSAGE[..*len]), *tag, "{len} bytes under r = {:02x}…", key[0]);
    }
}
