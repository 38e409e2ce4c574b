//! RustCrypto's `aead` traits.
//!
//! As with RustCrypto's own ciphers, a failed decryption leaves the ciphertext in the buffer, so that
//! generic code can try another key on it.

use aead::consts::{U12, U16, U24, U32};
use aead::inout::InOutBuf;
use aead::{AeadCore, AeadInOut, KeyInit, KeySizeUser, Nonce, Tag, TagPosition};

use crate::algorithm::Construction;
use crate::key::check_len;
use crate::{AeadKey, Aes128Gcm, Aes256Gcm, ChaCha20Poly1305, Flag, XChaCha20Poly1305};

macro_rules! implement {
    ($algorithm:ty, $key_size:ty, $nonce_size:ty) => {
        impl<F: Flag> KeySizeUser for AeadKey<$algorithm, F> {
            type KeySize = $key_size;
        }

        impl<F: Flag> KeyInit for AeadKey<$algorithm, F> {
            #[track_caller]
            fn new(key: &aead::Key<Self>) -> Self {
                Self::new(&key.0)
            }
        }

        impl<F: Flag> AeadCore for AeadKey<$algorithm, F> {
            type NonceSize = $nonce_size;
            type TagSize = U16;
            const TAG_POSITION: TagPosition = TagPosition::Postfix;
        }

        impl<F: Flag> AeadInOut for AeadKey<$algorithm, F> {
            #[track_caller]
            fn encrypt_inout_detached(
                &self,
                nonce: &Nonce<Self>,
                ad: &[u8],
                buffer: InOutBuf<'_, '_, u8>,
            ) -> aead::Result<Tag<Self>> {
                let text = buffer.into_out_with_copied_in();
                let tag = self.seal_in_place_detached(&nonce.0, ad, text);
                tag.map(Into::into).map_err(|_| aead::Error)
            }

            #[track_caller]
            fn decrypt_inout_detached(
                &self,
                nonce: &Nonce<Self>,
                ad: &[u8],
                buffer: InOutBuf<'_, '_, u8>,
                tag: &Tag<Self>,
            ) -> aead::Result<()> {
                let text = buffer.into_out_with_copied_in();
                check_len::<$algorithm>(text.len()).map_err(|_| aead::Error)?;
                if Construction::open(self, &nonce.0, ad, &[], text, &tag.0) {
                    return Ok(());
                }
                Construction::restore(self, &nonce.0, text);
                Err(aead::Error)
            }
        }
    };
}

implement!(ChaCha20Poly1305, U32, U12);
implement!(XChaCha20Poly1305, U32, U24);
implement!(Aes128Gcm, U16, U12);
implement!(Aes256Gcm, U32, U12);
