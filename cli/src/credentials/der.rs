//! Certificates and keys in DER, alone or joined with `cat`.
//!
//! DER has no labels, so this tells the objects apart by the tags of their first fields. rustls
//! parses them.

use anyhow::{Context, Result, bail, ensure};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

const INTEGER: u8 = 0x02;
const BITS: u8 = 0x03;
const OCTETS: u8 = 0x04;
const OID: u8 = 0x06;
const SEQUENCE: u8 = 0x30;

/// Whether the file starts as DER does. `SEQUENCE` is also the digit 0, but no text goes on so.
pub fn starts(file: &[u8]) -> bool {
    matches!(
        file,
        [SEQUENCE, 0x80..=0x84, ..]
            | [SEQUENCE, _, INTEGER | OID, ..]
            | [SEQUENCE, _, SEQUENCE, _, OID, ..]
            | [OID, ..]
    )
}

pub fn certificates(file: &[u8]) -> Result<Vec<CertificateDer<'static>>> {
    let is_certificate = |object: &Object| object.fields == [SEQUENCE, SEQUENCE, BITS];
    let found = objects(file)?.into_iter().filter(is_certificate);
    let found = Vec::from_iter(found.map(|object| object.bytes.to_vec().into()));
    ensure!(!found.is_empty(), "it is DER, but holds no certificate");
    Ok(found)
}

pub fn private_key(file: &[u8]) -> Result<PrivateKeyDer<'static>> {
    for Object { bytes, fields } in objects(file)? {
        return Ok(match fields[..] {
            [INTEGER, SEQUENCE, OCTETS] => PrivateKeyDer::Pkcs8(bytes.to_vec().into()),
            [INTEGER, OCTETS, ..] => PrivateKeyDer::Sec1(bytes.to_vec().into()),
            [INTEGER, INTEGER, INTEGER] => PrivateKeyDer::Pkcs1(bytes.to_vec().into()),
            [SEQUENCE, OCTETS] => bail!(
                "the key is encrypted; decrypt it with `openssl pkey -inform DER -in FILE -out PLAIN`"
            ),
            _ => continue,
        });
    }
    bail!("it is DER, but holds no PKCS#8, SEC1 or PKCS#1 private key")
}

struct Object<'a> {
    bytes: &'a [u8],
    /// The tags of its first three fields.
    fields: Vec<u8>,
}

fn objects(mut file: &[u8]) -> Result<Vec<Object<'_>>> {
    let mut objects = Vec::new();
    while !file.is_empty() {
        // `openssl ecparam -genkey` writes the curve's OID before the key.
        ensure!(matches!(file[0], SEQUENCE | OID), "it starts as DER, but other bytes follow");
        let (mut content, rest) = split(file).context("its DER is malformed; is it cut short?")?;
        let mut fields = Vec::new();
        while file[0] == SEQUENCE
            && fields.len() < 3
            && let Some((_, later)) = split(content)
        {
            fields.push(content[0]);
            content = later;
        }
        match fields[..] {
            [INTEGER, SEQUENCE] | [INTEGER, SEQUENCE, SEQUENCE] => {
                bail!("it is PKCS#12; unpack it with `openssl pkcs12 -in FILE -nodes -out PLAIN`")
            }
            [OID, ..] => bail!(
                "it is PKCS#7; unpack it with `openssl pkcs7 -inform DER -in FILE -print_certs`"
            ),
            [] => {}
            _ => objects.push(Object { bytes: &file[..file.len() - rest.len()], fields }),
        }
        file = rest.trim_ascii_start();
    }
    Ok(objects)
}

/// The content of the first value, and what follows it (X.690, section 8.1.3).
fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    match *bytes {
        [_, len @ 0..=0x7f, ref rest @ ..] => rest.split_at_checked(len.into()),
        [_, form @ 0x81..=0x84, ref rest @ ..] => {
            let (digits, rest) = rest.split_at_checked(usize::from(form - 0x80))?;
            rest.split_at_checked(
                digits.iter().fold(0, |len, &digit| len << 8 | usize::from(digit)),
            )
        }
        _ => None,
    }
}
