//! The builds under test: the Rust in this program, or a C library.

use std::hint::black_box;

use flagstone_aead::hazmat::AesKey;
use flagstone_aead::{
    AeadKey, Aes128GcmKey, Aes256GcmKey, AesGcmKey, AesKernel, Algorithm, Kernel, Key, Real, XKey,
};
use flagstone_nacl::{SecretBox, SecretKey, hazmat};

use super::operation::{Cipher, Family, Inputs, NONCE, Operation, PEER, XNONCE};
use super::remains::survives_drop;

/// What a check saw of a subject, or else the leak.
pub type Finding = Result<String, String>;

pub trait Subject {
    fn kernel(&self, family: Family) -> &'static str;

    /// Makes a key, which for AES expands it, and uses it once.
    /// Returns 0 on success, and does not branch on that.
    fn run(&self, operation: Operation, inputs: &mut Inputs) -> i32;

    /// The name of each key type, and whether `secret` outlives a key of that type.
    fn keys_that_survive(&self, secret: &[u8; 32]) -> Vec<(&'static str, bool)>;
}

#[derive(Clone, Copy)]
pub struct Rust(pub Kernel, pub AesKernel);

impl Rust {
    /// A family that has no kernel of this name runs its best.
    pub fn on(name: &str) -> Self {
        Self(
            Kernel::available().find(|it| it.name() == name).unwrap_or(Kernel::best()),
            AesKernel::available().find(|it| it.name() == name).unwrap_or(AesKernel::best()),
        )
    }
}

/// Returns whether the operation failed.
fn run_aead<A: Algorithm>(
    key: &AeadKey<A, Real>,
    nonce: &A::Nonce,
    operation: Operation,
    Inputs { ad, text, tag, .. }: &mut Inputs,
) -> bool {
    // The optimizer must not know more than it would in a real caller.
    let (nonce, ad) = black_box((nonce, &ad[..]));
    match operation {
        Operation::Seal(_) => {
            key.seal_in_place_detached(nonce, ad, text).map(|new| *tag = new).is_err()
        }
        Operation::AesVerify => key.verify(nonce, ad, text, tag).is_err(),
        _ => key.open_in_place_detached(nonce, ad, text, tag).is_err(),
    }
}

impl Subject for Rust {
    fn kernel(&self, family: Family) -> &'static str {
        match family {
            Family::ChaCha => Key::with_kernel(&[0; 32], self.0).kernel().name(),
            Family::Aes => Aes128GcmKey::with_kernel(&[0; 16], self.1).kernel().name(),
        }
    }

    #[inline(never)]
    fn run(&self, operation: Operation, inputs: &mut Inputs) -> i32 {
        let Inputs { key, text, tag, out, .. } = inputs;
        let (xnonce, peer) = black_box((&XNONCE, &PEER));
        let failed = match operation.cipher() {
            Some(Cipher::ChaCha) => {
                run_aead(&Key::with_kernel(key, self.0), &NONCE, operation, inputs)
            }
            Some(Cipher::XChaCha) => {
                run_aead(&XKey::with_kernel(key, self.0), xnonce, operation, inputs)
            }
            Some(Cipher::Aes128) => {
                run_aead(&Aes128GcmKey::with_kernel(half(key), self.1), &NONCE, operation, inputs)
            }
            Some(Cipher::Aes256) => {
                run_aead(&Aes256GcmKey::with_kernel(key, self.1), &NONCE, operation, inputs)
            }
            Some(Cipher::Secretbox) if matches!(operation, Operation::Seal(_)) => {
                *tag = SecretBox::with_kernel(key, self.0).seal_in_place_detached(xnonce, text);
                false
            }
            Some(Cipher::Secretbox) => SecretBox::with_kernel(key, self.0)
                .open_in_place_detached(xnonce, text, tag)
                .is_err(),
            None if operation == Operation::PublicKey => {
                *out = hazmat::x25519_base(key);
                false
            }
            None => hazmat::x25519(key, peer).map(|shared| *out = shared).is_err(),
        };
        i32::from(failed)
    }

