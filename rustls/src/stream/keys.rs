//! From rustls's suites and secrets to the record layer's keys.

use std::{fmt, io};

use flagstone_record::{AnyKey, Cipher, TrafficKey, Version};
use rustls::crypto::CryptoProvider;
use rustls::crypto::tls13::OkmBlock;
use rustls::{CipherSuite, ConnectionTrafficSecrets, Tls13CipherSuite};

use super::session::expand_label;
use crate::provider::{self, cipher_of};

/// Whether the record layer can take over `suite` on the cipher `C`.
pub fn carries<C: Cipher>(suite: CipherSuite) -> bool {
    cipher_of(suite).is_some_and(|(family, _)| AnyKey::<C>::has(family))
}

pub fn check_provider<C: Cipher>(provider: &CryptoProvider) -> io::Result<()> {
    let suites: Vec<_> = provider.cipher_suites.iter().map(|suite| suite.suite()).collect();
    if suites.iter().copied().any(carries::<C>) {
        return Ok(());
    }
    Err(unsupported(format_args!("the configuration offers only {suites:?}")))
}

pub fn unsupported(what: fmt::Arguments) -> io::Error {
    let remedy = "offer nothing else with `Suites::Only`, or use the provider under tokio-rustls";
    let message = format!("{what}, which this stream's cipher cannot run; {remedy}");
    io::Error::new(io::ErrorKind::Unsupported, message)
}

/// Carries on from the sequence number that rustls reached, which is above zero after Finished in
/// TLS 1.2 and after tickets in TLS 1.3.
pub fn import<C: Cipher>(
    version: Version,
    (sequence, secrets): (u64, ConnectionTrafficSecrets),
) -> Option<TrafficKey<AnyKey<C>>> {
    let mut key = provider::import(version, secrets)?;
    key.dangerous_set_sequence(sequence);
    Some(key)
}

/// The key of a TLS 1.3 traffic secret (RFC 8446, section 7.3).
pub fn derive((suite, secret): (&Tls13CipherSuite, &OkmBlock)) -> Option<TrafficKey<AnyKey>> {
    let (family, len) = cipher_of(suite.common.suite)?;
    let (key, mut iv) = (&mut [0; 32][..len], [0; 12]);
    expand_label(suite, secret, b"iv", &[], &mut iv).ok()?;
    expand_label(suite, secret, b"key", &[], key).ok()?;
    let cipher = AnyKey::new(family, key);
    lowstar::wipe(key);
    Some(TrafficKey::with_cipher(Version::Tls13, cipher?, &iv))
}
