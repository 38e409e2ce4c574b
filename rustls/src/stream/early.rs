//! Early data: what is sent, what is accepted, and what a server must skip (RFC 8446, 4.2.10).

use flagstone_aead::TAG_LEN;
use flagstone_record::{ContentType, HEADER_LEN};

/// What a TLS 1.3 record adds to its content. rustls does not pad.
pub const RECORD_OVERHEAD: usize = HEADER_LEN + 1 + TAG_LEN;
/// What rustls skips on a server that takes no early data.
const DEFAULT_ALLOWANCE: usize = 16_384;

#[derive(Default)]
pub struct EarlyData {
    /// On a client, all that it wants to send. On a server, all that it has accepted.
    pub bytes: Vec<u8>,
    /// How much of that the client has sent behind its ClientHello.
    pub sent: usize,
}

/// Keeps the account of rejected early data on a server, up to the client's first real record.
///
/// The allowance is in bytes of data. rustls skips records by itself, but counts their overhead
/// too, and so runs out too soon. From there on we skip them for it.
pub struct Skipper {
    /// What is left of the allowance by our count, and by rustls's.
    data_left: usize,
    rustls_left: usize,
    /// Whether early data, if any comes, is known to be rejected.
    pub rejected: bool,
    /// Whether rustls has skipped a record, which shows that the client announced early data.
    pub announced: bool,
}

impl Skipper {
    pub fn new(max_early_data_size: u32) -> Self {
        let rejected = max_early_data_size == 0;
        let allowance = if rejected { DEFAULT_ALLOWANCE } else { max_early_data_size as usize };
        Self { data_left: allowance, rustls_left: allowance, rejected, announced: false }
    }

    /// What to show rustls in place of early data in a record of `len` bytes, if the two counts
    /// disagree about it. That is nothing, or a record that cannot be opened.
    pub fn stand_in(&self, len: usize) -> Option<Vec<u8>> {
        let allowed = data_len(len) <= self.data_left;
        if !self.rejected || allowed == (len - HEADER_LEN <= self.rustls_left) {
            return None;
        }
        if allowed && self.announced {
            return Some(Vec::new());
        }
        // An empty body is free, yet fails if the client announced no early data.
        let body_len = if allowed { 0 } else { self.rustls_left.saturating_add(1) };
        let body_len = u16::try_from(body_len).unwrap_or(u16::MAX);
        let header = [ContentType::ApplicationData as u8, 3, 3];
        Some([&header[..], &body_len.to_be_bytes(), &vec![0; body_len.into()]].concat())
    }

    /// Charges for a skipped record of `len` bytes, for which rustls was `shown` so many.
    pub fn charge(&mut self, len: usize, shown: usize) {
        self.data_left = self.data_left.saturating_sub(data_len(len));
        self.rustls_left = self.rustls_left.saturating_sub(shown.saturating_sub(HEADER_LEN));
        (self.rejected, self.announced) = (true, true);
    }
}

/// An empty record costs a byte, so that a flood of them ends.
fn data_len(record_len: usize) -> usize {
    record_len.saturating_sub(RECORD_OVERHEAD).max(1)
}

/// Whether a record that rustls has seen, and has not discarded, was decrypted in place and is kept
/// as part of a message. Otherwise it was skipped, and a failed decryption has zeroed it.
///
/// If a provider leaves other bytes that pass for a fragment, rustls only charges for them again.
pub fn is_fragment(record: &[u8]) -> bool {
    let text = record.get(HEADER_LEN..record.len().saturating_sub(TAG_LEN)).unwrap_or_default();
    text.iter().rfind(|&&byte| byte != 0) == Some(&(ContentType::Handshake as u8))
}
