//! The rows of the interop table.

use std::time::Duration;

use flagstone_aead::{AesKernel, Kernel};
use flagstone_record::{Side, Version};
use rustls::CipherSuite;

/// The TLS stack at the other end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Peer {
    /// Stock rustls on its ring provider, in this process.
    Rustls,
    /// `openssl s_client` or `openssl s_server`.
    OpenSsl,
    /// `gnutls-cli` or `gnutls-serv`.
    GnuTls,
    /// `curl`, which is only ever the client.
    Curl,
}

/// The only cipher on offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Aead {
    /// AES-128-GCM.
    Aes128Gcm,
    /// AES-256-GCM.
    Aes256Gcm,
    /// ChaCha20-Poly1305.
    ChaCha20Poly1305,
}

/// The build of the cipher under our record layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Build {
    /// The Rust source, compiled by rustc.
    Rust,
    /// The C that `lowc` generates from that source.
    C,
}

/// One combination to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Case {
    /// The other end.
    pub peer: Peer,
    /// The only version on offer.
    pub version: Version,
    /// Our end.
    pub side: Side,
    /// The build of our cipher.
    pub build: Build,
    /// The cipher.
    pub aead: Aead,
}

/// How a case went.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// Every byte arrived, both ways.
    Passed(Transfer),
    /// Something did not, for this reason.
    Failed(String),
    /// This program is not on the `PATH`.
    NotFound(&'static str),
}

/// What a case that passed did after its handshake.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Transfer {
    /// The application data, summed over both directions.
    pub bytes: u64,
    /// How long that took, the peer's work and the comparison included.
    pub time: Duration,
    /// The KeyUpdates that the peer sent, unasked or in answer to ours.
    pub key_updates_received: u64,
}

impl Peer {
    /// Every peer.
    pub const ALL: &[Self] = &[Self::Rustls, Self::OpenSsl, Self::GnuTls, Self::Curl];

    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rustls => "rustls",
            Self::OpenSsl => "openssl",
            Self::GnuTls => "gnutls",
            Self::Curl => "curl",
        }
    }
}

impl Aead {
    /// Every cipher.
    pub const ALL: &[Self] = &[Self::Aes128Gcm, Self::Aes256Gcm, Self::ChaCha20Poly1305];

    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Aes128Gcm => "aes-128-gcm",
            Self::Aes256Gcm => "aes-256-gcm",
            Self::ChaCha20Poly1305 => "chacha20-poly1305",
        }
    }

    /// Its suites for TLS 1.3, and for TLS 1.2 with our ECDSA certificate.
    pub(crate) fn suites(self) -> [CipherSuite; 2] {
        match self {
            Self::Aes128Gcm => [
                CipherSuite::TLS13_AES_128_GCM_SHA256,
                CipherSuite::TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
            ],
            Self::Aes256Gcm => [
                CipherSuite::TLS13_AES_256_GCM_SHA384,
                CipherSuite::TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
            ],
            Self::ChaCha20Poly1305 => [
                CipherSuite::TLS13_CHACHA20_POLY1305_SHA256,
                CipherSuite::TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,
            ],
        }
    }
}

impl Build {
    /// Its name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rust => "Rust",
            Self::C => "C",
        }
    }

    /// The kernel that this build picks for ChaCha20-Poly1305 on this CPU.
    pub fn kernel(self) -> &'static str {
        match self {
            Self::Rust => Kernel::best().name(),
            Self::C => flagstone_c::kernel_name(),
        }
    }

    /// The kernel that it picks for AES-GCM.
    pub fn aes_kernel(self) -> &'static str {
        match self {
            Self::Rust => AesKernel::best().name(),
            Self::C => flagstone_c::aes_kernel_name(),
        }
    }
}

impl Case {
    /// Every case, peer by peer. Those that differ only in their cipher come together.
    pub fn all() -> impl Iterator<Item = Self> {
        let mut cases = Vec::new();
        for &peer in Peer::ALL {
            for build in [Build::Rust, Build::C] {
                for version in [Version::Tls13, Version::Tls12] {
                    for side in [Side::Client, Side::Server] {
                        let case = |&aead| Self { peer, version, side, build, aead };
                        cases.extend(Aead::ALL.iter().map(case));
                    }
                }
            }
        }
        cases.into_iter().filter(|case| (case.peer, case.side) != (Peer::Curl, Side::Client))
    }
}
