use flagstone_aead::{Aes128GcmKey, Aes256GcmKey, AesGcmKey, Error, Kernel, Key, TAG_LEN, XKey};

const AD: &[u8] = b"header";

macro_rules! shapes {
    ($module:ident, $key:ident, $key_len:literal, $nonce:expr) => {
        mod $module {
            use super::*;

            #[test]
            fn every_shape_gives_the_same_bytes() {
                let key = $key::new(&[1; $key_len]);
                for len in [0, 1, 100, 3000] {
                    let plaintext = vec![b'p'; len];
                    let mut ciphertext = plaintext.clone();
                    let tag = key.seal_in_place_detached($nonce, AD, &mut ciphertext).unwrap();
                    let sealed = [&ciphertext[..], &tag].concat();

                    let mut buffer = [&plaintext[..], &[0; TAG_LEN]].concat();
                    key.seal_in_place($nonce, AD, &mut buffer).unwrap();
                    assert_eq!(buffer, sealed);
                    assert_eq!(key.open_in_place($nonce, AD, &mut buffer).unwrap(), plaintext);
                    key.seal($nonce, AD, &plaintext, &mut buffer).unwrap();
                    assert_eq!(buffer, sealed);

                    let mut out = vec![9; len];
                    key.open($nonce, AD, &sealed, &mut out).unwrap();
                    assert_eq!(out, plaintext);
                    assert_eq!(key.seal_detached($nonce, AD, &plaintext, &mut out), Ok(tag));
                    assert_eq!(out, ciphertext);
                    key.open_detached($nonce, AD, &ciphertext, &tag, &mut out).unwrap();
                    assert_eq!(out, plaintext);
                }
            }

            #[test]
            fn a_gathered_plaintext_may_be_cut_anywhere() {
                let plaintext = Vec::from_iter((0..4200).map(|i| (i % 251) as u8));
                for kernel in Kernel::available() {
                    let key = $key::with_kernel(&[1; $key_len], kernel);
                    for len in [1, 513, 2049, 4200] {
                        let mut expected = plaintext[..len].to_vec();
                        let tag = key.seal_in_place_detached($nonce, AD, &mut expected);
                        for cut in (0..len).step_by(64).chain([len / 3, len - 1, len]) {
                            let mut text = [&vec![9; cut], &plaintext[cut..len]].concat();
                            assert_eq!(
                                key.seal_gathered($nonce, AD, &plaintext[..cut], &mut text),
                                tag
                            );
                            assert!(text == expected, "{cut} of {len} on {kernel:?}");
                        }
                    }
                    let error = Err(Error::WrongOutputLength { len: 1, needed: 2 });
                    assert_eq!(key.seal_gathered($nonce, AD, &[0; 2], &mut [0]), error);
                }
            }

            #[test]
            fn a_clone_outlives_its_key() {
                let key = $key::new(&[1; $key_len]);
                let (tag, clone) = (key.seal_in_place_detached($nonce, AD, &mut []), key.clone());
                drop(key);
                assert_eq!(clone.verify($nonce, AD, &[], &tag.unwrap()), Ok(()));
            }

            #[test]
            fn every_open_refuses_every_flipped_bit_and_leaves_zeros() {
                let key = $key::new(&[1; $key_len]);
                let mut sealed = [b'p'; 20 + TAG_LEN];
                key.seal_in_place($nonce, AD, &mut sealed).unwrap();
                for bit in 0..8 * sealed.len() {
                    let mut forged = sealed;
                    forged[bit / 8] ^= 1 << (bit % 8);
                    let (text, tag) = forged.split_last_chunk().unwrap();
                    let (mut a, mut b, mut c, mut d) = ([9; 20], [9; 20], text.to_vec(), forged);
                    let verdicts = [
                        key.open($nonce, AD, &forged, &mut a),
                        key.open_detached($nonce, AD, text, tag, &mut b),
                        key.open_in_place_detached($nonce, AD, &mut c, tag),
                        key.open_in_place($nonce, AD, &mut d).map(|_| ()),
                        key.verify($nonce, AD, text, tag),
                    ];
                    assert_eq!(verdicts, [Err(Error::BadTag); 5]);
                    assert_eq!([&a[..], &b, &c, &d[..20]], [[0; 20]; 4]);
                }
            }

            #[test]
            fn a_wrong_size_is_an_error() {
                let key = $key::new(&[1; $key_len]);
                for len in [0, 15] {
                    let (short, error) = (&mut vec![0; len], Err(Error::ShorterThanTag { len }));
                    assert_eq!(key.seal_in_place($nonce, AD, short), error);
                    assert_eq!(key.open_in_place($nonce, AD, short).map(|_| ()), error);
                    assert_eq!(key.open($nonce, AD, short, &mut []), error);
                }
                for len in [0, 3, 5, 19, 21] {
                    let out = &mut vec![9; len];
                    let error = |needed| Err(Error::WrongOutputLength { len, needed });
                    assert_eq!(key.seal($nonce, AD, &[0; 4], out), error(20));
                    assert_eq!(key.open($nonce, AD, &[0; 20], out), error(4));
                    assert_eq!(key.seal_detached($nonce, AD, &[0; 4], out).map(|_| ()), error(4));
                    assert_eq!(key.open_detached($nonce, AD, &[0; 4], &[0; 16], out), error(4));
                    assert_eq!(*out, vec![9; len]);
                }
            }

            #[test]
            fn debug_shows_no_key() {
                let [a, b] = [1, 2].map(|byte| format!("{:?}", $key::new(&[byte; $key_len])));
                assert_eq!(a, b);
            }
        }
    };
}

shapes!(chacha, Key, 32, &[2; 12]);
shapes!(xchacha, XKey, 32, &[2; 24]);
shapes!(aes128, Aes128GcmKey, 16, &[2; 12]);
shapes!(aes256, Aes256GcmKey, 32, &[2; 12]);

#[test]
fn an_aes_key_takes_its_size_from_its_bytes() {
    let tag = |key: AesGcmKey| key.seal_in_place_detached(&[2; 12], AD, &mut [3]);
    let short = Aes128GcmKey::new(&[1; 16]).seal_in_place_detached(&[2; 12], AD, &mut [3]);
    let long = Aes256GcmKey::new(&[1; 32]).seal_in_place_detached(&[2; 12], AD, &mut [3]);
    assert_eq!(AesGcmKey::new(&[1; 16]).and_then(tag), short);
    assert_eq!(AesGcmKey::new(&[1; 32]).and_then(tag), long);
    for len in [0, 15, 17, 24, 33] {
        assert_eq!(AesGcmKey::new(&vec![1; len]).and_then(tag), Err(Error::WrongKeyLength { len }));
    }
}
