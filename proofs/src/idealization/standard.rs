//! RFC 8439's construction and SP 800-38D's, over any table of blocks. No constant here comes from
//! the code that the theorems are about.

use core::array::from_fn;

use flagstone_aead::spec::{absorb_aead, finish, gcm, split_key};
use flagstone_aead::tables::{Layout, Tables, number};
use flagstone_aead::{
    AeadKey, Aes128Gcm, Aes256Gcm, Algorithm, ChaCha20Poly1305, Flag, Nonce, Tag,
};
use lowstar::contract::Ghost;
use lowstar::{Int, bytes_at};

pub trait Standard: Algorithm<Nonce = Nonce> {
    /// Which entries pad the text.
    const LAYOUT: Layout;
    /// The counter of the entry that keys a nonce's MAC.
    const MAC_COUNTER: u32;
    /// Whether every MAC also uses the entry at counter 0 of the nonce 0.
    const SHARES_HASH_KEY: bool;

    fn key<F: Flag>(bytes: &[u8; 32]) -> AeadKey<Self, F>;

    /// What the MAC takes from the table.
    fn mac_key(tables: &Tables, nonce: Int) -> [u8; 32];

    fn tag(mac_key: [u8; 32], ad: &[u8], ciphertext: &[u8]) -> Tag;
}

impl Standard for ChaCha20Poly1305 {
    const LAYOUT: Layout = Layout { first_counter: 1, block_len: 64 };
    const MAC_COUNTER: u32 = 0;
    const SHARES_HASH_KEY: bool = false;

    fn key<F: Flag>(bytes: &[u8; 32]) -> AeadKey<Self, F> {
        AeadKey::<Self, F>::new(bytes)
    }

    fn mac_key(tables: &Tables, nonce: Int) -> [u8; 32] {
        from_fn(|j| tables.byte(nonce, Self::MAC_COUNTER.int(), j))
    }

    fn tag(mac_key: [u8; 32], ad: &[u8], ciphertext: &[u8]) -> Tag {
        let (r, s) = split_key(mac_key);
        finish(absorb_aead(r, ad, ciphertext), s)
    }
}

macro_rules! aes_gcm {
    ($($algorithm:ident)*) => {$(
        impl Standard for $algorithm {
            const LAYOUT: Layout = Layout { first_counter: 2, block_len: 16 };
            const MAC_COUNTER: u32 = 1;
            const SHARES_HASH_KEY: bool = true;

            fn key<F: Flag>(bytes: &[u8; 32]) -> AeadKey<Self, F> {
                AeadKey::<Self, F>::new(&bytes_at(bytes, 0))
            }

            /// The hash key, then the mask.
            fn mac_key(tables: &Tables, nonce: Int) -> [u8; 32] {
                let zero = number(&[0; 12]);
                from_fn(|j| match j {
                    0..16 => tables.byte(zero, Int::ZERO, j),
                    _ => tables.byte(nonce, Self::MAC_COUNTER.int(), j - 16),
                })
            }

            fn tag(mac_key: [u8; 32], ad: &[u8], ciphertext: &[u8]) -> Tag {
                gcm::masked_hash(bytes_at(&mac_key, 0), bytes_at(&mac_key, 16), ad, ciphertext)
            }
        }
    )*};
}

aes_gcm!(Aes128Gcm Aes256Gcm);
