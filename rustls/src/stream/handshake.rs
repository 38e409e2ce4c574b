//! Runs rustls's handshake, and stops exactly where it ends.
//!
//! The hand-over silently drops input that rustls has seen but not used, and a KeyUpdate reply
//! that it has queued. So rustls is shown one record at a time, and none after the last.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::{io, iter, mem};

use flagstone_record::{Alert, ContentType, HEADER_LEN, Side};
use rustls::pki_types::ServerName;
use rustls::{CipherSuite, ClientConfig, HandshakeKind, ProtocolVersion, ServerConfig};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::buffer::Buffer;
use super::early::{EarlyData, Skipper, is_fragment};
use super::keys;
use super::session::Session;
use super::unbuffered::Endpoint;
use super::wire::poll_send;
use super::witness::Witness;

/// rustls takes messages of up to 64 KiB. The rest is for the records around them.
const MAX_INPUT_LEN: usize = 120 * 1024;
/// Small, since what is read past the handshake stays with a stream that may then sit idle.
const READ_LEN: usize = 4096;
/// A type, and a length of 24 bits.
const MESSAGE_HEADER_LEN: usize = 4;
/// Where the random lies in a ServerHello: after the header and the version.
const RANDOM: std::ops::Range<usize> = 6..38;

const HANDSHAKE: u8 = ContentType::Handshake as u8;
const ENCRYPTED: u8 = ContentType::ApplicationData as u8;

pub struct Handshake {
    pub endpoint: Endpoint,
    pub early: EarlyData,
    /// The most content in a record of ours.
    pub fragment_len: usize,
    pub input: Vec<u8>,
    pub output: Buffer,
    /// This much of `input` is whole records, which rustls has seen and still needs.
    kept: usize,
    witness: Arc<Witness>,
    skipper: Option<Skipper>,
    /// The start of the server's first message.
    server_hello: Vec<u8>,
    /// How many encrypted records we sent in answer to the peer's last record.
    last_flight_len: usize,
    /// It is reported once its alert is out.
    failure: Option<io::Error>,
}

impl Handshake {
    pub fn client(mut config: ClientConfig, name: ServerName<'static>) -> io::Result<Self> {
        config.enable_secret_extraction = true;
        let (witness, limit) = (Witness::of_client(&mut config), config.max_fragment_size);
        Ok(Self::new(Endpoint::client(config.into(), name)?, witness, limit))
    }

    /// `input` is what has been read from the client already.
    pub fn server(mut config: ServerConfig, input: Vec<u8>) -> io::Result<Self> {
        config.enable_secret_extraction = true;
        let (witness, limit) = (Witness::of_server(&mut config), config.max_fragment_size);
        let skipper = Some(Skipper::new(config.max_early_data_size));
        Ok(Self { input, skipper, ..Self::new(Endpoint::server(config.into())?, witness, limit) })
    }

    fn new(endpoint: Endpoint, witness: Arc<Witness>, max_fragment_size: Option<usize>) -> Self {
        Self {
            endpoint,
            early: EarlyData::default(),
            // rustls counts the header in its limit, and has checked that it is at least 32.
            fragment_len: max_fragment_size.unwrap_or(usize::MAX) - HEADER_LEN,
            input: Vec::new(),
            output: Buffer::default(),
            kept: 0,
            witness,
            skipper: None,
            server_hello: Vec::new(),
            last_flight_len: 0,
            failure: None,
        }
    }

