//! What a receiver makes of the content of a record. It sees no key. Each check stands beside the
//! error that it raises, and `Error::alert` maps those to alerts.

use lowstar::prelude::*;

use crate::alert::Alert;
use crate::control::{Reply, Side, level, message};
use crate::error::Error;
use crate::format::{ContentType, Version};

/// The bytes in the header of a handshake message: a type, and a length of 24 bits.
pub const MESSAGE_HEADER_LEN: usize = 4;

/// Honest peers send a handful: a few tickets, a KeyUpdate, an empty record before data.
const DEFAULT_MAX_IDLE_RECORDS: u32 = 32;
/// What rustls allows, and far above any real ticket or certificate chain.
const DEFAULT_MAX_HANDSHAKE_LEN: u32 = 1 << 16;

/// The length of the handshake message that starts with this header, header included.
pub fn message_len(header: &[u8; MESSAGE_HEADER_LEN]) -> usize {
    MESSAGE_HEADER_LEN + u32::from_be_bytes([0, header[1], header[2], header[3]]) as usize
}

/// A receiver's state between records, and its settings.
pub(super) struct Rules {
    pub version: Version,
    pub side: Side,
    pub handshaking: bool,
    pub awaits_key_update: bool,
    /// The header of the handshake message that is arriving,
    header: [u8; MESSAGE_HEADER_LEN],
    /// how much of it has come, until that is all,
    header_len: u8,
    /// and then how much of its body has not.
    missing: u32,
    /// The first byte of a TLS 1.2 alert that spans records.
    alert_level: Option<u8>,
    pub idle_records: u32,
    pub max_idle_records: u32,
    pub max_handshake_len: u32,
    pub record_size_limit: u16,
}

/// What to do about a record.
#[derive(Clone, Copy)]
pub(super) struct Ruling {
    /// How much of the content to hand out, from its start.
    pub len: usize,
    pub reply: Option<Reply>,
    pub updates_key: bool,
    pub closes: bool,
}

const IGNORE: Ruling = Ruling { len: 0, reply: None, updates_key: false, closes: false };

impl Rules {
    pub fn new(version: Version, side: Side) -> Self {
        Self {
            version,
            side,
            handshaking: false,
            awaits_key_update: false,
            header: [0; MESSAGE_HEADER_LEN],
            header_len: 0,
            missing: 0,
            alert_level: None,
            idle_records: 0,
            max_idle_records: DEFAULT_MAX_IDLE_RECORDS,
            max_handshake_len: DEFAULT_MAX_HANDSHAKE_LEN,
            record_size_limit: u16::MAX,
        }
    }

    pub fn is_between_messages(&self) -> bool {
        self.header_len == 0 && self.missing == 0
    }

    /// Whether application data may come now.
    pub fn takes_data(&self) -> bool {
        !self.handshaking && self.check_not_interleaved().is_ok()
    }

    /// Takes the body of a ChangeCipherSpec or an alert that came in the clear.
    pub fn on_clear_record(&mut self, body: &[u8]) -> Result<(), Error> {
        match *body {
            [1] => {}
            // Anyone could have sent it, so not even close_notify is a clean end.
            [_, alert] => return Err(Error::PeerAlert(Alert(alert))),
            _ => return Err(Error::UnexpectedChangeCipherSpec),
        }
        self.check_not_interleaved()?;
        self.count_idle_record()
    }

