//! What the handshake settled, under the names that rustls's connections use.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use flagstone_record::Version;
use rustls::crypto::SupportedKxGroup;
use rustls::crypto::tls13::OkmBlock;
use rustls::pki_types::CertificateDer;
use rustls::{
    CipherSuite, CommonState, Error, HandshakeKind, ProtocolVersion, SupportedCipherSuite,
    Tls13CipherSuite,
};

use super::witness::Seen;

/// What the handshake settled. Its methods have the names and types of rustls's own.
///
/// It holds the secret behind [`export_keying_material`](Self::export_keying_material), which is
/// wiped on drop.
#[derive(Clone)]
#[non_exhaustive]
pub struct Session {
    /// The protocol version.
    pub version: Version,
    /// The cipher suite.
    pub suite: CipherSuite,
    /// The protocol agreed by ALPN.
    pub alpn_protocol: Option<Vec<u8>>,
    /// The peer's certificate and then its chain. Empty for a client that sent none.
    pub peer_certificates: Vec<CertificateDer<'static>>,
    /// Whether an earlier session was resumed.
    pub resumed: bool,
    algorithms: SupportedCipherSuite,
    group: Option<&'static dyn SupportedKxGroup>,
    kind: Option<HandshakeKind>,
    server_name: Option<String>,
    exporter_secret: Box<OkmBlock>,
    /// TLS 1.2's exporter needs the client's and then the server's.
    randoms: Vec<u8>,
    pub(super) early_data: Vec<u8>,
    pub(super) early_data_accepted: bool,
}

// Nothing in a session changes, and rustls's algorithms are constants.
impl UnwindSafe for Session {}
impl RefUnwindSafe for Session {}

impl Session {
    pub(super) fn of(state: &CommonState, seen: Seen, server_random: &[u8]) -> Option<Self> {
        let algorithms = state.negotiated_cipher_suite()?;
        let (version, randoms) = match algorithms {
            SupportedCipherSuite::Tls13(_) => (Version::Tls13, Vec::new()),
            _ => (Version::Tls12, [&seen.client_random, server_random].concat()),
        };
        Some(Self {
            version,
            suite: algorithms.suite(),
            alpn_protocol: state.alpn_protocol().map(<[u8]>::to_vec),
            peer_certificates: state.peer_certificates().unwrap_or_default().to_vec(),
            resumed: state.handshake_kind() == Some(HandshakeKind::Resumed),
            algorithms,
            group: state.negotiated_key_exchange_group(),
            kind: state.handshake_kind(),
            server_name: seen.server_name,
            exporter_secret: seen.exporter_secret?,
            randoms,
            early_data: Vec::new(),
            early_data_accepted: false,
        })
    }

    /// The protocol agreed by ALPN.
    pub fn alpn_protocol(&self) -> Option<&[u8]> {
        self.alpn_protocol.as_deref()
    }

    /// The peer's certificate and then its chain, if it sent any.
    pub fn peer_certificates(&self) -> Option<&[CertificateDer<'static>]> {
        Some(self.peer_certificates.as_slice()).filter(|chain| !chain.is_empty())
    }

    /// The protocol version. It is never `None`.
    pub fn protocol_version(&self) -> Option<ProtocolVersion> {
        Some(self.algorithms.version().version)
    }

    /// The cipher suite. It is never `None`.
    pub fn negotiated_cipher_suite(&self) -> Option<SupportedCipherSuite> {
        Some(self.algorithms)
    }

    /// The key-exchange group. A resumed TLS 1.2 session has none.
    pub fn negotiated_key_exchange_group(&self) -> Option<&'static dyn SupportedKxGroup> {
        self.group
    }

    /// Whether the handshake was full, full after a HelloRetryRequest, or resumed.
    pub fn handshake_kind(&self) -> Option<HandshakeKind> {
        self.kind
    }

    /// On a server, the name that the client asked for by SNI.
    pub fn server_name(&self) -> Option<&str> {
        self.server_name.as_deref()
    }

    /// On a server, the early data that it accepted, if any. Reading the stream does not give it.
    ///
    /// It may be a replay: see RFC 8446, section 8.
    pub fn early_data(&self) -> Option<&[u8]> {
        Some(self.early_data.as_slice()).filter(|data| !data.is_empty())
    }

    /// Whether early data was sent, and the server accepted it.
    pub fn is_early_data_accepted(&self) -> bool {
        self.early_data_accepted
    }

    /// Fills `output` with keying material that the peer can derive too (RFC 5705; RFC 8446,
    /// section 7.5), and returns it.
    ///
    /// It fails if `output` is empty. TLS 1.2 allows a `context` of 65,535 bytes. TLS 1.3 allows a
    /// `label` of 249 bytes, and an `output` of 255 times the length of the suite's hash.
    pub fn export_keying_material<T: AsMut<[u8]>>(
        &self,
        mut output: T,
        label: &[u8],
        context: Option<&[u8]>,
    ) -> Result<T, Error> {
        let (secret, out) = (&*self.exporter_secret, output.as_mut());
        if out.is_empty() {
            return Err(Error::General("an exporter's output must not be empty".into()));
        }
        match self.algorithms {
            SupportedCipherSuite::Tls12(suite) => {
                let mut seed = self.randoms.clone();
                if let Some(context) = context {
                    let len = u16::try_from(context.len()).map_err(|_| too_long("context"))?;
                    seed.extend(len.to_be_bytes().iter().chain(context));
                }
                suite.prf_provider.for_secret(out, secret.as_ref(), label, &seed);
            }
            SupportedCipherSuite::Tls13(suite) => {
                let hash = suite.common.hash_provider;
                let derived = expand_secret(suite, secret, label, hash.hash(&[]).as_ref())?;
                let context = hash.hash(context.unwrap_or_default());
                expand_label(suite, &derived, b"exporter", context.as_ref(), out)?;
            }
        }
        Ok(output)
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("version", &self.version)
            .field("suite", &self.suite)
            .field("alpn_protocol", &self.alpn_protocol)
            .field("peer_certificates", &self.peer_certificates)
            .field("resumed", &self.resumed)
            .field("server_name", &self.server_name)
            .finish_non_exhaustive()
    }
}

/// HKDF-Expand-Label (RFC 8446, section 7.1). `context` is empty or a hash.
pub fn expand_label(
    suite: &Tls13CipherSuite,
    secret: &OkmBlock,
    label: &[u8],
    context: &[u8],
    out: &mut [u8],
) -> Result<(), Error> {
    const PREFIX: &[u8] = b"tls13 ";
    let out_len = u16::try_from(out.len()).map_err(|_| too_long("output"))?.to_be_bytes();
    let label_len = u8::try_from(PREFIX.len() + label.len()).map_err(|_| too_long("label"))?;
    let info = [&out_len, &[label_len][..], PREFIX, label, &[context.len() as u8], context];
    let expander = suite.hkdf_provider.expander_for_okm(secret);
    expander.expand_slice(&info, out).map_err(|_| too_long("output"))
}

fn expand_secret(
    suite: &Tls13CipherSuite,
    secret: &OkmBlock,
    label: &[u8],
    context: &[u8],
) -> Result<OkmBlock, Error> {
    let bytes = &mut [0; OkmBlock::MAX_LEN][..suite.common.hash_provider.output_len()];
    let result = expand_label(suite, secret, label, context, bytes).map(|()| OkmBlock::new(bytes));
    lowstar::wipe(bytes);
    result
}

fn too_long(what: &str) -> Error {
    Error::General(format!("an exporter's {what} is too long"))
}
