//! Binds the C's AES-GCM.

use std::fmt;

use flagstone_aead::{AesKernel, Error, Nonce, Real, Tag};
use flagstone_record::{Family, RecordCipher};

use crate::{KERNELS, OK, check, flagstone_c_select, number};

const MAX_TEXT_LEN: u64 = (1 << 36) - 32;

/// An AES-128-GCM or AES-256-GCM key for the generated C. It is wiped on drop.
pub struct AesGcmKey {
    raw: RawKey,
    /// The FLAGSTONE_KERNEL_* that the C chose.
    kernel: i32,
}

/// A `flagstone_aes_gcm_key`.
#[repr(C, align(4))]
struct RawKey([u8; 1420]);

unsafe extern "C" {
    safe fn flagstone_aes_kernel() -> i32;
    fn flagstone_aes_gcm_key_init(key: &mut RawKey, bytes: *const u8, bytes_len: usize) -> i32;
    safe fn flagstone_aes_gcm_key_wipe(key: &mut RawKey);
    fn flagstone_aes_gcm_seal_in_place_detached(
        key: &RawKey,
        nonce: &Nonce,
        ad: *const u8,
        ad_len: usize,
        text: *mut u8,
        text_len: usize,
        tag: &mut Tag,
    ) -> i32;
    fn flagstone_aes_gcm_open_in_place_detached(
        key: &RawKey,
        nonce: &Nonce,
        ad: *const u8,
        ad_len: usize,
        text: *mut u8,
        text_len: usize,
        tag: &Tag,
    ) -> i32;
}

impl AesGcmKey {
    /// A key that runs on the best kernel for this CPU. It fails unless there are 16 or 32 bytes.
    pub fn new(bytes: &[u8]) -> Result<Self, Error> {
        Self::with_kernel(bytes, AesKernel::best())
    }

    /// The same, on the C's version of `kernel`, or on the portable one if the C compiler could not
    /// build that.
    pub fn with_kernel(bytes: &[u8], kernel: AesKernel) -> Result<Self, Error> {
        flagstone_c_select(number(kernel.name()));
        let mut key = Self { raw: RawKey([0; 1420]), kernel: flagstone_aes_kernel() };
        // SAFETY: the pointer comes with the length of its slice.
        let status =
            unsafe { flagstone_aes_gcm_key_init(&mut key.raw, bytes.as_ptr(), bytes.len()) };
        if status == OK { Ok(key) } else { Err(Error::WrongKeyLength { len: bytes.len() }) }
    }

    /// The kernel that the C says it runs for this key.
    pub fn kernel_name(&self) -> &'static str {
        KERNELS[self.kernel as usize]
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
            flagstone_aes_gcm_seal_in_place_detached(
                &self.raw,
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
            flagstone_aes_gcm_open_in_place_detached(
                &self.raw,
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

impl RecordCipher for AesGcmKey {
    type Flag = Real;

    fn family(&self) -> Family {
        Family::AesGcm
    }

    fn seal_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        head: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        text[..head.len()].copy_from_slice(head);
        self.seal_in_place_detached(nonce, ad, text)
    }

    fn open_record(
        &self,
        nonce: &Nonce,
        ad: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> Result<(), Error> {
        self.open_in_place_detached(nonce, ad, text, tag)
    }
}

impl Drop for AesGcmKey {
    fn drop(&mut self) {
        flagstone_aes_gcm_key_wipe(&mut self.raw);
    }
}

impl fmt::Debug for AesGcmKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AesGcmKey").field("kernel", &self.kernel_name()).finish_non_exhaustive()
    }
}