    /// Takes the content of an authentic record.
    pub fn on_record(&mut self, kind: ContentType, content: &[u8]) -> Result<Ruling, Error> {
        ensures!(|result| match (result, kind) {
            (Ok(ruling), ContentType::ApplicationData) => {
                old(self.takes_data())
                    && self.takes_data()
                    && (ruling.len, ruling.updates_key, ruling.closes)
                        == (content.len(), false, false)
            }
            (Ok(ruling), ContentType::Handshake) => ruling.len <= content.len() && !ruling.closes,
            (Ok(ruling), _) => ruling.len == 0 && !ruling.updates_key && kind == ContentType::Alert,
            (Err(_), ContentType::ApplicationData) => content.is_empty() || !old(self.takes_data()),
            (Err(_), _) => true,
        });
        if kind != ContentType::Handshake {
            self.check_not_interleaved()?;
        }
        match kind {
            ContentType::ApplicationData => self.on_data(content.len()),
            ContentType::Handshake => self.on_handshake(content),
            ContentType::Alert => self.on_alerts(content),
            ContentType::ChangeCipherSpec => Err(Error::UnexpectedChangeCipherSpec),
        }
    }

    fn on_data(&mut self, len: usize) -> Result<Ruling, Error> {
        if self.handshaking {
            return Err(Error::DataDuringHandshake);
        }
        if len == 0 {
            self.count_idle_record()?;
        } else {
            self.idle_records = 0;
        }
        Ok(Ruling { len, ..IGNORE })
    }

    /// Follows the messages in a record. All but a KeyUpdate are the stack's.
    fn on_handshake(&mut self, content: &[u8]) -> Result<Ruling, Error> {
        let (mut at, mut ends_a_message) = (0, false);
        while at < content.len() && self.message_type(content[at]) != message::KEY_UPDATE {
            invariant!(at <= content.len());
            at += self.advance(&content[at..])?;
            ends_a_message |= self.is_between_messages();
        }
        let mut ruling = Ruling { len: at, ..IGNORE };
        if self.version == Version::Tls12 && !self.handshaking {
            ruling.len = 0;
            ruling.reply = if ends_a_message { Some(Reply::NoRenegotiation) } else { None };
        }
        if at < content.len()
            && let Some(is_request) = self.on_key_update(&content[at..])?
        {
            ruling.updates_key = true;
            ruling.reply = if is_request { Some(Reply::KeyUpdate) } else { None };
            ends_a_message |= !self.awaits_key_update;
            self.awaits_key_update = false;
        }
        // Fragments are never empty, so the limit on a message's length bounds them. During the
        // handshake, the stack's state machine bounds the messages.
        if ends_a_message && !self.handshaking {
            self.count_idle_record()?;
        }
        Ok(ruling)
    }

    /// RFC 8446, sections 4.6.3 and 5.1. Once the message is whole, tells whether it asks for ours.
    fn on_key_update(&mut self, bytes: &[u8]) -> Result<Option<bool>, Error> {
        let len = self.advance(bytes)?;
        if !self.is_between_messages() {
            return Ok(None);
        }
        if len < bytes.len() {
            return Err(Error::KeyChangeInsideRecord);
        }
        match bytes[len - 1] {
            0 => Ok(Some(false)),
            1 => Ok(Some(true)),
            request => Err(Error::KeyUpdateValue(request)),
        }
    }

    /// The type of the message that `byte`, the next to come, belongs to.
    fn message_type(&self, byte: u8) -> u8 {
        if self.is_between_messages() { byte } else { self.header[0] }
    }

    /// Passes over the first of `bytes`, as far as the end of their message, and counts them.
    fn advance(&mut self, bytes: &[u8]) -> Result<usize, Error> {
        requires!(!bytes.is_empty());
        ensures!(|result| match result {
            Ok(len) => 0 < len && len <= bytes.len(),
            Err(_) => true,
        });
        let mut len = 0;
        if self.missing == 0 {
            let held = self.header_len as usize % MESSAGE_HEADER_LEN;
            len = bytes.len().min(MESSAGE_HEADER_LEN - held);
            self.header[held..held + len].copy_from_slice(&bytes[..len]);
            self.header_len = ((held + len) % MESSAGE_HEADER_LEN) as u8;
            if self.header_len > 0 {
                return Ok(len);
            }
            let body_len = message_len(&self.header) - MESSAGE_HEADER_LEN;
            self.check_message_header(self.header[0], body_len)?;
            self.missing = body_len as u32;
        }
        let of_body = (bytes.len() - len).min(self.missing as usize);
        self.missing -= of_body as u32;
        Ok(len + of_body)
    }

