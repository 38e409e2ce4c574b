//! One [`Flag`] for each hop from the real cipher to the ideal record stream.
//!
//! Each adds one ideal branch to the one before: [`Prf`], [`Mac`], [`Cpa`], [`Ideal`], [`Stream`].
//! A flag that skips a hop has no keys:
//!
//! ```compile_fail,E0080
//! use flagstone_aead::{Flag, FlagKey};
//!
//! struct MacAlone;
//! impl Flag for MacAlone {
//!     const PRF: bool = false;
//!     const MAC: bool = true;
//!     const CPA: bool = false;
//!     const AEAD: bool = false;
//!     const STREAM: bool = false;
//!     type Log = <flagstone_ideal::Ideal as Flag>::Log;
//! }
//! FlagKey::<MacAlone>::new(&[7; 32]);
//! ```

use flagstone_aead::Flag;

use crate::tables::KeyLog;

macro_rules! flag {
    ($(#[$doc:meta])* $name:ident = $hops:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        #[non_exhaustive]
        pub struct $name;

        impl Flag for $name {
            const PRF: bool = $hops >= 1;
            const MAC: bool = $hops >= 2;
            const CPA: bool = $hops >= 3;
            const AEAD: bool = $hops >= 4;
            const STREAM: bool = $hops >= 5;
            type Log = KeyLog;
        }
    };
}

flag! {
    /// Hop 1: ChaCha20 or AES is a random function.
    Prf = 1
}
flag! {
    /// Hop 2: a tag verifies only if it was logged.
    Mac = 2
}
flag! {
    /// Hop 3: ciphertext blocks are sampled, and decrypting looks them up.
    Cpa = 3
}
flag! {
    /// Hop 4, the ideal AEAD: sealing samples a ciphertext and a tag, and opening looks them up.
    Ideal = 4
}
flag! {
    /// Hop 5: a writer of TLS records logs them, and the reader accepts only the next in the log.
    Stream = 5
}
