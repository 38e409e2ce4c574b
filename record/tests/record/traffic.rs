//! Records captured from other people's connections.

use std::fs;

use flagstone_aead::{Kernel, Key};
use flagstone_record::{HEADER_LEN, TrafficKey, Version};
use serde_json::Value;

fn bytes(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap()).unwrap()
}

/// Opens and reseals one key's records, and counts them.
fn check_epoch(epoch: &Value, kernel: Kernel) -> usize {
    let version = if epoch["version"] == "1.2" { Version::Tls12 } else { Version::Tls13 };
    let (key, iv) = (bytes(&epoch["key"]).try_into().unwrap(), bytes(&epoch["iv"]));
    let iv = iv.try_into().unwrap();
    let key = || TrafficKey::with_cipher(version, Key::with_kernel(&key, kernel), &iv);
    let (mut opener, mut sealer) = (key(), key());
    let records = epoch["records"].as_array().unwrap();
    for record in records {
        let (wire, plaintext) = (bytes(&record["wire"]), bytes(&record["plaintext"]));
        let mut buffer = wire.clone();
        let opened = opener.open(&mut buffer).unwrap();
        assert_eq!(record["type"], opened.kind as u8);
        assert_eq!(buffer[HEADER_LEN..][..opened.len], plaintext);

        let padding = wire.len() - version.sealed_len(opened.len, 0).unwrap();
        let mut buffer = vec![0xaa; wire.len()];
        buffer[HEADER_LEN..][..opened.len].copy_from_slice(&plaintext);
        assert_eq!(sealer.seal(opened.kind, opened.len, padding, &mut buffer), Ok(wire.len()));
        assert_eq!(buffer, wire);
    }
    records.len()
}

#[test]
#[ignore = "needs FLAGSTONE_VECTORS"]
fn shared_vectors_of_traffic_open_and_seal_back() {
    for kernel in Kernel::available() {
        let mut records = 0;
        for file in fs::read_dir(flagstone_vectors::shared_folder().join("traffic")).unwrap() {
            let text = fs::read(file.unwrap().path()).unwrap();
            let epochs: Vec<Value> = serde_json::from_slice(&text).unwrap();
            records += epochs.iter().map(|epoch| check_epoch(epoch, kernel)).sum::<usize>();
        }
        assert_eq!(records, 114);
    }
}
