//! Other people's AEADs, each used the fastest way that its API allows.

use anyhow::Result;
use chacha20poly1305::consts::{U12, U16};
use chacha20poly1305::{AeadInOut, ChaCha20Poly1305, KeyInit};
use flagstone_aead::{Nonce, Tag};

use crate::Cipher;
use crate::entrant::{Entrant, KEY, Text};

/// A peer, and its name.
pub type Peer = (&'static str, Box<dyn Entrant>);

/// Every peer in this build that has the cipher.
pub fn all(cipher: Cipher) -> Result<Vec<Peer>> {
    let mut peers: Vec<Peer> = vec![("ring", Box::new(ring(cipher)))];
    #[cfg(feature = "peers")]
    peers.extend(heavy::all(cipher)?);
    if cipher == Cipher::ChaCha20Poly1305 {
        peers.push(("RustCrypto", Box::new(RustCrypto(ChaCha20Poly1305::new(&KEY.into())))));
    }
    Ok(peers)
}

/// ring's key.
pub fn ring(cipher: Cipher) -> ring::aead::LessSafeKey {
    use ring::aead::{AES_128_GCM, AES_256_GCM, CHACHA20_POLY1305, LessSafeKey, UnboundKey};
    let algorithm = [&AES_128_GCM, &AES_256_GCM, &CHACHA20_POLY1305][cipher as usize];
    LessSafeKey::new(UnboundKey::new(algorithm, cipher.key()).expect("the key has that length"))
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

struct RustCrypto<A>(A);

impl<A: AeadInOut<NonceSize = U12, TagSize = U16>> Entrant for RustCrypto<A> {
    fn seal(&self, nonce: &Nonce, ad: &[u8], text: &mut Text) -> Tag {
        let tag = self.0.encrypt_inout_detached(nonce.into(), ad, (&mut **text).into());
        tag.expect("the text is short enough").into()
    }

    fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut Text, tag: &Tag) -> bool {
        self.0.decrypt_inout_detached(nonce.into(), ad, (&mut **text).into(), tag.into()).is_ok()
    }
}

#[cfg(feature = "peers")]
mod heavy {
    use std::cell::RefCell;

    use aws_lc_rs::aead::{self as aws, Aad, LessSafeKey, UnboundKey};
    use libcrux_chacha20poly1305::{decrypt_detached, encrypt_detached};

    use super::*;
    use crate::Library;
    use crate::entrant::Native;

    pub(super) fn all(cipher: Cipher) -> Result<Vec<Peer>> {
        let native = |name: &str, library: &str, prefix: &str| -> Result<Box<dyn Entrant>> {
            Ok(Box::new(Native::new(Library::peer(name, &[library])?, prefix, cipher)?))
        };
        let key = cipher.key();
        let algorithm =
            [&aws::AES_128_GCM, &aws::AES_256_GCM, &aws::CHACHA20_POLY1305][cipher as usize];
        let mut peers: Vec<Peer> = vec![
            ("aws-lc-rs", Box::new(LessSafeKey::new(UnboundKey::new(algorithm, key)?))),
            ("OpenSSL", native("openssl", "-lcrypto", "peer")?),
            #[cfg(target_arch = "x86_64")]
            ("ipsec-mb", native("ipsec-mb", "-lIPSec_MB", "peer_direct")?),
        ];
        if cipher != Cipher::Aes128Gcm {
            peers.push(("libsodium", native("libsodium", "-lsodium", "peer")?));
        }
        // scripts/race builds RustCrypto's AES-GCM without the CPU's instructions.
        let portable: Box<dyn Entrant> = match cipher {
            Cipher::Aes128Gcm => Box::new(RustCrypto(aes_gcm::Aes128Gcm::new_from_slice(key)?)),
            Cipher::Aes256Gcm => Box::new(RustCrypto(aes_gcm::Aes256Gcm::new_from_slice(key)?)),
            Cipher::ChaCha20Poly1305 => {
                #[cfg(target_arch = "x86_64")]
                peers.push(("ipsec-mb, jobs", native("ipsec-mb", "-lIPSec_MB", "peer")?));
                peers.push(("graviola", Box::new(graviola::aead::ChaCha20Poly1305::new(KEY))));
                peers.push(("libcrux", Box::new(Libcrux { spare: RefCell::new(Text::new(0)) })));
                return Ok(peers);
            }
        };
        peers.push(("graviola", Box::new(graviola::aead::AesGcm::new(key))));
        peers.push(("RustCrypto, portable", portable));
        Ok(peers)
    }

    macro_rules! graviola {
        ($($key:ident),*) => {$(
            impl Entrant for graviola::aead::$key {
                fn seal(&self, nonce: &Nonce, ad: &[u8], text: &mut Text) -> Tag {
                    let mut tag = [0; 16];
                    self.encrypt(nonce, ad, text, &mut tag);
                    tag
                }

                fn open(&self, nonce: &Nonce, ad: &[u8], text: &mut Text, tag: &Tag) -> bool {
                    self.decrypt(nonce, ad, text, tag).is_ok()
                }
            }
        )*};
    }

    graviola!(AesGcm, ChaCha20Poly1305);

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
