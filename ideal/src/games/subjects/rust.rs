//! Flagstone's AEAD and RustCrypto's, as subjects.

use std::marker::PhantomData;

use aead::array::typenum::Unsigned;
use flagstone_aead::{Kernel, Real};
use flagstone_record::Version;

use super::{Aead, Failure, RecordLayer, Sizes, TlsRecords};
use crate::Cipher;
use crate::keyed::Keyed;

/// Flagstone's ChaCha20-Poly1305, with its TLS 1.3 record layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flagstone;

/// Any of Flagstone's ciphers, with its TLS 1.3 record layer if TLS has the cipher.
#[derive(Clone, Copy, Debug, Default)]
pub struct FlagstoneCipher(pub Cipher);

const WRONG_LENGTH: &str = "a key, nonce or tag has the wrong length";

/// Views a slice as the array type that the subject's sizes describe.
pub(super) fn sized<'a, T: TryFrom<&'a [u8]>>(bytes: &'a [u8]) -> Result<T, Failure> {
    bytes.try_into().map_err(|_| Failure::refused(WRONG_LENGTH))
}

impl FlagstoneCipher {
    fn keyed(self, key: &[u8], nonce: &[u8], tag: &[u8]) -> Result<Keyed<Real>, Failure> {
        if Sizes::new(key.len(), nonce.len(), tag.len()) != self.sizes() {
            return Err(Failure::refused(WRONG_LENGTH));
        }
        Ok(Keyed::new(self.0, key, Kernel::best()))
    }
}

macro_rules! flagstone {
    ($name:ident, $cipher:expr) => {
        impl Aead for $name {
            fn sizes(&self) -> Sizes {
                Sizes::of($cipher(self).0)
            }

            fn seal(
                &mut self,
                key: &[u8],
                nonce: &[u8],
                ad: &[u8],
                text: &mut [u8],
                tag: &mut [u8],
            ) -> Result<(), Failure> {
                let sealed = $cipher(self).keyed(key, nonce, tag)?.seal(nonce, ad, &[], text);
                sealed.map(|made| tag.copy_from_slice(&made)).map_err(Failure::refused)
            }

            fn open(
                &mut self,
                key: &[u8],
                nonce: &[u8],
                ad: &[u8],
                text: &mut [u8],
                tag: &[u8],
            ) -> Result<bool, Failure> {
                Ok($cipher(self).keyed(key, nonce, tag)?.open(nonce, ad, text, tag).is_ok())
            }

            fn record_layer(&self) -> Option<Box<dyn RecordLayer>> {
                Some(Box::new(TlsRecords::with_cipher(Version::Tls13, $cipher(self).0)?))
            }
        }
    };
}

flagstone!(Flagstone, |_: &Flagstone| FlagstoneCipher::default());
flagstone!(FlagstoneCipher, FlagstoneCipher::clone);

macro_rules! rust_crypto {
    ($(#[$doc:meta])* $name:ident, $aead:ident::$bound:ident, $seal:ident, $open:ident) => {
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name<A>(PhantomData<fn() -> A>);

        impl<A> $name<A> {
            /// The subject for the type `A`.
            pub fn new() -> Self {
                Self(PhantomData)
            }
        }

        impl<A> Default for $name<A> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<A: $aead::$bound + $aead::KeyInit> Aead for $name<A> {
            fn sizes(&self) -> Sizes {
                Sizes::new(A::key_size(), A::NonceSize::USIZE, A::TagSize::USIZE)
            }

            fn seal(
                &mut self,
                key: &[u8],
                nonce: &[u8],
                ad: &[u8],
                text: &mut [u8],
                tag: &mut [u8],
            ) -> Result<(), Failure> {
                let cipher = A::new_from_slice(key).map_err(Failure::refused)?;
                let sealed = cipher.$seal(sized(nonce)?, ad, text.into());
                sealed.map(|made| tag.copy_from_slice(&made)).map_err(Failure::refused)
            }

            fn open(
                &mut self,
                key: &[u8],
                nonce: &[u8],
                ad: &[u8],
                text: &mut [u8],
                tag: &[u8],
            ) -> Result<bool, Failure> {
                let cipher = A::new_from_slice(key).map_err(Failure::refused)?;
                Ok(cipher.$open(sized(nonce)?, ad, text.into(), sized(tag)?).is_ok())
            }
        }
    };
}

rust_crypto! {
    /// Any type with the traits of RustCrypto's `aead` 0.6, as in `chacha20poly1305` 0.11.
    RustCrypto, aead::AeadInOut, encrypt_inout_detached, decrypt_inout_detached
}
rust_crypto! {
    /// Any type with the traits of RustCrypto's `aead` 0.5, as in `chacha20poly1305` 0.10.
    RustCrypto05, aead05::AeadInPlace, encrypt_in_place_detached, decrypt_in_place_detached
}
