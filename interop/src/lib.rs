//! Runs Flagstone's record layer against real TLS peers, over loopback TCP.
//!
//! Each [`Case`] shakes hands, moves data both ways, compares every byte, and in TLS 1.3 updates
//! keys in mid-transfer. `flagstone interop` prints the results.
//!
//! ```
//! use flagstone_interop::{Case, Harness, Outcome, Peer};
//!
//! let harness = Harness::new(b"any bytes".to_vec())?;
//! for case in Case::all().filter(|case| case.peer == Peer::Rustls) {
//!     assert!(matches!(harness.run(case), Outcome::Passed(_)));
//! }
//! # Ok::<(), std::io::Error>(())
//! ```

#![forbid(unsafe_code)]

mod case;
mod curl;
mod gnutls;
mod identity;
mod in_c;
mod openssl;
mod ours;
mod stock;
mod tool;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use flagstone_aead::Key;
use flagstone_record::Cipher;
use tokio::runtime::Runtime;

pub use case::{Aead, Build, Case, Outcome, Peer, Transfer};
use identity::Identity;
use ours::Ours;
use tool::NotFound;

/// A case may take this long, and a second more for each MiB.
const PATIENCE: Duration = Duration::from_secs(30);

/// A certificate made on the spot, the bytes to send, and a runtime.
pub struct Harness {
    identity: Identity,
    payload: Arc<Vec<u8>>,
    runtime: Runtime,
}

impl Harness {
    /// Prepares to exchange `payload` with rustls and curl. OpenSSL's and GnuTLS's tools take some
    /// bytes for commands, so they get lines of random digits instead.
    pub fn new(payload: Vec<u8>) -> io::Result<Self> {
        Ok(Self {
            identity: Identity::generate().map_err(io::Error::other)?,
            payload: payload.into(),
            runtime: tokio::runtime::Builder::new_multi_thread()
                .worker_threads(2)
                .enable_all()
                .build()?,
        })
    }

    /// Like [`new`](Self::new), with `len` random bytes.
    pub fn with_random_payload(len: usize) -> io::Result<Self> {
        let mut payload = vec![0; len];
        fastrand::Rng::with_seed(0).fill(&mut payload);
        Self::new(payload)
    }

    /// Runs one case to its end. Do not call it from async code.
    pub fn run(&self, case: Case) -> Outcome {
        self.run_on::<Key>(case)
    }

    /// `C` is the cipher of the Rust rows.
    fn run_on<C: Cipher + Send + 'static>(&self, case: Case) -> Outcome {
        let exchange = async {
            let ours = Ours::<C>::new(&self.identity, case)?;
            match case.peer {
                Peer::Rustls => stock::run(ours, self.payload.clone()).await,
                Peer::OpenSsl => openssl::run(ours).await,
                Peer::GnuTls => gnutls::run(ours).await,
                Peer::Curl => curl::run(ours, &self.payload).await,
            }
        };
        let patience = PATIENCE + Duration::from_secs((self.payload.len() >> 20) as u64);
        match self.runtime.block_on(async { tokio::time::timeout(patience, exchange).await }) {
            Ok(Ok(transfer)) => Outcome::Passed(transfer),
            Ok(Err(error)) => match error.downcast_ref() {
                Some(NotFound(program)) => Outcome::NotFound(program),
                None => Outcome::Failed(format!("{error:#}")),
            },
            Err(_) => Outcome::Failed(format!("no end after {} seconds", patience.as_secs())),
        }
    }
}

#[cfg(test)]
mod tests {
    use flagstone_aead::{AesGcmKey, Error, Nonce, Real, Tag};
    use flagstone_record::{AnyKey, Family, KeyMaker, RecordCipher};

    use super::*;

    /// Agrees with the peer on every tag, but garbles one byte of what it seals or opens.
    struct Garbling<const SEALS: bool, K = Key>(K);

    fn garble(is_due: bool, text: &mut [u8]) {
        if is_due && text.len() > 1000 {
            text[900] ^= 1;
        }
    }

    impl<const SEALS: bool> Cipher for Garbling<SEALS> {
        type Flag = Real;

        fn from_bytes(key: &[u8; 32]) -> Self {
            Self(Key::new(key))
        }

        fn seal_text(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Result<Tag, Error> {
            garble(SEALS, text);
            self.0.seal_text(nonce, ad, text)
        }

        fn open_text(
            &self,
            nonce: &Nonce,
            ad: &[u8],
            text: &mut [u8],
            tag: &Tag,
        ) -> Result<(), Error> {
            self.0.open_text(nonce, ad, text, tag).map(|()| garble(!SEALS, text))
        }

        fn aes_gcm() -> Option<KeyMaker<Self>> {
            Some(|key| Some(AnyKey::wrap(Garbling::<SEALS, _>(AesGcmKey::new(key).ok()?))))
        }
    }

    impl<const SEALS: bool> RecordCipher for Garbling<SEALS, AesGcmKey> {
        type Flag = Real;

        fn family(&self) -> Family {
            Family::AesGcm
        }

        fn seal_record(
            &self,
            nonce: &Nonce,
            ad: &[u8],
            head: &[u8],
            text: &mut [u8],
        ) -> Result<Tag, Error> {
            text[..head.len()].copy_from_slice(head);
            garble(SEALS, text);
            self.0.seal_record(nonce, ad, &[], text)
        }

        fn open_record(
            &self,
            nonce: &Nonce,
            ad: &[u8],
            text: &mut [u8],
            tag: &Tag,
        ) -> Result<(), Error> {
            self.0.open_record(nonce, ad, text, tag).map(|()| garble(!SEALS, text))
        }
    }

    fn catches_garbling(wanted: impl Fn(&Case) -> bool) {
        let harness = Harness::with_random_payload(50_000).unwrap();
        for case in Case::all().filter(|case| case.build == Build::Rust && wanted(case)) {
            for outcome in
                [harness.run_on::<Garbling<true>>(case), harness.run_on::<Garbling<false>>(case)]
            {
                let caught = matches!(&outcome, Outcome::Failed(why) if why.contains("differs"));
                assert!(caught, "{case:?}: {outcome:?}");
            }
        }
    }

    #[test]
    fn one_wrong_byte_fails_every_rustls_case() {
        catches_garbling(|case| case.peer == Peer::Rustls);
    }

    #[test]
    #[ignore = "needs openssl, gnutls-bin and curl"]
    fn one_wrong_byte_fails_every_other_case() {
        catches_garbling(|case| case.peer != Peer::Rustls && case.aead == Aead::Aes128Gcm);
    }
}
