//! What a protected record is: RFC 8446, section 5; RFC 5246, section 6.2; RFC 7905 and RFC 5288.
//! It serves proofs only.

use flagstone_aead::spec::{block_byte, gcm, initial_state, is_authentic};
use flagstone_aead::{KEY_LEN, Nonce, TAG_LEN};
use lowstar::contract::{equal, forall};
use lowstar::{ensures, requires};

pub use crate::format::header_of;
use crate::{Family, Header, Version};

/// One direction of a connection, before a record.
#[allow(missing_docs)]
pub struct Direction {
    pub version: Version,
    pub family: Family,
    /// Only ChaCha20-Poly1305's means anything.
    pub key: [u8; KEY_LEN],
    /// AES-GCM's key. Without it, nothing is said of such a record's ciphertext and tag.
    pub aes_key: Option<gcm::Key>,
    pub iv: Nonce,
    pub sequence: u64,
}

/// What makes one record's keystream.
#[derive(Clone, Copy)]
enum State {
    ChaCha20([u32; 16]),
    Aes(gcm::Key, Nonce),
}

/// Content to seal. What `head` lacks of its `len` bytes lies in its place in the body.
#[derive(Clone, Copy)]
pub(crate) struct Message<'a> {
    pub kind: u8,
    pub len: usize,
    pub head: &'a [u8],
}

impl Message<'_> {
    /// Byte `i` of the plaintext: the content, and in TLS 1.3 then its type and zeros.
    fn plaintext(&self, body: &[u8], i: usize) -> u8 {
        if i < self.head.len() {
            self.head[i]
        } else if i < self.len {
            body[i]
        } else if i == self.len {
            self.kind
        } else {
            0
        }
    }
}

/// What became of a record.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    /// It held content of this type and length.
    Opened(u8, usize),
    /// It calls for bad_record_mac.
    Forged,
    /// It broke another rule.
    Refused,
}

/// Whether TLS defines this content type.
pub(crate) fn is_type(kind: u8) -> bool {
    matches!(kind, 20..=23)
}

/// Whether one record can carry this much content and padding.
pub(crate) fn fits(version: Version, len: usize, padding: usize) -> bool {
    len <= 1 << 14 && padding <= (1 << 14) - len && (padding == 0 || version == Version::Tls13)
}

/// Whether a protected record may carry content of this type and length.
fn is_allowed(version: Version, kind: u8, len: usize) -> bool {
    is_type(kind) && (kind != 20 || version == Version::Tls12) && (len > 0 || kind == 23)
}

/// The length that a header states.
pub fn body_len(header: &Header) -> usize {
    header[3] as usize * 256 + header[4] as usize
}

/// Whether a protected record may start with this header.
pub fn is_header(version: Version, header: &Header) -> bool {
    let len = body_len(header);
    match version {
        Version::Tls12 => {
            is_type(header[0]) && header[1] == 3 && header[2] == 3 && len <= (1 << 14) + 2048
        }
        Version::Tls13 => header[0] == 23 && len <= (1 << 14) + 256,
    }
}

/// Sealing.
impl Direction {
    /// Whether sealing turns the buffer `before` into `after`, with a record of the length `result`.
    pub fn seals(
        &self,
        kind: u8,
        len: usize,
        padding: usize,
        before: &[u8],
        after: &[u8],
        result: Option<usize>,
    ) -> bool {
        if after.len() != before.len() {
            return false;
        }
        let can_seal = self.can_seal(kind, len, padding)
            && before.len() >= 5 + self.overhead() + len + padding;
        match result {
            Some(end) => {
                let message = Message { kind, len, head: &[] };
                can_seal
                    && end == 5 + self.overhead() + len + padding
                    && self.is_sealed(message, &before[5..end], &header_of(after), &after[5..end])
                    && equal(&after[end..], &before[end..])
            }
            None => !can_seal && equal(after, before),
        }
    }

    /// Whether sealing turns the body `before` into `after`, with the header `result`.
    pub(crate) fn seals_body(
        &self,
        message: Message,
        before: &[u8],
        after: &[u8],
        result: Option<Header>,
    ) -> bool {
        let can_seal = message.head.len() <= message.len
            && message.len <= before.len()
            && before.len() - message.len >= self.overhead()
            && self.can_seal(
                message.kind,
                message.len,
                before.len() - message.len - self.overhead(),
            );
        match result {
            Some(header) => can_seal && self.is_sealed(message, before, &header, after),
            None => !can_seal && equal(after, before),
        }
    }

