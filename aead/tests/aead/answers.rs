use flagstone_aead::{Error, Kernel, Key, XKey, hazmat, spec};
use flagstone_vectors as vectors;

struct On(Kernel);

macro_rules! subject {
    ($key:ident, $n:literal) => {
        impl vectors::Aead<$n> for On {
            fn seal(
                &self,
                key: &[u8; 32],
                nonce: &[u8; $n],
                ad: &[u8],
                text: &mut [u8],
            ) -> [u8; 16] {
                $key::with_kernel(key, self.0).seal_in_place_detached(nonce, ad, text).unwrap()
            }

            fn open(
                &self,
                key: &[u8; 32],
                nonce: &[u8; $n],
                ad: &[u8],
                text: &mut [u8],
                tag: &[u8; 16],
            ) -> bool {
                let key = $key::with_kernel(key, self.0);
                let verdict = key.verify(nonce, ad, text, tag);
                assert_eq!(key.open_in_place_detached(nonce, ad, text, tag), verdict);
                verdict.is_ok()
            }
        }
    };
}

subject!(Key, 12);
subject!(XKey, 24);

fn on_every_kernel(check: impl Fn(Kernel)) {
    for kernel in Kernel::available() {
        println!("kernel: {kernel:?}");
        check(kernel);
    }
}

#[test]
fn the_kernels_are_those_that_std_detects() {
    let mut expected = vec![];
    #[cfg(target_arch = "x86_64")]
    {
        if is_x86_feature_detected!("avx512ifma") && is_x86_feature_detected!("avx512vl") {
            expected.push("avx512");
        }
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2") {
            expected.push("avx2");
        }
    }
    if cfg!(target_arch = "aarch64") {
        expected.push("neon");
    }
    expected.push("portable");
    assert_eq!(Kernel::available().map(Kernel::name).collect::<Vec<_>>(), expected);
    assert_eq!(Key::new(&[0; 32]).kernel().name(), expected[0]);
}

#[test]
fn wycheproof() {
    on_every_kernel(|kernel| {
        vectors::check_wycheproof(&On(kernel));
        vectors::check_wycheproof_x(&On(kernel));
    });
}

#[test]
fn ring_and_the_spec_agree_at_every_length() {
    on_every_kernel(|kernel| vectors::check_aead(&On(kernel)));
}

#[test]
fn poly1305_loses_no_carry() {
    on_every_kernel(|kernel| {
        vectors::check_poly1305_carries(|key, message| hazmat::poly1305(kernel, key, message));
    });
}

#[test]
#[ignore = "needs FLAGSTONE_VECTORS"]
fn shared_vectors() {
    on_every_kernel(|kernel| {
        vectors::check_shared_aead(&On(kernel));
        vectors::check_shared_xaead(&On(kernel));
        vectors::check_shared_poly1305(|key, message| hazmat::poly1305(kernel, key, message));
        vectors::check_shared_chacha20(|key, nonce, counter, text| {
            hazmat::chacha20_xor(kernel, key, nonce, counter, text).unwrap();
        });
    });
    vectors::check_shared_poly1305(|key, message| spec::poly1305_mac(key, message));
    vectors::check_shared_chacha20(|key, nonce, counter, text| {
        spec::chacha20_encrypt(key, counter, nonce, text);
    });
}

#[test]
fn chacha20_runs_to_the_last_counter_and_no_further() {
    on_every_kernel(|kernel| {
        for blocks in [1, 2, 31, 32, 33, 64, 70] {
            let (counter, len) = (0u32.wrapping_sub(blocks), 64 * blocks as usize);
            let mut text = vec![0; len + 1];
            let refused = hazmat::chacha20_xor(kernel, &[1; 32], &[2; 12], counter, &mut text);
            assert_eq!(refused, Err(Error::TextTooLong { len: len as u64 + 1, limit: len as u64 }));

            hazmat::chacha20_xor(kernel, &[1; 32], &[2; 12], counter, &mut text[..len]).unwrap();
            spec::chacha20_encrypt(&[1; 32], counter, &[2; 12], &mut text[..len]);
            assert_eq!(text, vec![0; len + 1]);
        }
    });
}

#[test]
fn poly1305_verify_checks_every_bit() {
    let verify = |tag| hazmat::poly1305_verify(Kernel::best(), &[3; 32], b"text", &tag);
    let tag = spec::poly1305_mac(&[3; 32], b"text");
    assert_eq!(verify(tag), Ok(()));
    for bit in 0..128 {
        assert_eq!(verify((u128::from_le_bytes(tag) ^ 1 << bit).to_le_bytes()), Err(Error::BadTag));
    }
}

/// The control: a cipher that never compares the tag's last byte.
struct Lax;

impl vectors::Aead<12> for Lax {
    fn seal(&self, key: &[u8; 32], nonce: &[u8; 12], ad: &[u8], text: &mut [u8]) -> [u8; 16] {
        On(Kernel::best()).seal(key, nonce, ad, text)
    }

    fn open(
        &self,
        key: &[u8; 32],
        nonce: &[u8; 12],
        ad: &[u8],
        text: &mut [u8],
        tag: &[u8; 16],
    ) -> bool {
        let mut tag = *tag;
        tag[15] = spec::aead_tag(key, nonce, ad, text)[15];
        On(Kernel::best()).open(key, nonce, ad, text, &tag)
    }
}

#[test]
#[should_panic = "accepted a forgery"]
fn the_comparison_catches_a_lax_cipher() {
    vectors::check_aead(&Lax);
}

#[test]
#[should_panic = "wrong verdict"]
fn wycheproof_catches_a_lax_cipher() {
    vectors::check_wycheproof(&Lax);
}
