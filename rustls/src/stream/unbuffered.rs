//! All that we use of rustls's unbuffered API, which alone can hand a connection over, and of what
//! it leaves behind: the traffic secrets, and the ticket store. rustls 0.24 removes that API.

use std::io;
use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use flagstone_record::{AnyKey, Cipher, KeySchedule, MAX_CONTENT_LEN, Side, Version};
use rustls::client::{ClientConnectionData, UnbufferedClientConnection};
use rustls::kernel::KernelConnection;
use rustls::pki_types::ServerName;
use rustls::server::{ServerConnectionData, UnbufferedServerConnection};
use rustls::unbuffered::{ConnectionState, EncodeError, TransmitTlsData, UnbufferedStatus};
use rustls::{ClientConfig, CommonState, ExtractedSecrets, ServerConfig};

use super::early::{EarlyData, RECORD_OVERHEAD};
use super::handshake::{closed_early, invalid_data, records};
use super::keys::import;

/// rustls's end of a handshake.
pub enum Endpoint {
    Client(UnbufferedClientConnection),
    Server(UnbufferedServerConnection),
}

impl Deref for Endpoint {
    type Target = CommonState;

    fn deref(&self) -> &CommonState {
        match self {
            Self::Client(client) => client,
            Self::Server(server) => server,
        }
    }
}

impl Endpoint {
    pub fn client(config: Arc<ClientConfig>, name: ServerName<'static>) -> io::Result<Self> {
        UnbufferedClientConnection::new(config, name).map(Self::Client).map_err(invalid_data)
    }

    pub fn server(config: Arc<ServerConfig>) -> io::Result<Self> {
        UnbufferedServerConnection::new(config).map(Self::Server).map_err(invalid_data)
    }

    pub fn side(&self) -> Side {
        match self {
            Self::Client(_) => Side::Client,
            Self::Server(_) => Side::Server,
        }
    }

    /// Takes one step. Returns how much of `input` to discard, and whether there is more to do
    /// without new input.
    pub fn step(
        &mut self,
        input: &mut [u8],
        output: &mut Vec<u8>,
        early: &mut EarlyData,
    ) -> (usize, io::Result<bool>) {
        match self {
            Self::Client(client) => {
                let UnbufferedStatus { discard, mut state } = client.process_tls_records(input);
                let mut sent = Ok(());
                if let Ok(ConnectionState::TransmitTlsData(hello)) = &mut state {
                    sent = send_early_data(hello, output, early);
                }
                (discard, sent.and(act(state, output)))
            }
            Self::Server(server) => match server.process_tls_records(input) {
                UnbufferedStatus {
                    discard,
                    state: Ok(ConnectionState::ReadEarlyData(mut data)),
                } => {
                    let record = data.next_record().transpose().map_err(invalid_data);
                    let payload = record.map(|it| it.map_or(&[][..], |it| it.payload));
                    (discard, payload.map(|it| early.bytes.extend_from_slice(it)).and(Ok(true)))
                }
                UnbufferedStatus { discard, state } => (discard, act(state, output)),
            },
        }
    }

    pub fn hand_over(self) -> Result<(ExtractedSecrets, Secrets), rustls::Error> {
        let (keys, connection) = match self {
            Self::Client(client) => {
                let (keys, client) = client.dangerous_into_kernel_connection()?;
                (keys, Connection::Client(client))
            }
            Self::Server(server) => {
                let (keys, server) = server.dangerous_into_kernel_connection()?;
                (keys, Connection::Server(server))
            }
        };
        Ok((keys, Secrets(Arc::new(Mutex::new(connection)))))
    }
}

fn act<Data>(
    state: Result<ConnectionState<Data>, rustls::Error>,
    output: &mut Vec<u8>,
) -> io::Result<bool> {
    match state.map_err(invalid_data)? {
        ConnectionState::EncodeTlsData(mut data) => {
            if let Err(EncodeError::InsufficientSize(size)) = data.encode(&mut []) {
                let start = output.len();
                output.resize(start + size.required_size, 0);
                data.encode(&mut output[start..]).map_err(io::Error::other)?;
            }
        }
        ConnectionState::TransmitTlsData(data) => data.done(),
        ConnectionState::BlockedHandshake | ConnectionState::WriteTraffic(_) => return Ok(false),
        ConnectionState::PeerClosed | ConnectionState::Closed => return Err(closed_early()),
        _ => return Err(invalid_data("the peer sent data before the handshake finished")),
    }
    Ok(true)
}

/// Puts as much early data behind the ClientHello as the ticket allows.
fn send_early_data(
    hello: &mut TransmitTlsData<ClientConnectionData>,
    output: &mut Vec<u8>,
    early: &mut EarlyData,
) -> io::Result<()> {
    let Some(mut sealer) = hello.may_encrypt_early_data() else {
        return Ok(());
    };
    for chunk in early.bytes[early.sent..].chunks(MAX_CONTENT_LEN) {
        // The shortest fragments that rustls allows are longer than their overhead.
        let start = output.len();
        output.resize(start + 2 * chunk.len() + RECORD_OVERHEAD, 0);
        let sealed = sealer.encrypt(chunk, &mut output[start..]);
        output.truncate(start + sealed.as_ref().map_or(0, |len| *len));
        sealed.map_err(io::Error::other)?;
        // Only the records tell how much it took.
        let taken: usize = records(&output[start..]).map(|it| it.len() - RECORD_OVERHEAD).sum();
        early.sent += taken;
        if taken < chunk.len() {
            break;
        }
    }
    Ok(())
}

/// Both directions hold one. The secrets are dropped with the last.
#[derive(Clone)]
pub struct Secrets(Arc<Mutex<Connection>>);

enum Connection {
    Client(KernelConnection<ClientConnectionData>),
    Server(KernelConnection<ServerConnectionData>),
}

impl Secrets {
    pub fn sending<C: Cipher>(self) -> impl KeySchedule<AnyKey<C>> {
        move || {
            let next = match &mut *self.lock() {
                Connection::Client(client) => client.update_tx_secret(),
                Connection::Server(server) => server.update_tx_secret(),
            };
            import(Version::Tls13, next.ok()?)
        }
    }

    pub fn receiving<C: Cipher>(self) -> impl KeySchedule<AnyKey<C>> {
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
