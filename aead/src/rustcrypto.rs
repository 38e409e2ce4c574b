//! RustCrypto's `aead` traits.

use aead::consts::{U12, U16, U24, U32};
use aead::inout::InOutBuf;
use aead::{AeadCore, AeadInOut, KeyInit, KeySizeUser, Nonce, Tag, TagPosition};

use crate::{Flag, FlagKey, XFlagKey};

macro_rules! implement {
    ($key:ident, $nonce_size:ty) => {
        impl<F: Flag> KeySizeUser for $key<F> {
            type KeySize = U32;
        }

        impl<F: Flag> KeyInit for $key<F> {
            #[track_caller]
            fn new(key: &aead::Key<Self>) -> Self {
                Self::new(&key.0)
            }
        }

        impl<F: Flag> AeadCore for $key<F> {
            type NonceSize = $nonce_size;
            type TagSize = U16;
            const TAG_POSITION: TagPosition = TagPosition::Postfix;
        }

        impl<F: Flag> AeadInOut for $key<F> {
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
                self.open_in_place_detached(&nonce.0, ad, text, &tag.0).map_err(|_| aead::Error)
            }
        }
    };
}

implement!(FlagKey, U12);
implement!(XFlagKey, U24);
