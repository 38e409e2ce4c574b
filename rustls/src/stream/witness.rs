//! Learns what rustls tells only its buffered connections: the secret behind the exporters, and the
//! client's SNI. Each connection gets its own copy of the configuration, with a witness in place of
//! the key log and the certificate resolver. Both still hear all that they would have.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fmt, mem};

use rustls::crypto::tls13::OkmBlock;
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;
use rustls::{ClientConfig, KeyLog, ServerConfig};

/// Labels of the key log (RFC 9850).
const TLS12_MASTER: &str = "CLIENT_RANDOM";
const TLS13_EXPORTER: &str = "EXPORTER_SECRET";
const TLS13_CLIENT_HANDSHAKE: &str = "CLIENT_HANDSHAKE_TRAFFIC_SECRET";

pub struct Witness {
    key_log: Arc<dyn KeyLog>,
    seen: Mutex<Seen>,
}

/// The secrets are boxed, so that moving them leaves no copy that their wipe on drop would miss.
#[derive(Default)]
pub struct Seen {
    pub exporter_secret: Option<Box<OkmBlock>>,
    pub client_handshake_secret: Option<Box<OkmBlock>>,
    pub client_random: Vec<u8>,
    pub server_name: Option<String>,
}

#[derive(Debug)]
struct Resolver(Arc<dyn ResolvesServerCert>, Arc<Witness>);

impl Witness {
    pub fn of_client(config: &mut ClientConfig) -> Arc<Self> {
        Self::in_place_of(&mut config.key_log)
    }

    pub fn of_server(config: &mut ServerConfig) -> Arc<Self> {
        let witness = Self::in_place_of(&mut config.key_log);
        config.cert_resolver = Arc::new(Resolver(config.cert_resolver.clone(), witness.clone()));
        witness
    }

    fn in_place_of(key_log: &mut Arc<dyn KeyLog>) -> Arc<Self> {
        let witness = Arc::new(Self { key_log: key_log.clone(), seen: Mutex::default() });
        *key_log = witness.clone();
        witness
    }

    pub fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Leaves nothing with the configuration, which a client keeps for its tickets.
    pub fn take(&self) -> Seen {
        mem::take(&mut self.seen())
    }
}

impl KeyLog for Witness {
    fn log(&self, label: &str, client_random: &[u8], secret: &[u8]) {
        let kept = || Some(Box::new(OkmBlock::new(secret)));
        match label {
            TLS12_MASTER | TLS13_EXPORTER => {
                let mut seen = self.seen();
                (seen.exporter_secret, seen.client_random) = (kept(), client_random.to_vec());
            }
            TLS13_CLIENT_HANDSHAKE => self.seen().client_handshake_secret = kept(),
            _ => {}
        }
        if self.key_log.will_log(label) {
            self.key_log.log(label, client_random, secret);
        }
    }
}

impl ResolvesServerCert for Resolver {
    fn resolve(&self, hello: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        self.1.seen().server_name = hello.server_name().map(str::to_owned);
        self.0.resolve(hello)
    }

    fn only_raw_public_keys(&self) -> bool {
        self.0.only_raw_public_keys()
    }
}

impl fmt::Debug for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.key_log.fmt(f)
    }
}
