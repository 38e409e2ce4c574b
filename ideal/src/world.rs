//! A world: a seed, the logs of its keys, and the way that a new key finds them.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::future::{Future, poll_fn};
use std::pin::pin;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, LazyLock, Mutex};

use flagstone_aead::KEY_LEN;

use crate::coins::digest;
use crate::secrecy::{ExposedKey, Marks, is_constant};
use crate::tables::{Identity, KeyLog, Rules, Sampling};
use crate::usage::Usage;
use crate::{Cipher, lock};

/// Each takes a few KB, for as long as the world lasts.
const DEFAULT_BACKTRACES: u64 = 10_000;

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
    rules: Arc<Rules>,
    keys: Mutex<Keys>,
}

/// Keys go by their hashes, so that a world holds no key bytes.
#[derive(Default)]
struct Keys {
    numbers: HashMap<[u8; 32], usize>,
    logs: Vec<KeyLog>,
    constant_extended: HashSet<[u8; 32]>,
    marks: Marks,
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

    /// Lets a key seal the identical message under its nonce again, as a retransmission or Noise's
    /// rekey does. That leaks only that it is the same. The seal gives the same ciphertext, and
    /// counts in [`Usage::resends`].
    ///
    /// This and the other settings hold for every handle to the world, from now on.
    pub fn allow_resends(self) -> Self {
        self.0.rules.allows_resends.store(true, SeqCst);
        self
    }

    /// Records a reused nonce and goes on, for callers that cannot fail. As in the real cipher, the
    /// two ciphertexts then differ as their plaintexts do, and both open. Over any flag but
    /// [`Ideal`](crate::Ideal), only the last is sure to.
    pub fn record_reuses(self) -> Self {
        self.0.rules.records_reuses.store(true, SeqCst);
        self
    }

    /// Sets how many of the world's first seals keep a backtrace, in case their nonce is reused.
    /// The default is 10,000. Each listed reuse and forgery gets its own, unless this is 0.
    pub fn backtraces(self, seals: u64) -> Self {
        self.0.rules.backtraces.store(seals, SeqCst);
        self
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
        self.log(Cipher::ChaCha20Poly1305, key).corrupt().then_some(()).ok_or(KeyInUse)
    }

    /// As [`corrupt`](Self::corrupt), for an AES-128-GCM key.
    pub fn corrupt_aes_128_gcm(&self, key: &[u8; 16]) -> Result<(), KeyInUse> {
        self.log(Cipher::Aes128Gcm, key).corrupt().then_some(()).ok_or(KeyInUse)
    }

    /// As [`corrupt`](Self::corrupt), for an AES-256-GCM key.
    pub fn corrupt_aes_256_gcm(&self, key: &[u8; 32]) -> Result<(), KeyInUse> {
        self.log(Cipher::Aes256Gcm, key).corrupt().then_some(()).ok_or(KeyInUse)
    }

    /// What the world has seen so far.
    pub fn usage(&self) -> Usage {
        let keys = lock(&self.0.keys);
        let mut usage = Usage { constant_keys: keys.constant_extended.len(), ..Usage::default() };
        keys.logs.iter().for_each(|log| log.add_to(&mut usage));
        usage
    }

    /// The first place in `wire` of each honest key: either 16-byte half of it, as bytes or in hex.
    /// A key in any other encoding is not found.
    pub fn scan(&self, wire: &[u8]) -> Vec<ExposedKey> {
        let keys = lock(&self.0.keys);
        let mut found = keys.marks.scan(wire);
        found.retain(|found| found.key.is_none_or(|number| !keys.logs[number].is_corrupted()));
        found
    }

    /// As [`Usage::assert_clean`], and also panics if a key is constant, or is in `wire`.
    #[track_caller]
    pub fn assert_secret(&self, wire: &[u8]) {
        let usage = self.usage();
        usage.assert_clean();
        assert!(usage.constant_keys == 0, "a key is constant\n{usage}");
        if let Some(exposed) = self.scan(wire).first() {
            panic!("{exposed}\n{usage}");
        }
    }

    pub(crate) fn log(&self, cipher: Cipher, key: &[u8]) -> KeyLog {
        // These labels fix what each seed samples.
        let name = digest(&[if cipher.is_aes_gcm() { b"AES-GCM key" } else { b"key" }, key]);
        let Keys { numbers, logs, marks, .. } = &mut *lock(&self.0.keys);
        let number = *numbers.entry(name).or_insert(logs.len());
        if number == logs.len() {
            let label = match self.0.rules.sampling {
                Sampling::ByValue => &name[..],
                Sampling::ByOrder => &(number as u64).to_le_bytes(),
            };
            let seed = digest(&[&self.0.seed.to_le_bytes(), label]);
            let identity = Identity { number, cipher, seed, is_constant: is_constant(key) };
            logs.push(KeyLog::new(identity, self.0.rules.clone()));
            marks.add(Some(number), key);
        }
        logs[number].clone()
    }

    pub(crate) fn note_extended_key(&self, key: &[u8]) {
        let mut keys = lock(&self.0.keys);
        keys.marks.add(None, key);
        keys.constant_extended.extend(is_constant(key).then(|| digest(&[key])));
    }

    fn build(seed: u64, sampling: Sampling, warns: bool) -> Self {
        let backtraces = DEFAULT_BACKTRACES.into();
        let rules = Arc::new(Rules { sampling, warns, backtraces, ..Rules::default() });
        Self(Arc::new(Shared { seed, rules, keys: Mutex::default() }))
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
