//! A TLS connection after its handshake: bytes in, data and events out.

use flagstone_record::machine::{Found, KeyStore, Receiver, Sender, Sent};
use flagstone_record::{Alert, Error, Padding, Reply, Side};
use lowstar::ensures;

use crate::inbox::Inbox;
use crate::record::RecordKey;
use crate::status::*;
use crate::tls::{record_status, status_of};

/// Our end sent the ClientHello.
pub const SIDE_CLIENT: u8 = 1;
/// Our end received it.
pub const SIDE_SERVER: u8 = 2;

/// All of the input is consumed. Read again when more has come.
pub const EVENT_NEED_MORE: u8 = 0;
/// The connection dealt with something by itself. Read again.
pub const EVENT_HANDLED: u8 = 1;
/// The record buffer holds application data, of at least one byte.
pub const EVENT_DATA: u8 = 2;
/// The message buffer holds one whole handshake message, such as a ticket, with its 4-byte header.
pub const EVENT_HANDSHAKE: u8 = 3;
/// The peer sent close_notify, and whatever follows it is ignored. We may still write, and then close.
pub const EVENT_CLOSED: u8 = 4;

/// Both directions of a connection, which the caller allocates. Its fields are private. Use it on one
/// thread at a time, and never copy it.
#[doc(hidden)] // Or lowc would export its destructor, beside connection_wipe.
pub struct Connection {
    receiver: Receiver,
    sender: Sender,
    inbox: Inbox,
}

/// What one read found.
pub struct Event {
    /// A FLAGSTONE_EVENT_*.
    pub kind: u8,
    /// How many bytes of the input the read took.
    pub consumed: usize,
    /// Where the data or the message starts in its buffer. It stays there until the next read.
    pub start: usize,
    /// Its length.
    pub len: usize,
}

/// Starts a connection for a FLAGSTONE_SIDE_*, with the peer's key and our own. It wipes both, even if
/// it fails, which it does for an unknown side, a missing key, or keys of different versions.
///
/// Keys from flagstone_record_key_derive follow KeyUpdates.
#[must_use]
pub fn connection_init(
    connection: &mut Connection,
    side: u8,
    read_key: &mut RecordKey,
    write_key: &mut RecordKey,
) -> i32 {
    ensures!(|_| read_key.keys.spec().is_wiped() && write_key.keys.spec().is_wiped());
    let status = match (read_key.keys.format(), write_key.keys.format()) {
        _ if side != SIDE_CLIENT && side != SIDE_SERVER => ERROR_BAD_ARGUMENT,
        (Some(read), Some(write)) if read.version == write.version => OK,
        (Some(_), Some(_)) => ERROR_BAD_ARGUMENT,
        _ => ERROR_NO_KEY,
    };
    let side = if side == SIDE_CLIENT { Side::Client } else { Side::Server };
    connection.receiver.restart(&mut read_key.keys, side);
    connection.sender.restart(&mut write_key.keys);
    connection.inbox = Inbox::EMPTY;
    if status != OK {
        connection_wipe(connection);
    }
    status
}

/// Erases a connection's keys. From then on, each read and write fails with FLAGSTONE_ERROR_NO_KEY.
/// Your buffers may still hold plaintext.
pub fn connection_wipe(connection: &mut Connection) {
    ensures!(
        |()| connection.receiver.spec().keys.is_wiped() && connection.sender.spec().keys.is_wiped()
    );
    connection.receiver.wipe();
    connection.sender.wipe();
    connection.inbox = Inbox::EMPTY;
}

/// Takes bytes from `input`, which may be any chunk of the stream, up to the next event. Call it with
/// the rest, even if that is empty, until it gives FLAGSTONE_EVENT_NEED_MORE or _CLOSED. Then flush.
///
/// Pass the same two buffers each time, and leave them alone. `record` takes any record if it has
/// FLAGSTONE_TLS_MAX_RECORD_LEN bytes; one that does not fit is FLAGSTONE_ERROR_RECORD_OVERFLOW. A
/// handshake message that does not fit `message`, or is over 64 KiB, is FLAGSTONE_ERROR_BAD_MESSAGE.
/// With under 4 bytes there, such as NULL and 0, tickets and other messages are skipped.
///
/// The first failure sticks, stops both directions and leaves no unauthenticated plaintext. Flush
/// once more, to send its alert.
#[must_use]
pub fn connection_read(
    connection: &mut Connection,
    input: &[u8],
    record: &mut [u8],
    message: &mut [u8],
    event: &mut Event,
) -> i32 {
    ensures!(|_| event.consumed <= input.len());
    ensures!(|status| status == OK || (event.kind, event.len) == (EVENT_NEED_MORE, 0));
    ensures!(|_| {
        let room = if event.kind == EVENT_DATA { record.len() } else { message.len() };
        event.start <= room && event.len <= room - event.start
    });
    *event = Event { kind: EVENT_NEED_MORE, consumed: 0, start: 0, len: 0 };
    match read(connection, input, record, message, event) {
        Ok(()) => OK,
        Err(error) => fail(connection, error),
    }
}

