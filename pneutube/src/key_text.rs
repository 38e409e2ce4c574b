//! Keys as text: Bech32m (BIP 350), whose checksum catches a mistyped or shortened key.

use std::fmt;

use bech32::primitives::decode::CheckedHrpstring;
use bech32::{Bech32m, Hrp};
use flagstone_nacl::{KEY_LEN, PublicKey, SecretKey};
use zeroize::Zeroizing;

/// How every public key starts. The `1` ends Bech32's prefix.
pub const PUBLIC_START: &str = "pneutube1";

/// How every secret key starts, in lower case.
pub const SECRET_START: &str = "pneutube-secret-key-1";

/// The characters after that start: 52 of key, and 6 of checksum.
const DATA_LEN: usize = 58;

/// Why a text is not the key that was wanted. It never quotes the text, which may be secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyError {
    /// The text has only white space and comments.
    Empty,
    /// The text does not start as a key does.
    NotAKey,
    /// A secret key stands where a public one belongs.
    IsSecret,
    /// A public key stands where a secret one belongs.
    IsPublic,
    /// The key is cut short, or something follows it.
    Length { found: usize },
    /// A character is wrong.
    Checksum,
    /// The public key is not reduced modulo 2^255 - 19.
    NotCanonical,
}

impl fmt::Display for KeyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => write!(f, "it holds no key"),
            Self::NotAKey => write!(f, "it is not a PneuTube key: `pneutube keygen` makes those"),
            Self::IsSecret => write!(f, "it is a secret key: give the other party's .pub file"),
            Self::IsPublic => write!(f, "it is a public key: give your own secret key"),
            Self::Length { found } if *found < DATA_LEN => {
                write!(f, "the key is cut short: it has {found} of its {DATA_LEN} characters")
            }
            Self::Length { .. } => {
                write!(f, "text follows the key: a file holds one key, and comments start with #")
            }
            Self::Checksum => write!(f, "the key fails its checksum: a character was changed"),
            Self::NotCanonical => write!(f, "no secret key has this public key"),
        }
    }
}

impl std::error::Error for KeyError {}

/// A public key's line.
pub fn encode_public(key: &PublicKey) -> String {
    encode(PUBLIC_START, key.as_bytes()).to_string()
}

/// A secret key's line, in capitals so that it stands out.
pub fn encode_secret(bytes: &[u8; KEY_LEN]) -> Zeroizing<String> {
    let mut line = encode(SECRET_START, bytes);
    line.make_ascii_uppercase();
    line
}

/// Reads the contents of a public key's file.
pub fn parse_public(file: &[u8]) -> Result<PublicKey, KeyError> {
    let text = significant_text(file);
    if text.starts_with(SECRET_START) {
        return Err(KeyError::IsSecret);
    }
    let bytes = *decode(PUBLIC_START, &text)?;
    // Headers name a key by its encoding, so its owner could open nothing sealed to another.
    let is_top = bytes[0] >= 0xed && bytes[1..31] == [0xff; 30] && bytes[31] == 0x7f;
    if is_top || bytes[31] >= 0x80 {
        return Err(KeyError::NotCanonical);
    }
    Ok(PublicKey::new(&bytes))
}

/// Reads the contents of a secret key's file.
pub fn parse_secret(file: &[u8]) -> Result<SecretKey, KeyError> {
    let text = significant_text(file);
    if text.starts_with(PUBLIC_START) {
        return Err(KeyError::IsPublic);
    }
    Ok(SecretKey::new(&*decode(SECRET_START, &text)?))
}

fn encode(start: &str, bytes: &[u8; KEY_LEN]) -> Zeroizing<String> {
    let prefix = Hrp::parse_unchecked(&start[..start.len() - 1]);
    let mut line = Zeroizing::new(String::with_capacity(start.len() + DATA_LEN));
    bech32::encode_to_fmt::<Bech32m, String>(&mut line, prefix, bytes)
        .expect("a key is far below Bech32's limit");
    line
}

fn decode(start: &str, text: &str) -> Result<Zeroizing<[u8; KEY_LEN]>, KeyError> {
    if text.is_empty() {
        return Err(KeyError::Empty);
    }
    let found = text.strip_prefix(start).ok_or(KeyError::NotAKey)?.chars().count();
    if found != DATA_LEN {
        return Err(KeyError::Length { found });
    }
    let checked = CheckedHrpstring::new::<Bech32m>(text).map_err(|_| KeyError::Checksum)?;
    let mut bytes = Zeroizing::new([0; KEY_LEN]);
    bytes.iter_mut().zip(checked.byte_iter()).for_each(|(to, from)| *to = from);
    // This refuses a longer prefix, and set bits after the key's last.
    if *encode(start, &bytes) == text { Ok(bytes) } else { Err(KeyError::Checksum) }
}

/// The file in lower case, less its comments and all that an editor or a mail program may add.
///
/// It may be UTF-8, UTF-16 or Latin-1. Zeros are dropped, which also reads ASCII in UTF-32.
fn significant_text(file: &[u8]) -> Zeroizing<String> {
    // No byte becomes more than two, so the string never moves and leaves a copy behind.
    let mut text = Zeroizing::new(String::with_capacity(2 * file.len()));
    let mut in_comment = false;
    let mut push = |c: char| {
        in_comment = c == '#' || (in_comment && c != '\n' && c != '\r');
        let is_invisible =
            c.is_whitespace() || matches!(c, '\0' | '\x1a' | '\u{200b}' | '\u{feff}');
        if !in_comment && !is_invisible {
            text.push(c.to_ascii_lowercase());
        }
    };
    let unit: Option<fn([u8; 2]) -> u16> = match file {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    if let Some(unit) = unit {
        let units = file.as_chunks().0.iter().map(|&pair| unit(pair));
        char::decode_utf16(units).for_each(|c| push(c.unwrap_or('?')));
    } else {
        for chunk in file.utf8_chunks() {
            chunk.valid().chars().for_each(&mut push);
            // Latin-1, in which a stray no-break space is still white space.
            chunk.invalid().iter().for_each(|&byte| push(byte.into()));
        }
    }
    text
}
