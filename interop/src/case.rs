//! The rows of the interop table.

use std::time::Duration;

use flagstone_aead::Kernel;
use flagstone_record::{Side, Version};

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

/// The cipher under our record layer.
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
    /// Our cipher.
    pub build: Build,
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

impl Build {
    /// Its name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rust => "Rust",
            Self::C => "C",
        }
    }

    /// The kernel that this build picks on this CPU.
    pub fn kernel(self) -> &'static str {
        match self {
            Self::Rust => Kernel::best().name(),
            Self::C => flagstone_c::kernel_name(),
        }
    }
}

impl Case {
    /// Every case, peer by peer.
    pub fn all() -> impl Iterator<Item = Self> {
        let mut cases = Vec::new();
        for &peer in Peer::ALL {
            for build in [Build::Rust, Build::C] {
                for version in [Version::Tls13, Version::Tls12] {
                    for side in [Side::Client, Side::Server] {
                        cases.push(Self { peer, version, side, build });
                    }
                }
            }
        }
        cases.into_iter().filter(|case| (case.peer, case.side) != (Peer::Curl, Side::Client))
    }
}
