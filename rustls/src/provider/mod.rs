//! Builds ChaCha20-Poly1305 suites from our cipher and a base provider's hash, HKDF and PRF.

mod quic;
mod tls;

use std::any::TypeId;
use std::marker::PhantomData;
use std::ptr;
use std::sync::{Mutex, PoisonError};

use flagstone_aead::{Flag, FlagKey, Real};
use flagstone_record::Cipher;
use rustls::crypto::hash::HashAlgorithm;
use rustls::crypto::{CipherSuiteCommon, CryptoProvider, KeyExchangeAlgorithm};
use rustls::{
    CipherSuite, SignatureScheme, SupportedCipherSuite, Tls12CipherSuite, Tls13CipherSuite,
};

#[cfg(feature = "tokio")]
pub(crate) use tls::traffic_key;

/// The suites that we implement, in order of preference.
pub(crate) const OUR_SUITES: [CipherSuite; 3] = [
    CipherSuite::TLS13_CHACHA20_POLY1305_SHA256,
    CipherSuite::TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,
    CipherSuite::TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
];

/// What becomes of the base provider's other cipher suites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Suites {
    /// They stay, after ours. A rustls server follows its own order only if
    /// `ServerConfig::ignore_client_order` is set.
    Preferred,
    /// They go. QUIC then needs the base's AES-128-GCM suite passed apart, for Initial packets.
    Only,
}

/// Turns `base` into a provider whose ChaCha20-Poly1305 suites are Flagstone's.
///
/// The base need not offer ChaCha20-Poly1305 itself. Each of our suites borrows from a SHA-256
/// suite of the same version and signature type, and is left out if the base has none.
///
/// ```
/// use flagstone_rustls::{Suites, provider};
///
/// let provider = provider(rustls::crypto::ring::default_provider(), Suites::Only);
/// assert_eq!(provider.cipher_suites.len(), 3);
/// let config = rustls::ClientConfig::builder_with_provider(provider.into());
/// ```
pub fn provider(base: CryptoProvider, suites: Suites) -> CryptoProvider {
    provider_for::<Real>(base, suites)
}

/// Like [`provider`], in the world of `F`. An ideal world protects nothing: it is for tests.
pub fn provider_for<F: Flag>(mut base: CryptoProvider, suites: Suites) -> CryptoProvider {
    let mut cipher_suites: Vec<_> = OUR_SUITES
        .into_iter()
        .filter_map(|id| Some(interned::<FlagKey<F>>(id, donor(&base.cipher_suites, id)?)))
        .collect();
    if suites == Suites::Preferred {
        base.cipher_suites.retain(|suite| !OUR_SUITES.contains(&suite.suite()));
        cipher_suites.append(&mut base.cipher_suites);
    }
    CryptoProvider { cipher_suites, ..base }
}

/// The cipher `C`, as each of rustls's algorithm traits.
struct Algorithm<C>(PhantomData<C>);

/// The base suite whose parts go into our suite `id`: its namesake, or else one like it.
fn donor(base: &[SupportedCipherSuite], id: CipherSuite) -> Option<SupportedCipherSuite> {
    let sha256 =
        |common: &CipherSuiteCommon| common.hash_provider.algorithm() == HashAlgorithm::SHA256;
    let signs_with = |suite: &Tls12CipherSuite, scheme| {
        sha256(&suite.common)
            && suite.kx == KeyExchangeAlgorithm::ECDHE
            && suite.sign.contains(&scheme)
    };
    let alike = |suite: &&SupportedCipherSuite| match (suite, id) {
        (SupportedCipherSuite::Tls13(suite), CipherSuite::TLS13_CHACHA20_POLY1305_SHA256) => {
            sha256(&suite.common)
        }
        (
            SupportedCipherSuite::Tls12(suite),
            CipherSuite::TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,
        ) => signs_with(suite, SignatureScheme::ECDSA_NISTP256_SHA256),
        (
            SupportedCipherSuite::Tls12(suite),
            CipherSuite::TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
        ) => signs_with(suite, SignatureScheme::RSA_PKCS1_SHA256),
        _ => false,
    };
    let namesake = base.iter().find(|suite| suite.suite() == id);
    namesake.or_else(|| base.iter().find(alike)).copied()
}

/// rustls wants suites that live for ever, so each is built once, however many providers use it.
fn interned<C>(id: CipherSuite, donor: SupportedCipherSuite) -> SupportedCipherSuite
where
    C: Cipher + Send + Sync + 'static,
{
    type Recipe = (TypeId, CipherSuite, usize);
    static BUILT: Mutex<Vec<(Recipe, SupportedCipherSuite)>> = Mutex::new(Vec::new());

    let address = match donor {
        SupportedCipherSuite::Tls12(suite) => ptr::from_ref(suite).addr(),
        SupportedCipherSuite::Tls13(suite) => ptr::from_ref(suite).addr(),
    };
    let recipe = (TypeId::of::<C>(), id, address);
    let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, suite)) = built.iter().find(|(known, _)| *known == recipe) {
        return *suite;
    }
    let suite = build::<C>(id, donor);
    built.push((recipe, suite));
    suite
}

fn build<C>(id: CipherSuite, donor: SupportedCipherSuite) -> SupportedCipherSuite
where
    C: Cipher + Send + Sync + 'static,
{
    let algorithm: &'static Algorithm<C> = &Algorithm(PhantomData);
    let common = |donor: &CipherSuiteCommon| CipherSuiteCommon {
        suite: id,
        hash_provider: donor.hash_provider,
        // RFC 8446, section 5.5: the sequence number runs out before the cipher's limit.
        confidentiality_limit: u64::MAX,
    };
    match donor {
        SupportedCipherSuite::Tls12(donor) => {
            SupportedCipherSuite::Tls12(Box::leak(Box::new(Tls12CipherSuite {
                common: common(&donor.common),
                prf_provider: donor.prf_provider,
                kx: donor.kx,
                sign: donor.sign,
                aead_alg: algorithm,
            })))
        }
        SupportedCipherSuite::Tls13(donor) => {
            SupportedCipherSuite::Tls13(Box::leak(Box::new(Tls13CipherSuite {
                common: common(&donor.common),
                hkdf_provider: donor.hkdf_provider,
                aead_alg: algorithm,
                quic: Some(algorithm),
            })))
        }
    }
}

/// Views bytes that rustls derived as the array whose length we asked it for.
fn sized<const N: usize>(bytes: &[u8]) -> &[u8; N] {
    bytes.try_into().expect("rustls derives keys and IVs of the lengths that the suite states")
}
