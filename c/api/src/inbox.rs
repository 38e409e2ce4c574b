//! Gathers records and handshake messages in the caller's buffers.

use flagstone_record::machine::{MESSAGE_HEADER_LEN, message_len};
use flagstone_record::spec::{body_len, header_of};
use flagstone_record::{Error, HEADER_LEN};
use lowstar::{bytes_at, ensures};

/// What the caller's buffers hold between reads.
#[derive(Clone, Copy)]
pub(crate) struct Inbox {
    /// This much of a record has arrived.
    pub record_len: usize,
    /// The last record's handshake bytes from `start` to `end` are not yet in a message.
    pub start: usize,
    pub end: usize,
    /// This much of a message has.
    pub message_len: usize,
}

impl Inbox {
    pub const EMPTY: Self = Self { record_len: 0, start: 0, end: 0, message_len: 0 };

    pub fn holds_handshake_bytes(&self) -> bool {
        self.start < self.end || self.message_len > 0
    }

    /// Copies the rest of the record that is arriving from `input`, and counts the bytes.
    pub fn fill_record(&mut self, input: &[u8], record: &mut [u8]) -> usize {
        ensures!(|len| len <= input.len() && self.record_len <= record.len());
        let len = top_up(record, &mut self.record_len, HEADER_LEN, input);
        if self.record_len < HEADER_LEN {
            return len;
        }
        let wanted = HEADER_LEN + body_len(&header_of(record));
        len + top_up(record, &mut self.record_len, wanted, &input[len..])
    }

    /// Moves handshake bytes to `message`, and gives its length once it is whole. If that has no room
    /// even for a header, they are dropped.
    pub fn fill_message(
        &mut self,
        record: &[u8],
        message: &mut [u8],
    ) -> Result<Option<usize>, Error> {
        ensures!(|result| !matches!(result, Ok(Some(len)) if len > message.len()));
        if self.start >= self.end || self.end > record.len() || message.len() < MESSAGE_HEADER_LEN {
            self.start = self.end;
            return Ok(None);
        }
        let bytes = &record[self.start..self.end];
        self.start += top_up(message, &mut self.message_len, MESSAGE_HEADER_LEN, bytes);
        if self.message_len < MESSAGE_HEADER_LEN {
            return Ok(None);
        }
        let wanted = message_len(&bytes_at(message, 0));
        if wanted > message.len() {
            let (len, limit) = (wanted - MESSAGE_HEADER_LEN, message.len() - MESSAGE_HEADER_LEN);
            return Err(Error::HandshakeTooLong { len, limit });
        }
        self.start += top_up(message, &mut self.message_len, wanted, &record[self.start..self.end]);
        if self.message_len < wanted {
            return Ok(None);
        }
        self.message_len = 0;
        Ok(Some(wanted))
    }
}

/// Appends from `source` until `buffer` is full or has `wanted` bytes, and counts what it took.
fn top_up(buffer: &mut [u8], held: &mut usize, wanted: usize, source: &[u8]) -> usize {
    ensures!(|len| len <= source.len() && *held <= buffer.len());
    let start = buffer.len().min(*held);
    let len = wanted.min(buffer.len()).saturating_sub(start).min(source.len());
    buffer[start..start + len].copy_from_slice(&source[..len]);
    *held = start + len;
    len
}
