//! AES-GCM (NIST SP 800-38D), with 12-byte nonces and 16-byte tags.

use flagstone_primitives::aes::BLOCK_LEN;
use flagstone_primitives::{gcm, tags_match};
use lowstar::bytes_at;
use lowstar::prelude::*;

use crate::algorithm::State;
use crate::hops::Cipher;
use crate::key::find_log;
use crate::{
    AeadKey, AesKernel, Algorithm, Error, Flag, KeyKind, Log, NONCE_LEN, Nonce, Real, TAG_LEN, Tag,
};

/// An AES-128-GCM key. It is wiped on drop. Its methods are [`AeadKey`]'s.
///
/// Making one computes 1.4 KB of round keys and powers of the hash key, so keep it for many messages.
///
/// ```
/// let key = flagstone_aead::Aes128GcmKey::new(&[7; 16]); // Use 16 random bytes.
/// let nonce = [0; 12]; // Never seal twice with one key and nonce.
///
/// let mut sealed = [0; 5 + 16];
/// key.seal(&nonce, b"header", b"hello", &mut sealed)?;
/// assert_eq!(key.open_in_place(&nonce, b"header", &mut sealed)?, b"hello");
/// # Ok::<(), flagstone_aead::Error>(())
/// ```
pub type Aes128GcmKey = AeadKey<Aes128Gcm, Real>;

/// As [`Aes128GcmKey`], for AES-256-GCM.
pub type Aes256GcmKey = AeadKey<Aes256Gcm, Real>;

/// As [`Aes128GcmKey`], for either size: the length of its bytes chooses.
pub type AesGcmKey = AeadKey<AesGcm, Real>;

