//! Our end of a case, and the steps that every exchange is made of.

use std::io;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use flagstone_record::{Cipher, Version};
use flagstone_rustls::{Suites, TlsAcceptor, TlsConnector, TlsStream, provider};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use crate::identity::{HOST, Identity, ring_provider};
use crate::{Build, Case, Transfer, in_c};

/// Our end of a connection, in Rust or in C.
pub trait Link: AsyncBufRead + AsyncWrite + Unpin + Send {
    /// Queues a KeyUpdate that asks for the peer's.
    fn update_key(&mut self) -> io::Result<()>;

    fn key_updates_received(&self) -> u64;
}

pub type Stream = Box<dyn Link>;

impl<C: Cipher + Send> Link for TlsStream<TcpStream, C> {
    fn update_key(&mut self) -> io::Result<()> {
        TlsStream::update_key(self, true)
    }

    fn key_updates_received(&self) -> u64 {
        TlsStream::key_updates_received(self)
    }
}

pub struct Ours<'a, C> {
    pub identity: &'a Identity,
    pub case: Case,
    connector: TlsConnector<C>,
    acceptor: TlsAcceptor<C>,
}

impl<'a, C: Cipher + Send + 'static> Ours<'a, C> {
    pub fn new(identity: &'a Identity, case: Case) -> Result<Self> {
        let mut base = ring_provider();
        base.cipher_suites.retain(|suite| case.aead.suites().contains(&suite.suite()));
        let provider = || provider(base.clone(), Suites::All);
        let connector = TlsConnector::new(identity.client(provider(), case.version)?).with_cipher();
        let acceptor = TlsAcceptor::new(identity.server(provider(), case.version)?).with_cipher();
        Ok(Self { identity, case, connector, acceptor })
    }

    pub async fn connect(&self, port: u16) -> Result<Stream> {
        let tcp = dial(port).await?;
        let what = "our client's handshake";
        if self.case.build == Build::C {
            return in_c::connect(self.connector.config(), self.case, tcp).await.context(what);
        }
        Ok(Box::new(self.connector.connect(HOST.try_into()?, tcp).await.context(what)?))
    }

    pub async fn accept(&self, listener: &TcpListener) -> Result<Stream> {
        let (tcp, what) = (answer(listener).await?, "our server's handshake");
        if self.case.build == Build::C {
            return in_c::accept(self.acceptor.config(), self.case, tcp).await.context(what);
        }
        Ok(Box::new(self.acceptor.accept(tcp).await.context(what)?))
    }

    pub fn is_tls13(&self) -> bool {
        self.case.version == Version::Tls13
    }
}

/// Listens on a free loopback port.
pub async fn listen() -> Result<(TcpListener, u16)> {
    let listener = TcpListener::bind((HOST, 0)).await.context("listening on loopback")?;
    let port = listener.local_addr()?.port();
    Ok((listener, port))
}

pub async fn dial(port: u16) -> Result<TcpStream> {
    let tcp = TcpStream::connect((HOST, port)).await.context("connecting on loopback")?;
    tcp.set_nodelay(true)?;
    Ok(tcp)
}

pub async fn answer(listener: &TcpListener) -> Result<TcpStream> {
    let (tcp, _) = listener.accept().await?;
    tcp.set_nodelay(true)?;
    Ok(tcp)
}

pub async fn send(to: &mut (impl AsyncWrite + Unpin), bytes: &[u8]) -> Result<()> {
    to.write_all(bytes).await?;
    Ok(to.flush().await?)
}

/// Sends `bytes`, and in TLS 1.3 starts a key update halfway.
pub async fn send_across_key_update(stream: &mut Stream, tls13: bool, bytes: &[u8]) -> Result<()> {
    let (first, second) = bytes.split_at(bytes.len() / 2);
    send(stream, first).await?;
    if tls13 {
        stream.update_key()?;
    }
    send(stream, second).await
}

/// Reads exactly `expected`.
pub async fn expect(from: &mut (impl AsyncBufRead + Unpin), expected: &[u8]) -> Result<()> {
    let mut at = 0;
    while at < expected.len() {
        let got = from.fill_buf().await?;
        ensure!(!got.is_empty(), "the data ended after {at} of {} bytes", expected.len());
        let len = got.len().min(expected.len() - at);
        if got[..len] != expected[at..][..len] {
            let same = got.iter().zip(&expected[at..]).take_while(|(a, b)| a == b).count();
            bail!("byte {} differs from what was sent", at + same);
        }
        from.consume(len);
        at += len;
    }
    Ok(())
}

/// Reads the end, which on a TLS stream must be close_notify.
pub async fn expect_end(from: &mut (impl AsyncBufRead + Unpin)) -> Result<()> {
    ensure!(from.fill_buf().await?.is_empty(), "more data arrived than was sent");
    Ok(())
}

/// Sums up an exchange in which a TLS 1.3 peer must have updated its key `updates` times.
pub fn transfer(
    case: Case,
    stream: &Stream,
    start: Instant,
    bytes_each_way: usize,
    updates: u64,
) -> Result<Transfer> {
    let received = stream.key_updates_received();
    let due = if case.version == Version::Tls13 { updates } else { 0 };
    ensure!(received >= due, "the peer sent {received} KeyUpdates, not {due}");
    Ok(Transfer {
        bytes: 2 * bytes_each_way as u64,
        time: start.elapsed(),
        key_updates_received: received,
    })
}
