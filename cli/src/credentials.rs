//! Reads certificates and keys from files in PEM or DER, whatever their names.

mod der;
mod pem;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use zeroize::Zeroizing;

/// A system's whole bundle of roots takes about 200 KiB.
const MAX_FILE_LEN: u64 = 16 << 20;

/// Every certificate in the file, in order. There is at least one.
pub fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    read(path)
        .and_then(|file| match der::starts(&file) {
            true => der::certificates(&file),
            false => pem::certificates(&file),
        })
        .with_context(|| format!("cannot read certificates from {}", path.display()))
}

/// The file's first private key: PKCS#8, SEC1 or PKCS#1.
pub fn private_key(path: &Path) -> Result<PrivateKeyDer<'static>> {
    read(path)
        .and_then(|file| match der::starts(&file) {
            true => der::private_key(&file),
            false => pem::private_key(&file),
        })
        .with_context(|| format!("cannot read a private key from {}", path.display()))
}

fn read(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    // Room for any key, so that growing leaves no copy of one behind.
    let mut bytes = Zeroizing::new(Vec::with_capacity(1 << 16));
    File::open(path)?.take(MAX_FILE_LEN + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE_LEN, "it is over {} MiB", MAX_FILE_LEN >> 20);
    Ok(bytes)
}
