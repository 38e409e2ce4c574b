//! Certificates and keys in PEM, as editors and other tools leave them.

use anyhow::{Result, anyhow, bail, ensure};
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use zeroize::Zeroizing;

pub fn certificates(file: &[u8]) -> Result<Vec<CertificateDer<'static>>> {
    let found: Vec<_> =
        CertificateDer::pem_slice_iter(&tidy(file)).collect::<Result<_, _>>().map_err(describe)?;
    ensure!(!found.is_empty(), "it is not DER, and has no BEGIN CERTIFICATE block");
    Ok(found)
}

pub fn private_key(file: &[u8]) -> Result<PrivateKeyDer<'static>> {
    let text = tidy(file);
    match PrivateKeyDer::from_pem_slice(&text) {
        Ok(key) => Ok(key),
        Err(_) if contains(&text, b"ENCRYPTED") => {
            bail!("the key is encrypted; decrypt it with `openssl pkey -in FILE -out PLAIN`")
        }
        Err(pem::Error::NoItemsFound) => {
            bail!("it is not DER, and has no PKCS#8, SEC1 or PKCS#1 PRIVATE KEY block")
        }
        Err(error) => Err(describe(error)),
    }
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

fn contains(text: &[u8], word: &[u8]) -> bool {
    text.windows(word.len()).any(|window| window == word)
}