    fn keys_that_survive(&self, secret: &[u8; 32]) -> Vec<(&'static str, bool)> {
        vec![
            ("Key", survives_drop(secret, Key::new)),
            ("XKey", survives_drop(secret, XKey::new)),
            ("Aes128GcmKey", survives_drop(secret, |bytes| Aes128GcmKey::new(half(bytes)))),
            ("Aes256GcmKey", survives_drop(secret, Aes256GcmKey::new)),
            ("AesGcmKey", survives_drop(secret, |bytes| AesGcmKey::new(bytes))),
            ("a clone", survives_drop(secret, |bytes| Aes256GcmKey::new(bytes).clone())),
            ("AesKey", survives_drop(secret, AesKey::new_256)),
            ("SecretBox", survives_drop(secret, SecretBox::new)),
            ("SecretKey", survives_drop(secret, SecretKey::new)),
        ]
    }
}

fn half(key: &[u8; 32]) -> &[u8; 16] {
    &key.as_chunks().0[0]
}

/// Room for any key of the C's.
#[repr(C, align(8))]
struct CKey([u8; 2048]);

impl CKey {
    const ZEROS: Self = Self([0; 2048]);
}

type In = *const u8;
type Out = *mut u8;
type Aead = unsafe extern "C" fn(&CKey, In, In, usize, Out, usize, Out) -> i32;

/// The functions of a libflagstone.so.
pub struct C {
    kernel: extern "C" fn() -> i32,
    aes_kernel: extern "C" fn() -> i32,
    aes_key_init: unsafe extern "C" fn(&mut CKey, In, usize) -> i32,
    aes_key_wipe: extern "C" fn(&mut CKey),
    aes_seal: Aead,
    aes_open: Aead,
    aes_verify: Aead,
    key_init: extern "C" fn(&mut CKey, &[u8; 32]),
    key_wipe: extern "C" fn(&mut CKey),
    tls_key_init: extern "C" fn(&mut CKey, u16, &[u8; 32], &[u8; 12], u64) -> i32,
    tls_key_wipe: extern "C" fn(&mut CKey),
    record_key_init: unsafe extern "C" fn(&mut CKey, u16, u16, In, usize, In, usize, u64) -> i32,
    record_key_wipe: extern "C" fn(&mut CKey),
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
                aes_kernel: *library.get("flagstone_aes_kernel")?,
                aes_key_init: *library.get("flagstone_aes_gcm_key_init")?,
                aes_key_wipe: *library.get("flagstone_aes_gcm_key_wipe")?,
                aes_seal: *library.get("flagstone_aes_gcm_seal_in_place_detached")?,
                aes_open: *library.get("flagstone_aes_gcm_open_in_place_detached")?,
                aes_verify: *library.get("flagstone_aes_gcm_verify")?,
                key_init: *library.get("flagstone_key_init")?,
                key_wipe: *library.get("flagstone_key_wipe")?,
                tls_key_init: *library.get("flagstone_tls_key_init")?,
                tls_key_wipe: *library.get("flagstone_tls_key_wipe")?,
                record_key_init: *library.get("flagstone_record_key_init")?,
                record_key_wipe: *library.get("flagstone_record_key_wipe")?,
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

    fn init(&self, cipher: Cipher, key: &mut CKey, bytes: &[u8; 32]) {
        let len = match cipher {
            Cipher::Aes128 => 16,
            Cipher::Aes256 => 32,
            _ => return (self.key_init)(key, bytes),
        };
        // SAFETY: there are that many bytes.
        assert_eq!(unsafe { (self.aes_key_init)(key, bytes.as_ptr(), len) }, 0);
    }

