//! Every function against the system's libsodium, on random inputs.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::ptr::null;

use fastrand::Rng;
use flagstone_nacl::{Kernel, PublicKey, SecretBox, SecretKey, TAG_LEN, hazmat};
use libloading::Library;

use crate::{array, bytes, cases, changed, counters};

/// Calls a libsodium function that returns 0 on success, with each argument cast to its C type.
macro_rules! call {
    ($sodium:expr, $name:expr $(, $argument:expr => $type:ty)*) => {{
        let name: &str = $name;
        // SAFETY: each caller gives the function's own signature, and buffers of its sizes.
        let status = unsafe {
            let function = $sodium.get::<unsafe extern "C" fn($($type),*) -> c_int>(name).unwrap();
            function($($argument as $type),*)
        };
        assert_eq!(status, 0, "{name}");
    }};
}

type In = *const u8;
type Out = *mut u8;

fn load() -> Library {
    // SAFETY: loading libsodium runs nothing that has preconditions.
    let sodium = unsafe { Library::new(libloading::library_filename("sodium")) };
    let sodium = sodium.expect("install libsodium-dev");
    // SAFETY: this is the function's signature, and it may be called many times.
    let status = unsafe { sodium.get::<unsafe extern "C" fn() -> c_int>("sodium_init").unwrap()() };
    assert!(status >= 0);
    sodium
}

type Stream<const N: usize> = fn(Kernel, &[u8; 32], &[u8; N], u64, &mut [u8]);

fn check_stream<const N: usize>(name: &str, ours: Stream<N>) {
    let (sodium, rng) = (load(), &mut Rng::with_seed(7));
    for counter in counters().flat_map(|counter| vec![counter; cases(20)]) {
        let len = rng.usize(..5000);
        let (key, nonce, text) = (array(rng), array(rng), bytes(rng, len));
        let mut expected = vec![0; len];
        call!(sodium, name, expected.as_mut_ptr() => Out, text.as_ptr() => In, len => u64,
            nonce.as_ptr() => In, counter => u64, key.as_ptr() => In);
        for kernel in Kernel::available() {
            let got = changed(&text, |text| ours(kernel, &key, &nonce, counter, text));
            assert!(got == expected, "{name} on {kernel:?}, {len} bytes from block {counter:#x}");
        }
    }
}

#[test]
#[ignore = "needs libsodium"]
fn streams() {
    check_stream("crypto_stream_salsa20_xor_ic", hazmat::salsa20_xor);
    check_stream("crypto_stream_xsalsa20_xor_ic", hazmat::xsalsa20_xor);
    check_stream("crypto_stream_chacha20_xor_ic", hazmat::chacha20_xor);
    check_stream("crypto_stream_xchacha20_xor_ic", hazmat::xchacha20_xor);
}

#[test]
#[ignore = "needs libsodium"]
fn keys() {
    let (sodium, rng) = (load(), &mut Rng::with_seed(8));
    for _ in 0..cases(300) {
        let (secret, point, input, mut out) = (array(rng), array(rng), array(rng), [0; 32]);
        let (k, p) = (secret.as_ptr(), point.as_ptr());
        call!(sodium, "crypto_scalarmult", out.as_mut_ptr() => Out, k => In, p => In);
        assert_eq!(hazmat::x25519(&secret, &point), Ok(out));
        call!(sodium, "crypto_scalarmult_base", out.as_mut_ptr() => Out, k => In);
        assert_eq!(hazmat::x25519_base(&secret), out);
        assert_eq!(SecretKey::new(&secret).public_key().as_bytes(), &out);
        call!(sodium, "crypto_box_beforenm", out.as_mut_ptr() => Out, p => In, k => In);
        assert_eq!(hazmat::box_key(&secret, &point), Ok(out));
        call!(sodium, "crypto_core_hsalsa20", out.as_mut_ptr() => Out, input.as_ptr() => In,
            k => In, null::<u8>() => In);
        assert_eq!(hazmat::hsalsa20(&secret, &input), out);
    }
}

#[test]
#[ignore = "needs libsodium"]
fn boxes() {
    let (sodium, rng) = (load(), &mut Rng::with_seed(9));
    for _ in 0..cases(300) {
        let len = rng.usize(..5000);
        let (secret, peer, nonce, text) = (array(rng), array(rng), array(rng), bytes(rng, len));
        let check = |key: SecretBox, theirs: &[u8]| {
            let mut buffer = [&[0; TAG_LEN][..], &text].concat();
            key.seal_in_place(&nonce, &mut buffer).unwrap();
            assert!(buffer == theirs, "{key:?}, {len} bytes");
            assert!(key.open_in_place(&nonce, &mut buffer).unwrap() == text);
        };

        let mut sealed = vec![0; TAG_LEN + len];
        call!(sodium, "crypto_secretbox_easy", sealed.as_mut_ptr() => Out, text.as_ptr() => In,
            len => u64, nonce.as_ptr() => In, secret.as_ptr() => In);
        for kernel in Kernel::available() {
            check(SecretBox::with_kernel(&secret, kernel), &sealed);
        }
        call!(sodium, "crypto_box_easy", sealed.as_mut_ptr() => Out, text.as_ptr() => In,
            len => u64, nonce.as_ptr() => In, peer.as_ptr() => In, secret.as_ptr() => In);
        check(SecretKey::new(&secret).precompute(&PublicKey::new(&peer)).unwrap(), &sealed);
    }
}
