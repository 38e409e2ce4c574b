//! What a sender owes its peer, and the shape of its records. It sees no key.

use lowstar::prelude::*;

use crate::alert::Alert;
use crate::control::{level, message};
use crate::error::Error;
use crate::format::{ContentType, MAX_CONTENT_LEN};

/// The bytes in a KeyUpdate, which is the longest control message.
const MAX_CONTROL_LEN: usize = 5;

/// How TLS 1.3 records hide the length of their content. TLS 1.2 has no padding.
///
/// Padding stops at the size limit. It applies to alerts and handshake messages too, so that they
/// look like data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Padding {
    /// No padding.
    #[default]
    None,
    /// Round the content's length up to a multiple of this.
    Block(u16),
    /// Make every record as long as a record may be.
    Full,
}

/// A sender's state between records, and its settings. Control messages go out in this order.
pub(super) struct Duties {
    pub no_renegotiation: bool,
    /// A KeyUpdate, and whether it asks for one in return.
    key_update: Option<bool>,
    user_canceled: bool,
    /// The level and description of the alert that ends this direction.
    last_alert: Option<(u8, Alert)>,
    silence: Silence,
    /// Why no more data may be written.
    pub stopped: Option<Error>,
    /// The most content and padding in one record.
    capacity: u16,
    pub padding: Padding,
    pub update_interval: u64,
}

/// What has become of the peer's requests for a KeyUpdate since our last application data. Peers
/// take a run of KeyUpdates with no data for a flood.
#[derive(Clone, Copy, PartialEq)]
enum Silence {
    Unbroken,
    /// A KeyUpdate has gone out.
    Updated,
    /// The peer has asked again since. The answer waits for data (RFC 8446, section 4.6.3).
    AskedAgain,
}

/// What a sender does next.
#[derive(Clone, Copy)]
pub(super) enum Next {
    Nothing,
    /// It seals the caller's bytes.
    Content,
    /// It gives up, because its key has sealed this many records and has no successor.
    Retire(u64),
    /// It sends a KeyUpdate, which may ask for one in return.
    KeyUpdate(bool),
    Warning(Alert),
    /// It sends the alert of this level that ends the direction.
    LastAlert(u8, Alert),
}

/// The content of a control message.
pub(super) struct Control {
    pub kind: ContentType,
    pub bytes: [u8; MAX_CONTROL_LEN],
    pub len: usize,
}

impl Next {
    /// It means nothing unless this is a control message.
    pub fn message(self) -> Control {
        let (level, alert) = match self {
            Self::KeyUpdate(ask_peer) => {
                let bytes = [message::KEY_UPDATE, 0, 0, 1, ask_peer as u8];
                return Control { kind: ContentType::Handshake, bytes, len: MAX_CONTROL_LEN };
            }
            Self::Warning(alert) => (level::WARNING, alert),
            Self::LastAlert(level, alert) => (level, alert),
            _ => (level::FATAL, Alert::INTERNAL_ERROR),
        };
        Control { kind: ContentType::Alert, bytes: [level, alert.0, 0, 0, 0], len: 2 }
    }
}

impl Duties {
    pub fn new() -> Self {
        Self {
            no_renegotiation: false,
            key_update: None,
            user_canceled: false,
            last_alert: None,
            silence: Silence::Unbroken,
            stopped: None,
            capacity: MAX_CONTENT_LEN as u16,
            padding: Padding::None,
            update_interval: u64::MAX,
        }
    }

    /// What comes first, when the caller has `waiting` bytes of this kind.
    pub fn next(&self, kind: ContentType, waiting: usize) -> Next {
        if self.no_renegotiation {
            Next::Warning(Alert::NO_RENEGOTIATION)
        } else if let Some(ask_peer) = self.key_update {
            Next::KeyUpdate(ask_peer)
        } else if self.user_canceled {
            Next::Warning(Alert::USER_CANCELED)
        } else if let Some((level, alert)) = self.last_alert {
            Next::LastAlert(level, alert)
        } else if waiting == 0 || self.stopped.is_some() {
            Next::Nothing
        } else if kind == ContentType::ApplicationData && self.silence == Silence::AskedAgain {
            Next::KeyUpdate(false)
        } else {
            Next::Content
        }
    }

    pub fn note_sent(&mut self, sent: Next, kind: ContentType) {
        match sent {
            Next::Content if kind == ContentType::ApplicationData => {
                self.silence = Silence::Unbroken;
            }
            Next::KeyUpdate(_) => {
                self.key_update = None;
                self.silence = Silence::Updated;
            }
            Next::Warning(_) if self.no_renegotiation => self.no_renegotiation = false,
            Next::Warning(_) => self.user_canceled = false,
            Next::LastAlert(..) => self.last_alert = None,
            _ => {}
        }
    }

    pub fn is_owing(&self) -> bool {
        self.no_renegotiation
            || self.key_update.is_some()
            || self.user_canceled
            || self.last_alert.is_some()
    }

    pub fn owes_key_update(&self) -> bool {
        self.key_update.is_some() || self.silence == Silence::AskedAgain
    }

    pub fn queue_key_update(&mut self, ask_peer: bool) {
        self.key_update = Some(ask_peer || self.key_update.unwrap_or(false));
    }

    /// Notes that the peer has asked for a KeyUpdate.
    pub fn queue_answer(&mut self) {
        if self.silence == Silence::Unbroken {
            self.queue_key_update(false);
        } else {
            self.silence = Silence::AskedAgain;
        }
    }

    pub fn close(&mut self) {
        if self.stopped.is_none() {
            self.stopped = Some(Error::Closed);
            self.last_alert = Some((level::WARNING, Alert::CLOSE_NOTIFY));
        }
    }

    /// Stops because of `error`, and owes only `alert`.
    pub fn abort(&mut self, error: Error, alert: Alert) {
        self.stop(error);
        self.user_canceled = alert == Alert::USER_CANCELED;
        self.last_alert = if self.user_canceled || alert == Alert::CLOSE_NOTIFY {
            Some((level::WARNING, Alert::CLOSE_NOTIFY))
        } else {
            Some((level::FATAL, alert))
        };
    }

    /// Stops because of `error`, and owes nothing.
    pub fn stop(&mut self, error: Error) {
        self.stopped = Some(error);
        self.no_renegotiation = false;
        self.key_update = None;
        self.user_canceled = false;
        self.last_alert = None;
    }

    /// The most content and padding in one record.
    pub fn capacity(&self) -> usize {
        (self.capacity as usize).clamp(MAX_CONTROL_LEN, MAX_CONTENT_LEN)
    }

    pub fn lower_capacity(&mut self, len: usize) {
        self.capacity = self.capacity().min(len) as u16;
    }

    /// The length of this much content with its padding.
    pub fn padded_len(&self, len: usize) -> usize {
        requires!(len <= self.capacity());
        let padding = match self.padding {
            Padding::None | Padding::Block(0) => 0,
            Padding::Block(block) => up_to_block(len, block as usize),
            Padding::Full => MAX_CONTENT_LEN,
        };
        self.capacity().min(len + padding)
    }
}

/// What `len` lacks of a multiple of `block`.
fn up_to_block(len: usize, block: usize) -> usize {
    requires!(0 < block && block <= u16::MAX as usize);
    ensures!(|padding| padding < block);
    match len % block {
        0 => 0,
        over => block - over,
    }
}
