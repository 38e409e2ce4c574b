//! The ciphers, and the five calls through which a build of them is tested.

use flagstone_aead::{Tag, spec};

/// An AEAD algorithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Cipher {
    ChaCha,
    XChaCha,
    Aes128,
    Aes256,
}

impl Cipher {
    /// Those that run on a `Kernel`.
    pub const CHACHA: [Self; 2] = [Self::ChaCha, Self::XChaCha];
    /// Those that run on an `AesKernel`.
    pub const AES: [Self; 2] = [Self::Aes128, Self::Aes256];
    /// Both kinds.
    pub const ALL: [Self; 4] = [Self::ChaCha, Self::XChaCha, Self::Aes128, Self::Aes256];

    /// The bytes in a key.
    pub fn key_len(self) -> usize {
        if self == Self::Aes128 { 16 } else { 32 }
    }

    /// The bytes in a nonce.
    pub fn nonce_len(self) -> usize {
        if self == Self::XChaCha { 24 } else { 12 }
    }
}

/// All that a call takes besides its text. The key and the nonce have the cipher's lengths.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Call<'a> {
    pub cipher: Cipher,
    pub key: &'a [u8],
    pub nonce: &'a [u8],
    pub ad: &'a [u8],
}

/// A slice as the array that it is.
#[track_caller]
pub fn sized<const N: usize>(bytes: &[u8]) -> &[u8; N] {
    bytes.try_into().expect("a slice of the right length")
}

/// A build under test. One that works only in place need not define the other shapes.
pub trait Aead {
    /// Encrypts `text`, and returns the tag.
    fn seal_in_place(&self, call: Call, text: &mut [u8]) -> Tag;

    /// Decrypts `text`, or else zeroes it and returns false.
    fn open_in_place(&self, call: Call, text: &mut [u8], tag: &Tag) -> bool;

    /// Fills `out` with the ciphertext and the tag.
    fn seal(&self, call: Call, plaintext: &[u8], out: &mut [u8]) {
        let (text, tag) = out.split_at_mut(plaintext.len());
        text.copy_from_slice(plaintext);
        tag.copy_from_slice(&self.seal_in_place(call, text));
    }

    /// Fills `out` with the plaintext, or else zeroes it and returns false.
    fn open(&self, call: Call, sealed: &[u8], out: &mut [u8]) -> bool {
        let (text, tag) = sealed.split_at(out.len());
        out.copy_from_slice(text);
        self.open_in_place(call, out, sized(tag))
    }

    /// Checks the tag.
    fn verify(&self, call: Call, ciphertext: &[u8], tag: &Tag) -> bool {
        self.open_in_place(call, &mut ciphertext.to_vec(), tag)
    }
}

/// The executable specs.
pub struct Spec;

impl Aead for Spec {
    fn seal_in_place(&self, Call { cipher, key, nonce, ad }: Call, text: &mut [u8]) -> Tag {
        match cipher {
            Cipher::ChaCha => spec::aead_encrypt(sized(key), sized(nonce), ad, text),
            Cipher::XChaCha => {
                let (key, nonce) = spec::extend(sized(key), sized(nonce));
                spec::aead_encrypt(&key, &nonce, ad, text)
            }
            Cipher::Aes128 | Cipher::Aes256 => spec::gcm::seal(key, sized(nonce), ad, text),
        }
    }

    /// A keystream undoes itself.
    fn open_in_place(&self, call: Call, text: &mut [u8], tag: &Tag) -> bool {
        self.seal_in_place(call, text);
        let authentic = self.seal_in_place(call, &mut text.to_vec()) == *tag;
        if !authentic {
            text.fill(0);
        }
        authentic
    }
}
