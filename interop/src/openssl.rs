//! The exchange with `openssl s_client` and `openssl s_server`.

use anyhow::{Context, Result};
use flagstone_record::{Cipher, Side};

use crate::Transfer;
use crate::identity::HOST;
use crate::ours::{self, Ours};
use crate::tool::Tool;

/// Typed into either tool, this sends a KeyUpdate that asks for ours.
const REKEY: &str = "K\n";

pub async fn run<C: Cipher + Send + 'static>(ours: Ours<'_, C>) -> Result<Transfer> {
    match ours.case.side {
        Side::Client => against_server(ours).await,
        Side::Server => against_client(ours).await,
    }
}

async fn against_server<C: Cipher + Send + 'static>(ours: Ours<'_, C>) -> Result<Transfer> {
    let mut server = Tool::start("openssl", |command| {
        command.args(["s_server", "-naccept", "1", "-accept", &format!("{HOST}:0")]);
        command
            .arg("-cert")
            .arg(ours.identity.cert_file())
            .arg("-key")
            .arg(ours.identity.key_file())
    })?;
    let address = String::from_utf8(server.line_starting(b"ACCEPT").await?)?;
    let (_, port) = address.trim_end().rsplit_once(':').context("s_server printed no port")?;
    let stream = ours.connect(port.parse()?).await.map_err(|error| server.explain(error))?;
    server.relay(&ours, stream, REKEY).await
}

async fn against_client<C: Cipher + Send + 'static>(ours: Ours<'_, C>) -> Result<Transfer> {
    let (listener, port) = ours::listen().await?;
    let mut client = Tool::start("openssl", |command| {
        // `-quiet` alone would also turn typed commands off.
        command.args(["s_client", "-quiet", "-no_ign_eof", "-connect", &format!("{HOST}:{port}")]);
        command.args(["-verify_return_error", "-CAfile"]).arg(ours.identity.cert_file())
    })?;
    let stream = client.connects_to(&ours, &listener).await?;
    client.relay(&ours, stream, REKEY).await
}