    /// Runs to the end, or until a suite is chosen that the record layer does not `carry`.
    pub fn poll<IO: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        cx: &mut Context,
        io: &mut IO,
        carries: fn(CipherSuite) -> bool,
    ) -> Poll<io::Result<()>> {
        while self.failure.is_none() && self.endpoint.is_handshaking() {
            match self.advance().and_then(|more| self.check_suite(carries).and(Ok(more))) {
                Ok(true) => {}
                Ok(false) => {
                    // Send while we wait: both peers may be writing into full pipes.
                    let _still_sending = poll_flush(io, cx, &mut self.output)?;
                    ready!(poll_receive(io, cx, &mut self.input))?;
                }
                Err(error) => self.failure = Some(error),
            }
        }
        // A TLS 1.3 server has only tickets left to send, and the client is not waiting for those.
        if self.failure.is_none() && self.is_tls13_server() {
            return Poll::Ready(Ok(()));
        }
        let flushed = ready!(poll_flush(io, cx, &mut self.output));
        // The cause matters more than whether its alert got through.
        Poll::Ready(self.failure.take().map_or(flushed, Err))
    }

    /// Sums up a finished handshake. What stays in `early` is for the client to send now.
    pub fn session(&mut self) -> Option<Session> {
        let random = self.server_hello.get(RANDOM)?;
        let mut session = Session::of(&self.endpoint, self.witness.take(), random)?;
        if self.endpoint.side() == Side::Server {
            session.early_data = mem::take(&mut self.early.bytes);
            session.early_data_accepted = !session.early_data.is_empty();
        } else if self.early.sent > 0 && session.resumed {
            // rustls does not tell. But only if it was does EndOfEarlyData come before Finished.
            let hash = session.negotiated_cipher_suite()?.tls13()?.common.hash_provider;
            let finished_len = (MESSAGE_HEADER_LEN + hash.output_len()).div_ceil(self.fragment_len);
            if self.last_flight_len > finished_len {
                session.early_data_accepted = true;
                self.early.bytes.drain(..self.early.sent);
            }
        }
        Some(session)
    }

    fn is_tls13_server(&self) -> bool {
        self.endpoint.side() == Side::Server
            && self.endpoint.protocol_version() == Some(ProtocolVersion::TLSv1_3)
    }

    /// Shows rustls the next record, and returns whether all of it was here.
    fn advance(&mut self) -> io::Result<bool> {
        let start = self.kept;
        let Some(record) = records(&self.input[start..]).next() else {
            // rustls can refuse nonsense from its first byte.
            return self.show(self.input.len()).and(Ok(false));
        };
        if self.endpoint.side() == Side::Client {
            note_hello(&mut self.server_hello, record);
        }
        let (kind, end) = (record[0], start + record.len());
        // A second ClientHello ends early data.
        self.skipper.take_if(|skipper| kind == HANDSHAKE && skipper.announced);
        let may_be_early = kind == ENCRYPTED && start == 0 && self.is_tls13_server();
        match self.skipper.take_if(|_| may_be_early) {
            Some(skipper) => self.skipper = self.show_or_skip(end, skipper)?,
            None => self.kept = end - self.show(end)?,
        }
        Ok(true)
    }

    /// Deals with a record of `len` bytes, and gives `skipper` back if it was rejected early data.
    fn show_or_skip(&mut self, len: usize, mut skipper: Skipper) -> io::Result<Option<Skipper>> {
        use HandshakeKind::{Full, FullWithHelloRetryRequest};
        let kind = self.endpoint.handshake_kind();
        skipper.rejected |= matches!(kind, Some(Full | FullWithHelloRetryRequest));
        let stand_in = skipper.stand_in(len).filter(|_| !self.opens(&self.input[..len]));
        let shown = stand_in.as_ref().map_or(len, Vec::len);
        if let Some(stand_in) = stand_in {
            self.input.splice(..len, stand_in);
        }
        let awaits_second_hello = self.witness.seen().client_handshake_secret.is_none();
        let discarded = self.show(shown)?;
        if discarded == 0 && !is_fragment(&self.input[..shown]) {
            // rustls leaves a record that it skips, and would charge for it again at each call.
            self.input.drain(..shown);
        } else if !awaits_second_hello {
            self.kept = shown - discarded;
            return Ok(None);
        }
        skipper.charge(len, shown);
        Ok(Some(skipper))
    }

    /// Whether `record` is the first under the client's handshake key.
    fn opens(&self, record: &[u8]) -> bool {
        let suite = self.endpoint.negotiated_cipher_suite().and_then(|suite| suite.tls13());
        let seen = self.witness.seen();
        let key = suite.zip(seen.client_handshake_secret.as_deref()).and_then(keys::derive);
        key.is_some_and(|mut key| key.open(&mut record.to_vec()).is_ok())
    }

    /// Lets rustls work on `input[..end]` until it needs more, and returns how much it discarded.
    /// After a failure, `output` ends with the alert.
    fn show(&mut self, end: usize) -> io::Result<usize> {
        let (mut start, mut flight, mut result) = (0, Vec::new(), Ok(()));
        let mut busy = true;
        while busy {
            let input = &mut self.input[start..end];
            let (discard, more) = self.endpoint.step(input, &mut flight, &mut self.early);
            start += discard;
            busy = match (&result, &more) {
                (Ok(()), Ok(more)) => *more,
                (Err(_), Err(_)) => false,
                _ => self.endpoint.wants_write(),
            };
            result = result.and(more.map(drop));
        }
        self.input.drain(..start);
        if !flight.is_empty() {
            if self.endpoint.side() == Side::Server {
                records(&flight).for_each(|record| note_hello(&mut self.server_hello, record));
            }
            self.last_flight_len = records(&flight).filter(|it| it[0] == ENCRYPTED).count();
            self.output = Buffer::holding([self.output.filled(), &flight].concat());
        }
        result.and(Ok(start))
    }

    /// Fails as soon as a suite is chosen that the record layer cannot take over.
    fn check_suite(&mut self, carries: fn(CipherSuite) -> bool) -> io::Result<()> {
        // Before there is a version, the suite is only that of a session to resume.
        let chosen = self.endpoint.protocol_version().and(self.endpoint.negotiated_cipher_suite());
        let Some(suite) = chosen.map(|it| it.suite()).filter(|&it| !carries(it)) else {
            return Ok(());
        };
        let alert = [ContentType::Alert as u8, 3, 3, 0, 2, 2, Alert::HANDSHAKE_FAILURE.0];
        self.output = Buffer::holding(alert.into());
        Err(keys::unsupported(format_args!("the handshake chose {suite:?}")))
    }
}

