//! Either stream, on a scripted transport, with stock rustls at the other end. There is no runtime:
//! a test decides when each byte moves.

use std::any::Any;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, ErrorKind, IoSlice, Read, Write};
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use flagstone_rustls::record::{Side, Version};
use rustls::{ClientConfig, ClientConnection, Connection, ServerConfig, ServerConnection};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};

use crate::setup::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Make {
    Ours,
    Stock,
}

pub const MAKES: [Make; 2] = [Make::Stock, Make::Ours];

pub trait Subject: AsyncRead + AsyncWrite + Unpin {
    fn ask_for_key_update(&mut self);
}

impl Subject for flagstone_rustls::TlsStream<Net> {
    fn ask_for_key_update(&mut self) {
        self.update_key(true).unwrap();
    }
}

impl Subject for tokio_rustls::TlsStream<Net> {
    fn ask_for_key_update(&mut self) {
        refresh_keys(self);
    }
}

#[derive(Clone)]
pub struct Net(pub Rc<RefCell<Pipes>>);

pub struct Pipes {
    pub inbound: VecDeque<u8>,
    pub outbound: VecDeque<u8>,
    /// How much `outbound` holds, and the most that a read moves.
    pub capacity: usize,
    /// Reported once, when `inbound` is empty.
    pub read_error: Option<ErrorKind>,
    /// Reported once, to the next write, flush or shutdown.
    pub write_error: Option<ErrorKind>,
    /// Whether `inbound` ends when it is empty.
    pub cut: bool,
}

impl Net {
    pub fn new() -> Self {
        let (inbound, outbound) = Default::default();
        let (capacity, read_error, write_error) = (ROOMY, None, None);
        let pipes = Pipes { inbound, outbound, capacity, read_error, write_error, cut: false };
        Self(Rc::new(RefCell::new(pipes)))
    }

    fn check_write(&self) -> Poll<io::Result<()>> {
        Poll::Ready(self.0.borrow_mut().write_error.take().map_or(Ok(()), |it| Err(it.into())))
    }
}

