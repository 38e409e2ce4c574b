//! Theorems about the record layer's state machine.

use flagstone_record::Error;
use flagstone_record::machine::{Found, Keys, Received, Receiver, Sender};
use lowstar::prelude::*;

/// The state machine that C gets. Naming a type has each of its methods proved.
pub type KeysSender = Sender<Keys>;
/// The same.
pub type KeysReceiver = Receiver<Keys>;

/// A read hands out nothing after an error or close_notify, and those drop the keys. Data moves the
/// key on by just one record. The cipher is any.
pub fn reads_in_order(receiver: &mut KeysReceiver, input: &mut [u8]) -> Result<Received, Error> {
    ensures!(|result| {
        let (before, after) = (old(receiver.spec()), receiver.spec());
        match result {
            Ok(Received { found: Found::Closed, .. }) => {
                after.is_closed && (before.is_open || before.is_closed)
            }
            Ok(_) => before.is_open && after.is_open,
            Err(_) => !after.is_open && !after.is_closed && !before.is_closed,
        }
    });
    ensures!(|_| receiver.spec().is_open
        || !old(receiver.spec().is_open)
        || !receiver.spec().keys.is_set);
    ensures!(|result| !matches!(result, Ok(Received { found: Found::Data { .. }, .. }))
        || receiver.sequence().int() == old(receiver.sequence()).int() + 1);
    receiver.read(input)
}
