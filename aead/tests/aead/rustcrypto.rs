use aead::{Aead, KeyInit, Nonce, Payload};
use chacha20poly1305::{ChaCha20Poly1305, XChaCha20Poly1305};
use flagstone_aead::{Key, XKey};

fn check<Ours: Aead + KeyInit, Theirs: Aead<NonceSize = Ours::NonceSize> + KeyInit>() {
    let ours = Ours::new_from_slice(&[1; 32]).unwrap();
    let theirs = Theirs::new_from_slice(&[1; 32]).unwrap();
    let nonce = Nonce::<Ours>::from_fn(|i| i as u8);
    let payload = |msg| Payload { msg, aad: b"header" };

    let sealed = ours.encrypt(&nonce, payload(&[7; 300])).unwrap();
    assert_eq!(sealed, theirs.encrypt(&nonce, payload(&[7; 300])).unwrap());
    assert_eq!(ours.decrypt(&nonce, payload(&sealed)).unwrap(), [7; 300]);
    assert!(ours.decrypt(&nonce, payload(&sealed[1..])).is_err());
    assert!(Ours::new_from_slice(&[1; 31]).is_err());
}

#[test]
fn the_traits_agree_with_rustcrypto() {
    check::<Key, ChaCha20Poly1305>();
    check::<XKey, XChaCha20Poly1305>();
}