    fn check_message_header(&self, kind: u8, len: usize) -> Result<(), Error> {
        let limit = self.max_handshake_len as usize;
        match kind {
            _ if !self.expects(kind) => Err(Error::UnexpectedHandshake(kind)),
            message::KEY_UPDATE if len != 1 => Err(Error::KeyUpdateLength(len)),
            message::HELLO_REQUEST if len != 0 => Err(Error::HelloRequestLength(len)),
            _ if len > limit => Err(Error::HandshakeTooLong { len, limit }),
            _ => Ok(()),
        }
    }

    /// RFC 8446, section 4.6; RFC 5246, sections 7.4.1.1 and 7.4.1.2.
    fn expects(&self, kind: u8) -> bool {
        use message::*;
        match (self.version, self.side) {
            _ if self.handshaking => kind != KEY_UPDATE,
            (Version::Tls12, Side::Client) => kind == HELLO_REQUEST,
            (Version::Tls12, Side::Server) => kind == CLIENT_HELLO,
            (Version::Tls13, Side::Client) => {
                matches!(kind, KEY_UPDATE | NEW_SESSION_TICKET | CERTIFICATE_REQUEST)
            }
            (Version::Tls13, Side::Server) => {
                matches!(kind, KEY_UPDATE | CERTIFICATE | CERTIFICATE_VERIFY | FINISHED)
            }
        }
    }

    fn on_alerts(&mut self, content: &[u8]) -> Result<Ruling, Error> {
        // TLS 1.2 lets alerts share and span records. TLS 1.3 does not (section 5.1).
        if self.version == Version::Tls13 && content.len() != 2 {
            return Err(Error::AlertLength(content.len()));
        }
        let ends_an_alert = content.len() > 1 || self.alert_level.is_some();
        for &byte in content {
            let Some(level) = self.alert_level.take() else {
                self.alert_level = Some(byte);
                continue;
            };
            if self.is_close_notify(level, Alert(byte))? {
                let is_answered = self.version == Version::Tls12;
                let reply = if is_answered { Some(Reply::CloseNotify) } else { None };
                return Ok(Ruling { reply, closes: true, ..IGNORE });
            }
        }
        if ends_an_alert {
            self.count_idle_record()?;
        }
        Ok(IGNORE)
    }

    /// Tells close_notify from an alert that is ignored. A fatal one is an error.
    fn is_close_notify(&self, level: u8, alert: Alert) -> Result<bool, Error> {
        let is_close_notify = alert == Alert::CLOSE_NOTIFY;
        let is_fatal = match (self.version, level) {
            // RFC 8446, section 6: the level means nothing.
            (Version::Tls13, _) => alert != Alert::USER_CANCELED,
            (Version::Tls12, level::WARNING) => false,
            (Version::Tls12, level::FATAL) => true,
            (Version::Tls12, _) => return Err(Error::AlertLevel(level)),
        };
        if is_fatal && !is_close_notify {
            return Err(Error::PeerAlert(alert));
        }
        Ok(is_close_notify)
    }

    /// RFC 8446, section 5.1. TLS 1.2 allows interleaving.
    fn check_not_interleaved(&self) -> Result<(), Error> {
        if self.version == Version::Tls13 && !self.is_between_messages() {
            return Err(Error::InterleavedHandshake);
        }
        Ok(())
    }

    fn count_idle_record(&mut self) -> Result<(), Error> {
        self.idle_records = self.idle_records.saturating_add(1);
        if self.idle_records > self.max_idle_records {
            return Err(Error::TooManyIdleRecords(self.max_idle_records));
        }
        Ok(())
    }
}
