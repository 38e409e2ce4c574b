//! Records captured from other people's connections, and the packets of RFC 9001.

use flagstone_aead::{AesGcmKey, AesKernel, Kernel, Key};
use flagstone_record::{RecordCipher, TrafficKey, Version};
use flagstone_vectors::Captured;

fn open_and_seal_back<C: RecordCipher + Clone>(record: &Captured, cipher: C) {
    let version = if record.is_tls13 { Version::Tls13 } else { Version::Tls12 };
    let key = |iv: &[u8; 12]| {
        let mut key = TrafficKey::with_cipher(version, cipher.clone(), iv);
        key.dangerous_set_sequence(record.sequence);
        key
    };
    let mut opener = key([&record.iv[..], &[0; 8]].concat().first_chunk().unwrap());
    let (mut buffer, start) = (record.wire.clone(), opener.content_offset());
    let opened = opener.open(&mut buffer).unwrap();
    assert_eq!(opened.kind as u8, record.kind);
    assert_eq!(buffer[start..][..opened.len], record.content);

    buffer.fill(0xaa);
    buffer[start..][..opened.len].copy_from_slice(&record.content);
    let sealed = key(&record.sender_iv).seal(opened.kind, opened.len, record.padding, &mut buffer);
    assert_eq!((sealed, &buffer), (Ok(record.wire.len()), &record.wire));
}

#[test]
#[ignore = "needs FLAGSTONE_VECTORS"]
fn shared_vectors_of_traffic_open_and_seal_back() {
    for record in flagstone_vectors::shared_chacha_traffic() {
        for kernel in Kernel::available() {
            open_and_seal_back(
                &record,
                Key::with_kernel(record.key[..].try_into().unwrap(), kernel),
            );
        }
    }
    for record in flagstone_vectors::shared_aes_gcm_traffic() {
        for kernel in AesKernel::available() {
            open_and_seal_back(&record, AesGcmKey::with_kernel(&record.key, kernel).unwrap());
        }
    }
}

#[test]
fn every_aes_kernel_seals_the_packets_of_rfc_9001() {
    for kernel in AesKernel::available() {
        flagstone_vectors::check_quic_packets(|key, nonce, ad, text| {
            AesGcmKey::with_kernel(key, kernel).unwrap().seal_record(nonce, ad, &[], text).unwrap()
        });
    }
}
