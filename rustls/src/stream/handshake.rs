//! Runs rustls's handshake, and stops exactly where it ends.
//!
//! The hand-over silently drops input that rustls has seen but not used, and a KeyUpdate reply
//! that it has queued. So rustls is shown one record at a time, and none after the last.

use std::future::poll_fn;
use std::io;
use std::ops::Deref;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use flagstone_record::{Alert, ContentType, HEADER_LEN, Side};
use rustls::client::{ClientConnectionData, UnbufferedClientConnection};
use rustls::server::{ServerConnectionData, UnbufferedServerConnection};
use rustls::unbuffered::{
    ConnectionState, EncodeError, EncodeTlsData, UnbufferedConnectionCommon, UnbufferedStatus,
};
use rustls::{ExtractedSecrets, ProtocolVersion};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::buffer::Buffer;
use super::secrets::Connection;
use super::wire::poll_send;
use crate::provider::OUR_SUITES;

/// rustls takes messages of up to 64 KiB. The rest is for the records around them.
const MAX_INPUT_LEN: usize = 120 * 1024;
/// Small, since what is read past the handshake stays with a stream that may then sit idle.
const READ_LEN: usize = 4096;

/// What rustls's client and server have in common, but share no trait for.
pub trait Endpoint: Deref<Target = UnbufferedConnectionCommon<Self::Data>> {
    type Data;
    const SIDE: Side;

    fn process<'c, 'i>(&'c mut self, input: &'i mut [u8]) -> UnbufferedStatus<'c, 'i, Self::Data>;
    fn hand_over(self) -> Result<(ExtractedSecrets, Connection), rustls::Error>;
}

impl Endpoint for UnbufferedClientConnection {
    type Data = ClientConnectionData;
    const SIDE: Side = Side::Client;

    fn process<'c, 'i>(&'c mut self, input: &'i mut [u8]) -> UnbufferedStatus<'c, 'i, Self::Data> {
        self.process_tls_records(input)
    }

    fn hand_over(self) -> Result<(ExtractedSecrets, Connection), rustls::Error> {
        let (keys, client) = self.dangerous_into_kernel_connection()?;
        Ok((keys, Connection::Client(client)))
    }
}

impl Endpoint for UnbufferedServerConnection {
    type Data = ServerConnectionData;
    const SIDE: Side = Side::Server;

    fn process<'c, 'i>(&'c mut self, input: &'i mut [u8]) -> UnbufferedStatus<'c, 'i, Self::Data> {
        self.process_tls_records(input)
    }

    fn hand_over(self) -> Result<(ExtractedSecrets, Connection), rustls::Error> {
        let (keys, server) = self.dangerous_into_kernel_connection()?;
        Ok((keys, Connection::Server(server)))
    }
}

/// The bytes on either side of a finished handshake.
pub struct Leftovers {
    pub received: Vec<u8>,
    pub unsent: Vec<u8>,
}

pub async fn run<E: Endpoint, IO>(endpoint: &mut E, io: &mut IO) -> io::Result<Leftovers>
where
    IO: AsyncRead + AsyncWrite + Unpin,
{
    let mut shake = Handshake { input: Vec::new(), shown: 0, output: Buffer::default() };
    loop {
        if let Err(error) = shake.advance(endpoint) {
            // The cause matters more than whether its alert got through.
            let _ = poll_fn(|cx| shake.poll_flush(io, cx)).await;
            return Err(error);
        }
        if !endpoint.is_handshaking() {
            break;
        }
        if !shake.show_next_record() {
            poll_fn(|cx| shake.poll_exchange(io, cx)).await?;
        }
    }
    // A TLS 1.3 server has only tickets left to send, and the client is not waiting for those.
    if E::SIDE == Side::Client || endpoint.protocol_version() != Some(ProtocolVersion::TLSv1_3) {
        poll_fn(|cx| shake.poll_flush(io, cx)).await?;
    }
    Ok(Leftovers { received: shake.input, unsent: shake.output.filled().to_vec() })
}

struct Handshake {
    input: Vec<u8>,
    /// Where the last record that rustls may see ends, which can be past the end of `input`.
    shown: usize,
    output: Buffer,
}

