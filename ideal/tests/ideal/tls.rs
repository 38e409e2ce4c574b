//! A whole rustls client and server over the ideal provider.

use std::io::{Read, Write};
use std::sync::Arc;

use flagstone_aead::{Flag, Real};
use flagstone_ideal::flags::Stream;
use flagstone_ideal::{Cipher, Ideal, World};
use flagstone_rustls::{Suites, provider_for};
use rustls::ProtocolVersion::TLSv1_2;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::PrivateKeyDer;
use rustls::{
    CipherSuite, ClientConfig, ClientConnection, Connection, Error, RootCertStore, ServerConfig,
    ServerConnection,
};

const SUITES: [(CipherSuite, Cipher); 6] = [
    (CipherSuite::TLS13_CHACHA20_POLY1305_SHA256, Cipher::ChaCha20Poly1305),
    (CipherSuite::TLS13_AES_128_GCM_SHA256, Cipher::Aes128Gcm),
    (CipherSuite::TLS13_AES_256_GCM_SHA384, Cipher::Aes256Gcm),
    (CipherSuite::TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256, Cipher::ChaCha20Poly1305),
    (CipherSuite::TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, Cipher::Aes128Gcm),
    (CipherSuite::TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, Cipher::Aes256Gcm),
];

fn provider<F: Flag>(suite: CipherSuite) -> Arc<CryptoProvider> {
    #[allow(deprecated, reason = "any base will do")]
    let mut provider = provider_for::<F>(rustls::crypto::ring::default_provider(), Suites::All);
    provider.cipher_suites.retain(|one| one.suite() == suite);
    provider.into()
}

fn connect<C: Flag, S: Flag>(suite: CipherSuite) -> Result<[Connection; 2], Error> {
    let identity = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
    let key = PrivateKeyDer::Pkcs8(identity.signing_key.serialize_der().into());
    let mut roots = RootCertStore::empty();
    roots.add(identity.cert.der().clone())?;
    let client = ClientConfig::builder_with_provider(provider::<C>(suite))
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();
    let server = ServerConfig::builder_with_provider(provider::<S>(suite))
        .with_safe_default_protocol_versions()?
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
fn talk<F: Flag>((suite, cipher): (CipherSuite, Cipher), message: &[u8]) -> Vec<u8> {
    let world = World::in_order(1);
    let mut seen = Vec::new();
    world.run(|| {
        let mut ends = connect::<F, F>(suite).unwrap();
        for forge in [false, false, true] {
            let [from, to] = &mut ends;
            from.writer().write_all(message).unwrap();
            let mut wire = flight(from);
            wire[100] ^= u8::from(forge);
            let expected = if forge { Err(Error::DecryptError) } else { Ok(message.to_vec()) };
            assert_eq!(deliver(&wire, to), expected);
            // In TLS 1.2, AES-GCM's explicit nonce follows from the handshake's fresh secrets.
            let is_explicit = cipher.is_aes_gcm() && from.protocol_version() == Some(TLSv1_2);
            if is_explicit {
                wire.chunks_mut(5 + 8 + (1 << 14) + 16).for_each(|record| record[5..13].fill(0));
            }
            seen.extend(wire);
            ends.reverse();
        }
    });
    let usage = world.usage();
    usage.assert_clean();
    assert_eq!(Vec::from_iter(usage.ciphers.iter().map(|one| one.cipher)), [cipher]);
    assert!(usage.forgeries == 1 && usage.sealed_bytes > 3 * message.len() as u64, "{usage}");
    seen
}

#[test]
fn rustls_talks_over_the_ideal_provider_and_the_wire_ignores_the_plaintext() {
    for suite in SUITES {
        assert!(talk::<Ideal>(suite, &[1; 40_000]) == talk::<Ideal>(suite, &[2; 40_000]));
        assert!(talk::<Stream>(suite, &[1; 40_000]) == talk::<Stream>(suite, &[2; 40_000]));
    }
}

#[test]
fn an_ideal_end_cannot_talk_to_a_real_one() {
    for (suite, _) in SUITES {
        World::new(1).run(|| {
            assert_eq!(connect::<Ideal, Real>(suite).err(), Some(Error::DecryptError));
            assert_eq!(connect::<Real, Ideal>(suite).err(), Some(Error::DecryptError));
        });
    }
}