    fn run_cipher(&self, cipher: Cipher, operation: Operation, inputs: &mut Inputs) -> i32 {
        let (ad, ad_len) = (inputs.ad.as_ptr(), inputs.ad.len());
        let (text, len, tag) =
            (inputs.text.as_mut_ptr(), inputs.text.len(), &raw mut inputs.tag[0]);
        // A shorter nonce is the start of this one.
        let nonce = XNONCE.as_ptr();
        let key = &mut { CKey::ZEROS };
        self.init(cipher, key, &inputs.key);
        let seal = matches!(operation, Operation::Seal(_));
        // SAFETY: each buffer has the length that the header asks for.
        let status = unsafe {
            let aead = |function: Aead| function(key, nonce, ad, ad_len, text, len, tag);
            match (cipher, seal) {
                _ if operation == Operation::AesVerify => aead(self.aes_verify),
                (Cipher::ChaCha, true) => aead(self.seal),
                (Cipher::ChaCha, false) => aead(self.open),
                (Cipher::XChaCha, true) => aead(self.xchacha_seal),
                (Cipher::XChaCha, false) => aead(self.xchacha_open),
                (Cipher::Aes128 | Cipher::Aes256, true) => aead(self.aes_seal),
                (Cipher::Aes128 | Cipher::Aes256, false) => aead(self.aes_open),
                (Cipher::Secretbox, true) => {
                    (self.secretbox_seal)(key, nonce, text, len, text, len, tag)
                }
                (Cipher::Secretbox, false) => {
                    (self.secretbox_open)(key, nonce, text, len, tag, text, len)
                }
            }
        };
        (if operation.family() == Family::Aes { self.aes_key_wipe } else { self.key_wipe })(key);
        status
    }
}

impl Subject for C {
    fn kernel(&self, family: Family) -> &'static str {
        let names = ["portable", "avx2", "avx512", "neon", "aesni", "vaes256", "vaes512", "armaes"];
        let number = if family == Family::Aes { (self.aes_kernel)() } else { (self.kernel)() };
        names.get(number as usize).unwrap_or(&"unknown")
    }

    fn run(&self, operation: Operation, inputs: &mut Inputs) -> i32 {
        match operation.cipher() {
            Some(cipher) => self.run_cipher(cipher, operation, inputs),
            None if operation == Operation::PublicKey => {
                (self.public_key)(&inputs.key, &mut inputs.out);
                0
            }
            None => (self.x25519)(&inputs.key, &PEER, &mut inputs.out),
        }
    }

    fn keys_that_survive(&self, secret: &[u8; 32]) -> Vec<(&'static str, bool)> {
        let survives = |init: &dyn Fn(&mut CKey, &[u8; 32]), wipe: extern "C" fn(&mut CKey)| {
            let mut keys = [CKey::ZEROS; 2];
            init(&mut keys[0], secret);
            init(&mut keys[1], &secret.map(|byte| !byte));
            assert!(keys[0].0 != keys[1].0);
            keys.iter_mut().for_each(|key| wipe(key));
            keys[0].0 != keys[1].0
        };
        let init = |cipher| move |key: &mut CKey, bytes: &[u8; 32]| self.init(cipher, key, bytes);
        let tls_init = |key: &mut CKey, bytes: &[u8; 32]| {
            (self.tls_key_init)(key, 0x0304, bytes, &[bytes[0]; 12], 0);
        };
        let record_survives = |suite| {
            let init = |key: &mut CKey, bytes: &[u8; 32]| {
                let bytes = bytes.as_ptr();
                // SAFETY: the key and the IV are both within the 32 bytes.
                unsafe { (self.record_key_init)(key, 0x0304, suite, bytes, 32, bytes, 12, 0) };
            };
            survives(&init, self.record_key_wipe)
        };
        vec![
            ("flagstone_record_key", record_survives(0x1302) || record_survives(0x1303)),
            ("flagstone_key", survives(&init(Cipher::ChaCha), self.key_wipe)),
            ("flagstone_aes_gcm_key", survives(&init(Cipher::Aes256), self.aes_key_wipe)),
            ("flagstone_tls_key", survives(&tls_init, self.tls_key_wipe)),
        ]
    }
}
