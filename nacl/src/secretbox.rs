//! XSalsa20-Poly1305. The stream's first 32 bytes key the MAC, and the rest encrypt the text.

use core::fmt;

use flagstone_primitives::salsa20::{self, State};
use flagstone_primitives::stream::BLOCK_LEN;
use flagstone_primitives::{poly1305, tags_match};
use lowstar::bytes_at;
use lowstar::contract::{forall, plain};
use lowstar::prelude::*;

use crate::{Error, KEY_LEN, Kernel, Nonce, TAG_LEN, Tag, spec};

/// The bytes of text that block 0 encrypts.
const HEAD_LEN: usize = BLOCK_LEN - KEY_LEN;

/// The key of NaCl's `secretbox`, or of `box` after [precomputation]. It is wiped on drop.
///
/// ```
/// use flagstone_nacl::{Error, SecretBox};
///
/// let key = SecretBox::new(&[7; 32]); // Use 32 random bytes.
/// let mut text = *b"hello";
/// let tag = key.seal_in_place_detached(&[1; 24], &mut text);
/// assert_eq!(key.verify(&[2; 24], &text, &tag), Err(Error::BadTag));
/// key.open_in_place_detached(&[1; 24], &mut text, &tag)?;
/// assert_eq!(&text, b"hello");
/// # Ok::<(), Error>(())
/// ```
///
/// [precomputation]: crate::SecretKey::precompute
pub struct SecretBox {
    bytes: [U8; KEY_LEN],
    kernel: Kernel,
}

impl SecretBox {
    /// A key that runs on the best kernel for this CPU.
    pub fn new(bytes: &[u8; KEY_LEN]) -> Self {
        ensures!(|key| equal(&key.plain(), bytes));
        Self::with_kernel(bytes, Kernel::best())
    }

    /// A key that runs on `kernel`. Every kernel gives the same results.
    pub fn with_kernel(bytes: &[u8; KEY_LEN], kernel: Kernel) -> Self {
        ensures!(|key| equal(&key.plain(), bytes));
        Self::from_secret(classify_array(bytes), kernel)
    }

    pub(crate) fn from_secret(bytes: &[U8; KEY_LEN], kernel: Kernel) -> Self {
        Self { bytes: *bytes, kernel }
    }

    /// Encrypts `text`, and returns its tag.
    #[must_use = "the text cannot be opened without its tag"]
    pub fn seal_in_place_detached(&self, nonce: &Nonce, text: &mut [u8]) -> Tag {
        ensures!(|tag| self.xored(nonce, old(&*text), text) && self.tags(nonce, text, &tag));
        let stream = Stream::new(self.kernel, &self.bytes, nonce);
        stream.xor(declassify_into(text));
        declassify_array(stream.tag(text))
    }

    /// Checks `tag`, and only then decrypts `text`. If the tag is bad, `text` is unchanged.
    pub fn open_in_place_detached(
        &self,
        nonce: &Nonce,
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        ensures!(|out| out.is_ok() == self.tags(nonce, old(&*text), tag));
        ensures!(|out| match out {
            Ok(()) => self.xored(nonce, old(&*text), text),
            Err(error) => error == Error::BadTag && equal(old(&*text), text),
        });
        let stream = Stream::new(self.kernel, &self.bytes, nonce);
        stream.verify(text, tag)?;
        stream.xor(declassify_into(text));
        Ok(())
    }

    /// Checks `tag`, and decrypts nothing.
    pub fn verify(&self, nonce: &Nonce, ciphertext: &[u8], tag: &Tag) -> Result<(), Error> {
        ensures!(|out| out.is_ok() == self.tags(nonce, ciphertext, tag));
        ensures!(|out| matches!(out, Ok(()) | Err(Error::BadTag)));
        Stream::new(self.kernel, &self.bytes, nonce).verify(ciphertext, tag)
    }

    /// Seals the text that follows the first [`TAG_LEN`] bytes of `buffer`, and puts its tag in
    /// those. That is the layout of libsodium's `_easy` functions. On failure `buffer` is unchanged.
    pub fn seal_in_place(&self, nonce: &Nonce, buffer: &mut [u8]) -> Result<(), Error> {
        ensures!(|out| out.is_ok() == (buffer.len() >= TAG_LEN));
        ensures!(|out| match out {
            Ok(()) =>
                self.xored(nonce, &old(&*buffer)[TAG_LEN..], &buffer[TAG_LEN..])
                    && self.is_boxed(nonce, buffer),
            Err(error) => error == refusal(buffer) && equal(old(&*buffer), buffer),
        });
        if buffer.len() < TAG_LEN {
            return Err(Error::ShorterThanTag { len: buffer.len() });
        }
        let tag = self.seal_in_place_detached(nonce, &mut buffer[TAG_LEN..]);
        buffer[..TAG_LEN].copy_from_slice(&tag);
        Ok(())
    }

