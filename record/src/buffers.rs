//! Where a `Writer` takes its plaintext from, and where it puts its records.

use alloc::vec::Vec;
use core::ops::Deref;

use bytes::BytesMut;

/// Somewhere to append records: a [`BytesMut`], a [`Vec`], or a [`SliceOutput`].
pub trait Output: sealed::Append {}

/// A buffer of fixed size, filled from its start.
///
/// ```
/// use flagstone_record::{SliceOutput, TrafficKey, Version, Writer};
///
/// let mut writer = Writer::new(TrafficKey::new(Version::Tls13, &[7; 32], &[9; 12]));
/// let mut buffer = [0; 100];
/// let mut out = SliceOutput::new(&mut buffer);
/// writer.write_bytes(b"hello", &mut out)?;
/// assert_eq!(out.filled().len(), 27);
/// # Ok::<(), flagstone_record::Error>(())
/// ```
#[derive(Debug)]
pub struct SliceOutput<'a> {
    buffer: &'a mut [u8],
    len: usize,
}

impl<'a> SliceOutput<'a> {
    /// Starts at the beginning of `buffer`.
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, len: 0 }
    }

    /// The records written so far.
    pub fn filled(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

pub(crate) mod sealed {
    /// Appending, rather than lending out room, spares a growable buffer from being zeroed first.
    pub trait Append {
        fn room(&self) -> usize;
        fn reserve(&mut self, len: usize);
        fn append(&mut self, bytes: &[u8]);
        /// Appends bytes of any value, which the caller will overwrite.
        fn skip(&mut self, len: usize);
        fn written(&mut self) -> &mut [u8];
        fn truncate(&mut self, len: usize);
    }
}

impl Output for SliceOutput<'_> {}

impl sealed::Append for SliceOutput<'_> {
    fn room(&self) -> usize {
        self.buffer.len() - self.len
    }

    fn reserve(&mut self, _len: usize) {}

    fn append(&mut self, bytes: &[u8]) {
        self.buffer[self.len..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
    }

    fn skip(&mut self, len: usize) {
        self.len += len;
    }

    fn written(&mut self) -> &mut [u8] {
        &mut self.buffer[..self.len]
    }

    fn truncate(&mut self, len: usize) {
        self.len = len;
    }
}

macro_rules! growable_output {
    ($buffer:ty) => {
        impl Output for $buffer {}

        impl sealed::Append for $buffer {
            fn room(&self) -> usize {
                usize::MAX
            }

            fn reserve(&mut self, len: usize) {
                <$buffer>::reserve(self, len);
            }

            fn append(&mut self, bytes: &[u8]) {
                self.extend_from_slice(bytes);
            }

            fn skip(&mut self, len: usize) {
                self.resize(self.len() + len, 0);
            }

            fn written(&mut self) -> &mut [u8] {
                self
            }

            fn truncate(&mut self, len: usize) {
                <$buffer>::truncate(self, len);
            }
        }
    };
}

growable_output!(Vec<u8>);
growable_output!(BytesMut);

/// A cursor over slices, any of which may be empty.
pub(crate) struct Gather<'a, T> {
    current: &'a [u8],
    rest: core::slice::Iter<'a, T>,
    remaining: usize,
}

impl<'a, T: Deref<Target = [u8]>> Gather<'a, T> {
    pub fn new(chunks: &'a [T]) -> Self {
        let remaining = chunks.iter().fold(0, |sum, chunk| chunk.len().saturating_add(sum));
        Self { current: &[], rest: chunks.iter(), remaining }
    }

    pub fn remaining(&self) -> usize {
        self.remaining
    }

    /// Takes the next bytes that lie together, up to `len`, which must remain.
    pub fn take(&mut self, len: usize) -> &'a [u8] {
        while self.current.is_empty() && len > 0 {
            self.current = self.rest.next().expect("`remaining` counts the chunks' bytes");
        }
        let (now, later) = self.current.split_at(len.min(self.current.len()));
        self.current = later;
        self.remaining -= now.len();
        now
    }

    /// Appends the next `len` bytes, which must remain, to `out`.
    pub fn copy_to(&mut self, mut len: usize, out: &mut impl Output) {
        while len > 0 {
            let bytes = self.take(len);
            out.append(bytes);
            len -= bytes.len();
        }
    }
}