/// Declares an algorithm. All three run the same code.
macro_rules! algorithm {
    ($(#[$doc:meta])* $algorithm:ident, $key_name:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        #[non_exhaustive]
        pub struct $algorithm;

        impl Algorithm for $algorithm {}

        impl Cipher for $algorithm {
            type Kernel = AesKernel;
            type State = gcm::Gcm;

            const KEY_NAME: &'static str = $key_name;
            const BLOCK_LEN: usize = BLOCK_LEN;
            const FIRST_COUNTER: u32 = 2;

            #[inline]
            fn seal(key: &gcm::Gcm, nonce: &Nonce, ad: &[u8], source: &[u8], text: &mut [u8]) -> Tag {
                declassify_array(key.seal(nonce, ad, classify_bytes(source), declassify_into(text)))
            }

            #[inline]
            fn open(
                key: &gcm::Gcm,
                nonce: &Nonce,
                ad: &[u8],
                source: &[u8],
                text: &mut [u8],
                tag: &Tag,
            ) -> bool {
                tags_match(key.open(nonce, ad, classify_bytes(source), declassify_into(text)), tag)
            }

            /// An open decrypts as it hashes, so this encrypts again.
            fn restore(key: &gcm::Gcm, nonce: &Nonce, text: &mut [u8]) {
                wipe(&mut key.seal(nonce, &[], &[], declassify_into(text)));
            }

            #[inline]
            fn tag(key: &gcm::Gcm, nonce: &Nonce, ad: &[u8], ciphertext: &[u8]) -> [U8; TAG_LEN] {
                key.tag(nonce, ad, ciphertext)
            }

            /// One hash key serves every nonce. It is the block of all zeros, which no nonce reaches.
            fn tag_over<L: Log>(
                kernel: AesKernel,
                log: &L,
                nonce: &Nonce,
                ad: &[u8],
                ciphertext: &[u8],
            ) -> [U8; TAG_LEN] {
                let h = bytes_at(classify_bytes(&log.block(&[0; NONCE_LEN], 0)), 0);
                let mask = bytes_at(classify_bytes(&log.block(nonce, 1)), 0);
                gcm::mac(kernel, &h, &mask, ad, ciphertext)
            }

            /// Every constructor makes a valid key, and only a wipe changes one.
            fn xors_byte(key: &gcm::Gcm, nonce: &Nonce, i: usize, before: u8, after: u8) -> bool {
                !key.is_valid() || after == before ^ gcm::spec::keystream_byte(key.plain(), nonce, i)
            }

            fn judges(
                key: &gcm::Gcm,
                nonce: &Nonce,
                ad: &[u8],
                ciphertext: &[u8],
                tag: &[u8],
                accepted: bool,
            ) -> bool {
                let expected = gcm::spec::tag(key.plain(), nonce, ad, ciphertext);
                !key.is_valid() || accepted == lowstar::contract::equal(tag, &expected)
            }
        }
    };
}

algorithm! {
    /// The algorithm of [`Aes128GcmKey`].
    Aes128Gcm, "Aes128GcmKey"
}
algorithm! {
    /// The algorithm of [`Aes256GcmKey`].
    Aes256Gcm, "Aes256GcmKey"
}
algorithm! {
    /// The algorithm of [`AesGcmKey`].
    AesGcm, "AesGcmKey"
}

macro_rules! constructors {
    ($algorithm:ident, $len:literal) => {
        impl<F: Flag> AeadKey<$algorithm, F> {
            /// A key that runs on the best kernel for this CPU.
            #[track_caller]
            pub fn new(bytes: &[u8; $len]) -> Self {
                ensures!(|key: Self| key.is(bytes));
                Self::with_kernel(bytes, AesKernel::best())
            }

            /// A key that runs on an [`AesKernel`], or on the best one that is no wider than a
            /// [`Kernel`](crate::Kernel). Every kernel gives the same results.
            #[track_caller]
            pub fn with_kernel(bytes: &[u8; $len], kernel: impl Into<AesKernel>) -> Self {
                ensures!(|key: Self| key.is(bytes));
                let mut key = Self { state: gcm::Gcm::EMPTY, log: log_of::<F>(bytes) };
                key.state.set(kernel.into(), classify_array(bytes));
                key
            }
        }
    };
}

constructors!(Aes128Gcm, 16);
constructors!(Aes256Gcm, 32);

impl<F: Flag> AeadKey<AesGcm, F> {
    /// A key that runs on the best kernel for this CPU. It fails unless there are 16 or 32 bytes.
    #[track_caller]
    pub fn new(bytes: &[u8]) -> Result<Self, Error> {
        ensures!(|key| Self::is_made(&key, bytes));
        Self::with_kernel(bytes, AesKernel::best())
    }

    /// The same, on an [`AesKernel`], or on the best one that is no wider than a
    /// [`Kernel`](crate::Kernel).
    #[track_caller]
    pub fn with_kernel(bytes: &[u8], kernel: impl Into<AesKernel>) -> Result<Self, Error> {
        ensures!(|key| Self::is_made(&key, bytes));
        let mut key = Self { state: gcm::Gcm::EMPTY, log: F::Log::unlogged() };
        key.set(bytes, kernel.into())?;
        Ok(key)
    }

    /// Makes this the key with these bytes where it stands, so that no move leaves a copy behind.
    /// It fails, and changes nothing, unless there are 16 or 32.
    #[doc(hidden)]
    #[track_caller]
    pub fn set(&mut self, bytes: &[u8], kernel: AesKernel) -> Result<(), Error> {
        ensures!(|set| if set.is_ok() { self.is(bytes) } else { !is_aes_key(bytes) });
        check_key_len(bytes)?;
        self.log = log_of::<F>(bytes);
        self.state.set(kernel, classify_bytes(bytes));
        Ok(())
    }

    /// Wipes the key where it stands. It must not be used again until it is `set`.
    #[doc(hidden)]
    pub fn wipe(&mut self) {
        self.state.wipe();
    }

    /// For contracts.
    fn is_made(made: &Result<Self, Error>, bytes: &[u8]) -> bool {
        match made {
            Ok(key) => key.is(bytes),
            Err(_) => !is_aes_key(bytes),
        }
    }
}

impl<A: Cipher<State = gcm::Gcm>, F: Flag> AeadKey<A, F> {
    /// For contracts: the key that this is the expansion of, if it is one. Panics outside a contract.
    #[doc(hidden)]
    pub fn aes_key(&self) -> Option<gcm::spec::Key> {
        if self.state.is_valid() { Some(self.state.plain()) } else { None }
    }

    /// For contracts: whether this is the key with these bytes.
    #[doc(hidden)]
    pub fn is(&self, bytes: &[u8]) -> bool {
        is_aes_key(bytes)
            && self.state.is_valid()
            && self.state.plain() == gcm::spec::Key::new(bytes)
    }
}

#[inline]
#[track_caller]
fn log_of<F: Flag>(bytes: &[u8]) -> F::Log {
    find_log::<F>(KeyKind::AesGcm, classify_bytes(bytes))
}

fn is_aes_key(bytes: &[u8]) -> bool {
    bytes.len() == 16 || bytes.len() == 32
}

pub(crate) fn check_key_len(bytes: &[u8]) -> Result<(), Error> {
    if is_aes_key(bytes) { Ok(()) } else { Err(Error::WrongKeyLength { len: bytes.len() }) }
}

impl State for gcm::Gcm {
    type Kernel = AesKernel;

    #[inline]
    fn kernel(&self) -> AesKernel {
        gcm::Gcm::kernel(self)
    }

    #[inline]
    fn wipe(&mut self) {
        gcm::Gcm::wipe(self);
    }
}
