//! The HTTPS server of `server.rs`, on Flagstone. `tokio_rustls.rs` is all that a port changes.

use flagstone_rustls as tls;

pub(crate) mod server;

fn session<IO>(stream: &tls::server::TlsStream<IO>) -> &tls::Session {
    stream.session()
}

fn main() -> server::Result<()> {
    server::main()
}