/// Reports that no more bytes will come. Unless close_notify came first, that is
/// FLAGSTONE_ERROR_TRUNCATED, and stops both directions.
#[must_use]
pub fn connection_end_of_stream(connection: &mut Connection) -> i32 {
    ensures!(|status| (status == OK) == old(connection.receiver.spec().is_closed));
    match connection.receiver.end_of_stream() {
        Ok(()) => OK,
        Err(error) => fail(connection, error),
    }
}

/// Fills `out` with the control messages that are owed, and then with as many whole records of `data`
/// as fit. FLAGSTONE_TLS_MAX_RECORD_LEN bytes fit any one record. `data` must not overlap `out`.
///
/// It sets `taken` to the bytes of `data` that it sealed. Whatever the status, send the `written`
/// bytes. FLAGSTONE_ERROR_BUFFER_TOO_SMALL means that no data fitted, and every other failure sticks.
#[must_use]
pub fn connection_write(
    connection: &mut Connection,
    data: &[u8],
    out: &mut [u8],
    taken: &mut usize,
    written: &mut usize,
) -> i32 {
    ensures!(|_| *taken <= data.len() && *written <= out.len());
    let outcome = connection.sender.write(data, out);
    *taken = outcome.0.taken;
    report(outcome, written)
}

/// Writes the control messages that are owed to `out`. Whatever the status, send the `written` bytes.
#[must_use]
pub fn connection_flush(connection: &mut Connection, out: &mut [u8], written: &mut usize) -> i32 {
    ensures!(|_| *written <= out.len());
    report(connection.sender.flush(out), written)
}

/// Whether a flush has anything to write.
pub fn connection_wants_flush(connection: &Connection) -> bool {
    ensures!(|wants| wants == connection.sender.wants_flush());
    connection.sender.wants_flush()
}

/// Queues a KeyUpdate. It may ask the peer for one too, unless an earlier request is unanswered. After
/// FLAGSTONE_ERROR_NO_NEXT_KEY the current key stays in use.
#[must_use]
pub fn connection_update_key(connection: &mut Connection, ask_peer: bool) -> i32 {
    ensures!(|status| status != OK || connection.sender.spec().owes);
    let asks = ask_peer && !connection.receiver.awaits_key_update();
    let result = connection.sender.update_key(asks);
    if asks && result.is_ok() {
        connection.receiver.expect_key_update();
    }
    status_of(result)
}

/// How many KeyUpdates the peer has sent.
pub fn connection_key_updates(connection: &Connection) -> u64 {
    ensures!(|count| count == connection.receiver.key_updates());
    connection.receiver.key_updates()
}

/// Queues close_notify. Later writes fail with FLAGSTONE_ERROR_CLOSED, and reading goes on.
pub fn connection_close(connection: &mut Connection) {
    ensures!(|()| connection.sender.spec().is_stopped);
    connection.sender.close();
}

/// Stops both directions, and queues a FLAGSTONE_ALERT_* in place of all that was owed.
pub fn connection_abort(connection: &mut Connection, alert: u8) {
    ensures!(|()| connection.sender.spec().is_stopped && !connection.receiver.spec().is_open);
    fail(connection, Error::Aborted(Alert(alert)));
}

/// The fatal alert that ended the connection, or -1. After FLAGSTONE_ERROR_PEER_ALERT it is the
/// peer's, and otherwise ours.
#[must_use]
pub fn connection_alert(connection: &Connection) -> i32 {
    ensures!(|alert| -1 <= alert && alert <= 255);
    let alert = match connection.receiver.error().or(connection.sender.error()) {
        Some(Error::PeerAlert(alert)) => Some(alert),
        Some(error) => error.alert(),
        None => None,
    };
    alert.map_or(-1, |alert| alert.0 as i32)
}

/// Sets the record_size_limit (RFC 8449) that we advertised, and the peer's. 65535 means none. One
/// under 64 is FLAGSTONE_ERROR_BAD_ARGUMENT, and is not set.
#[must_use]
pub fn connection_set_record_size_limits(
    connection: &mut Connection,
    ours: u16,
    peers: u16,
) -> i32 {
    ensures!(|status| status != OK || connection.sender.spec().capacity <= peers as usize);
    let result = connection.receiver.set_record_size_limit(ours);
    status_of(result.and(connection.sender.set_record_size_limit(peers)))
}

