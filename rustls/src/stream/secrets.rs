//! What stays with rustls after the hand-over: the traffic secrets, and the ticket store.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use flagstone_record::{Cipher, KeySchedule, TrafficKey, Version};
use rustls::ConnectionTrafficSecrets;
use rustls::client::ClientConnectionData;
use rustls::kernel::KernelConnection;
use rustls::server::ServerConnectionData;

use crate::provider::traffic_key;

/// Both directions hold one. The secrets are dropped with the last.
#[derive(Clone)]
pub struct Secrets(Arc<Mutex<Connection>>);

pub enum Connection {
    Client(KernelConnection<ClientConnectionData>),
    Server(KernelConnection<ServerConnectionData>),
}

impl Secrets {
    pub fn new(connection: Connection) -> Self {
        Self(Arc::new(Mutex::new(connection)))
    }

    pub fn sending<C: Cipher>(self) -> impl KeySchedule<C> {
        move || {
            let next = match &mut *self.lock() {
                Connection::Client(client) => client.update_tx_secret(),
                Connection::Server(server) => server.update_tx_secret(),
            };
            import(Version::Tls13, next.ok()?)
        }
    }

    pub fn receiving<C: Cipher>(self) -> impl KeySchedule<C> {
        move || {
            let next = match &mut *self.lock() {
                Connection::Client(client) => client.update_rx_secret(),
                Connection::Server(server) => server.update_rx_secret(),
            };
            import(Version::Tls13, next.ok()?)
        }
    }

    pub fn save_ticket(&self, body: &[u8]) -> Result<(), rustls::Error> {
        match &mut *self.lock() {
            Connection::Client(client) => client.handle_new_session_ticket(body),
            Connection::Server(_) => {
                Err(rustls::Error::General("a server takes no tickets".into()))
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Carries on from the sequence number that rustls reached, which is above zero after Finished in
/// TLS 1.2 and after tickets in TLS 1.3.
pub fn import<C: Cipher>(
    version: Version,
    (sequence, secrets): (u64, ConnectionTrafficSecrets),
) -> Option<TrafficKey<C>> {
    let ConnectionTrafficSecrets::Chacha20Poly1305 { key, iv } = secrets else {
        return None;
    };
    let mut key = traffic_key(version, &key, iv.as_ref());
    key.dangerous_set_sequence(sequence);
    Some(key)
}
