//! `secretbox` and `box` against their specs, and what they refuse.

use fastrand::Rng;
use flagstone_nacl::{Error, Kernel, SecretBox, SecretKey, TAG_LEN, hazmat, spec};

use crate::{array, bytes, changed, lengths};

#[test]
fn secretbox_matches_its_spec() {
    let rng = &mut Rng::with_seed(5);
    for len in lengths().filter(|&len| len < 2400) {
        let (key, nonce, text) = (array(rng), array(rng), bytes(rng, len));
        let ciphertext: Vec<u8> =
            (0..len).map(|i| text[i] ^ spec::secretbox_byte(&key, &nonce, i)).collect();
        let expected = [&spec::secretbox_tag(&key, &nonce, &ciphertext)[..], &ciphertext].concat();
        for kernel in Kernel::available() {
            let secretbox = SecretBox::with_kernel(&key, kernel);
            let mut buffer = [&[0; TAG_LEN][..], &text].concat();
            secretbox.seal_in_place(&nonce, &mut buffer).unwrap();
            assert!(buffer == expected, "{kernel:?}, {len} bytes");
            assert!(secretbox.open_in_place(&nonce, &mut buffer).unwrap() == text);
            assert!(
                changed(&text, |t| hazmat::secretbox_xor(kernel, &key, &nonce, t)) == ciphertext
            );
        }
    }
}

#[test]
fn box_is_secretbox_under_the_specs_key() {
    let rng = &mut Rng::with_seed(6);
    let (secret, peer) = (array(rng), SecretKey::new(&array(rng)).public_key());
    let key = spec::box_key(&secret, peer.as_bytes());
    assert_eq!(hazmat::box_key(&secret, peer.as_bytes()), Ok(key));
    let tag = SecretKey::new(&secret)
        .precompute(&peer)
        .unwrap()
        .seal_in_place_detached(&[1; 24], &mut []);
    assert_eq!(tag, spec::secretbox_tag(&key, &[1; 24], &[]));
}

#[test]
fn any_changed_bit_is_refused_and_nothing_is_decrypted() {
    let (key, nonce) = (SecretBox::new(&[1; 32]), [2; 24]);
    let sealed = changed(&[3; 100], |buffer| key.seal_in_place(&nonce, buffer).unwrap());
    for bit in 0..8 * sealed.len() {
        let forged = changed(&sealed, |buffer| buffer[bit / 8] ^= 1 << (bit % 8));
        let mut buffer = forged.clone();
        assert_eq!(key.open_in_place(&nonce, &mut buffer), Err(Error::BadTag));
        assert_eq!(buffer, forged);
    }
    for i in 0..nonce.len() {
        let mut other = nonce;
        other[i] ^= 1;
        assert_eq!(key.open_in_place(&other, &mut sealed.clone()), Err(Error::BadTag));
    }
    let other_key = SecretBox::new(&[4; 32]);
    assert_eq!(other_key.open_in_place(&nonce, &mut sealed.clone()), Err(Error::BadTag));
}

#[test]
fn a_buffer_with_no_room_for_the_tag_is_refused() {
    let key = SecretBox::new(&[1; 32]);
    for len in 0..TAG_LEN {
        let error = Error::ShorterThanTag { len };
        assert_eq!(key.seal_in_place(&[0; 24], &mut vec![0; len]), Err(error));
        assert_eq!(key.open_in_place(&[0; 24], &mut vec![0; len]), Err(error));
    }
}

#[test]
fn debug_shows_no_key() {
    assert_eq!(format!("{:?}", SecretKey::new(&[77; 32])), "SecretKey { .. }");
    let key = SecretBox::with_kernel(&[77; 32], Kernel::PORTABLE);
    assert_eq!(format!("{key:?}"), "SecretBox { kernel: portable, .. }");
}
