//! The exchange with stock rustls: tokio-rustls on the ring provider, with no code of ours.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use flagstone_record::{Cipher, Side};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio_rustls::{TlsAcceptor, TlsConnector};

use crate::Transfer;
use crate::identity::{HOST, ring_provider};
use crate::ours::{self, Ours, Stream, expect, expect_end, send};

type Stock = tokio_rustls::TlsStream<TcpStream>;

/// A last word each way, which carries the answer to the last KeyUpdate.
const BYE: &[u8] = b"bye";

pub async fn run<C: Cipher + Send + 'static>(
    ours: Ours<'_, C>,
    payload: Arc<Vec<u8>>,
) -> Result<Transfer> {
    let (mut stream, stock) = shake_hands(&ours).await?;
    let start = Instant::now();
    // A task of its own gives the peer a core of its own. The set ends it if we are dropped.
    let mut peer = JoinSet::new();
    peer.spawn(their_part(stock, payload.clone(), ours.is_tls13()));
    let result = our_part(&mut stream, ours.is_tls13(), &payload).await.context("our end");
    let transfer = ours::transfer(ours.case, &stream, start, payload.len(), 2);
    drop(stream);
    let theirs = peer.join_next().await.context("no peer")??.context("rustls's end");
    match (result, theirs) {
        // Either failure may be the cause of the other.
        (Err(ours), Err(theirs)) => Err(theirs.context(format!("{ours:#}"))),
        (ours, theirs) => ours.and(theirs).and(transfer),
    }
}

async fn shake_hands<C: Cipher + Send + 'static>(ours: &Ours<'_, C>) -> Result<(Stream, Stock)> {
    let (listener, port) = ours::listen().await?;
    let (provider, version) = (ring_provider(), ours.case.version);
    match ours.case.side {
        Side::Client => tokio::try_join!(ours.connect(port), async {
            let acceptor = TlsAcceptor::from(ours.identity.server(provider, version)?);
            Ok(acceptor.accept(ours::answer(&listener).await?).await?.into())
        }),
        Side::Server => tokio::try_join!(ours.accept(&listener), async {
            let connector = TlsConnector::from(ours.identity.client(provider, version)?);
            Ok(connector.connect(HOST.try_into()?, ours::dial(port).await?).await?.into())
        }),
    }
}

async fn our_part(stream: &mut Stream, tls13: bool, payload: &[u8]) -> Result<()> {
    ours::send_across_key_update(stream, tls13, payload).await?;
    send(stream, BYE).await?;
    expect(stream, BYE).await?;
    expect(stream, payload).await?;
    expect(stream, BYE).await?;
    send(stream, BYE).await?;
    stream.shutdown().await?;
    expect_end(stream).await
}

async fn their_part(mut stock: Stock, payload: Arc<Vec<u8>>, tls13: bool) -> Result<()> {
    expect(&mut stock, &payload).await?;
    expect(&mut stock, BYE).await?;
    send(&mut stock, BYE).await?;
    let (first, second) = payload.split_at(payload.len() / 2);
    send(&mut stock, first).await?;
    match &mut stock {
        Stock::Client(client) if tls13 => client.get_mut().1.refresh_traffic_keys()?,
        Stock::Server(server) if tls13 => server.get_mut().1.refresh_traffic_keys()?,
        _ => {}
    }
    send(&mut stock, second).await?;
    send(&mut stock, BYE).await?;
    expect(&mut stock, BYE).await?;
    expect_end(&mut stock).await?;
    Ok(stock.shutdown().await?)
}
