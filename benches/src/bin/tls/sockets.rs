//! A client sending to a server over loopback TCP. One thread runs both, so the time is the work of
//! the two ends and of the operating system.

use std::io;

use anyhow::{Result, ensure};
use flagstone_benches::Job;
use flagstone_benches::report::size;
use flagstone_record::Version;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use crate::{Duel, config, payload};

/// The writes in one job.
const CALLS: usize = 32;

pub fn duels(version: Version) -> Result<Vec<Duel>> {
    let duel = |len: usize, (peer, provider)| {
        let (client, server) = config::pair(config::flagstone(), version)?;
        let ours = job(len, async |near, far| {
            let connector = flagstone_rustls::TlsConnector::new(client);
            let acceptor = flagstone_rustls::TlsAcceptor::new(server);
            let name = config::NAME.try_into()?;
            Ok(tokio::try_join!(connector.connect(name, near), acceptor.accept(far))?)
        })?;
        let (client, server) = config::pair(provider, version)?;
        let theirs = job(len, async |near, far| {
            let connector = tokio_rustls::TlsConnector::from(client);
            let acceptor = tokio_rustls::TlsAcceptor::from(server);
            let name = config::NAME.try_into()?;
            Ok(tokio::try_join!(connector.connect(name, near), acceptor.accept(far))?)
        })?;
        let case = format!("The stream, in writes of {} bytes", size(len));
        Ok(Duel { case, bytes: CALLS * len, ours, peer, theirs })
    };
    let peers = |len| config::peers().into_iter().map(move |peer| duel(len, peer));
    [16 << 10, 100].into_iter().flat_map(peers).collect()
}

fn job<W, R>(
    call_len: usize,
    shake_hands: impl AsyncFnOnce(TcpStream, TcpStream) -> Result<(W, R)>,
) -> Result<Job<'static>>
where
    W: AsyncWrite + Unpin + 'static,
    R: AsyncRead + Unpin + 'static,
{
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let (mut writer, mut reader) = runtime.block_on(async {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let near = TcpStream::connect(listener.local_addr()?).await?;
        near.set_nodelay(true)?;
        shake_hands(near, listener.accept().await?.0).await
    })?;

    let (data, mut room) = (payload(call_len), vec![0; call_len]);
    let mut transfer = move |room: &mut [u8]| {
        let send = async {
            for _ in 0..CALLS {
                writer.write_all(&data).await?;
            }
            writer.flush().await
        };
        let receive = async {
            for _ in 0..CALLS {
                reader.read_exact(room).await?;
            }
            io::Result::Ok(())
        };
        runtime.block_on(async { tokio::try_join!(send, receive) })
    };
    transfer(&mut room)?;
    ensure!(room == payload(call_len), "the stream delivered other bytes than were sent");
    Ok(Box::new(move || {
        transfer(&mut room).unwrap();
    }))
}
