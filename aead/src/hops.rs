//! A counter-mode cipher and a one-time MAC as an AEAD, with a branch for each step of its security
//! argument. Over [`Real`](crate::Real) every `F::` flag is false, and the compiler drops those.

mod blocks;

use core::fmt;

use flagstone_primitives::tags_match;
use lowstar::prelude::*;

use crate::algorithm::{Construction, State};
use crate::{AeadKey, Error, Flag, Log, Nonce, TAG_LEN, Tag};
use blocks::{look_up_blocks, sample_blocks, xor_table};

/// The real AEAD, whose two halves may share a loop, and what the hops must know of each half.
/// Items that are not described are [`Construction`]'s.
pub trait Cipher: Sized + Send + Sync + 'static {
    type Kernel: Copy + fmt::Debug;
    type State: State<Kernel = Self::Kernel>;

    const KEY_NAME: &'static str;
    /// The bytes in a block of the keystream.
    const BLOCK_LEN: usize;
    /// The counter of the text's first block. The MAC's key comes from those before it.
    const FIRST_COUNTER: u32;

    fn seal(state: &Self::State, nonce: &Nonce, ad: &[u8], source: &[u8], text: &mut [u8]) -> Tag;

    fn open(
        state: &Self::State,
        nonce: &Nonce,
        ad: &[u8],
        source: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> bool;

    fn restore(state: &Self::State, nonce: &Nonce, text: &mut [u8]);

    /// The tag that `ciphertext` should have.
    fn tag(state: &Self::State, nonce: &Nonce, ad: &[u8], ciphertext: &[u8]) -> [U8; TAG_LEN];

    /// The same, with the MAC keyed from the random function of `log`.
    fn tag_over<L: Log>(
        kernel: Self::Kernel,
        log: &L,
        nonce: &Nonce,
        ad: &[u8],
        ciphertext: &[u8],
    ) -> [U8; TAG_LEN];

    fn xors_byte(state: &Self::State, nonce: &Nonce, i: usize, before: u8, after: u8) -> bool;

    fn judges(
        state: &Self::State,
        nonce: &Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &[u8],
        accepted: bool,
    ) -> bool;
}

impl<C: Cipher> Construction for C {
    type Nonce = Nonce;
    type Kernel = <C as Cipher>::Kernel;
    type State = <C as Cipher>::State;

    const KEY_NAME: &'static str = <C as Cipher>::KEY_NAME;
    const MAX_TEXT_LEN: u64 = ((1 << 32) - C::FIRST_COUNTER as u64) * C::BLOCK_LEN as u64;

    #[inline]
    fn seal<F: Flag>(
        key: &AeadKey<C, F>,
        nonce: &Nonce,
        ad: &[u8],
        source: &[u8],
        text: &mut [u8],
    ) -> Result<Tag, Error> {
        if F::PRF
            && let Some(log) = key.honest_log()
        {
            log.note_seal(nonce, ad, source, &text[source.len()..])?;
            text[..source.len()].copy_from_slice(source);
            return Ok(encrypt_then_mac(key, log, nonce, ad, text));
        }
        Ok(<C as Cipher>::seal(&key.state, nonce, ad, source, text))
    }

    #[inline]
    fn open<F: Flag>(
        key: &AeadKey<C, F>,
        nonce: &Nonce,
        ad: &[u8],
        source: &[u8],
        text: &mut [u8],
        tag: &Tag,
    ) -> bool {
        if F::PRF
            && let Some(log) = key.honest_log()
        {
            text[..source.len()].copy_from_slice(source);
            let accepted = is_authentic(key, log, nonce, ad, text, tag);
            if accepted {
                decrypt::<C, F>(log, nonce, text);
            }
            return accepted;
        }
        <C as Cipher>::open(&key.state, nonce, ad, source, text, tag)
    }

    fn restore<F: Flag>(key: &AeadKey<C, F>, nonce: &Nonce, text: &mut [u8]) {
        if key.honest_log().is_none() {
            <C as Cipher>::restore(&key.state, nonce, text);
        }
    }

    #[inline]
    fn verify<F: Flag>(
        key: &AeadKey<C, F>,
        nonce: &Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &Tag,
    ) -> bool {
        if F::PRF
            && let Some(log) = key.honest_log()
        {
            return is_authentic(key, log, nonce, ad, ciphertext, tag);
        }
        tags_match(C::tag(&key.state, nonce, ad, ciphertext), tag)
    }

    fn xors_byte(state: &Self::State, nonce: &Nonce, i: usize, before: u8, after: u8) -> bool {
        <C as Cipher>::xors_byte(state, nonce, i, before, after)
    }

    fn judges(
        state: &Self::State,
        nonce: &Nonce,
        ad: &[u8],
        ciphertext: &[u8],
        tag: &[u8],
        accepted: bool,
    ) -> bool {
        <C as Cipher>::judges(state, nonce, ad, ciphertext, tag, accepted)
    }
}

fn encrypt_then_mac<C: Cipher, F: Flag>(
    key: &AeadKey<C, F>,
    log: &F::Log,
    nonce: &Nonce,
    ad: &[u8],
    text: &mut [u8],
) -> Tag {
    if F::AEAD {
        return log.sample_message(nonce, ad, text);
    }
    if F::CPA {
        sample_blocks::<C>(log, nonce, text);
    } else {
        xor_table::<C>(log, nonce, text);
    }
    let tag = declassify_array(C::tag_over(key.state.kernel(), log, nonce, ad, text));
    if F::MAC {
        log.log_mac(nonce, ad, text, &tag);
    }
    tag
}

#[track_caller]
fn is_authentic<C: Cipher, F: Flag>(
    key: &AeadKey<C, F>,
    log: &F::Log,
    nonce: &Nonce,
    ad: &[u8],
    ciphertext: &[u8],
    tag: &Tag,
) -> bool {
    let accepted = if F::AEAD {
        log.has_message(nonce, ad, ciphertext, tag)
    } else if F::MAC {
        log.has_mac(nonce, ad, ciphertext, tag)
    } else {
        tags_match(C::tag_over(key.state.kernel(), log, nonce, ad, ciphertext), tag)
    };
    log.note_open(nonce, ad.len(), ciphertext.len(), accepted);
    accepted
}

fn decrypt<C: Cipher, F: Flag>(log: &F::Log, nonce: &Nonce, text: &mut [u8]) {
    if F::AEAD {
        log.look_up_message(nonce, text);
    } else if F::CPA {
        look_up_blocks::<C>(log, nonce, text);
    } else {
        xor_table::<C>(log, nonce, text);
    }
}
