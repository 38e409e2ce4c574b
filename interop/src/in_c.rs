//! Our end in the C rows: rustls shakes hands, and the generated C carries the connection.

use std::collections::HashMap;
use std::io;
use std::ops::Range;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};

use anyhow::{Context as _, Result, bail};
use flagstone_c::connection::{Connection, Event, RecordKey};
use flagstone_record::{HEADER_LEN, Side, Suite, Version};
use rustls::{
    ClientConfig, ClientConnection, ConnectionTrafficSecrets, KeyLog, ServerConfig,
    ServerConnection,
};
use tokio::io::{AsyncBufRead, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::TcpStream;

use crate::Case;
use crate::identity::HOST;
use crate::ours::{Link, Stream};

/// The most that one system call reads or writes.
const CHUNK_LEN: usize = 1 << 16;

/// Catches the TLS 1.3 traffic secrets, by their labels.
#[derive(Debug, Default)]
struct Secrets(Mutex<HashMap<String, Vec<u8>>>);

impl KeyLog for Secrets {
    fn log(&self, label: &str, _: &[u8], secret: &[u8]) {
        self.0.lock().expect("nothing panics under the lock").insert(label.into(), secret.into());
    }
}

pub async fn connect(config: &ClientConfig, case: Case, tcp: TcpStream) -> Result<Stream> {
    let (mut config, secrets) = (config.clone(), Arc::new(Secrets::default()));
    (config.key_log, config.enable_secret_extraction) = (secrets.clone(), true);
    let tls = ClientConnection::new(config.into(), HOST.try_into()?)?;
    take_over(tls.into(), &secrets, case, tcp).await
}

pub async fn accept(config: &ServerConfig, case: Case, tcp: TcpStream) -> Result<Stream> {
    let (mut config, secrets) = (config.clone(), Arc::new(Secrets::default()));
    (config.key_log, config.enable_secret_extraction) = (secrets.clone(), true);
    take_over(ServerConnection::new(config.into())?.into(), &secrets, case, tcp).await
}

/// Feeds rustls one record at a time, so that it reads nothing past the handshake.
async fn shake_hands(tls: &mut rustls::Connection, tcp: &mut TcpStream) -> Result<()> {
    loop {
        let mut bytes = Vec::new();
        while tls.wants_write() {
            tls.write_tls(&mut bytes)?;
        }
        tcp.write_all(&bytes).await?;
        if !tls.is_handshaking() {
            return Ok(());
        }
        let mut record = vec![0; HEADER_LEN];
        tcp.read_exact(&mut record).await?;
        record.resize(HEADER_LEN + usize::from(u16::from_be_bytes([record[3], record[4]])), 0);
        tcp.read_exact(&mut record[HEADER_LEN..]).await?;
        let mut rest = record.as_slice();
        while !rest.is_empty() {
            tls.read_tls(&mut rest)?;
        }
        tls.process_new_packets()?;
    }
}

async fn take_over(
    mut tls: rustls::Connection,
    secrets: &Secrets,
    case: Case,
    mut tcp: TcpStream,
) -> Result<Stream> {
    shake_hands(&mut tls, &mut tcp).await?;
    let keys = tls.dangerous_extract_secrets()?;
    let key = |is_clients: bool, (sequence, keys)| {
        let (suite, key, iv) = match keys {
            ConnectionTrafficSecrets::Aes128Gcm { key, iv } => (Suite::Aes128Gcm, key, iv),
            ConnectionTrafficSecrets::Aes256Gcm { key, iv } => (Suite::Aes256Gcm, key, iv),
            ConnectionTrafficSecrets::Chacha20Poly1305 { key, iv } => {
                (Suite::ChaCha20Poly1305, key, iv)
            }
            _ => bail!("the handshake picked another cipher"),
        };
        if case.version == Version::Tls12 {
            return Ok(RecordKey::new(case.version, suite, key.as_ref(), iv.as_ref(), sequence)?);
        }
        let label = if is_clients { "CLIENT_TRAFFIC_SECRET_0" } else { "SERVER_TRAFFIC_SECRET_0" };
        let secrets = secrets.0.lock().expect("nothing panics under the lock");
        Ok(RecordKey::derive(suite, secrets.get(label).context(label)?, sequence)?)
    };
    let is_client = case.side == Side::Client;
    let c = Connection::new(case.side, key(!is_client, keys.rx)?, key(is_client, keys.tx)?)?;
    let input = Queue { bytes: vec![0; CHUNK_LEN], waiting: 0..0 };
    let (data, sealed) = Default::default();
    Ok(Box::new(CStream { tcp, c, input, data, sealed }))
}

struct CStream {
    tcp: TcpStream,
    c: Connection,
    input: Queue,
    data: Queue,
    sealed: Queue,
}

#[derive(Default)]
struct Queue {
    bytes: Vec<u8>,
    waiting: Range<usize>,
}

impl Queue {
    fn waiting(&self) -> &[u8] {
        &self.bytes[self.waiting.clone()]
    }

    fn refill<T>(&mut self, fill: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        self.bytes.clear();
        let result = fill(&mut self.bytes);
        self.waiting = 0..self.bytes.len();
        result
    }
}

impl CStream {
    fn poll_receive(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        let mut room = ReadBuf::new(&mut self.input.bytes);
        ready!(Pin::new(&mut self.tcp).poll_read(cx, &mut room))?;
        self.input.waiting = 0..room.filled().len();
        if self.input.waiting.is_empty() {
            self.c.end_of_stream().map_err(io::Error::other)?;
        }
        Poll::Ready(Ok(()))
    }

    fn poll_send(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        while !self.sealed.waiting.is_empty() {
            let sending = Pin::new(&mut self.tcp).poll_write(cx, self.sealed.waiting());
            self.sealed.waiting.start += ready!(sending)?;
        }
        Poll::Ready(Ok(()))
    }
}

impl Link for CStream {
    fn update_key(&mut self) -> io::Result<()> {
        self.c.update_key(true).map_err(io::Error::other)
    }

    fn key_updates_received(&self) -> u64 {
        self.c.key_updates()
    }
}

impl AsyncBufRead for CStream {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<&[u8]>> {
        let this = self.get_mut();
        while this.data.waiting.is_empty() {
            let mut rest = this.input.waiting();
            let event = this.c.read(&mut rest).map_err(io::Error::other)?;
            this.input.waiting.start = this.input.waiting.end - rest.len();
            match event {
                Event::Data(data) => this.data.refill(|bytes| bytes.extend_from_slice(data)),
                Event::NeedMore => ready!(this.poll_receive(cx))?,
                Event::Closed => break,
                _ => {}
            }
        }
        Poll::Ready(Ok(this.data.waiting()))
    }

    fn consume(mut self: Pin<&mut Self>, len: usize) {
        self.data.waiting.start += len;
    }
}

impl AsyncRead for CStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        out: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let data = ready!(self.as_mut().poll_fill_buf(cx))?;
        let len = data.len().min(out.remaining());
        out.put_slice(&data[..len]);
        self.consume(len);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for CStream {
    fn poll_write(self: Pin<&mut Self>, cx: &mut Context, data: &[u8]) -> Poll<io::Result<usize>> {
        let this = self.get_mut();
        ready!(this.poll_send(cx))?;
        let taken = this.sealed.refill(|out| this.c.write(data, out, CHUNK_LEN));
        Poll::Ready(taken.map_err(io::Error::other))
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        ready!(this.poll_send(cx))?;
        this.sealed.refill(|out| this.c.flush(out, CHUNK_LEN)).map_err(io::Error::other)?;
        this.poll_send(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        self.c.close();
        ready!(self.as_mut().poll_flush(cx))?;
        match ready!(Pin::new(&mut self.tcp).poll_shutdown(cx)) {
            // The peer was quicker, and all that we had to say is out.
            Err(error) if error.kind() == io::ErrorKind::NotConnected => Poll::Ready(Ok(())),
            result => Poll::Ready(result),
        }
    }
}
