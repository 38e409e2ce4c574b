//! A rustls client sending to a rustls server through memory, with one provider at both ends.

use std::io::{Read, Write};

use anyhow::{Result, ensure};
use flagstone_benches::Job;
use flagstone_record::Version;
use rustls::crypto::CryptoProvider;
use rustls::{ClientConnection, Connection, ServerConnection};

use crate::{Duel, config, payload};

const LEN: usize = 256 << 10;

pub fn duels(version: Version) -> Result<Vec<Duel>> {
    let duel = |(peer, provider)| {
        let (ours, theirs) = (job(config::flagstone(), version)?, job(provider, version)?);
        Ok(Duel { case: "rustls in memory".into(), bytes: LEN, ours, peer, theirs })
    };
    config::peers().into_iter().map(duel).collect()
}

fn job(provider: CryptoProvider, version: Version) -> Result<Job<'static>> {
    let (client, server) = config::pair(provider, version)?;
    let mut client = Connection::from(ClientConnection::new(client, config::NAME.try_into()?)?);
    let mut server = Connection::from(ServerConnection::new(server)?);
    let mut wire = Vec::new();
    while client.is_handshaking() || server.is_handshaking() {
        deliver(&mut client, &mut wire, &mut server, &mut [])?;
        deliver(&mut server, &mut wire, &mut client, &mut [])?;
    }

    let (data, mut received) = (payload(LEN), vec![0; LEN]);
    let mut transfer = move |received: &mut [u8]| {
        let mut at = 0;
        while at < LEN {
            let len = client.writer().write(&data[at..])?;
            deliver(&mut client, &mut wire, &mut server, &mut received[at..][..len])?;
            at += len;
        }
        anyhow::Ok(())
    };
    transfer(&mut received)?;
    ensure!(received == payload(LEN), "rustls delivered other bytes than were sent");
    Ok(Box::new(move || transfer(&mut received).unwrap()))
}

/// Moves all that `from` has to send, which must bring exactly enough data to fill `out`.
fn deliver(
    from: &mut Connection,
    wire: &mut Vec<u8>,
    to: &mut Connection,
    mut out: &mut [u8],
) -> Result<()> {
    wire.clear();
    while from.wants_write() {
        from.write_tls(wire)?;
    }
    let mut rest = wire.as_slice();
    while !rest.is_empty() {
        to.read_tls(&mut rest)?;
        let (now, later) = out.split_at_mut(to.process_new_packets()?.plaintext_bytes_to_read());
        to.reader().read_exact(now)?;
        out = later;
    }
    ensure!(out.is_empty(), "rustls delivered too few bytes");
    Ok(())
}