/// Pads the content of TLS 1.3 records to a multiple of `block`, within the size limit. 0 is none.
pub fn connection_set_padding(connection: &mut Connection, block: u16) {
    ensures!(|()| connection.sequences() == old(connection.sequences()));
    connection.sender.set_padding(Padding::Block(block));
}

/// Updates our TLS 1.3 key after this many records, if its cipher's limit does not come first.
pub fn connection_set_key_update_interval(connection: &mut Connection, records: u64) {
    ensures!(|()| connection.sequences() == old(connection.sequences()));
    connection.sender.set_key_update_interval(records);
}

/// Sets how many records in a row may bring no application data. The default is 32.
pub fn connection_set_max_idle_records(connection: &mut Connection, records: u32) {
    ensures!(|()| connection.sequences() == old(connection.sequences()));
    connection.receiver.set_max_idle_records(records);
}

/// For a stack that runs the encrypted part of its handshake here. Until it finishes, reads give every
/// handshake message, drop TLS 1.3's ChangeCipherSpec, and refuse application data.
pub fn connection_begin_handshake(connection: &mut Connection) {
    ensures!(|()| connection.sequences() == old(connection.sequences()));
    connection.receiver.begin_handshake();
}

/// As flagstone_connection_write, for whole handshake messages. It takes all of them or none.
#[must_use]
pub fn connection_write_handshake(
    connection: &mut Connection,
    messages: &[u8],
    out: &mut [u8],
    written: &mut usize,
) -> i32 {
    ensures!(|_| *written <= out.len());
    report(connection.sender.write_handshake(messages, out), written)
}

/// Switches to our next key, as after sending Finished, and wipes `write_key`.
#[must_use]
pub fn connection_set_write_key(connection: &mut Connection, write_key: &mut RecordKey) -> i32 {
    ensures!(|_| write_key.keys.spec().is_wiped());
    let result = connection.sender.set_key(&mut write_key.keys);
    write_key.keys.wipe();
    status_of(result)
}

/// Ends the handshake, right after the peer's Finished. It switches to `read_key`, and wipes that. In
/// TLS 1.2 that may be wiped already, and then the current key stays.
#[must_use]
pub fn connection_finish_handshake(connection: &mut Connection, read_key: &mut RecordKey) -> i32 {
    ensures!(|_| read_key.keys.spec().is_wiped());
    ensures!(|status| status == OK || !connection.receiver.spec().is_open);
    let result = if connection.inbox.holds_handshake_bytes() {
        Err(Error::KeyChangeInsideRecord)
    } else {
        connection.receiver.finish_handshake(&mut read_key.keys)
    };
    read_key.keys.wipe();
    match result {
        Ok(()) => OK,
        Err(error) => fail(connection, error),
    }
}

fn read(
    connection: &mut Connection,
    input: &[u8],
    record: &mut [u8],
    message: &mut [u8],
    event: &mut Event,
) -> Result<(), Error> {
    let inbox = &mut connection.inbox;
    if let Some(len) = inbox.fill_message(record, message)? {
        event.kind = EVENT_HANDSHAKE;
        event.len = len;
        return Ok(());
    }
    event.consumed = inbox.fill_record(input, record);
    let received = connection.receiver.read(&mut record[..inbox.record_len])?;
    match received.found {
        Found::NeedMore(len) if len <= record.len() => return Ok(()),
        Found::NeedMore(len) => return Err(Error::RecordOverflow { len, limit: record.len() }),
        Found::Data { start, len } => *event = Event { kind: EVENT_DATA, start, len, ..*event },
        Found::Handshake { start, len } => {
            inbox.start = start;
            inbox.end = start + len;
            event.kind = EVENT_HANDLED;
        }
        Found::Closed => {
            event.kind = EVENT_CLOSED;
            event.consumed = input.len();
        }
        _ => event.kind = EVENT_HANDLED,
    }
    inbox.record_len = 0;
    match received.reply {
        // The peer may be waiting for a response, so closing is left to the caller.
        None | Some(Reply::CloseNotify) => {}
        Some(reply) => connection.sender.reply(reply),
    }
    Ok(())
}

/// Stops both directions, and gives the status of the first error.
fn fail(connection: &mut Connection, error: Error) -> i32 {
    let error = connection.receiver.abort(error);
    connection.sender.abort(error);
    connection.inbox = Inbox::EMPTY;
    record_status(error)
}

fn report(outcome: (Sent, Result<(), Error>), written: &mut usize) -> i32 {
    *written = outcome.0.len;
    status_of(outcome.1)
}

/// For contracts.
impl Connection {
    fn sequences(&self) -> (u64, u64) {
        (self.receiver.sequence(), self.sender.sequence())
    }
}
