//! The builds under test: the Rust in this program, or a C library.

use std::hint::black_box;

use flagstone_aead::{Kernel, Key, XKey};
use flagstone_nacl::{SecretBox, SecretKey, hazmat};

use super::operation::{Cipher, Inputs, NONCE, Operation, PEER, XNONCE};
use super::wiping::survives_drop;

pub trait Subject {
    fn kernel(&self) -> &'static str;

    /// Makes a key and uses it once. Returns 0 on success, and does not branch on that.
    fn run(&self, operation: Operation, inputs: &mut Inputs) -> i32;

    /// The name of each key type, and whether `secret` outlives a key of that type.
    fn keys_that_survive(&self, secret: &[u8; 32]) -> Vec<(&'static str, bool)>;
}

pub struct Rust(pub Kernel);

impl Subject for Rust {
    fn kernel(&self) -> &'static str {
        Key::with_kernel(&[0; 32], self.0).kernel().name()
    }

    #[inline(never)]
    fn run(&self, operation: Operation, inputs: &mut Inputs) -> i32 {
        let Inputs { key, ad, text, tag, out } = inputs;
        // The optimizer must not know more than it would in a real caller.
        let (nonce, xnonce, peer, ad) = black_box((&NONCE, &XNONCE, &PEER, &ad[..]));
        let failed = match operation {
            Operation::Seal(Cipher::ChaCha) => Key::with_kernel(key, self.0)
                .seal_in_place_detached(nonce, ad, text)
                .map(|new| *tag = new)
                .is_err(),
            Operation::Seal(Cipher::XChaCha) => XKey::with_kernel(key, self.0)
                .seal_in_place_detached(xnonce, ad, text)
                .map(|new| *tag = new)
                .is_err(),
            Operation::Seal(Cipher::Secretbox) => {
                *tag = SecretBox::with_kernel(key, self.0).seal_in_place_detached(xnonce, text);
                false
            }
            Operation::Open(cipher) | Operation::Refuse(cipher) => match cipher {
                Cipher::ChaCha => Key::with_kernel(key, self.0)
                    .open_in_place_detached(nonce, ad, text, tag)
                    .is_err(),
                Cipher::XChaCha => XKey::with_kernel(key, self.0)
                    .open_in_place_detached(xnonce, ad, text, tag)
                    .is_err(),
                Cipher::Secretbox => SecretBox::with_kernel(key, self.0)
                    .open_in_place_detached(xnonce, text, tag)
                    .is_err(),
            },
            Operation::PublicKey => {
                *out = hazmat::x25519_base(key);
                false
            }
            Operation::X25519 => hazmat::x25519(key, peer).map(|shared| *out = shared).is_err(),
        };
        i32::from(failed)
    }

    fn keys_that_survive(&self, secret: &[u8; 32]) -> Vec<(&'static str, bool)> {
        vec![
            ("Key", survives_drop(secret, Key::new)),
            ("XKey", survives_drop(secret, XKey::new)),
            ("SecretBox", survives_drop(secret, SecretBox::new)),
            ("SecretKey", survives_drop(secret, SecretKey::new)),
        ]
    }
}

/// Room for a `flagstone_key` or a `flagstone_tls_key`.
#[repr(C, align(8))]
struct CKey([u8; 64]);

type In = *const u8;
type Out = *mut u8;
type Aead = unsafe extern "C" fn(&CKey, In, In, usize, Out, usize, Out) -> i32;

/// The functions of a libflagstone.so.
pub struct C {
    kernel: extern "C" fn() -> i32,
    key_init: extern "C" fn(&mut CKey, &[u8; 32]),
    key_wipe: extern "C" fn(&mut CKey),
    tls_key_init: extern "C" fn(&mut CKey, u16, &[u8; 32], &[u8; 12], u64) -> i32,
    tls_key_wipe: extern "C" fn(&mut CKey),
    seal: Aead,
    open: Aead,
    xchacha_seal: Aead,
    xchacha_open: Aead,
    secretbox_seal: unsafe extern "C" fn(&CKey, In, In, usize, Out, usize, Out) -> i32,
    secretbox_open: unsafe extern "C" fn(&CKey, In, In, usize, In, Out, usize) -> i32,
    public_key: extern "C" fn(&[u8; 32], &mut [u8; 32]),
    x25519: extern "C" fn(&[u8; 32], &[u8; 32], &mut [u8; 32]) -> i32,
    _library: libloading::Library,
}

