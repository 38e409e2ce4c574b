//! Builds the C that `lowc` generates from Flagstone's Rust, and binds its AEADs and its connection,
//! so that Rust programs can test and measure it. To encrypt from Rust, use `flagstone-aead`.
//!
//! ```
//! let key = flagstone_c::Key::new(&[7; 32]);
//! let mut text = *b"hello";
//! let tag = key.seal_in_place_detached(&[1; 12], b"", &mut text)?;
//! key.open_in_place_detached(&[1; 12], b"", &mut text, &tag)?;
//! assert_eq!(&text, b"hello");
//! # Ok::<(), flagstone_aead::Error>(())
//! ```

#![allow(unsafe_code, reason = "this crate calls C")]

mod aes_gcm;
pub mod connection;

use std::fmt;

use flagstone_aead::{Error, KEY_LEN, Kernel, MAX_TEXT_LEN, Nonce, Real, Tag};
use flagstone_record::{AnyKey, KeyMaker};

pub use aes_gcm::AesGcmKey;

const OK: i32 = 0;
const ERROR_TEXT_TOO_LONG: i32 = -3;

/// The names of FLAGSTONE_KERNEL_*, by value.
const KERNELS: [&str; 8] =
    ["portable", "avx2", "avx512", "neon", "aesni", "vaes256", "vaes512", "armaes"];

/// A ChaCha20-Poly1305 key for the generated C. It is wiped on drop.
pub struct Key {
    raw: RawKey,
    /// The kernel's FLAGSTONE_KERNEL_*.
    kernel: i32,
}

/// A `flagstone_key`.
#[repr(C)]
struct RawKey {
    bytes: [u8; KEY_LEN],
    ready: bool,
}

unsafe extern "C" {
    safe fn flagstone_c_select(kernel: i32);
    safe fn flagstone_kernel() -> i32;
    safe fn flagstone_key_init(key: &mut RawKey, bytes: &[u8; KEY_LEN]);
    safe fn flagstone_key_wipe(key: &mut RawKey);
    fn flagstone_seal_in_place_detached(
        key: &RawKey,
        nonce: &Nonce,
        ad: *const u8,
        ad_len: usize,
        text: *mut u8,
        text_len: usize,
        tag: &mut Tag,
    ) -> i32;
    fn flagstone_open_in_place_detached(
        key: &RawKey,
        nonce: &Nonce,
        ad: *const u8,
        ad_len: usize,
        text: *mut u8,
        text_len: usize,
        tag: &Tag,
    ) -> i32;
}

/// The kernel that the C runs on this CPU: `portable`, `avx2`, `avx512` or `neon`.
///
/// ```
/// println!("the C runs on {}", flagstone_c::kernel_name());
/// ```
pub fn kernel_name() -> &'static str {
    Key::new(&[0; KEY_LEN]).kernel_name()
}

/// The same for AES-GCM: `portable`, `aesni`, `vaes256`, `vaes512` or `armaes`.
pub fn aes_kernel_name() -> &'static str {
    AesGcmKey::new(&[0; KEY_LEN]).expect("32 bytes are an AES key").kernel_name()
}

impl Key {
    /// A key that runs on the best kernel for this CPU.
    pub fn new(bytes: &[u8; KEY_LEN]) -> Self {
        Self::with_kernel(bytes, Kernel::best())
    }

    /// A key that runs on the C's version of `kernel`, or on the portable one if the C compiler
    /// could not build that.
    ///
    /// ```
    /// let key = flagstone_c::Key::with_kernel(&[7; 32], flagstone_aead::Kernel::PORTABLE);
    /// assert_eq!(key.kernel_name(), "portable");
    /// ```
    pub fn with_kernel(bytes: &[u8; KEY_LEN], kernel: Kernel) -> Self {
        let mut key = Self {
            raw: RawKey { bytes: [0; KEY_LEN], ready: false },
            kernel: number(kernel.name()),
        };
        flagstone_key_init(&mut key.raw, bytes);
        key
    }

    /// The kernel that the C says it runs for this key.
    pub fn kernel_name(&self) -> &'static str {
        self.select();
        KERNELS[flagstone_kernel() as usize]
    }

    /// Makes this thread's next call into C run on this key's kernel.
    fn select(&self) -> &RawKey {
        flagstone_c_select(self.kernel);
        &self.raw
    }

    /// Encrypts `text`, and returns the tag over it and `ad`. On failure `text` is unchanged.
    pub fn seal_in_place_detached(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        let (mut tag, len) = (Tag::default(), text.len());
        // SAFETY: each pointer comes with the length of its slice.
        let status = unsafe {
            flagstone_seal_in_place_detached(
                self.select(),
                nonce,
                ad.as_ptr(),
                ad.len(),
                text.as_mut_ptr(),
                len,
                &mut tag,
            )
        };
        check(status, len, MAX_TEXT_LEN).map(|()| tag)
    }

    /// Checks `tag` and decrypts `text`. If the tag is bad, `text` is set to zeros.
    pub fn open_in_place_detached(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        let len = text.len();
        // SAFETY: each pointer comes with the length of its slice.
        let status = unsafe {
            flagstone_open_in_place_detached(
                self.select(),
                nonce,
                ad.as_ptr(),
                ad.len(),
                text.as_mut_ptr(),
                len,
                tag,
            )
        };
        check(status, len, MAX_TEXT_LEN)
    }
}

/// The FLAGSTONE_KERNEL_* with this name.
fn number(kernel: &str) -> i32 {
    KERNELS.iter().position(|name| *name == kernel).expect("C has each of Rust's kernels") as i32
}

fn check(status: i32, len: usize, limit: u64) -> Result<(), Error> {
    match status {
        OK => Ok(()),
        ERROR_TEXT_TOO_LONG => Err(Error::TextTooLong { len: len as u64, limit }),
        _ => Err(Error::BadTag),
    }
}

impl flagstone_record::Cipher for Key {
    type Flag = Real;

    fn from_bytes(key: &[u8; KEY_LEN]) -> Self {
        Self::new(key)
    }

    fn seal_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Result<Tag, Error> {
        self.seal_in_place_detached(nonce, ad, text)
    }

    fn open_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8], tag: &Tag) -> Result<(), Error> {
        self.open_in_place_detached(nonce, ad, text, tag)
    }

    fn aes_gcm() -> Option<KeyMaker<Self>> {
        Some(|key| AesGcmKey::new(key).ok().map(AnyKey::wrap))
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        flagstone_key_wipe(&mut self.raw);
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key").field("kernel", &self.kernel_name()).finish_non_exhaustive()
    }
}
