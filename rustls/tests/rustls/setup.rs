//! Configurations, and connected pairs with our stream at one end and stock rustls at the other.

use std::io;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use flagstone_rustls::record::{ContentType, Error, HEADER_LEN, Side, TrafficKey, Version};
use flagstone_rustls::{Suites, TlsAcceptor, TlsConnector, TlsStream, provider};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::{ClientConfig, Connection, ConnectionTrafficSecrets, RootCertStore, ServerConfig};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, DuplexStream, duplex};
use tokio::net::{TcpListener, TcpStream};

pub const VERSIONS: [Version; 2] = [Version::Tls12, Version::Tls13];
pub const SIDES: [Side; 2] = [Side::Client, Side::Server];
pub const CHACHA: &str = "CHACHA20";
pub const CIPHERS: [&str; 3] = [CHACHA, "AES_128", "AES_256"];
/// A pipe that no test fills.
pub const ROOMY: usize = 1 << 22;

pub type Ours = TlsStream<DuplexStream>;
pub type Stock = tokio_rustls::TlsStream<DuplexStream>;

pub static IDENTITY: LazyLock<rcgen::CertifiedKey<rcgen::KeyPair>> = LazyLock::new(|| {
    rcgen::generate_simple_self_signed(["localhost".to_owned(), "127.0.0.1".to_owned()]).unwrap()
});

pub fn every_role() -> impl Iterator<Item = (Version, Side)> {
    VERSIONS.into_iter().flat_map(|version| SIDES.map(|side| (version, side)))
}

/// Runs a test on this thread. A hang becomes a failure.
pub fn run<T>(test: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(async { tokio::time::timeout(Duration::from_secs(60), test).await }).unwrap()
}

/// Polls `future` once, and cancels it if that did not finish it.
pub async fn now<T>(future: impl Future<Output = T>) -> Option<T> {
    tokio::select! {
        biased;
        value = tokio::task::unconstrained(future) => Some(value),
        () = async {} => None,
    }
}

pub fn random(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    bytes
}

#[allow(deprecated, reason = "it lacks post-quantum key exchange, but it is the peer to test")]
pub fn ring() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

pub fn only() -> CryptoProvider {
    provider(ring(), Suites::Only)
}

/// The stock provider, with only the suites that have `cipher` in their names.
pub fn with_cipher(cipher: &str) -> CryptoProvider {
    let mut base = ring();
    base.cipher_suites.retain(|suite| format!("{:?}", suite.suite()).contains(cipher));
    base
}

pub fn name() -> ServerName<'static> {
    "localhost".try_into().unwrap()
}

pub fn chain() -> Vec<CertificateDer<'static>> {
    vec![IDENTITY.cert.der().clone()]
}

pub fn private_key() -> PrivateKeyDer<'static> {
    PrivateKeyDer::Pkcs8(IDENTITY.signing_key.serialize_der().into())
}

pub fn roots() -> Arc<RootCertStore> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(chain());
    roots.into()
}

fn versions(version: Version) -> [&'static rustls::SupportedProtocolVersion; 1] {
    [if version == Version::Tls12 { &rustls::version::TLS12 } else { &rustls::version::TLS13 }]
}

pub fn client(provider: CryptoProvider, version: Version) -> ClientConfig {
    let builder = ClientConfig::builder_with_provider(provider.into());
    let builder = builder.with_protocol_versions(&versions(version)).unwrap();
    let mut config = builder.with_root_certificates(roots()).with_no_client_auth();
    config.enable_secret_extraction = true;
    config
}

pub fn server(provider: CryptoProvider, version: Version) -> ServerConfig {
    let builder = ServerConfig::builder_with_provider(provider.into());
    let builder = builder.with_protocol_versions(&versions(version)).unwrap();
    let mut config =
        builder.with_no_client_auth().with_single_cert(chain(), private_key()).unwrap();
    config.enable_secret_extraction = true;
    config
}

/// Ours and stock rustls's ends, which keep their sessions from one connection to the next.
pub struct Ends {
    pub connector: TlsConnector,
    pub acceptor: TlsAcceptor,
    pub stock_connector: tokio_rustls::TlsConnector,
    pub stock_acceptor: tokio_rustls::TlsAcceptor,
}

impl Ends {
    pub fn new(version: Version) -> Self {
        let mut stock_server = server(ring(), version);
        stock_server.ticketer = rustls::crypto::ring::Ticketer::new().unwrap();
        Self {
            connector: TlsConnector::new(client(only(), version)),
            acceptor: TlsAcceptor::new(server(only(), version)),
            stock_connector: Arc::new(client(ring(), version)).into(),
            stock_acceptor: Arc::new(stock_server).into(),
        }
    }