impl C {
    pub fn load(path: &str) -> Result<Self, String> {
        // SAFETY: the caller names a libflagstone.so, whose header gives these types.
        let load = || unsafe {
            let library = libloading::Library::new(path)?;
            Ok(Self {
                kernel: *library.get("flagstone_kernel")?,
                key_init: *library.get("flagstone_key_init")?,
                key_wipe: *library.get("flagstone_key_wipe")?,
                tls_key_init: *library.get("flagstone_tls_key_init")?,
                tls_key_wipe: *library.get("flagstone_tls_key_wipe")?,
                seal: *library.get("flagstone_seal_in_place_detached")?,
                open: *library.get("flagstone_open_in_place_detached")?,
                xchacha_seal: *library.get("flagstone_xchacha_seal_in_place_detached")?,
                xchacha_open: *library.get("flagstone_xchacha_open_in_place_detached")?,
                secretbox_seal: *library.get("flagstone_secretbox_seal_detached")?,
                secretbox_open: *library.get("flagstone_secretbox_open_detached")?,
                public_key: *library.get("flagstone_x25519_public_key")?,
                x25519: *library.get("flagstone_x25519")?,
                _library: library,
            })
        };
        load().map_err(|error: libloading::Error| format!("error: {path}: {error:?}"))
    }

    fn run_cipher(&self, cipher: Cipher, seal: bool, inputs: &mut Inputs) -> i32 {
        let (ad, ad_len) = (inputs.ad.as_ptr(), inputs.ad.len());
        let (text, len, tag) =
            (inputs.text.as_mut_ptr(), inputs.text.len(), &raw mut inputs.tag[0]);
        let nonce = if cipher == Cipher::ChaCha { NONCE.as_ptr() } else { XNONCE.as_ptr() };
        let key = &mut CKey([0; 64]);
        (self.key_init)(key, &inputs.key);
        // SAFETY: each buffer has the length that the header asks for.
        let status = unsafe {
            match (cipher, seal) {
                (Cipher::ChaCha, true) => (self.seal)(key, nonce, ad, ad_len, text, len, tag),
                (Cipher::ChaCha, false) => (self.open)(key, nonce, ad, ad_len, text, len, tag),
                (Cipher::XChaCha, true) => {
                    (self.xchacha_seal)(key, nonce, ad, ad_len, text, len, tag)
                }
                (Cipher::XChaCha, false) => {
                    (self.xchacha_open)(key, nonce, ad, ad_len, text, len, tag)
                }
                (Cipher::Secretbox, true) => {
                    (self.secretbox_seal)(key, nonce, text, len, text, len, tag)
                }
                (Cipher::Secretbox, false) => {
                    (self.secretbox_open)(key, nonce, text, len, tag, text, len)
                }
            }
        };
        (self.key_wipe)(key);
        status
    }
}

impl Subject for C {
    fn kernel(&self) -> &'static str {
        ["portable", "avx2", "avx512", "neon"].get((self.kernel)() as usize).unwrap_or(&"unknown")
    }

    fn run(&self, operation: Operation, inputs: &mut Inputs) -> i32 {
        match operation {
            Operation::Seal(cipher) => self.run_cipher(cipher, true, inputs),
            Operation::Open(cipher) | Operation::Refuse(cipher) => {
                self.run_cipher(cipher, false, inputs)
            }
            Operation::PublicKey => {
                (self.public_key)(&inputs.key, &mut inputs.out);
                0
            }
            Operation::X25519 => (self.x25519)(&inputs.key, &PEER, &mut inputs.out),
        }
    }

    fn keys_that_survive(&self, secret: &[u8; 32]) -> Vec<(&'static str, bool)> {
        let (mut key, mut tls_key) = (CKey([0; 64]), CKey([0; 64]));
        let holds_secret = |key: &CKey| key.0.iter().any(|byte| secret.contains(byte));
        (self.key_init)(&mut key, secret);
        (self.tls_key_init)(&mut tls_key, 0x0304, secret, &[secret[0]; 12], 0);
        assert!(holds_secret(&key) && holds_secret(&tls_key));
        (self.key_wipe)(&mut key);
        (self.tls_key_wipe)(&mut tls_key);
        vec![("flagstone_key", holds_secret(&key)), ("flagstone_tls_key", holds_secret(&tls_key))]
    }
}
