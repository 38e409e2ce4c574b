//! Other people's ChaCha20-Poly1305, each used the fastest way that its API allows.

use anyhow::Result;
use chacha20poly1305::{AeadInOut, ChaCha20Poly1305, KeyInit};
use flagstone_aead::{Nonce, Tag};

use crate::entrant::{Entrant, KEY, Text};

/// Every peer in this build, with its name.
pub fn all() -> Result<Vec<(&'static str, Box<dyn Entrant>)>> {
    let rustcrypto = ChaCha20Poly1305::new(&KEY.into());
    let light: [(_, Box<dyn Entrant>); 2] =
        [("ring", Box::new(ring())), ("RustCrypto", Box::new(rustcrypto))];
    #[cfg(feature = "peers")]
    let light = heavy::all()?.into_iter().chain(light);
    Ok(light.into_iter().collect())
}

/// ring's key.
pub fn ring() -> ring::aead::LessSafeKey {
    use ring::aead::{CHACHA20_POLY1305, LessSafeKey, UnboundKey};
    LessSafeKey::new(UnboundKey::new(&CHACHA20_POLY1305, &KEY).expect("the key has 32 bytes"))
}

impl Entrant for ring::aead::LessSafeKey {
    fn seal(&self, nonce: &Nonce, ad: &[u8], text: &mut Text) -> Tag {
        let nonce = ring::aead::Nonce::assume_unique_for_key(*nonce);
        let tag = self.seal_in_place_separate_tag(nonce, ring::aead::Aad::from(ad), text);
        tag.expect("the text is short enough").as_ref().try_into().expect("a tag has 16 bytes")
    }

    fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut Text, tag: &Tag) -> bool {
        let nonce = ring::aead::Nonce::assume_unique_for_key(*nonce);
        let ad = ring::aead::Aad::from(ad);
        self.open_in_place_separate_tag(nonce, ad, (*tag).into(), text, 0..).is_ok()
    }
}

impl Entrant for ChaCha20Poly1305 {
    fn seal(&self, nonce: &Nonce, ad: &[u8], text: &mut Text) -> Tag {
        let tag = self.encrypt_inout_detached(nonce.into(), ad, (&mut **text).into());
        tag.expect("the text is short enough").into()
    }

    fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut Text, tag: &Tag) -> bool {
        self.decrypt_inout_detached(nonce.into(), ad, (&mut **text).into(), tag.into()).is_ok()
    }
}

#[cfg(feature = "peers")]
mod heavy {
    use std::cell::RefCell;

    use aws_lc_rs::aead::{self as aws, Aad, CHACHA20_POLY1305, LessSafeKey, UnboundKey};
    use libcrux_chacha20poly1305::{decrypt_detached, encrypt_detached};

    use super::*;
    use crate::Library;
    use crate::entrant::Native;

    pub(super) fn all() -> Result<Vec<(&'static str, Box<dyn Entrant>)>> {
        let native = |name: &str, library: &str| -> Result<Box<dyn Entrant>> {
            Ok(Box::new(Native::new(Library::peer(name, &[library])?, "peer")?))
        };
        Ok(vec![
            #[cfg(target_arch = "x86_64")]
            ("ipsec-mb", native("ipsec-mb", "-lIPSec_MB")?),
            ("OpenSSL", native("openssl", "-lcrypto")?),
            ("libsodium", native("libsodium", "-lsodium")?),
            ("aws-lc-rs", Box::new(LessSafeKey::new(UnboundKey::new(&CHACHA20_POLY1305, &KEY)?))),
            ("libcrux", Box::new(Libcrux { spare: RefCell::new(Text::new(0)) })),
        ])
    }

    impl Entrant for LessSafeKey {
        fn seal(&self, nonce: &Nonce, ad: &[u8], text: &mut Text) -> Tag {
            let nonce = aws::Nonce::assume_unique_for_key(*nonce);
            let tag = self.seal_in_place_separate_tag(nonce, Aad::from(ad), text);
            tag.expect("the text is short enough").as_ref().try_into().expect("a tag has 16 bytes")
        }

        fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut Text, tag: &Tag) -> bool {
            let nonce = aws::Nonce::assume_unique_for_key(*nonce);
            self.open_in_place_separate_tag(nonce, Aad::from(ad), tag, text).is_ok()
        }
    }

    /// libcrux cannot work in place, so the text trades places with a spare buffer.
    struct Libcrux {
        spare: RefCell<Text>,
    }

    impl Libcrux {
        fn replace(&self, text: &mut Text, write: impl FnOnce(&[u8], &mut [u8]) -> bool) -> bool {
            let spare = &mut *self.spare.borrow_mut();
            if spare.len() != text.len() {
                *spare = Text::new(text.len());
            }
            let written = write(text, spare);
            std::mem::swap(text, spare);
            written
        }
    }

    impl Entrant for Libcrux {
        fn seal(&self, nonce: &Nonce, ad: &[u8], text: &mut Text) -> Tag {
            let mut tag = [0; 16];
            assert!(self.replace(text, |input, out| {
                encrypt_detached(&KEY, input, out, &mut tag, ad, nonce).is_ok()
            }));
            tag
        }

        fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut Text, tag: &Tag) -> bool {
            self.replace(text, |input, out| {
                decrypt_detached(&KEY, out, input, tag, ad, nonce).is_ok()
            })
        }
    }
}
