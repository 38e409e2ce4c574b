//! Binds the C's state machine. Each method is the C function of its name.

use std::fmt;

use flagstone_aead::{AesKernel, Kernel};
use flagstone_record::{Family, MAX_RECORD_LEN, Side, Suite, Version};

use crate::{OK, flagstone_c_select, number};

/// Room for the longest handshake message that the C takes.
const MAX_MESSAGE_LEN: usize = 4 + (1 << 16);

/// One of the C's FLAGSTONE_ERROR_*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(pub i32);

/// A `flagstone_record_key`. It is wiped on drop.
pub struct RecordKey {
    raw: Box<RawKey>,
    /// The best FLAGSTONE_KERNEL_* for its cipher.
    kernel: i32,
}

/// A `flagstone_connection`, with its buffers. It is wiped on drop.
pub struct Connection {
    raw: Box<RawConnection>,
    kernel: i32,
    record: Vec<u8>,
    message: Vec<u8>,
}

/// What a read found.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// All of the input is consumed.
    NeedMore,
    /// Read again.
    Handled,
    /// Application data.
    Data(&'a [u8]),
    /// One whole handshake message.
    Handshake(&'a [u8]),
    /// The peer sent close_notify.
    Closed,
}

/// `kernels.c` checks that each of these has room.
#[repr(C)]
struct RawKey([u64; 200]);
#[repr(C)]
struct RawConnection([u64; 450]);

#[repr(C)]
#[derive(Default)]
struct RawEvent {
    kind: u8,
    consumed: usize,
    start: usize,
    len: usize,
}

unsafe extern "C" {
    fn flagstone_record_key_init(
        key: &mut RawKey,
        version: u16,
        cipher: u16,
        bytes: *const u8,
        bytes_len: usize,
        iv: *const u8,
        iv_len: usize,
        sequence: u64,
    ) -> i32;
    fn flagstone_record_key_derive(
        key: &mut RawKey,
        cipher: u16,
        secret: *const u8,
        secret_len: usize,
        sequence: u64,
    ) -> i32;
    safe fn flagstone_record_key_wipe(key: &mut RawKey);
    safe fn flagstone_connection_init(
        raw: &mut RawConnection,
        side: u8,
        read_key: &mut RawKey,
        write_key: &mut RawKey,
    ) -> i32;
    fn flagstone_connection_read(
        raw: &mut RawConnection,
        input: *const u8,
        input_len: usize,
        record: *mut u8,
        record_len: usize,
        message: *mut u8,
        message_len: usize,
        event: &mut RawEvent,
    ) -> i32;
    fn flagstone_connection_write(
        raw: &mut RawConnection,
        data: *const u8,
        data_len: usize,
        out: *mut u8,
        out_len: usize,
        taken: &mut usize,
        written: &mut usize,
    ) -> i32;
    fn flagstone_connection_write_handshake(
        raw: &mut RawConnection,
        messages: *const u8,
        messages_len: usize,
        out: *mut u8,
        out_len: usize,
        written: &mut usize,
    ) -> i32;
    fn flagstone_connection_flush(
        raw: &mut RawConnection,
        out: *mut u8,
        out_len: usize,
        written: &mut usize,
    ) -> i32;
    safe fn flagstone_connection_end_of_stream(raw: &mut RawConnection) -> i32;
    safe fn flagstone_connection_update_key(raw: &mut RawConnection, ask_peer: bool) -> i32;
    safe fn flagstone_connection_key_updates(raw: &RawConnection) -> u64;
    safe fn flagstone_connection_close(raw: &mut RawConnection);
    safe fn flagstone_connection_abort(raw: &mut RawConnection, alert: u8);
    safe fn flagstone_connection_alert(raw: &RawConnection) -> i32;
    safe fn flagstone_connection_set_record_size_limits(
        raw: &mut RawConnection,
        ours: u16,
        peers: u16,
    ) -> i32;
    safe fn flagstone_connection_set_padding(raw: &mut RawConnection, block: u16);
    safe fn flagstone_connection_set_key_update_interval(raw: &mut RawConnection, records: u64);
    safe fn flagstone_connection_set_max_idle_records(raw: &mut RawConnection, records: u32);
    safe fn flagstone_connection_begin_handshake(raw: &mut RawConnection);
    safe fn flagstone_connection_finish_handshake(raw: &mut RawConnection, key: &mut RawKey)
    -> i32;
    safe fn flagstone_connection_set_write_key(raw: &mut RawConnection, key: &mut RawKey) -> i32;
    safe fn flagstone_connection_wipe(raw: &mut RawConnection);
}

fn check(status: i32) -> Result<(), Status> {
    if status == OK { Ok(()) } else { Err(Status(status)) }
}

/// The FLAGSTONE_CIPHER_*.
fn cipher(suite: Suite) -> u16 {
    match suite {
        Suite::Aes128Gcm => 0x1301,
        Suite::Aes256Gcm => 0x1302,
        Suite::ChaCha20Poly1305 => 0x1303,
        _ => 0,
    }
}

impl RecordKey {
    /// A key that is not set.
    pub fn empty(suite: Suite) -> Self {
        let is_aes = suite.family() == Family::AesGcm;
        let kernel = number(if is_aes { AesKernel::best().name() } else { Kernel::best().name() });
        Self { raw: Box::new(RawKey([0; _])), kernel }
    }

    /// `flagstone_record_key_init`.
    pub fn new(
        version: Version,
        suite: Suite,
        bytes: &[u8],
        iv: &[u8],
        sequence: u64,
    ) -> Result<Self, Status> {
        let mut key = Self::empty(suite);
        let version = if version == Version::Tls12 { 0x0303 } else { 0x0304 };
        flagstone_c_select(key.kernel);
        // SAFETY: each pointer comes with the length of its slice.
        let status = unsafe {
            flagstone_record_key_init(
                &mut key.raw,
                version,
                cipher(suite),
                bytes.as_ptr(),
                bytes.len(),
                iv.as_ptr(),
                iv.len(),
                sequence,
            )
        };
        check(status).map(|()| key)
    }

    /// `flagstone_record_key_derive`.
    pub fn derive(suite: Suite, secret: &[u8], sequence: u64) -> Result<Self, Status> {
        let (mut key, len) = (Self::empty(suite), secret.len());
        flagstone_c_select(key.kernel);
        // SAFETY: the pointer comes with the length of its slice.
        let status = unsafe {
            flagstone_record_key_derive(&mut key.raw, cipher(suite), secret.as_ptr(), len, sequence)
        };
        check(status).map(|()| key)
    }
}

#[allow(missing_docs, reason = "flagstone.h documents the functions of these names")]
impl Connection {
    pub fn new(side: Side, mut read: RecordKey, mut write: RecordKey) -> Result<Self, Status> {
        let (record, message) = (vec![0; MAX_RECORD_LEN], vec![0; MAX_MESSAGE_LEN]);
        let raw = Box::new(RawConnection([0; _]));
        let mut this = Self { raw, kernel: read.kernel, record, message };
        let side = if side == Side::Client { 1 } else { 2 };
        check(flagstone_connection_init(this.raw(), side, &mut read.raw, &mut write.raw))?;
        Ok(this)
    }

    /// Reads through buffers of these lengths.
    #[must_use]
    pub fn with_buffers(mut self, record_len: usize, message_len: usize) -> Self {
        (self.record, self.message) = (vec![0; record_len], vec![0; message_len]);
        self
    }

    /// Makes this thread's next call into C run on this connection's kernel.
    fn raw(&mut self) -> &mut RawConnection {
        flagstone_c_select(self.kernel);
        &mut self.raw
    }

    /// Drops what it consumes from the front of `input`.
    pub fn read(&mut self, input: &mut &[u8]) -> Result<Event<'_>, Status> {
        let mut event = RawEvent::default();
        flagstone_c_select(self.kernel);
        // SAFETY: each pointer comes with the length of its slice.
        check(unsafe {
            flagstone_connection_read(
                &mut self.raw,
                input.as_ptr(),
                input.len(),
                self.record.as_mut_ptr(),
                self.record.len(),
                self.message.as_mut_ptr(),
                self.message.len(),
                &mut event,
            )
        })?;
        *input = &input[event.consumed..];
        Ok(match event.kind {
            0 => Event::NeedMore,
            2 => Event::Data(&self.record[event.start..][..event.len]),
            3 => Event::Handshake(&self.message[event.start..][..event.len]),
            4 => Event::Closed,
            _ => Event::Handled,
        })
    }

    /// Appends at most `room` bytes to `out`, and returns how much of `data` it took.
    pub fn write(&mut self, data: &[u8], out: &mut Vec<u8>, room: usize) -> Result<usize, Status> {
        let (bytes, len, mut taken) = (data.as_ptr(), data.len(), 0);
        append(out, room, |out, written| {
            // SAFETY: `data` has `len` bytes, and `out` has `room`.
            unsafe {
                flagstone_connection_write(self.raw(), bytes, len, out, room, &mut taken, written)
            }
        })?;
        Ok(taken)
    }

    /// Appends at most `room` bytes to `out`.
    pub fn write_handshake(
        &mut self,
        messages: &[u8],
        out: &mut Vec<u8>,
        room: usize,
    ) -> Result<(), Status> {
        let (bytes, len) = (messages.as_ptr(), messages.len());
        append(out, room, |out, written| {
            // SAFETY: `messages` has `len` bytes, and `out` has `room`.
            unsafe {
                flagstone_connection_write_handshake(self.raw(), bytes, len, out, room, written)
            }
        })
    }

    /// Appends at most `room` bytes to `out`.
    pub fn flush(&mut self, out: &mut Vec<u8>, room: usize) -> Result<(), Status> {
        append(out, room, |out, written| {
            // SAFETY: `out` has `room` bytes.
            unsafe { flagstone_connection_flush(self.raw(), out, room, written) }
        })
    }

    pub fn end_of_stream(&mut self) -> Result<(), Status> {
        check(flagstone_connection_end_of_stream(self.raw()))
    }

    pub fn update_key(&mut self, ask_peer: bool) -> Result<(), Status> {
        check(flagstone_connection_update_key(self.raw(), ask_peer))
    }

    pub fn key_updates(&self) -> u64 {
        flagstone_connection_key_updates(&self.raw)
    }

    pub fn close(&mut self) {
        flagstone_connection_close(self.raw());
    }

    pub fn abort(&mut self, alert: u8) {
        flagstone_connection_abort(self.raw(), alert);
    }

    pub fn alert(&self) -> Option<u8> {
        flagstone_connection_alert(&self.raw).try_into().ok()
    }

    pub fn set_record_size_limits(&mut self, ours: u16, peers: u16) -> Result<(), Status> {
        check(flagstone_connection_set_record_size_limits(self.raw(), ours, peers))
    }

    pub fn set_padding(&mut self, block: u16) {
        flagstone_connection_set_padding(self.raw(), block);
    }

    pub fn set_key_update_interval(&mut self, records: u64) {
        flagstone_connection_set_key_update_interval(self.raw(), records);
    }

    pub fn set_max_idle_records(&mut self, records: u32) {
        flagstone_connection_set_max_idle_records(self.raw(), records);
    }

    pub fn begin_handshake(&mut self) {
        flagstone_connection_begin_handshake(self.raw());
    }

    pub fn finish_handshake(&mut self, mut key: RecordKey) -> Result<(), Status> {
        check(flagstone_connection_finish_handshake(self.raw(), &mut key.raw))
    }

    pub fn set_write_key(&mut self, mut key: RecordKey) -> Result<(), Status> {
        check(flagstone_connection_set_write_key(self.raw(), &mut key.raw))
    }
}

/// Lends `write` this much room at the end of `out`, and keeps what it says that it wrote.
fn append(
    out: &mut Vec<u8>,
    room: usize,
    write: impl FnOnce(*mut u8, &mut usize) -> i32,
) -> Result<(), Status> {
    let (start, mut written) = (out.len(), 0);
    out.extend_from_slice(&vec![0; room]);
    let status = write(out[start..].as_mut_ptr(), &mut written);
    out.truncate(start + written);
    check(status)
}

impl Drop for RecordKey {
    fn drop(&mut self) {
        flagstone_record_key_wipe(&mut self.raw);
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        flagstone_connection_wipe(&mut self.raw);
    }
}

impl fmt::Debug for RecordKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordKey").finish_non_exhaustive()
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection").finish_non_exhaustive()
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the C failed with status {}", self.0)
    }
}

impl std::error::Error for Status {}
