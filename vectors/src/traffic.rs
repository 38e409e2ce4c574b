//! TLS records that were captured from other people's connections.

use std::fs;

use serde_json::Value;

use crate::shared_folder;

/// One record, with all that protects it.
pub struct Captured {
    /// Whether the version is TLS 1.3, and not 1.2.
    pub is_tls13: bool,
    /// The TLS 1.3 traffic secret, where it was recorded.
    pub secret: Option<Vec<u8>>,
    /// The key.
    pub key: Vec<u8>,
    /// The IV, which for AES-GCM in TLS 1.2 is the 4-byte salt.
    pub iv: Vec<u8>,
    /// An IV with which Flagstone picks the explicit nonce that the sender did.
    pub sender_iv: [u8; 12],
    /// The sequence number.
    pub sequence: u64,
    /// The whole record.
    pub wire: Vec<u8>,
    /// Its true content type.
    pub kind: u8,
    /// Its content.
    pub content: Vec<u8>,
    /// The length of its padding.
    pub padding: usize,
}

/// The 114 records under ChaCha20-Poly1305.
pub fn shared_chacha_traffic() -> Vec<Captured> {
    read("traffic", 114)
}

/// The 196 records under AES-GCM.
pub fn shared_aes_gcm_traffic() -> Vec<Captured> {
    read("traffic-gcm", 196)
}

fn read(folder: &str, count: usize) -> Vec<Captured> {
    let mut records = Vec::new();
    for file in fs::read_dir(shared_folder().join(folder)).unwrap() {
        let text = fs::read(file.unwrap().path()).unwrap();
        for epoch in serde_json::from_slice::<Vec<Value>>(&text).unwrap() {
            let numbered = epoch["records"].as_array().unwrap().iter().zip(0..);
            records.extend(numbered.map(|(record, sequence)| parse(&epoch, record, sequence)));
        }
    }
    assert_eq!(records.len(), count);
    records
}

fn parse(epoch: &Value, record: &Value, sequence: u64) -> Captured {
    let bytes = |value: &Value| hex::decode(value.as_str().unwrap()).unwrap();
    let (iv, wire, content) =
        (bytes(&epoch["iv"]), bytes(&record["wire"]), bytes(&record["plaintext"]));
    let is_tls13 = epoch["version"] == "1.3";
    let explicit = u64::from_be_bytes(wire[5..13].try_into().unwrap()) ^ sequence;
    Captured {
        is_tls13,
        secret: epoch["secret"].is_string().then(|| bytes(&epoch["secret"])),
        key: bytes(&epoch["key"]),
        sender_iv: *[&iv[..], &explicit.to_be_bytes()].concat().first_chunk().unwrap(),
        iv,
        sequence,
        kind: record["type"].as_u64().unwrap() as u8,
        padding: if is_tls13 { wire.len() - content.len() - 22 } else { 0 },
        wire,
        content,
    }
}
