//! What connecting and accepting share: a handshake by rustls, then the hand-over to our record
//! layer.

use std::io;
use std::marker::PhantomData;
use std::task::{Context, Poll, ready};

use flagstone_record::{Cipher, Padding, Reader, Side, Version, Writer};
use tokio::io::{AsyncRead, AsyncWrite};

use super::TlsStream;
use super::handshake::{Handshake, invalid_data};
use super::incoming::Incoming;
use super::keys::{carries, import};
use super::wire::{Wire, io_error};

/// With the receive buffer, this keeps a direction under 128 KiB. Real tickets take a few KiB.
const MAX_TICKET_LEN: usize = 60 * 1024;

/// Settings of the record layer. Start from the default, and set the fields that you need.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How TLS 1.3 records are padded.
    pub padding: Padding,
    /// Updates our TLS 1.3 key after this many records.
    pub key_update_interval: Option<u64>,
    /// How many records in a row may bring no application data, if not 32. A message counts once,
    /// however many records it spans.
    pub max_idle_records: Option<u32>,
}

/// The state of each future that makes a stream.
pub struct Establish<IO, C> {
    /// The transport, and the handshake or why it could not start. It is gone once we resolve.
    pub parts: Option<(IO, io::Result<Box<Handshake>>)>,
    pub options: Options,
    cipher: PhantomData<fn() -> C>,
}

impl<IO, C> Establish<IO, C> {
    pub fn new(io: IO, handshake: io::Result<Handshake>, options: Options) -> Self {
        Self { parts: Some((io, handshake.map(Box::new))), options, cipher: PhantomData }
    }
}

/// A stream, or the error and the transport.
pub type Outcome<IO, C> = Result<TlsStream<IO, C>, (io::Error, IO)>;

impl<IO: AsyncRead + AsyncWrite + Unpin, C: Cipher + 'static> Establish<IO, C> {
    pub fn poll(&mut self, cx: &mut Context) -> Poll<Outcome<IO, C>> {
        let mut result = Ok(());
        if let Some((io, Ok(handshake))) = &mut self.parts {
            result = ready!(handshake.poll(cx, io, carries::<C>));
        }
        let (io, handshake) = self.parts.take().expect("a future is not polled after it resolves");
        let attach = result.and(handshake).and_then(|it| take_over(*it, self.options));
        let mut stream = match attach {
            Ok(attach) => attach(io),
            Err(error) => return Poll::Ready(Err((error, io))),
        };
        stream.wire.push(cx);
        Poll::Ready(Ok(stream))
    }
}

/// Makes all of a stream but its transport, which a failure must leave with the caller.
fn take_over<IO: AsyncRead + AsyncWrite + Unpin, C: Cipher + 'static>(
    mut handshake: Handshake,
    options: Options,
) -> io::Result<impl FnOnce(IO) -> TlsStream<IO, C>> {
    let incomplete = || invalid_data(rustls::Error::HandshakeNotComplete);
    let (session, side) = (handshake.session().ok_or_else(incomplete)?, handshake.endpoint.side());
    let (keys, secrets) = handshake.endpoint.hand_over().map_err(invalid_data)?;

    let mut reader = Reader::new(import(session.version, keys.rx).ok_or_else(incomplete)?, side)
        .with_max_handshake_len(MAX_TICKET_LEN);
    let mut writer = Writer::new(import(session.version, keys.tx).ok_or_else(incomplete)?)
        .with_padding(options.padding)
        .with_key_update_interval(options.key_update_interval.unwrap_or(u64::MAX))
        .with_fragment_len(handshake.fragment_len);
    if let Some(records) = options.max_idle_records {
        reader = reader.with_max_idle_records(records);
    }
    let mut ticket_store = None;
    if session.version == Version::Tls13 {
        reader = reader.with_key_schedule(secrets.clone().receiving());
        writer = writer.with_key_schedule(secrets.clone().sending());
        ticket_store = (side == Side::Client).then_some(secrets);
    }

    let mut unsent = handshake.output.filled().to_vec();
    writer.write_bytes(&handshake.early.bytes, &mut unsent).map_err(io_error)?;
    let (incoming, session) =
        (Incoming::new(reader, ticket_store, handshake.input), session.into());
    Ok(move |io| TlsStream { incoming, wire: Wire::new(io, writer, unsent), session })
}

/// What the connector and the acceptor, and their futures, have in common.
macro_rules! makes_streams {
    ($maker:ident, $config:ident, $future:ident, $fallible:ident) => {
        /// Uses the configuration as it is. Secret extraction, which the hand-over needs, is
        /// turned on in a copy.
        impl From<Arc<$config>> for $maker {
            fn from(config: Arc<$config>) -> Self {
                Self { config, options: Options::default(), cipher: PhantomData }
            }
        }

        impl<C> $maker<C> {
            /// The configuration.
            pub fn config(&self) -> &Arc<$config> {
                &self.config
            }

            /// Sets the record layer's options.
            #[must_use]
            pub fn with_options(self, options: Options) -> Self {
                Self { options, ..self }
            }

            /// Runs the record layer on another cipher, such as an ideal one.
            pub fn with_cipher<D: Cipher>(self) -> $maker<D> {
                $maker { config: self.config, options: self.options, cipher: PhantomData }
            }
        }

        impl<C> Clone for $maker<C> {
            fn clone(&self) -> Self {
                Self { config: self.config.clone(), ..*self }
            }
        }

        impl<C> fmt::Debug for $maker<C> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($maker))
                    .field("options", &self.options)
                    .finish_non_exhaustive()
            }
        }

        /// A handshake, which resolves to a stream. It borrows nothing, so it can be spawned.
        #[must_use = "futures do nothing unless they are polled"]
        pub struct $future<IO, C = Key>(pub(super) Establish<IO, C>);

        #[doc = concat!("Like [`", stringify!($future), "`], but a failure gives the transport back.")]
        #[must_use = "futures do nothing unless they are polled"]
        pub struct $fallible<IO, C = Key>(Establish<IO, C>);

        impl<IO, C> $future<IO, C> {
            /// Makes a failure give the transport back.
            pub fn into_fallible(self) -> $fallible<IO, C> {
                $fallible(self.0)
            }

            /// Sets the record layer's options, for this connection.
            pub fn with_options(mut self, options: Options) -> Self {
                self.0.options = options;
                self
            }

            /// The transport, until the handshake ends.
            pub fn get_ref(&self) -> Option<&IO> {
                self.0.parts.as_ref().map(|(io, _)| io)
            }

            /// The transport, until the handshake ends.
            pub fn get_mut(&mut self) -> Option<&mut IO> {
                self.0.parts.as_mut().map(|(io, _)| io)
            }
        }

        impl<IO: AsyncRead + AsyncWrite + Unpin, C: Cipher + 'static> Future for $future<IO, C> {
            type Output = io::Result<TlsStream<IO, C>>;

            fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
                self.0.poll(cx).map_err(|(error, _)| error)
            }
        }

        impl<IO: AsyncRead + AsyncWrite + Unpin, C: Cipher + 'static> Future for $fallible<IO, C> {
            type Output = Result<TlsStream<IO, C>, (io::Error, IO)>;

            fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
                self.0.poll(cx)
            }
        }
    };
}

pub(super) use makes_streams;
