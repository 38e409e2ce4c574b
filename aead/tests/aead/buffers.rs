use flagstone_aead::{Error, Key, TAG_LEN, XKey};

const AD: &[u8] = b"header";

macro_rules! shapes {
    ($module:ident, $key:ident, $nonce:expr) => {
        mod $module {
            use super::*;

            #[test]
            fn every_shape_gives_the_same_bytes() {
                let key = $key::new(&[1; 32]);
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
            fn every_open_refuses_every_flipped_bit_and_leaves_zeros() {
                let key = $key::new(&[1; 32]);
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
                let key = $key::new(&[1; 32]);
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
                let [a, b] = [1, 2].map(|byte| format!("{:?}", $key::new(&[byte; 32])));
                assert_eq!(a, b);
            }
        }
    };
}

shapes!(chacha, Key, &[2; 12]);
shapes!(xchacha, XKey, &[2; 24]);
