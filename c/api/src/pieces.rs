//! ChaCha20-Poly1305 in pieces.

use flagstone_aead::Kernel;
use flagstone_primitives::pieces::Message;
use lowstar::prelude::*;

use crate::aead::{NONCE_LEN, TAG_LEN};
use crate::key::Key;
use crate::status::{ERROR_BAD_ARGUMENT, ERROR_BAD_TAG, ERROR_NO_KEY, ERROR_TEXT_TOO_LONG, OK};

const STAGE_WIPED: u8 = 0;
const STAGE_SEALING: u8 = 1;
const STAGE_CHECKING: u8 = 2;
const STAGE_OPENING: u8 = 3;

/// A ChaCha20-Poly1305 message that is being sealed or opened in pieces of any length, which the
/// caller allocates. Its fields are private, and its size never changes. Never copy one.
///
/// A call out of order is FLAGSTONE_ERROR_BAD_ARGUMENT, and one after the end is
/// FLAGSTONE_ERROR_NO_KEY. Neither changes anything.
pub struct Pieces {
    message: Message,
    stage: u8,
}

impl Pieces {
    fn start(&mut self, key: &Key, nonce: &[u8; NONCE_LEN], ad: &[u8], stage: u8) -> i32 {
        if !key.ready {
            pieces_wipe(self);
            return ERROR_NO_KEY;
        }
        self.message.start(Kernel::best(), classify_array(&key.bytes), nonce, ad);
        self.stage = stage;
        OK
    }

    fn out_of_order(&self) -> i32 {
        if self.stage == STAGE_WIPED { ERROR_NO_KEY } else { ERROR_BAD_ARGUMENT }
    }
}

/// For contracts.
impl Pieces {
    fn has_started(&self, key: &Key, stage: u8, status: i32) -> bool {
        (status, self.stage) == if key.ready { (OK, stage) } else { (ERROR_NO_KEY, STAGE_WIPED) }
    }

    /// Whether a piece of `len` bytes is taken in `stage`.
    fn takes(&self, stage: u8, len: usize) -> bool {
        self.stage == stage && self.message.has_room(len)
    }
}

/// Begins to seal a message, which will be what flagstone_seal gives for all its pieces at once.
/// Never seal twice with one key and nonce, even if the first message was abandoned.
#[must_use]
pub fn pieces_seal_start(
    pieces: &mut Pieces,
    key: &Key,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
) -> i32 {
    ensures!(|status| pieces.has_started(key, STAGE_SEALING, status));
    pieces.start(key, nonce, ad, STAGE_SEALING)
}

/// Encrypts the next piece in place. On failure nothing changes.
#[must_use]
pub fn pieces_seal(pieces: &mut Pieces, text: &mut [u8]) -> i32 {
    ensures!(|status| (status == OK) == old(pieces.takes(STAGE_SEALING, text.len())));
    ensures!(
        |status| pieces.stage == old(pieces.stage) && (status == OK || equal(text, old(&*text)))
    );
    if pieces.stage != STAGE_SEALING {
        return pieces.out_of_order();
    }
    if pieces.message.seal(Kernel::best(), declassify_into(text)) {
        OK
    } else {
        ERROR_TEXT_TOO_LONG
    }
}

/// Writes the tag, and wipes `pieces`.
#[must_use]
pub fn pieces_seal_finish(pieces: &mut Pieces, tag: &mut [u8; TAG_LEN]) -> i32 {
    ensures!(|status| (status == OK) == (old(pieces.stage) == STAGE_SEALING));
    ensures!(|status| if status == OK {
        pieces.stage == STAGE_WIPED
    } else {
        equal(tag, old(&*tag))
    });
    if pieces.stage != STAGE_SEALING {
        return pieces.out_of_order();
    }
    *tag = declassify_array(pieces.message.tag(Kernel::best()));
    pieces_wipe(pieces);
    OK
}

/// Begins to open a message. The ciphertext is read twice: flagstone_pieces_check and then
/// flagstone_pieces_check_finish check the tag, and flagstone_pieces_open decrypts.
///
/// Nothing may change the ciphertext between the two passes. flagstone_pieces_open_finish tells of
/// a change, but only once the changed plaintext has been given out.
#[must_use]
pub fn pieces_check_start(
    pieces: &mut Pieces,
    key: &Key,
    nonce: &[u8; NONCE_LEN],
    ad: &[u8],
) -> i32 {
    ensures!(|status| pieces.has_started(key, STAGE_CHECKING, status));
    pieces.start(key, nonce, ad, STAGE_CHECKING)
}

/// Reads the next piece of ciphertext. On failure nothing changes.
#[must_use]
pub fn pieces_check(pieces: &mut Pieces, ciphertext: &[u8]) -> i32 {
    ensures!(|status| (status == OK) == old(pieces.takes(STAGE_CHECKING, ciphertext.len())));
    ensures!(|_| pieces.stage == old(pieces.stage));
    if pieces.stage != STAGE_CHECKING {
        return pieces.out_of_order();
    }
    let fits = pieces.message.check(Kernel::best(), classify_bytes(ciphertext));
    if fits { OK } else { ERROR_TEXT_TOO_LONG }
}

/// Checks `tag`. If it is good the second pass begins, and if it is bad `pieces` is wiped.
#[must_use]
pub fn pieces_check_finish(pieces: &mut Pieces, tag: &[u8; TAG_LEN]) -> i32 {
    ensures!(|status| if old(pieces.stage) == STAGE_CHECKING {
        pieces.stage == if status == OK { STAGE_OPENING } else { STAGE_WIPED }
    } else {
        status != OK && pieces.stage == old(pieces.stage)
    });
    if pieces.stage != STAGE_CHECKING {
        return pieces.out_of_order();
    }
    if !pieces.message.accept(Kernel::best(), tag) {
        pieces_wipe(pieces);
        return ERROR_BAD_TAG;
    }
    pieces.stage = STAGE_OPENING;
    OK
}

/// Decrypts the next piece in place. One that goes past the end of what was checked is
/// FLAGSTONE_ERROR_BAD_TAG. On failure nothing changes.
#[must_use]
pub fn pieces_open(pieces: &mut Pieces, text: &mut [u8]) -> i32 {
    ensures!(|status| (status == OK) == old(pieces.takes(STAGE_OPENING, text.len())));
    ensures!(
        |status| pieces.stage == old(pieces.stage) && (status == OK || equal(text, old(&*text)))
    );
    if pieces.stage != STAGE_OPENING {
        return pieces.out_of_order();
    }
    if pieces.message.open(Kernel::best(), declassify_into(text)) { OK } else { ERROR_BAD_TAG }
}

/// Wipes `pieces`. Returns FLAGSTONE_ERROR_BAD_TAG if the second pass did not see the whole of the
/// ciphertext that was checked. Its plaintext must then be thrown away.
#[must_use]
pub fn pieces_open_finish(pieces: &mut Pieces) -> i32 {
    ensures!(|status| if old(pieces.stage) == STAGE_OPENING {
        pieces.stage == STAGE_WIPED
    } else {
        status != OK && pieces.stage == old(pieces.stage)
    });
    if pieces.stage != STAGE_OPENING {
        return pieces.out_of_order();
    }
    let was_unchanged = pieces.message.was_unchanged(Kernel::best());
    pieces_wipe(pieces);
    if was_unchanged { OK } else { ERROR_BAD_TAG }
}

/// Abandons a message, and erases its secrets.
pub fn pieces_wipe(pieces: &mut Pieces) {
    ensures!(|_| pieces.stage == STAGE_WIPED);
    pieces.message.wipe();
    pieces.stage = STAGE_WIPED;
}