    pub async fn over<A, B>(
        &self,
        side: Side,
        (near, far): (A, B),
    ) -> (TlsStream<A>, tokio_rustls::TlsStream<B>)
    where
        A: AsyncRead + AsyncWrite + Unpin,
        B: AsyncRead + AsyncWrite + Unpin,
    {
        match side {
            Side::Client => tokio::try_join!(self.connector.connect(name(), near), async {
                Ok(self.stock_acceptor.accept(far).await?.into())
            }),
            Side::Server => tokio::try_join!(self.acceptor.accept(near), async {
                Ok(self.stock_connector.connect(name(), far).await?.into())
            }),
        }
        .unwrap()
    }

    /// Both ends are ours: the client, then the server.
    pub async fn both<IO>(&self, (near, far): (IO, IO)) -> (TlsStream<IO>, TlsStream<IO>)
    where
        IO: AsyncRead + AsyncWrite + Unpin,
    {
        tokio::try_join!(self.connector.connect(name(), near), self.acceptor.accept(far)).unwrap()
    }
}

/// A pair over a pipe that holds `capacity` bytes each way.
pub async fn pair(version: Version, side: Side, capacity: usize) -> (Ours, Stock) {
    Ends::new(version).over(side, duplex(capacity)).await
}

pub async fn tcp_pair() -> (TcpStream, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let near = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
    let far = listener.accept().await.unwrap().0;
    near.set_nodelay(true).and(far.set_nodelay(true)).unwrap();
    (near, far)
}

/// Sends `data` from one end, and checks it at the other.
pub async fn pass(
    from: &mut (impl AsyncWrite + Unpin),
    to: &mut (impl AsyncRead + Unpin),
    data: &[u8],
) {
    let mut received = vec![0; data.len()];
    let send = async { from.write_all(data).await.and(from.flush().await) };
    tokio::try_join!(send, to.read_exact(&mut received)).unwrap();
    assert!(received == data);
}

pub async fn rest(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    from.read_to_end(&mut bytes).await.map(|_| bytes)
}

pub fn refresh_keys<IO>(stock: &mut tokio_rustls::TlsStream<IO>) {
    match stock {
        tokio_rustls::TlsStream::Client(it) => it.get_mut().1.refresh_traffic_keys().unwrap(),
        tokio_rustls::TlsStream::Server(it) => it.get_mut().1.refresh_traffic_keys().unwrap(),
    }
}

/// The error inside an `io::Error`.
#[track_caller]
pub fn cause<E: std::error::Error + Clone + 'static>(error: &io::Error) -> E {
    error.get_ref().and_then(|it| it.downcast_ref()).cloned().unwrap_or_else(|| panic!("{error:?}"))
}

#[track_caller]
pub fn failure<T>(result: io::Result<T>) -> Error {
    cause(&result.err().expect("an error"))
}

/// A peer that has left rustls behind, to send records that rustls never would.
pub struct Rogue {
    pub io: DuplexStream,
    sealer: TrafficKey,
    opener: TrafficKey,
}

impl Rogue {
    pub async fn pair(version: Version, side: Side) -> (Ours, Self) {
        let (mut ours, mut stock) = pair(version, side, ROOMY).await;
        // This clears the tickets out of the pipe.
        pass(&mut ours, &mut stock, b"a").await;
        pass(&mut stock, &mut ours, b"b").await;
        let (io, connection) = match stock {
            Stock::Client(it) => {
                let (io, connection) = it.into_inner();
                (io, Connection::from(connection))
            }
            Stock::Server(it) => {
                let (io, connection) = it.into_inner();
                (io, connection.into())
            }
        };
        let secrets = connection.dangerous_extract_secrets().unwrap();
        (
            ours,
            Self { io, sealer: import(version, secrets.tx), opener: import(version, secrets.rx) },
        )
    }

    pub fn seal(&mut self, kind: ContentType, content: &[u8]) -> Vec<u8> {
        let mut record = [&[0; HEADER_LEN], content, &[0; 17]].concat();
        let len = self.sealer.seal(kind, content.len(), 0, &mut record).unwrap();
        record[..len].to_vec()
    }

    pub async fn send(&mut self, kind: ContentType, content: &[u8]) {
        let record = self.seal(kind, content);
        self.io.write_all(&record).await.unwrap();
    }

    pub async fn receive(&mut self) -> (ContentType, Vec<u8>) {
        let mut header = [0; HEADER_LEN];
        self.io.read_exact(&mut header).await.unwrap();
        let mut body = vec![0; u16::from_be_bytes([header[3], header[4]]).into()];
        self.io.read_exact(&mut body).await.unwrap();
        let opened = self.opener.open_body(&header, &mut body).unwrap();
        (opened.kind, body[..opened.len].to_vec())
    }
}

pub fn import(
    version: Version,
    (sequence, secrets): (u64, ConnectionTrafficSecrets),
) -> TrafficKey {
    let ConnectionTrafficSecrets::Chacha20Poly1305 { key, iv } = secrets else {
        panic!("another cipher");
    };
    let (key, iv) = (key.as_ref().try_into().unwrap(), iv.as_ref().try_into().unwrap());
    let mut key = TrafficKey::new(version, key, iv);
    key.dangerous_set_sequence(sequence);
    key
}
