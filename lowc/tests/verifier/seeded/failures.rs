//! Bugs in when a call fails, and in what its buffers then hold.

use super::Kind::*;
use super::{Bug, bug};

const KEY: &str = "aead/src/key.rs";
const BUFFERS: &str = "aead/src/buffers.rs";
const SECRETBOX: &str = "nacl/src/secretbox.rs";
const C_SHAPES: &str = "c/api/src/shapes.rs";
const C_NACL: &str = "c/api/src/nacl.rs";
const C_KEY: &str = "c/api/src/key.rs";

const ZEROING: [&str; 2] = ["text.fill(0);\n        Err(Error::BadTag)", "Err(Error::BadTag)"];
const CHECK_THEN_XOR: &str =
    "stream.verify(text, tag)?;\n        stream.xor(declassify_into(text));\n        Ok(())";

#[rustfmt::skip]
pub const BUGS: &[Bug] = &[
    bug(AlwaysFails, KEY, "seal_gathered<XChaCha20Poly1305, Real>", ["if head.len() > text.len() {", "if head.len() <= usize::MAX {"]),
    bug(AlwaysFails, KEY, "AeadKey::verify<ChaCha20Poly1305, Real>", ["if A::verify(self, nonce, ad, ciphertext, tag) {", "if A::verify(self, nonce, ad, ciphertext, tag) && false {"]),
    bug(AlwaysFails, BUFFERS, "AeadKey::seal<ChaCha20Poly1305, Real>", ["check_output(out.len(), plaintext.len() + TAG_LEN)?;", "check_output(0, 1)?;"]).quick(),
    bug(AlwaysFails, SECRETBOX, "SecretBox::verify", ["tags_match(self.tag(ciphertext), tag)", "tags_match(self.tag(ciphertext), tag) && false"]),
    bug(AlwaysFails, C_SHAPES, "shapes::check_seal", ["room < TAG_LEN || room - TAG_LEN < plaintext_len", "true"]),
    bug(AlwaysFails, C_SHAPES, "shapes::check_open", ["} else if sealed_len < TAG_LEN {\n        ERROR_BAD_TAG\n    } else if room <", "} else if true {\n        ERROR_BAD_TAG\n    } else if room <"]),
    bug(AlwaysFails, C_NACL, "nacl::secretbox_verify", ["Ok(()) => OK,", "Ok(()) => ERROR_BAD_TAG,"]),
    bug(AlwaysFails, C_KEY, "key::equal", ["if a.len() != b.len() {", "if true {"]),
    bug(LeavesPlaintext, KEY, "open_from<Aes128Gcm, Real>", ZEROING).quick(),
    bug(LeavesPlaintext, KEY, "open_from<ChaCha20Poly1305, Real>", ZEROING),
    bug(LeavesPlaintext, SECRETBOX, "SecretBox::open_in_place_detached", [CHECK_THEN_XOR, "let verdict = stream.verify(text, tag); stream.xor(declassify_into(text)); verdict"]),
    bug(LeavesPlaintext, C_NACL, "nacl::secretbox_open_detached", ["if status == OK {\n        let text = &mut", "if status != ERROR_NO_KEY {\n        let text = &mut"]),
];
