//! The exchange with `curl`: it uploads the payload, and downloads it again.

use std::fs;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use flagstone_record::Cipher;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt};

use crate::Transfer;
use crate::identity::HOST;
use crate::ours::{self, Ours, Stream, expect, expect_end, send};
use crate::tool::Tool;

pub async fn run<C: Cipher + Send + 'static>(
    ours: Ours<'_, C>,
    payload: &[u8],
) -> Result<Transfer> {
    let upload = ours.identity.file("upload");
    fs::write(&upload, payload)?;
    let (listener, port) = ours::listen().await?;
    let mut curl = Tool::start("curl", |command| {
        // Neither the user's .curlrc nor a proxy may take part.
        command.args(["--disable", "--noproxy", "*", "--silent", "--show-error", "--http1.1"]);
        command.args(["--header", "Expect:", "--upload-file"]).arg(&upload);
        command
            .arg("--cacert")
            .arg(ours.identity.cert_file())
            .arg(format!("https://{HOST}:{port}/"))
    })?;
    let mut stream = curl.connects_to(&ours, &listener).await?;
    let exchange = async {
        let start = Instant::now();
        let printed = async {
            expect(&mut curl.stdout, payload).await.context("curl's output")?;
            expect_end(&mut curl.stdout).await
        };
        tokio::try_join!(respond(&mut stream, ours.is_tls13(), payload), printed)?;
        let status = curl.child.wait().await?;
        ensure!(status.success(), "curl ended with {status}");
        // curl writes no more data after our KeyUpdate, so it owes no answer.
        ours::transfer(ours.case, &stream, start, payload.len(), 0)
    };
    exchange.await.map_err(|error| curl.explain(error))
}

async fn respond(stream: &mut Stream, tls13: bool, payload: &[u8]) -> Result<()> {
    let mut line = String::new();
    while line != "\r\n" {
        line.clear();
        ensure!(stream.read_line(&mut line).await? > 0, "the request ended in its head");
    }
    expect(stream, payload).await.context("the upload")?;
    let head = format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", payload.len());
    send(stream, head.as_bytes()).await?;
    ours::send_across_key_update(stream, tls13, payload).await?;
    // curl leaves as soon as it has the body, perhaps before this. Its exit status is the verdict.
    let _ = stream.shutdown().await;
    Ok(())
}
