//! The random answers in tweetnacl-js's `test/data`.

use base64::prelude::*;
use flagstone_nacl::{Kernel, Nonce, PublicKey, SecretBox, SecretKey, TAG_LEN, hazmat};

fn rows<const N: usize>(name: &str, count: usize) -> Vec<[Vec<u8>; N]> {
    let folder = flagstone_vectors::shared_folder();
    let text = std::fs::read(folder.join(format!("tweetnacl-js/{name}.random.json"))).unwrap();
    let rows: Vec<Vec<String>> = serde_json::from_slice(&text).unwrap();
    assert_eq!(rows.len(), count);
    rows.iter()
        .map(|row| std::array::from_fn(|i| BASE64_STANDARD.decode(&row[i]).unwrap()))
        .collect()
}

fn sized<const N: usize>(bytes: &[u8]) -> &[u8; N] {
    bytes.try_into().unwrap()
}

fn check(key: &SecretBox, nonce: &Nonce, message: &[u8], sealed: &[u8]) {
    let mut buffer = [&[0; TAG_LEN], message].concat();
    key.seal_in_place(nonce, &mut buffer).unwrap();
    assert_eq!(buffer, sealed);
    assert_eq!(key.open_in_place(nonce, &mut buffer).unwrap(), message);
}

#[test]
#[ignore = "needs FLAGSTONE_VECTORS"]
fn shared_vectors_of_secretbox() {
    for [key, nonce, message, sealed] in rows("secretbox", 768) {
        for kernel in Kernel::available() {
            check(&SecretBox::with_kernel(sized(&key), kernel), sized(&nonce), &message, &sealed);
        }
    }
}

#[test]
#[ignore = "needs FLAGSTONE_VECTORS"]
fn shared_vectors_of_box() {
    for [public, secret, message, sealed] in rows("box", 256) {
        let key = SecretKey::new(sized(&secret)).precompute(&PublicKey::new(sized(&public)));
        check(&key.unwrap(), &[0; 24], &message, &sealed);
    }
}

#[test]
#[ignore = "needs FLAGSTONE_VECTORS"]
fn shared_vectors_of_scalarmult() {
    for [public1, secret1, public2, secret2, shared] in rows("scalarmult", 256) {
        for (secret, public, peer) in
            [(&secret1, &public1, &public2), (&secret2, &public2, &public1)]
        {
            assert_eq!(&hazmat::x25519_base(sized(secret)), sized(public));
            assert_eq!(&hazmat::x25519(sized(secret), sized(peer)).unwrap(), sized(&shared));
        }
    }
}
