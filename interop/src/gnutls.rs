//! The exchange with `gnutls-cli` and `gnutls-serv`.

use std::fs;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use flagstone_record::{Cipher, Side};
use tokio::io::AsyncWriteExt;

use crate::Transfer;
use crate::identity::{HOST, Identity};
use crate::ours::{self, Ours, Stream, expect, expect_end, send};
use crate::tool::{self, NotFound, TICK, Tool};

pub async fn run<C: Cipher + Send + 'static>(ours: Ours<'_, C>) -> Result<Transfer> {
    match ours.case.side {
        Side::Client => against_server(ours).await,
        Side::Server => against_client(ours).await,
    }
}

async fn against_client<C: Cipher + Send + 'static>(ours: Ours<'_, C>) -> Result<Transfer> {
    let (listener, port) = ours::listen().await?;
    let mut client = Tool::start("gnutls-cli", |command| {
        command.args([HOST, "--inline-commands", "--port", &port.to_string()]);
        command.arg("--x509cafile").arg(ours.identity.cert_file())
    })?;
    let stream = client.connects_to(&ours, &listener).await?;
    client.relay(&ours, stream, "^rekey^\n").await
}

async fn against_server<C: Cipher + Send + 'static>(ours: Ours<'_, C>) -> Result<Transfer> {
    let (server, port) = start_server(ours.identity).await?;
    let exchange = async {
        let mut stream = ours.connect(port).await?;
        let start = Instant::now();
        let mut sent = echo(&mut stream, 1).await?;
        if ours.is_tls13() {
            stream.update_key()?;
        }
        sent += echo(&mut stream, 2).await?;
        if ours.is_tls13() {
            // In TLS 1.3, GnuTLS turns this request for a new handshake into a KeyUpdate.
            send(&mut stream, b"**REHANDSHAKE**\n").await?;
            tool::await_key_updates(&mut stream, 2).await?;
            expect(&mut stream, b"Successfully executed command\n").await?;
        }
        sent += echo(&mut stream, 3).await?;
        stream.shutdown().await?;
        expect_end(&mut stream).await?;
        ours::transfer(ours.case, &stream, start, sent, 2)
    };
    exchange.await.map_err(|error| server.explain(error))
}

/// `gnutls-serv` echoes whole lines, a record at a time.
async fn echo(stream: &mut Stream, seed: u64) -> Result<usize> {
    let text = tool::lines(200, seed);
    send(stream, &text).await?;
    expect(stream, &text).await?;
    Ok(text.len())
}

async fn start_server(identity: &Identity) -> Result<(Tool, u16)> {
    Tool::start("gnutls-serv", |command| command.arg("--version=v"))?;
    let shim = build_loopback_shim(identity).await?;
    // The server cannot pick a port and tell us, so it gets one that was free a moment ago.
    let (_, port) = ours::listen().await?;
    let mut server = Tool::start("gnutls-serv", |command| {
        command.env("LD_PRELOAD", shim);
        command.args(["--echo", "--crlf", "--quiet", "--disable-client-cert"]);
        command.args(["--port", &port.to_string()]);
        command.arg("--x509certfile").arg(identity.cert_file());
        command.arg("--x509keyfile").arg(identity.key_file())
    })?;
    loop {
        let messages = server.messages();
        if let Some(line) = messages.lines().find(|line| line.ends_with("...done")) {
            ensure!(line.contains(HOST), "gnutls-serv is not on loopback alone: {line}");
            return Ok((server, port));
        }
        if let Some(status) = server.child.try_wait()? {
            return Err(server.explain(anyhow!("gnutls-serv ended with {status}")));
        }
        tokio::time::sleep(TICK).await;
    }
}

/// Compiles the library that keeps `gnutls-serv` off the network.
async fn build_loopback_shim(identity: &Identity) -> Result<PathBuf> {
    ensure!(cfg!(target_os = "linux"), NotFound("LD_PRELOAD"));
    let (source, library) = (identity.file("loopback.c"), identity.file("loopback.so"));
    if !library.exists() {
        fs::write(&source, include_str!("loopback.c"))?;
        let mut cc = Tool::start("cc", |command| {
            command.args(["-shared", "-fPIC", "-o"]).arg(&library).arg(&source).arg("-ldl")
        })?;
        let status = cc.child.wait().await?;
        ensure!(status.success(), cc.explain(anyhow!("cc ended with {status}")));
    }
    Ok(library)
}
