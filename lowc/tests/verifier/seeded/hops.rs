//! Bugs that only the theorems about the ideal worlds can see. `scripts/mutate-hops` has more.
//!
//! A refusal takes up to a minute, so none is quick.

use super::Kind::*;
use super::{Bug, bug};

const HOPS: &str = "aead/src/hops.rs";
const RECORD: &str = "record/src/protect.rs";

#[rustfmt::skip]
pub const BUGS: &[Bug] = &[
    // The text's counter starts at the MAC's block.
    bug(Idealization, "aead/src/chacha.rs", "Game::seal<ChaCha20Poly1305, Prf>", ["FIRST_COUNTER: u32 = 1;", "FIRST_COUNTER: u32 = 0;"]),
    bug(Idealization, "aead/src/aes_gcm.rs", "Game::seal<Aes128Gcm, Prf>", ["FIRST_COUNTER: u32 = 2;", "FIRST_COUNTER: u32 = 1;"]),
    // The ideal open ignores the associated data.
    bug(Idealization, HOPS, "Game::open<ChaCha20Poly1305, Ideal>", ["log.has_message(nonce, ad, ciphertext, tag)",
        "log.tables().messages.get(crate::tables::number(nonce)).is_some_and(|it| log.has_message(nonce, it.sealed.ad.bytes(), ciphertext, tag))"]),
    // The ideal seal copies one byte of plaintext to its output.
    bug(Idealization, HOPS, "Game::seal<ChaCha20Poly1305, Ideal>", ["return log.sample_message(nonce, ad, text);",
        "let kept = text.get(1000).copied(); let tag = log.sample_message(nonce, ad, text); if let Some(byte) = kept { text[1000] = byte; } return tag;"]),
    // The sequence number fails to advance.
    bug(Idealization, RECORD, "Session::write<ChaCha20Poly1305, Ideal, 3>", ["self.sequence = next;\n        Ok(header)", "Ok(header)"]),
    bug(Idealization, RECORD, "Session::read<ChaCha20Poly1305, Ideal, 3>", ["Ok(_) => self.sequence = next,", "Ok(_) => {}"]),
    // A repeated nonce goes on to the table.
    bug(Idealization, HOPS, "Game::seal<ChaCha20Poly1305, Prf>", ["&text[source.len()..])?;", "&text[source.len()..]).ok();"]),
];