    /// RFC 8446, section 5.5, gives AES-GCM 2^24.5 records.
    fn can_seal(&self, kind: u8, len: usize, padding: usize) -> bool {
        let records = if self.family == Family::AesGcm { 23_726_566 } else { u64::MAX };
        fits(self.version, len, padding)
            && is_allowed(self.version, kind, len)
            && self.sequence < records
    }

    /// Whether `header` and `body` are the record of `message`.
    fn is_sealed(&self, message: Message, before: &[u8], header: &Header, body: &[u8]) -> bool {
        let outer = if self.version == Version::Tls13 { 23 } else { message.kind };
        (header[0], header[1], header[2], body_len(header)) == (outer, 3, 3, body.len())
            && (self.explicit_len() == 0 || equal(&body[..8], &self.nonce()[4..]))
            && (!self.has_key() || {
                let (state, start) = (self.state(), self.text_start());
                self.is_authentic(state, header, body)
                    && forall(0..body.len() - start - TAG_LEN, |i| {
                        body[start + i]
                            == message.plaintext(&before[start..], i) ^ keystream(state, i)
                    })
            })
    }
}

/// Opening.
impl Direction {
    /// Whether opening turns the record `before` into `after`, with this verdict.
    pub fn opens(&self, before: &[u8], after: &[u8], verdict: Verdict) -> bool {
        if after.len() != before.len() || before.len() < 5 {
            return verdict == Verdict::Refused && equal(after, before);
        }
        equal(&after[..5], &before[..5])
            && self.opens_body(&header_of(before), &before[5..], &after[5..], verdict)
    }

    /// Whether opening turns the body `before` into `after`, with this verdict.
    pub(crate) fn opens_body(
        &self,
        header: &Header,
        before: &[u8],
        after: &[u8],
        verdict: Verdict,
    ) -> bool {
        if let Some(early) = self.verdict_on_framing(header, before.len()) {
            return verdict == early && equal(after, before);
        }
        let text_len = before.len() - self.explicit_len() - TAG_LEN;
        (!self.has_key() || verdict == self.verdict_on_contents(header, before))
            && match verdict {
                Verdict::Opened(kind, len) => {
                    self.may_hold(text_len, kind, len)
                        && (self.version == Version::Tls13 || kind == header[0])
                        && (!self.has_key() || {
                            let (state, at) = (self.state_of(before), self.text_start());
                            forall(0..len, |i| {
                                after[at + i] == before[at + i] ^ keystream(state, i)
                            })
                        })
                }
                _ => forall(0..after.len(), |i| after[i] == 0),
            }
    }

    /// The verdict on a record that never reaches the cipher.
    fn verdict_on_framing(&self, header: &Header, len: usize) -> Option<Verdict> {
        if !is_header(self.version, header) || body_len(header) != len {
            Some(Verdict::Refused)
        } else if len < self.explicit_len() + TAG_LEN {
            Some(Verdict::Forged)
        } else if self.sequence == u64::MAX {
            Some(Verdict::Refused)
        } else {
            None
        }
    }

    /// The verdict on any other record.
    fn verdict_on_contents(&self, header: &Header, body: &[u8]) -> Verdict {
        let state = self.state_of(body);
        if !self.is_authentic(state, header, body) {
            return Verdict::Forged;
        }
        let text = &body[self.text_start()..body.len() - TAG_LEN];
        let (kind, len) = match self.version {
            Version::Tls12 => (header[0], text.len()),
            Version::Tls13 => match unpadded_len(state, text) {
                0 => (0, 0),
                end => (text[end - 1] ^ keystream(state, end - 1), end - 1),
            },
        };
        if self.may_hold(text.len(), kind, len) {
            Verdict::Opened(kind, len)
        } else {
            Verdict::Refused
        }
    }

    /// Whether a plaintext of `text_len` bytes may hold this content.
    fn may_hold(&self, text_len: usize, kind: u8, len: usize) -> bool {
        len <= text_len
            && text_len - len >= self.version.type_len()
            && fits(self.version, len, text_len - len - self.version.type_len())
            && is_allowed(self.version, kind, len)
    }

    /// A type that only zeros follow is the one that `unpadded_len` finds.
    pub(crate) fn lemma_content(&self, body: &[u8], kind: u8, len: usize) {
        if self.has_key() && self.version == Version::Tls13 {
            let end = len + (kind != 0) as usize;
            lemma_padding(self.state(), end, &body[..body.len() - TAG_LEN]);
        }
    }

    /// Whether `header` and `body` are a good record of this content: one that anybody might seal.
    pub fn is_good(&self, kind: u8, content: &[u8], header: &Header, body: &[u8]) -> bool {
        let message = Message { kind, len: content.len(), head: content };
        self.seals_body(message, body, body, Some(*header))
    }