impl Handshake {
    /// Lets rustls work until it needs input. After a failure, `output` holds the alert.
    fn advance(&mut self, endpoint: &mut impl Endpoint) -> io::Result<()> {
        let result = loop {
            match self.step(endpoint) {
                Ok(true) => {}
                Ok(false) => break self.check_suite(endpoint),
                Err(error) => break Err(error),
            }
        };
        while endpoint.wants_write() && matches!(self.step(endpoint), Ok(true)) {}
        result
    }

    /// Returns whether rustls has more to do without new input.
    fn step(&mut self, endpoint: &mut impl Endpoint) -> io::Result<bool> {
        let visible = self.shown.min(self.input.len());
        let UnbufferedStatus { discard, state } = endpoint.process(&mut self.input[..visible]);
        let result = match state {
            Ok(ConnectionState::EncodeTlsData(data)) => {
                encode(data, &mut self.output).map(|()| true)
            }
            Ok(ConnectionState::TransmitTlsData(data)) => {
                data.done();
                Ok(true)
            }
            Ok(ConnectionState::BlockedHandshake | ConnectionState::WriteTraffic(_)) => Ok(false),
            Ok(ConnectionState::PeerClosed | ConnectionState::Closed) => Err(closed_early()),
            Ok(_) => Err(invalid_data("the peer sent data before the handshake finished")),
            Err(error) => Err(invalid_data(error)),
        };
        self.input.drain(..discard);
        self.shown -= discard;
        result
    }

    /// Fails as soon as a suite is chosen that the record layer cannot take over.
    fn check_suite(&mut self, endpoint: &impl Endpoint) -> io::Result<()> {
        // Before there is a version, the suite is only that of a session to resume.
        let chosen = endpoint.protocol_version().and(endpoint.negotiated_cipher_suite());
        let Some(suite) = chosen.map(|it| it.suite()).filter(|it| !OUR_SUITES.contains(it)) else {
            return Ok(());
        };
        let alert = [ContentType::Alert as u8, 3, 3, 0, 2, 2, Alert::HANDSHAKE_FAILURE.0];
        self.output = Buffer::holding(alert.into());
        Err(io::Error::new(
            io::ErrorKind::Unsupported,
            format!(
                "the handshake chose {suite:?}, but Flagstone's stream runs only \
                 ChaCha20-Poly1305; offer nothing else with `Suites::Only`, or use the provider \
                 under tokio-rustls, which runs every suite"
            ),
        ))
    }

    /// A record is shown as soon as its header is here, so that rustls refuses nonsense at once.
    fn show_next_record(&mut self) -> bool {
        let Some(&[_, _, _, high, low, ..]) = self.input.get(self.shown..) else {
            return false;
        };
        self.shown += HEADER_LEN + usize::from(u16::from_be_bytes([high, low]));
        true
    }

    /// Waits for input, and sends meanwhile: both peers may be writing into full pipes.
    fn poll_exchange<IO>(&mut self, io: &mut IO, cx: &mut Context) -> Poll<io::Result<()>>
    where
        IO: AsyncRead + AsyncWrite + Unpin,
    {
        if self.input.len() >= MAX_INPUT_LEN {
            return Poll::Ready(Err(invalid_data("a handshake message takes over 120 KiB")));
        }
        let _still_sending = self.poll_flush(io, cx)?;
        let mut room = [0; READ_LEN];
        let mut room = ReadBuf::new(&mut room);
        ready!(Pin::new(io).poll_read(cx, &mut room))?;
        self.input.extend_from_slice(room.filled());
        Poll::Ready(if room.filled().is_empty() { Err(closed_early()) } else { Ok(()) })
    }

    fn poll_flush(
        &mut self,
        io: &mut (impl AsyncWrite + Unpin),
        cx: &mut Context,
    ) -> Poll<io::Result<()>> {
        ready!(poll_send(io, cx, &mut self.output))?;
        Pin::new(io).poll_flush(cx)
    }
}

fn encode<Data>(mut data: EncodeTlsData<Data>, output: &mut Buffer) -> io::Result<()> {
    let mut bytes = output.filled().to_vec();
    let start = bytes.len();
    if let Err(EncodeError::InsufficientSize(size)) = data.encode(&mut []) {
        bytes.resize(start + size.required_size, 0);
        data.encode(&mut bytes[start..]).map_err(io::Error::other)?;
    }
    *output = Buffer::holding(bytes);
    Ok(())
}

fn closed_early() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the peer closed during the handshake")
}

pub fn invalid_data(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, error)
}
