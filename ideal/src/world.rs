//! A world: a seed, the logs of its keys, and the way that a new key finds them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt;
use std::future::{Future, poll_fn};
use std::pin::pin;
use std::sync::{Arc, LazyLock, Mutex};

use flagstone_aead::KEY_LEN;

use crate::coins::digest;
use crate::log::{KeyLog, Sampling};
use crate::usage::Usage;
use crate::{Cipher, lock};

thread_local! {
    static CURRENT: RefCell<Option<World>> = const { RefCell::new(None) };
}

/// Where ideal keys keep their logs. Keys of one cipher with the same bytes share one log.
///
/// A key belongs to the world that its thread was in when it was made, and can then go to any
/// thread. A thread that has entered no world is in [`World::global`]. Clones are handles to the
/// same world.
///
/// ```
/// use flagstone_ideal::{Key, World};
///
/// let world = World::new(1);
/// let (alice, bob) = world.run(|| (Key::new(&[7; 32]), Key::new(&[7; 32])));
///
/// let mut text = *b"hello";
/// let tag = alice.seal_in_place_detached(&[0; 12], b"", &mut text)?;
/// bob.open_in_place_detached(&[0; 12], b"", &mut text, &tag)?;
/// assert_eq!(&text, b"hello");
///
/// assert!(bob.seal_in_place_detached(&[0; 12], b"", &mut text).is_err());
/// assert_eq!(world.usage().nonce_reuses, 1);
/// # Ok::<(), flagstone_aead::Error>(())
/// ```
#[derive(Clone)]
pub struct World(Arc<Shared>);

struct Shared {
    seed: u64,
    sampling: Sampling,
    /// Whether to print a reused nonce at once, since nobody may ever ask for the report.
    warns: bool,
    /// By the hash of the key, so that a world holds no key bytes.
    logs: Mutex<HashMap<[u8; 32], KeyLog>>,
}

/// A key cannot be corrupted once it has been used: its ciphertexts were sampled, and no key
/// explains them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyInUse;

impl World {
    /// An empty world whose samples depend on the seed, the key's bytes and the nonce, and so not
    /// on how threads are scheduled.
    pub fn new(seed: u64) -> Self {
        Self::build(seed, Sampling::ByValue, false)
    }

    /// An empty world whose samples depend on the seed, and on the order in which keys and nonces
    /// first appear. Runs then repeat even if their keys are fresh each time, as in TLS.
    pub fn in_order(seed: u64) -> Self {
        Self::build(seed, Sampling::ByOrder, false)
    }

    /// The world of threads that have entered no other. Its seed is 0, and it prints each key's
    /// first reused nonce to standard error.
    pub fn global() -> Self {
        static GLOBAL: LazyLock<World> = LazyLock::new(|| World::build(0, Sampling::ByValue, true));
        GLOBAL.clone()
    }

    /// The world that this thread is in. Hand it to the threads and tasks that you start.
    pub fn current() -> Self {
        CURRENT
            .try_with(|current| current.borrow().clone())
            .ok()
            .flatten()
            .unwrap_or_else(Self::global)
    }

    /// Calls `body` with this thread in this world.
    pub fn run<T>(&self, body: impl FnOnce() -> T) -> T {
        struct Restore(Option<World>);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }
        let _restore = Restore(CURRENT.replace(Some(self.clone())));
        body()
    }

    /// Wraps `future` so that it runs in this world, on whichever thread polls it.
    pub fn scope<F: Future>(&self, future: F) -> impl Future<Output = F::Output> + use<F> {
        let world = self.clone();
        async move {
            let mut future = pin!(future);
            poll_fn(|context| world.run(|| future.as_mut().poll(context))).await
        }
    }

    /// Puts this thread in this world from now on, as a thread pool's start hook would.
    pub fn enter(&self) {
        CURRENT.set(Some(self.clone()));
    }

    /// Makes a ChaCha20-Poly1305 key known to the adversary. It then runs the real cipher, beside
    /// the honest keys.
    pub fn corrupt(&self, key: &[u8; KEY_LEN]) -> Result<(), KeyInUse> {
        self.log(Cipher::ChaCha20Poly1305, key).corrupt()
    }

    /// As [`corrupt`](Self::corrupt), for an AES-128-GCM key.
    pub fn corrupt_aes_128_gcm(&self, key: &[u8; 16]) -> Result<(), KeyInUse> {
        self.log(Cipher::Aes128Gcm, key).corrupt()
    }

    /// As [`corrupt`](Self::corrupt), for an AES-256-GCM key.
    pub fn corrupt_aes_256_gcm(&self, key: &[u8; 32]) -> Result<(), KeyInUse> {
        self.log(Cipher::Aes256Gcm, key).corrupt()
    }

    /// What the world has seen so far.
    pub fn usage(&self) -> Usage {
        let mut logs: Vec<KeyLog> = lock(&self.0.logs).values().cloned().collect();
        logs.sort_by_key(KeyLog::number);
        let mut usage = Usage::default();
        for log in logs {
            log.add_to(&mut usage);
        }
        usage
    }

    pub(crate) fn log(&self, cipher: Cipher, key: &[u8]) -> KeyLog {
        let Shared { seed, sampling, warns, ref logs } = *self.0;
        // These labels fix what each seed samples.
        let name = digest(&[if cipher.is_aes_gcm() { b"AES-GCM key" } else { b"key" }, key]);
        let mut logs = lock(logs);
        let number = logs.len();
        let log = logs.entry(name).or_insert_with(|| {
            let label = match sampling {
                Sampling::ByValue => &name[..],
                Sampling::ByOrder => &(number as u64).to_le_bytes(),
            };
            KeyLog::new(number, cipher, digest(&[&seed.to_le_bytes(), label]), sampling, warns)
        });
        log.clone()
    }

    fn build(seed: u64, sampling: Sampling, warns: bool) -> Self {
        Self(Arc::new(Shared { seed, sampling, warns, logs: Mutex::default() }))
    }
}

impl fmt::Debug for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("World").field("seed", &self.0.seed).finish_non_exhaustive()
    }
}

impl fmt::Display for KeyInUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("this key has been used as an honest one: corrupt it before its first use")
    }
}

impl std::error::Error for KeyInUse {}