    /// What opening finds in a good record.
    pub fn lemma_good(&self, kind: u8, content: &[u8], body: &[u8]) {
        lemma_decryption(self.state(), kind, content, &body[..body.len() - TAG_LEN]);
        self.lemma_content(body, kind, content.len());
    }
}

/// What both share.
impl Direction {
    /// RFC 5288, section 3: how much of the nonce starts a body.
    pub fn explicit_len(&self) -> usize {
        if self.version == Version::Tls12 && self.family == Family::AesGcm { 8 } else { 0 }
    }

    /// How much longer a body is than its content and padding.
    pub(crate) fn overhead(&self) -> usize {
        self.explicit_len() + self.version.type_len() + TAG_LEN
    }

    fn has_key(&self) -> bool {
        self.aes_key.is_some() || self.family == Family::ChaCha20Poly1305
    }

    /// Where the ciphertext starts in a body, if there is a key.
    fn text_start(&self) -> usize {
        if self.aes_key.is_some() { self.explicit_len() } else { 0 }
    }

    /// Whether a record has the right tag.
    fn is_authentic(&self, state: State, header: &Header, body: &[u8]) -> bool {
        let (text, tag) =
            body[self.text_start()..].split_at(body.len() - self.text_start() - TAG_LEN);
        let is_tag_over = |ad: &[u8]| match state {
            State::ChaCha20(_) => is_authentic(&self.key, &self.nonce(), ad, text, tag),
            State::Aes(key, nonce) => equal(tag, &gcm::tag(key, &nonce, ad, text)),
        };
        if self.version == Version::Tls13 {
            return is_tag_over(header);
        }
        // RFC 5246, section 6.2.3.3.
        let mut ad = [0; 13];
        ad[..8].copy_from_slice(&self.sequence.to_be_bytes());
        ad[8..].copy_from_slice(&[header[0], 3, 3, (text.len() >> 8) as u8, text.len() as u8]);
        is_tag_over(&ad)
    }

    fn state(&self) -> State {
        match self.aes_key {
            Some(key) => State::Aes(key, self.nonce()),
            None => State::ChaCha20(initial_state(&self.key, 0, &self.nonce())),
        }
    }

    /// The same for a body that has come, whose explicit nonce may be any.
    fn state_of(&self, body: &[u8]) -> State {
        match self.state() {
            State::Aes(key, mut nonce) if self.explicit_len() > 0 => {
                nonce[4..].copy_from_slice(&body[..8]);
                State::Aes(key, nonce)
            }
            state => state,
        }
    }

    /// RFC 8446, section 5.3; RFC 7905, section 2.
    fn nonce(&self) -> Nonce {
        let mut nonce = [0; 12];
        nonce[4..].copy_from_slice(&self.sequence.to_be_bytes());
        for (byte, mask) in nonce.iter_mut().zip(self.iv) {
            *byte ^= mask;
        }
        nonce
    }
}

fn keystream(state: State, i: usize) -> u8 {
    match state {
        State::ChaCha20(state) => block_byte(state, 1u32.wrapping_add((i / 64) as u32), i % 64),
        State::Aes(key, nonce) => gcm::keystream_byte(key, &nonce, i),
    }
}

/// RFC 8446, section 5.4: the length of the plaintext of `text`, without the zeros that end it.
fn unpadded_len(state: State, text: &[u8]) -> usize {
    ensures!(|len| len <= text.len());
    let len = text.len();
    if len == 0 || text[len - 1] ^ keystream(state, len - 1) != 0 {
        return len;
    }
    unpadded_len(state, &text[..len - 1])
}

fn lemma_padding(state: State, end: usize, text: &[u8]) {
    requires!(end <= text.len() && (end == 0 || text[end - 1] ^ keystream(state, end - 1) != 0));
    requires!(forall(end..text.len(), |i| text[i] ^ keystream(state, i) == 0));
    ensures!(|()| unpadded_len(state, text) == end);
    if end < text.len() {
        lemma_padding(state, end, &text[..text.len() - 1]);
    }
}

fn lemma_decryption(state: State, kind: u8, content: &[u8], text: &[u8]) {
    let plaintext = |i| Message { kind, len: content.len(), head: content }.plaintext(&[], i);
    requires!(forall(0..text.len(), |i| text[i] == plaintext(i) ^ keystream(state, i)));
    ensures!(|()| forall(0..text.len(), |i| text[i] ^ keystream(state, i) == plaintext(i)));
    if let Some(last) = text.len().checked_sub(1) {
        lemma_xor(plaintext(last), keystream(state, last));
        lemma_decryption(state, kind, content, &text[..last]);
    }
}

fn lemma_xor(byte: u8, mask: u8) {
    ensures!(|()| byte ^ mask ^ mask == byte);
}
