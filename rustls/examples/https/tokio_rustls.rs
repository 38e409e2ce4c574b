//! The HTTPS server of `server.rs`, on tokio-rustls. `flagstone.rs` is all that a port changes.

use tokio_rustls as tls;

pub(crate) mod server;

fn session<IO>(stream: &tls::server::TlsStream<IO>) -> &tls::rustls::ServerConnection {
    stream.get_ref().1
}

fn main() -> server::Result<()> {
    server::main()
}
