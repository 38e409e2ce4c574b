//! A whole rustls client and server over the ideal provider.

use std::io::{Read, Write};
use std::sync::Arc;

use flagstone_aead::{Flag, Real};
use flagstone_ideal::flags::Stream;
use flagstone_ideal::{Ideal, World};
use flagstone_rustls::{Suites, provider_for};
use rustls::pki_types::PrivateKeyDer;
use rustls::version::{TLS12, TLS13};
use rustls::{
    ClientConfig, ClientConnection, Connection, Error, RootCertStore, ServerConfig,
    ServerConnection, SupportedProtocolVersion,
};

fn connect<C: Flag, S: Flag>(
    version: &'static SupportedProtocolVersion,
) -> Result<[Connection; 2], Error> {
    #[allow(deprecated, reason = "any base will do")]
    let base = rustls::crypto::ring::default_provider;
    let identity = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
    let key = PrivateKeyDer::Pkcs8(identity.signing_key.serialize_der().into());
    let mut roots = RootCertStore::empty();
    roots.add(identity.cert.der().clone())?;
    let client =
        ClientConfig::builder_with_provider(provider_for::<C>(base(), Suites::Only).into())
            .with_protocol_versions(&[version])?
            .with_root_certificates(roots)
            .with_no_client_auth();
    let server =
        ServerConfig::builder_with_provider(provider_for::<S>(base(), Suites::Only).into())
            .with_protocol_versions(&[version])?
            .with_no_client_auth()
            .with_single_cert(vec![identity.cert.der().clone()], key)?;
    let mut client =
        ClientConnection::new(Arc::new(client), "localhost".try_into().unwrap())?.into();
    let mut server = ServerConnection::new(Arc::new(server))?.into();
    for _ in 0..3 {
        deliver(&flight(&mut client), &mut server)?;
        deliver(&flight(&mut server), &mut client)?;
    }
    Ok([client, server])
}

fn flight(from: &mut Connection) -> Vec<u8> {
    let mut wire = Vec::new();
    while from.wants_write() {
        from.write_tls(&mut wire).unwrap();
    }
    wire
}

/// Returns the plaintext that arrived.
fn deliver(mut wire: &[u8], to: &mut Connection) -> Result<Vec<u8>, Error> {
    let mut received = Vec::new();
    while !wire.is_empty() {
        to.read_tls(&mut wire).unwrap();
        let ready = to.process_new_packets()?.plaintext_bytes_to_read();
        to.reader().take(ready as u64).read_to_end(&mut received).unwrap();
    }
    Ok(received)
}

/// Sends `message` both ways and then a forgery, and returns what went over the wire.
fn talk<F: Flag>(version: &'static SupportedProtocolVersion, message: &[u8]) -> Vec<u8> {
    let world = World::in_order(1);
    let mut seen = Vec::new();
    world.run(|| {
        let mut ends = connect::<F, F>(version).unwrap();
        for forge in [false, false, true] {
            let [from, to] = &mut ends;
            from.writer().write_all(message).unwrap();
            let mut wire = flight(from);
            wire[100] ^= u8::from(forge);
            let expected = if forge { Err(Error::DecryptError) } else { Ok(message.to_vec()) };
            assert_eq!(deliver(&wire, to), expected);
            seen.extend(wire);
            ends.reverse();
        }
    });
    let usage = world.usage();
    usage.assert_clean();
    assert!(usage.forgeries == 1 && usage.sealed_bytes > 3 * message.len() as u64, "{usage}");
    seen
}

#[test]
fn rustls_talks_over_the_ideal_provider_and_the_wire_ignores_the_plaintext() {
    for version in [&TLS12, &TLS13] {
        assert!(talk::<Ideal>(version, &[1; 40_000]) == talk::<Ideal>(version, &[2; 40_000]));
        assert!(talk::<Stream>(version, &[1; 40_000]) == talk::<Stream>(version, &[2; 40_000]));
    }
}

#[test]
fn an_ideal_end_cannot_talk_to_a_real_one() {
    World::new(1).run(|| {
        assert_eq!(connect::<Ideal, Real>(&TLS13).err(), Some(Error::DecryptError));
        assert_eq!(connect::<Real, Ideal>(&TLS13).err(), Some(Error::DecryptError));
    });
}
