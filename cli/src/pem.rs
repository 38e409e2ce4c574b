//! Reads certificates and keys from PEM files, as editors and other tools leave them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use zeroize::Zeroizing;

/// A system's whole bundle of roots takes about 200 KiB.
const MAX_FILE_LEN: u64 = 16 << 20;

/// Every certificate in the file, in order. There is at least one.
pub fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let read = || {
        let text = read_text(path)?;
        let found: Vec<_> =
            CertificateDer::pem_slice_iter(&text).collect::<Result<_, _>>().map_err(describe)?;
        ensure!(!found.is_empty(), "it has no BEGIN CERTIFICATE block{}", der_hint(&text));
        Ok(found)
    };
    read().with_context(|| format!("cannot read certificates from {}", path.display()))
}

/// The file's first private key: PKCS#8, SEC1 or PKCS#1.
pub fn private_key(path: &Path) -> Result<PrivateKeyDer<'static>> {
    let read = || {
        let text = read_text(path)?;
        match PrivateKeyDer::from_pem_slice(&text) {
            Ok(key) => Ok(key),
            Err(_) if contains(&text, b"ENCRYPTED") => {
                bail!("the key is encrypted; decrypt it with `openssl pkey -in FILE -out PLAIN`")
            }
            Err(pem::Error::NoItemsFound) => {
                bail!("it has no PKCS#8, SEC1 or PKCS#1 PRIVATE KEY block{}", der_hint(&text))
            }
            Err(error) => Err(describe(error)),
        }
    };
    read().with_context(|| format!("cannot read a private key from {}", path.display()))
}

fn read_text(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    // Room for any key, so that growing leaves no copy of one behind.
    let mut bytes = Zeroizing::new(Vec::with_capacity(1 << 16));
    File::open(path)?.take(MAX_FILE_LEN + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE_LEN, "it is over {} MiB", MAX_FILE_LEN >> 20);
    Ok(tidy(&bytes))
}

/// Gives each line alone, without blanks or byte-order marks around it.
///
/// PEM is ASCII, so dropping zero bytes and trimming all else also reads UTF-16 and UTF-32, and
/// files of mixed encodings that were joined with `cat`.
fn tidy(bytes: &[u8]) -> Zeroizing<Vec<u8>> {
    let mut text = Zeroizing::new(Vec::with_capacity(bytes.len() + 1));
    for line in bytes.split(|byte| matches!(byte, b'\r' | b'\n')) {
        let first = line.iter().position(u8::is_ascii_graphic);
        let last = line.iter().rposition(u8::is_ascii_graphic);
        if let (Some(first), Some(last)) = (first, last) {
            text.extend(line[first..=last].iter().filter(|&&byte| byte != 0));
            text.push(b'\n');
        }
    }
    // Joining a file with no final newline to another puts two markers on one line.
    let mut split = Zeroizing::new(Vec::with_capacity(2 * text.len()));
    for (at, &byte) in text.iter().enumerate() {
        if text[at..].starts_with(b"-----BEGIN ") && text[..at].ends_with(b"-----") {
            split.push(b'\n');
        }
        split.push(byte);
    }
    split
}

/// The library's own messages quote the file, which may hold a key.
fn describe(error: pem::Error) -> anyhow::Error {
    anyhow!(match error {
        pem::Error::MissingSectionEnd { .. } => "a block has no END line; is the file cut short?",
        pem::Error::IllegalSectionStart { .. } => "a BEGIN line does not end in five dashes",
        pem::Error::Base64Decode(_) => "a block is not valid base64",
        _ => "a block is malformed",
    })
}

fn der_hint(text: &[u8]) -> &'static str {
    const SEQUENCE: u8 = 0x30;
    match text {
        [SEQUENCE, ..] if !text.is_ascii() => "; if it is DER, convert it to PEM with openssl",
        _ => "",
    }
}

fn contains(text: &[u8], word: &[u8]) -> bool {
    text.windows(word.len()).any(|window| window == word)
}