impl AsyncRead for Net {
    fn poll_read(self: Pin<&mut Self>, _: &mut Context, out: &mut ReadBuf) -> Poll<io::Result<()>> {
        let pipes = &mut *self.0.borrow_mut();
        if pipes.inbound.is_empty() {
            pipes.read_error.take().map_or(Ok(()), Err)?;
            return if pipes.cut { Poll::Ready(Ok(())) } else { Poll::Pending };
        }
        let len = out.remaining().min(pipes.capacity).min(pipes.inbound.len());
        pipes.inbound.read_exact(out.initialize_unfilled_to(len))?;
        out.advance(len);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Net {
    fn poll_write(self: Pin<&mut Self>, _: &mut Context, data: &[u8]) -> Poll<io::Result<usize>> {
        let _ready = self.check_write()?;
        let pipes = &mut *self.0.borrow_mut();
        match pipes.capacity.saturating_sub(pipes.outbound.len()) {
            0 => Poll::Pending,
            room => Poll::Ready(pipes.outbound.write(&data[..room.min(data.len())])),
        }
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        cx: &mut Context,
        slices: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        self.poll_write(cx, &slices.iter().map(|slice| &**slice).collect::<Vec<_>>().concat())
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        self.check_write()
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        self.check_write()
    }
}

pub fn poll_once<T>(future: impl Future<Output = T>) -> Poll<T> {
    pin!(future).poll(&mut Context::from_waker(Waker::noop()))
}

/// Stock rustls, and all that it has heard.
pub struct Peer {
    pub tls: Connection,
    pub net: Net,
    pub heard: Vec<u8>,
    pub closed: bool,
    pub error: Option<rustls::Error>,
    /// The stream's configuration, which a program would keep, so that it is not the stream's cost.
    config: Option<Arc<dyn Any>>,
}

impl Peer {
    pub fn new(tls: impl Into<Connection>) -> Self {
        let mut tls = tls.into();
        tls.set_buffer_limit(None);
        Self { tls, net: Net::new(), heard: Vec::new(), closed: false, error: None, config: None }
    }

    pub fn pipes(&self) -> std::cell::RefMut<'_, Pipes> {
        self.net.0.borrow_mut()
    }

    /// Sends `data`, behind whatever rustls has to say.
    pub fn send(&mut self, data: &[u8]) {
        if !data.is_empty() {
            self.tls.writer().write_all(data).unwrap();
        }
        while self.tls.wants_write() {
            self.tls.write_tls(&mut self.net.0.borrow_mut().inbound).unwrap();
        }
    }

    pub fn close(&mut self) {
        self.tls.send_close_notify();
        self.send(b"");
    }

    /// Empties the pipe, and returns how much was in it.
    pub fn listen(&mut self) -> usize {
        let mut bytes = std::mem::take(&mut self.pipes().outbound);
        let len = bytes.len();
        while !bytes.is_empty() && !self.closed && self.error.is_none() {
            self.tls.read_tls(&mut bytes).unwrap();
            self.error = self.tls.process_new_packets().err();
            self.closed = self.tls.reader().read_to_end(&mut self.heard).is_ok();
        }
        len
    }

    /// Polls `future` to its end, and plays the peer's part whenever it waits.
    pub fn attend<T>(&mut self, future: impl Future<Output = T>) -> T {
        let mut future = pin!(future);
        for _ in 0..1_000_000 {
            let result = poll_once(&mut future);
            self.listen();
            self.send(b"");
            if let Poll::Ready(value) = result {
                return value;
            }
        }
        panic!("the stream hangs");
    }

    pub fn accepted_by(&mut self, make: Make, config: ServerConfig) -> io::Result<Stream> {
        let (config, net) = (Arc::new(config), self.net.clone());
        self.config = Some(config.clone());
        Ok(match make {
            Make::Ours => {
                Box::new(self.attend(flagstone_rustls::TlsAcceptor::from(config).accept(net))?)
            }
            Make::Stock => {
                let stream = self.attend(tokio_rustls::TlsAcceptor::from(config).accept(net))?;
                Box::new(tokio_rustls::TlsStream::from(stream))
            }
        })
    }

    pub fn dialled_by(&mut self, make: Make, config: ClientConfig) -> io::Result<Stream> {
        let (config, net) = (Arc::new(config), self.net.clone());
        self.config = Some(config.clone());
        Ok(match make {
            Make::Ours => {
                let connector = flagstone_rustls::TlsConnector::from(config);
                Box::new(self.attend(connector.connect(name(), net))?)
            }
            Make::Stock => {
                let connector = tokio_rustls::TlsConnector::from(config);
                let stream = self.attend(connector.connect(name(), net))?;
                Box::new(tokio_rustls::TlsStream::from(stream))
            }
        })
    }
}

pub type Stream = Box<dyn Subject>;

pub fn stock_client(config: ClientConfig) -> Peer {
    Peer::new(ClientConnection::new(config.into(), name()).unwrap())
}

pub fn stock_server(config: ServerConfig) -> Peer {
    Peer::new(ServerConnection::new(config.into()).unwrap())
}

/// A stream on `side` and its peer, with nothing left between them.
pub fn rig(make: Make, version: Version, side: Side, cipher: &str) -> (Stream, Peer) {
    let (client, server) = (client(with_cipher(cipher), version), server(ring(), version));
    let (stream, mut peer);
    if side == Side::Client {
        peer = stock_server(server);
        stream = peer.dialled_by(make, client);
    } else {
        peer = stock_client(client);
        stream = peer.accepted_by(make, server);
    }
    let mut stream = stream.unwrap();
    peer.attend(stream.flush()).unwrap();
    assert!(poll_once(stream.read_u8()).is_pending());
    (stream, peer)
}

/// Reads up to `len` bytes, until the stream would wait. The second part tells why it stopped
/// short: `Ok` at a clean end.
pub fn read_now(stream: &mut Stream, len: usize) -> (Vec<u8>, Poll<Result<(), ErrorKind>>) {
    let (mut bytes, mut at) = (vec![0; len], 0);
    let end = loop {
        if at == len {
            break Poll::Pending;
        }
        match poll_once(stream.read(&mut bytes[at..])) {
            Poll::Ready(Ok(len @ 1..)) => at += len,
            end => break end.map(|end| end.map(drop).map_err(|error| error.kind())),
        }
    };
    bytes.truncate(at);
    (bytes, end)
}