    /// Opens what [`seal_in_place`](Self::seal_in_place) made, and returns the part of `buffer`
    /// that holds the text. On failure `buffer` is unchanged.
    pub fn open_in_place<'a>(
        &self,
        nonce: &Nonce,
        buffer: &'a mut [u8],
    ) -> Result<&'a mut [u8], Error> {
        ensures!(|out| out.is_ok() == self.is_boxed(nonce, old(&*buffer)));
        ensures!(|out| match out {
            Ok(text) =>
                self.xored(nonce, &old(&*buffer)[TAG_LEN..], text)
                    && equal(text, &buffer[TAG_LEN..])
                    && equal(&old(&*buffer)[..TAG_LEN], &buffer[..TAG_LEN]),
            Err(error) => error == refusal(buffer) && equal(old(&*buffer), buffer),
        });
        if buffer.len() < TAG_LEN {
            return Err(Error::ShorterThanTag { len: buffer.len() });
        }
        let tag = bytes_at(buffer, 0);
        let text = &mut buffer[TAG_LEN..];
        self.open_in_place_detached(nonce, text, &tag)?;
        Ok(text)
    }
}

/// For contracts.
impl SecretBox {
    pub(crate) fn plain(&self) -> [u8; KEY_LEN] {
        declassify_array(self.bytes)
    }

    fn xored(&self, nonce: &Nonce, before: &[u8], after: &[u8]) -> bool {
        spec::is_secretbox_xor(&self.plain(), nonce, before, after)
    }

    fn tags(&self, nonce: &Nonce, ciphertext: &[u8], tag: &[u8]) -> bool {
        spec::is_secretbox_tag(&self.plain(), nonce, ciphertext, tag)
    }

    fn is_boxed(&self, nonce: &Nonce, buffer: &[u8]) -> bool {
        buffer.len() >= TAG_LEN && self.tags(nonce, &buffer[TAG_LEN..], &buffer[..TAG_LEN])
    }
}

/// For contracts: the only error that a call on `buffer` may give.
fn refusal(buffer: &[u8]) -> Error {
    if buffer.len() < TAG_LEN { Error::ShorterThanTag { len: buffer.len() } } else { Error::BadTag }
}

impl Drop for SecretBox {
    fn drop(&mut self) {
        wipe(&mut self.bytes);
    }
}

impl fmt::Debug for SecretBox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SecretBox").field("kernel", &self.kernel).finish_non_exhaustive()
    }
}

/// The keystream of one nonce, with block 0 already cut in two.
pub(crate) struct Stream {
    kernel: Kernel,
    state: State,
    mac_key: [U8; KEY_LEN],
    head: [U8; HEAD_LEN],
}

impl Stream {
    pub(crate) fn new(kernel: Kernel, key: &[U8; KEY_LEN], nonce: &Nonce) -> Self {
        ensures!(|out| out.starts_from(spec::extended_state(&declassify_array(*key), nonce)));
        let state = State::extended(key, nonce);
        let mut block = [U8::ZERO; BLOCK_LEN];
        salsa20::xor_block(&state, 0, &mut block);
        let mac_key = bytes_at(&block, 0);
        let stream = Self { kernel, state, mac_key, head: bytes_at(&block, KEY_LEN) };
        wipe(&mut block);
        stream
    }

    pub(crate) fn xor(&self, text: &mut [U8]) {
        let head_len = text.len().min(HEAD_LEN);
        for i in 0..head_len {
            invariant!(spec::is_xor(plain(old(&*text)), plain(text), |j| {
                if j < i { self.head[j].declassify() } else { 0 }
            }));
            text[i] ^= self.head[i];
        }
        salsa20::xor(self.kernel, &self.state, 1, &mut text[head_len..]);
    }

    fn tag(&self, ciphertext: &[u8]) -> [U8; TAG_LEN] {
        ensures!(|tag| {
            equal(plain(&tag), &spec::one_time_tag(&declassify_array(self.mac_key), ciphertext))
        });
        ghost! { reveal(); }
        poly1305::mac(self.kernel, &self.mac_key, ciphertext)
    }

    fn verify(&self, ciphertext: &[u8], tag: &Tag) -> Result<(), Error> {
        if tags_match(self.tag(ciphertext), tag) { Ok(()) } else { Err(Error::BadTag) }
    }
}

/// For contracts.
impl Stream {
    fn starts_from(&self, state: [u32; 16]) -> bool {
        forall(0..16, |i| self.state.plain()[i] == state[i])
            && forall(0..KEY_LEN, |i| plain(&self.mac_key)[i] == spec::stream_byte(state, 0, i))
            && forall(0..HEAD_LEN, |i| {
                self.head[i].declassify() == spec::stream_byte(state, 0, KEY_LEN + i)
            })
    }
}

impl Drop for Stream {
    #[inline]
    fn drop(&mut self) {
        wipe(&mut self.mac_key);
        wipe(&mut self.head);
    }
}
