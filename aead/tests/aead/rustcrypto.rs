use aead::{Aead, AeadInOut, KeyInit, Nonce, Payload};
use aes_gcm::{Aes128Gcm, Aes256Gcm};
use chacha20poly1305::{ChaCha20Poly1305, XChaCha20Poly1305};
use flagstone_aead::{Aes128GcmKey, Aes256GcmKey, Key, XKey};

fn check<Ours: AeadInOut + KeyInit, Theirs: Aead<NonceSize = Ours::NonceSize> + KeyInit>() {
    let ours = Ours::new_from_slice(&[1; 32][..Ours::key_size()]).unwrap();
    let theirs = Theirs::new_from_slice(&[1; 32][..Ours::key_size()]).unwrap();
    let nonce = Nonce::<Ours>::from_fn(|i| i as u8);
    let payload = |msg| Payload { msg, aad: b"header" };

    let sealed = ours.encrypt(&nonce, payload(&[7; 300])).unwrap();
    assert_eq!(sealed, theirs.encrypt(&nonce, payload(&[7; 300])).unwrap());
    assert_eq!(ours.decrypt(&nonce, payload(&sealed)).unwrap(), [7; 300]);
    assert!(ours.decrypt(&nonce, payload(&sealed[1..])).is_err());
    assert!(Ours::new_from_slice(&[1; 31]).is_err());

    // Generic code tries one key after another on the same buffer.
    let wrong = Ours::new_from_slice(&[2; 32][..Ours::key_size()]).unwrap();
    let mut buffer = sealed.clone();
    assert!(wrong.decrypt_in_place(&nonce, b"header", &mut buffer).is_err());
    assert_eq!(buffer, sealed);
    ours.decrypt_in_place(&nonce, b"header", &mut buffer).unwrap();
    assert_eq!(buffer, [7; 300]);
}

#[test]
fn the_traits_agree_with_rustcrypto() {
    check::<Key, ChaCha20Poly1305>();
    check::<XKey, XChaCha20Poly1305>();
    check::<Aes128GcmKey, Aes128Gcm>();
    check::<Aes256GcmKey, Aes256Gcm>();
}
