//! Key files, as editors, shells and mail programs leave them.

use flagstone_nacl::{PublicKey, SecretKey};
use pneutube::key_text::{KeyError, encode_public, encode_secret, parse_public, parse_secret};

use crate::ALICE;

fn variants(line: &str) -> Vec<Vec<u8>> {
    let (start, end) = line.split_at(30);
    let texts = [
        line.to_string(),
        format!("{line}\r\n\r\n"),
        format!("\u{feff}{line}\n"),
        format!("\n \t{line}\u{a0}\u{200b} \n\x1a"),
        format!("# Zoë's key\r{start}\r  {end} # at work"),
        line.to_uppercase(),
        line.to_lowercase(),
    ];
    let mut files = vec![[b"# Zo\xeb\n", line.as_bytes(), b"\xa0"].concat()];
    for text in texts {
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        files.push(text.into_bytes());
    }
    files
}

#[test]
fn untidy_files_read_like_clean_ones() {
    let public = SecretKey::new(&ALICE).public_key();
    for file in variants(&encode_public(&public)) {
        assert_eq!(parse_public(&file), Ok(public), "{file:?}");
    }
    for file in variants(&encode_secret(&ALICE)) {
        assert_eq!(parse_secret(&file).map(|key| key.public_key()), Ok(public), "{file:?}");
    }
}

#[test]
fn mistakes_are_named() {
    let public = encode_public(&SecretKey::new(&ALICE).public_key());
    let mut top = [0xff; 32];
    top[31] = 0x7f;
    let cases = [
        ("# nothing\n".into(), KeyError::Empty),
        ("ssh-ed25519 AAAA".into(), KeyError::NotAKey),
        (encode_secret(&ALICE).to_string(), KeyError::IsSecret),
        (public[..19].into(), KeyError::Length { found: 10 }),
        (format!("{public}\n{public}"), KeyError::Length { found: 125 }),
        (encode_public(&PublicKey::new(&[0x80; 32])), KeyError::NotCanonical),
        (encode_public(&PublicKey::new(&top)), KeyError::NotCanonical),
    ];
    for (text, error) in cases {
        assert_eq!(parse_public(text.as_bytes()), Err(error), "{text}");
    }
    assert_eq!(parse_secret(public.as_bytes()).err(), Some(KeyError::IsPublic));
}

#[test]
fn every_mistyped_character_is_caught() {
    let public = encode_public(&SecretKey::new(&ALICE).public_key()).into_bytes();
    for at in 9..public.len() {
        for typo in (b'0'..=b'9').chain(b'a'..=b'z').filter(|&typo| typo != public[at]) {
            let mut text = public.clone();
            text[at] = typo;
            assert_eq!(parse_public(&text), Err(KeyError::Checksum));
        }
    }
}