/// The whole records at the start of `bytes`.
pub fn records(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    iter::from_fn(move || {
        let &[.., high, low] = bytes.first_chunk::<HEADER_LEN>()?;
        bytes.split_off(..HEADER_LEN + usize::from(u16::from_be_bytes([high, low])))
    })
}

/// Gathers the server's first message, which may span records, as far as its random.
fn note_hello(hello: &mut Vec<u8>, record: &[u8]) {
    if record[0] == HANDSHAKE {
        let missing = RANDOM.end - hello.len();
        hello.extend(record[HEADER_LEN..].iter().take(missing));
    }
}

/// Appends at least one byte to `input`.
pub fn poll_receive(
    io: &mut (impl AsyncRead + Unpin),
    cx: &mut Context,
    input: &mut Vec<u8>,
) -> Poll<io::Result<()>> {
    if input.len() >= MAX_INPUT_LEN {
        return Poll::Ready(Err(invalid_data("a handshake message takes over 120 KiB")));
    }
    let mut room = [0; READ_LEN];
    let mut room = ReadBuf::new(&mut room);
    ready!(Pin::new(io).poll_read(cx, &mut room))?;
    input.extend_from_slice(room.filled());
    Poll::Ready(if room.filled().is_empty() { Err(closed_early()) } else { Ok(()) })
}

pub fn poll_flush(
    io: &mut (impl AsyncWrite + Unpin),
    cx: &mut Context,
    output: &mut Buffer,
) -> Poll<io::Result<()>> {
    ready!(poll_send(io, cx, output))?;
    Pin::new(io).poll_flush(cx)
}

pub fn closed_early() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the peer closed during the handshake")
}

pub fn invalid_data(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, error)
}
