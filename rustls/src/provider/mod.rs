//! Builds cipher suites from our ciphers and a base provider's hash, HKDF and PRF.

mod quic;
mod tls;

use std::any::TypeId;
use std::marker::PhantomData;
use std::ptr;
use std::sync::{Mutex, PoisonError};

use flagstone_aead::{AeadKey, AesGcm, Flag, FlagKey, Real};
use flagstone_record::{Family, RecordCipher};
use rustls::crypto::hash::HashAlgorithm;
use rustls::crypto::{CipherSuiteCommon, CryptoProvider, KeyExchangeAlgorithm};
use rustls::{
    CipherSuite, SignatureScheme, SupportedCipherSuite, Tls12CipherSuite, Tls13CipherSuite,
};

#[cfg(feature = "tokio")]
pub(crate) use tls::import;

/// The ChaCha20-Poly1305 suites, in order of preference.
const CHACHA_SUITES: [CipherSuite; 3] = [
    CipherSuite::TLS13_CHACHA20_POLY1305_SHA256,
    CipherSuite::TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,
    CipherSuite::TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
];

/// Which cipher suites are Flagstone's, and what becomes of the base provider's others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Suites {
    /// Our ChaCha20-Poly1305 suites, and then the base's others. A rustls server follows its own
    /// order only if `ServerConfig::ignore_client_order` is set.
    Preferred,
    /// Our ChaCha20-Poly1305 suites alone. This cannot serve QUIC, whose Initial packets need
    /// AES-128-GCM inside the provider: use [`All`](Self::All).
    Only,
    /// Ours in place of each of the base's suites, in the base's order: AES-128-GCM, AES-256-GCM
    /// and ChaCha20-Poly1305, for TLS 1.3, QUIC and TLS 1.2 with ECDHE. Any other suite stays.
    All,
}

/// Turns `base` into a provider whose ciphers are Flagstone's.
///
/// For [`Suites::Preferred`] and [`Suites::Only`], the base need not offer ChaCha20-Poly1305
/// itself. Each of our suites borrows from a SHA-256 suite of the same version and signature type,
/// and is left out if the base has none.
///
/// ```
/// use flagstone_rustls::{Suites, provider};
///
/// let provider = provider(rustls::crypto::ring::default_provider(), Suites::All);
/// assert_eq!(provider.cipher_suites.len(), 9);
/// let config = rustls::ClientConfig::builder_with_provider(provider.into());
/// ```
pub fn provider(base: CryptoProvider, suites: Suites) -> CryptoProvider {
    provider_for::<Real>(base, suites)
}

/// Like [`provider`], in the world of `F`. An ideal world protects nothing: it is for tests.
pub fn provider_for<F: Flag>(base: CryptoProvider, suites: Suites) -> CryptoProvider {
    let theirs = base.cipher_suites.iter().copied();
    let chacha =
        CHACHA_SUITES.into_iter().filter_map(|id| ours::<F>(id, donor(&base.cipher_suites, id)?));
    let cipher_suites = match suites {
        Suites::Preferred => {
            chacha.chain(theirs.filter(|suite| !CHACHA_SUITES.contains(&suite.suite()))).collect()
        }
        Suites::Only => chacha.collect(),
        Suites::All => {
            theirs.map(|suite| ours::<F>(suite.suite(), suite).unwrap_or(suite)).collect()
        }
    };
    CryptoProvider { cipher_suites, ..base }
}

/// A key that rustls can ask for.
trait SuiteKey: RecordCipher + Send + Sync + 'static {
    const FAMILY: Family;

    fn from_rustls(bytes: &[u8]) -> Self;
}

impl<F: Flag> SuiteKey for FlagKey<F> {
    const FAMILY: Family = Family::ChaCha20Poly1305;

    fn from_rustls(bytes: &[u8]) -> Self {
        Self::new(sized(bytes))
    }
}

impl<F: Flag> SuiteKey for AeadKey<AesGcm, F> {
    const FAMILY: Family = Family::AesGcm;

    fn from_rustls(bytes: &[u8]) -> Self {
        Self::new(bytes).expect(SIZES)
    }
}

/// The cipher `K` with keys of one length, as each of rustls's algorithm traits.
struct Algorithm<K> {
    key_len: usize,
    key: PhantomData<K>,
}

/// The family and key length of a suite that we implement.
pub(crate) fn cipher_of(id: CipherSuite) -> Option<(Family, usize)> {
    match id {
        CipherSuite::TLS13_AES_128_GCM_SHA256
        | CipherSuite::TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256
        | CipherSuite::TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256 => Some((Family::AesGcm, 16)),
        CipherSuite::TLS13_AES_256_GCM_SHA384
        | CipherSuite::TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384
        | CipherSuite::TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384 => Some((Family::AesGcm, 32)),
        _ => CHACHA_SUITES.contains(&id).then_some((Family::ChaCha20Poly1305, 32)),
    }
}

/// Our suite `id`, if we have it, with the other parts of `donor`.
fn ours<F: Flag>(id: CipherSuite, donor: SupportedCipherSuite) -> Option<SupportedCipherSuite> {
    Some(match cipher_of(id)? {
        (Family::AesGcm, key_len) => interned::<AeadKey<AesGcm, F>>(id, key_len, donor),
        (_, key_len) => interned::<FlagKey<F>>(id, key_len, donor),
    })
}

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
fn interned<K: SuiteKey>(
    id: CipherSuite,
    key_len: usize,
    donor: SupportedCipherSuite,
) -> SupportedCipherSuite {
    type Recipe = (TypeId, CipherSuite, usize);
    static BUILT: Mutex<Vec<(Recipe, SupportedCipherSuite)>> = Mutex::new(Vec::new());

    let address = match donor {
        SupportedCipherSuite::Tls12(suite) => ptr::from_ref(suite).addr(),
        SupportedCipherSuite::Tls13(suite) => ptr::from_ref(suite).addr(),
    };
    let recipe = (TypeId::of::<K>(), id, address);
    let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, suite)) = built.iter().find(|(known, _)| *known == recipe) {
        return *suite;
    }
    let suite = build::<K>(id, key_len, donor);
    built.push((recipe, suite));
    suite
}

fn build<K: SuiteKey>(
    id: CipherSuite,
    key_len: usize,
    donor: SupportedCipherSuite,
) -> SupportedCipherSuite {
    let algorithm: &'static _ = Box::leak(Box::new(Algorithm::<K> { key_len, key: PhantomData }));
    let common = |donor: &CipherSuiteCommon| CipherSuiteCommon {
        suite: id,
        hash_provider: donor.hash_provider,
        // Here rustls updates a TLS 1.3 key, and closes a TLS 1.2 connection.
        confidentiality_limit: match K::FAMILY {
            Family::ChaCha20Poly1305 => u64::MAX,
            family => family.key_life(),
        },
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

const SIZES: &str = "rustls derives keys and IVs of the lengths that the suite states";

/// Views bytes that rustls derived as the array whose length we asked it for.
fn sized<const N: usize>(bytes: &[u8]) -> &[u8; N] {
    bytes.try_into().expect(SIZES)
}
