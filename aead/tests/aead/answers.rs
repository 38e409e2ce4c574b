use flagstone_aead::{
    Aes128GcmKey, Aes256GcmKey, AesKernel, Error, Kernel, Key, Tag, XKey, hazmat, spec,
};
use flagstone_vectors::{self as vectors, Aead, Call, Cipher, Spec, sized};

struct On(Kernel, AesKernel);

/// Calls a method of the key that `call` names.
macro_rules! with_key {
    ($on:ident, $call:ident, $method:ident($($argument:expr),*)) => {{
        let Call { cipher, key, nonce, ad } = $call;
        match cipher {
            Cipher::ChaCha => {
                Key::with_kernel(sized(key), $on.0).$method(sized(nonce), ad, $($argument),*)
            }
            Cipher::XChaCha => {
                XKey::with_kernel(sized(key), $on.0).$method(sized(nonce), ad, $($argument),*)
            }
            Cipher::Aes128 => Aes128GcmKey::with_kernel(sized(key), $on.1)
                .$method(sized(nonce), ad, $($argument),*),
            Cipher::Aes256 => Aes256GcmKey::with_kernel(sized(key), $on.1)
                .$method(sized(nonce), ad, $($argument),*),
        }
    }};
}

impl Aead for On {
    fn seal_in_place(&self, call: Call, text: &mut [u8]) -> Tag {
        with_key!(self, call, seal_in_place_detached(text)).unwrap()
    }

    fn open_in_place(&self, call: Call, text: &mut [u8], tag: &Tag) -> bool {
        with_key!(self, call, open_in_place_detached(text, tag)).is_ok()
    }

    fn seal(&self, call: Call, plaintext: &[u8], out: &mut [u8]) {
        with_key!(self, call, seal(plaintext, out)).unwrap();
    }

    fn open(&self, call: Call, sealed: &[u8], out: &mut [u8]) -> bool {
        with_key!(self, call, open(sealed, out)).is_ok()
    }

    fn verify(&self, call: Call, ciphertext: &[u8], tag: &Tag) -> bool {
        with_key!(self, call, verify(ciphertext, tag)).is_ok()
    }
}

fn on_every_kernel(check: impl Fn(Kernel)) {
    vectors::kernels_here("the Rust's tests");
    for kernel in Kernel::available() {
        println!("kernel: {kernel:?}");
        check(kernel);
    }
}

fn for_every_cipher_and_kernel(check: impl Fn(&On, Cipher)) {
    on_every_kernel(|kernel| {
        Cipher::CHACHA.into_iter().for_each(|cipher| check(&On(kernel, kernel.into()), cipher));
    });
    for kernel in AesKernel::available() {
        println!("AES kernel: {kernel:?}");
        assert_eq!(Aes128GcmKey::with_kernel(&[0; 16], kernel).kernel(), kernel);
        assert_eq!(Aes256GcmKey::with_kernel(&[0; 32], kernel).kernel(), kernel);
        Cipher::AES.into_iter().for_each(|cipher| check(&On(Kernel::PORTABLE, kernel), cipher));
    }
}

/// Each kernel of this architecture, fastest first, and whether std finds all that it needs.
fn detected_by_std() -> [Vec<(&'static str, bool)>; 2] {
    #[cfg(target_arch = "x86_64")]
    {
        macro_rules! has {
            ($($feature:tt)*) => { $(is_x86_feature_detected!($feature))&&* };
        }
        let avx2 = has!("avx2" "bmi1" "bmi2");
        let zmm = avx2 && has!("avx512f" "avx512vl" "avx512bw");
        let aesni = has!("ssse3" "sse4.1" "aes" "pclmulqdq");
        let vaes = aesni && avx2 && has!("vaes" "vpclmulqdq");
        [
            vec![("avx512", zmm && has!("avx512dq" "avx512ifma")), ("avx2", avx2)],
            vec![("vaes512", vaes && zmm), ("vaes256", vaes), ("aesni", aesni)],
        ]
    }
    #[cfg(target_arch = "aarch64")]
    {
        // Elsewhere only the target says whether there is AES.
        let asks = cfg!(any(target_os = "linux", target_os = "android", target_feature = "aes"));
        let aes = asks && std::arch::is_aarch64_feature_detected!("aes");
        [vec![("neon", true)], vec![("armaes", aes)]]
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    [vec![], vec![]]
}

#[test]
fn the_kernels_are_those_that_std_detects() {
    let [chacha, aes] = detected_by_std().map(|kernels| {
        let present = kernels.into_iter().filter_map(|(name, present)| present.then_some(name));
        Vec::from_iter(present.chain(["portable"]))
    });
    assert_eq!(Vec::from_iter(Kernel::available().map(Kernel::name)), chacha);
    assert_eq!(Vec::from_iter(AesKernel::available().map(AesKernel::name)), aes);
    assert_eq!(Key::new(&[0; 32]).kernel().name(), chacha[0]);
    assert_eq!(Aes128GcmKey::new(&[0; 16]).kernel().name(), aes[0]);
    assert_eq!(Aes256GcmKey::new(&[0; 32]).kernel().name(), aes[0]);
    // scripts/portability reads this.
    println!("best kernels: {} {}", chacha[0], aes[0]);
}

#[test]
fn wycheproof() {
    for_every_cipher_and_kernel(vectors::check_wycheproof);
}

#[test]
fn ring_agrees_at_every_length() {
    for_every_cipher_and_kernel(vectors::check_aead);
}

#[test]
fn the_specs_give_the_same_answers() {
    for cipher in Cipher::ALL {
        vectors::check_wycheproof(&Spec, cipher);
        vectors::check_spec(cipher);
    }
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
    for_every_cipher_and_kernel(vectors::check_shared_aead);
    Cipher::ALL.into_iter().for_each(|cipher| vectors::check_shared_aead(&Spec, cipher));
    on_every_kernel(|kernel| {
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

impl Aead for Lax {
    fn seal_in_place(&self, call: Call, text: &mut [u8]) -> Tag {
        On(Kernel::best(), AesKernel::best()).seal_in_place(call, text)
    }

    fn open_in_place(&self, call: Call, text: &mut [u8], tag: &Tag) -> bool {
        self.seal_in_place(call, text);
        let accepted = self.seal_in_place(call, &mut text.to_vec())[..15] == tag[..15];
        if !accepted {
            text.fill(0);
        }
        accepted
    }
}

#[test]
fn the_checks_catch_a_lax_cipher() {
    let failure = |check: fn(&Lax, Cipher), cipher| {
        let panic = std::panic::catch_unwind(|| check(&Lax, cipher)).unwrap_err();
        *panic.downcast::<String>().unwrap()
    };
    for cipher in Cipher::ALL {
        assert!(failure(vectors::check_aead, cipher).contains("accepted a forgery"));
        assert!(failure(vectors::check_wycheproof, cipher).contains("wrong verdict"));
    }
}
