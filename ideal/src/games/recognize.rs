//! Tells from a few seals which standard a subject follows, even if it follows it with a bug.
//!
//! One right tag is enough. A right block of ciphertext is too, if the MAC is a polynomial: a sound
//! design may well pair the same keystream with another MAC.

use flagstone_aead::{Kernel, TAG_LEN};

use super::oracle::reference_seal;
use super::table::Table;
use super::{Coins, Failure, Sizes};
use crate::{Cipher, xor};

/// Lengths of associated data and of text, so varied that few bugs spoil them all.
const PROBES: [(usize, usize); 8] =
    [(0, 0), (0, 16), (0, 64), (16, 32), (13, 33), (0, 1), (0, 256), (32, 256)];

pub(super) fn recognize(table: &mut Table) -> Result<Option<Cipher>, Failure> {
    let Some(sizes) = table.sizes().filter(|sizes| sizes.tag <= TAG_LEN) else { return Ok(None) };
    let coins = &mut Coins::new(&[b"recognition"]);
    let fits = |cipher: &Cipher| Sizes { tag: sizes.tag, ..Sizes::of(*cipher) } == sizes;
    let candidates: Vec<Cipher> = Cipher::ALL.iter().copied().filter(fits).collect();
    if candidates.is_empty() {
        return Ok(None);
    }
    let mut same_keystream = None;
    for (ad, text) in PROBES {
        let ad = if table.takes_ad { ad } else { 0 };
        let [key, nonce, ad, text] = [sizes.key, sizes.nonce, ad, text].map(|len| coins.bytes(len));
        let sealed = table.seal(&key, &nonce, &ad, &text)?;
        for &cipher in &candidates {
            let known = reference_seal(cipher, Kernel::best(), &key, &nonce, &ad, &text);
            let mut blocks = sealed.text.chunks_exact(16).zip(known.text.chunks(16));
            let has_block = blocks.any(|(sealed, known)| sealed == known);
            // A short tag alone could match by luck.
            if known.tag.starts_with(&sealed.tag) && (has_block || sizes.tag >= 12) {
                return Ok(Some(cipher));
            }
            same_keystream = same_keystream.or(has_block.then_some(cipher));
        }
    }
    match same_keystream {
        Some(cipher) => Ok(has_polynomial_mac(table, sizes, coins)?.then_some(cipher)),
        None => Ok(None),
    }
}

/// Whether the tags of ciphertexts that start with 0, 1, 2 and 3 are in line, as they are over
/// GF(2^128) or, but for multiples of 5, over Poly1305's prime. Tags that agree in half
/// their bits count too: no sound MAC has those.
fn has_polynomial_mac(table: &mut Table, sizes: Sizes, coins: &mut Coins) -> Result<bool, Failure> {
    let [key, nonce] = [sizes.key, sizes.nonce].map(|len| coins.bytes(len));
    let mut text = table.seal(&key, &nonce, &[], &[0; 16])?.text;
    let (first, mut tags) = (text[0], [[0; TAG_LEN]; 4]);
    for (tag, step) in tags.iter_mut().zip(0..) {
        text[0] = first ^ step;
        xor(tag, &table.seal(&key, &nonce, &[], &text)?.tag);
    }
    let spare = 8 * (TAG_LEN - sizes.tag);
    let is_straight = |read: fn([u8; TAG_LEN]) -> u128| {
        let [a, b, c, d] = tags.map(read);
        let bend = (a.wrapping_add(d).wrapping_sub(b).wrapping_sub(c) << spare) as i128 >> spare;
        a ^ b ^ c ^ d == 0 || bend.unsigned_abs() <= 20
    };
    let [a, b, c, d] = tags.map(u128::from_le_bytes);
    let is_narrow = ((a ^ b) | (a ^ c) | (a ^ d)).count_ones() <= 64;
    Ok(is_straight(u128::from_le_bytes)
        || spare == 0 && (is_narrow || is_straight(u128::from_be_bytes)))
}
