//! A program's view of an ideal world.

use std::thread;

use flagstone_aead::{Error, Nonce};
use flagstone_ideal::{Aes128GcmKey, Aes256GcmKey, AesGcmKey, Cipher, Key, World, XKey};

const KEY: &[u8; 32] = &[7; 32];

fn nonce(count: u32) -> Nonce {
    let mut nonce = [0; 12];
    nonce[..4].copy_from_slice(&count.to_le_bytes());
    nonce
}

fn sealed(world: &World, key: &[u8; 32], plaintext: &[u8; 20]) -> [u8; 36] {
    let mut out = [0; 36];
    world.run(|| Key::new(key)).seal(&nonce(0), b"ad", plaintext, &mut out).unwrap();
    out
}

#[test]
fn output_depends_on_the_seed_and_not_on_the_plaintext() {
    let first = sealed(&World::new(1), KEY, &[1; 20]);
    assert_eq!(first, sealed(&World::new(1), KEY, &[2; 20]));
    assert_ne!(first, sealed(&World::new(2), KEY, &[1; 20]));
    assert_ne!(first, sealed(&World::new(1), &[8; 32], &[1; 20]));
    assert_eq!(
        sealed(&World::in_order(1), KEY, &[1; 20]),
        sealed(&World::in_order(1), &[8; 32], &[2; 20])
    );
}

#[test]
fn a_seed_samples_what_it_did_in_the_release() {
    let hex = |world| const_hex::encode(sealed(&world, KEY, &[1; 20]));
    assert_eq!(
        hex(World::new(1)),
        "c32d2a6da51a226558a4f28a696b47686fa6727e65fa9316a84623b7f2a3192552cad03e"
    );
    assert_eq!(
        hex(World::in_order(1)),
        "ec37493128e834089a57e0b7060ed8255da28300a3dcdb9a925804de1a40cb87847bd759"
    );
}

#[test]
fn each_cipher_has_its_own_log_and_bounds() {
    let world = World::new(1);
    let (chacha, aes, either) =
        world.run(|| (Key::new(KEY), Aes256GcmKey::new(KEY), AesGcmKey::new(KEY).unwrap()));
    let (mut one, mut other, mut text) = ([0; 36], [0; 36], [0; 20]);
    chacha.seal(&nonce(0), b"", &[1; 20], &mut one).unwrap();
    assert_eq!(aes.open(&nonce(0), b"", &one, &mut text), Err(Error::BadTag));
    aes.seal(&nonce(0), b"", &[2; 20], &mut other).unwrap();
    assert_eq!(chacha.open(&nonce(0), b"", &other, &mut text), Err(Error::BadTag));
    assert_eq!((either.open(&nonce(0), b"", &other, &mut text), text), (Ok(()), [2; 20]));
    assert_eq!(either.seal(&nonce(0), b"", &text, &mut one), Err(Error::NonceReused));

    let usage = world.usage();
    let ciphers = usage.ciphers.iter();
    let bounds = ciphers.map(|one| (one.cipher, one.forgery_advantage(), one.birthday_advantage));
    let expected = [
        (Cipher::ChaCha20Poly1305, 3.0 / 2f64.powi(103), 0.0),
        (Cipher::Aes256Gcm, 3.0 / 2f64.powi(127), 16.0 / 2f64.powi(129)),
    ];
    assert_eq!(Vec::from_iter(bounds), expected);
    assert_eq!(usage.forgery_advantage(), expected[0].1 + expected[1].1);
    assert!(usage.to_string().contains("20 bytes (limit 68719476704)"), "{usage}");
}

#[test]
fn corrupting_a_key_of_one_cipher_leaves_the_others_honest() {
    let world = World::new(1);
    world.corrupt_aes_128_gcm(&[7; 16]).and(world.corrupt_aes_256_gcm(KEY)).unwrap();
    world.corrupt(&[8; 32]).unwrap();
    macro_rules! is_real {
        ($name:ident, $key:expr) => {
            world.run(|| $name::new($key)).seal_in_place_detached(&nonce(0), b"", &mut [])
                == flagstone_aead::$name::new($key).seal_in_place_detached(&nonce(0), b"", &mut [])
        };
    }
    assert!(is_real!(Aes128GcmKey, &[7; 16]) && is_real!(Aes256GcmKey, KEY));
    assert!(!is_real!(Key, KEY) && !is_real!(Aes256GcmKey, &[8; 32]));
    assert!(world.corrupt_aes_256_gcm(&[8; 32]).is_err());
}

#[test]
fn only_the_world_that_sealed_opens() {
    let world = World::new(1);
    let message = sealed(&world, KEY, &[1; 20]);
    let open =
        |world: &World| world.run(|| Key::new(KEY)).open(&nonce(0), b"ad", &message, &mut [0; 20]);
    assert_eq!(open(&world), Ok(()));
    assert_eq!(open(&World::new(1)), Err(Error::BadTag));
    assert!(flagstone_aead::Key::new(KEY).open(&nonce(0), b"ad", &message, &mut [0; 20]).is_err());
}

#[test]
fn a_corrupted_key_stays_real_beside_an_honest_one() {
    let world = World::new(1);
    world.corrupt(KEY).unwrap();
    let opens = |key| {
        let message = sealed(&world, key, &[1; 20]);
        flagstone_aead::Key::new(key).open(&nonce(0), b"ad", &message, &mut [0; 20]).is_ok()
    };
    assert_eq!([opens(KEY), opens(&[8; 32])], [true, false]);
    assert!(world.corrupt(&[8; 32]).is_err());
    let usage = world.usage();
    assert_eq!((usage.honest_keys, usage.corrupted_keys, usage.seals), (1, 1, 1));
}

#[test]
fn the_report_names_both_seals_and_each_forgery() {
    let world = World::new(1);
    let key = world.run(|| Key::new(KEY));
    let mut buffer = [0; 20];
    let line = line!();
    key.seal_in_place(&nonce(5), b"", &mut buffer).unwrap();
    assert_eq!(key.seal(&nonce(5), b"", b"", &mut [0; 16]), Err(Error::NonceReused));
    assert!(key.open_in_place(&nonce(5), b"other", &mut buffer).is_err());

    let usage = world.usage();
    let (reuse, forgery) = (&usage.first_reuses[0], &usage.first_forgeries[0]);
    let sites = [reuse.first, reuse.second, forgery.opened].map(|site| (site.file(), site.line()));
    assert_eq!(sites, [1, 2, 3].map(|offset| (file!(), line + offset)));
    assert_eq!(usage.forgery_advantage(), 3.0 / 2f64.powi(103));
    assert!(!format!("{usage} {usage:?} {key:?} {world:?}").contains("0707"));
    assert!(std::panic::catch_unwind(|| usage.assert_clean()).is_err());
}

#[test]
#[should_panic = "nothing was sealed"]
fn an_unused_world_is_not_clean() {
    World::new(1).usage().assert_clean();
}

#[test]
fn racing_threads_spend_each_nonce_once() {
    let world = World::new(1);
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let key = world.run(|| Key::new(KEY));
                for count in 0..20_000 {
                    let mut buffer = [0; 20];
                    if key.seal_in_place(&nonce(count), b"", &mut buffer).is_ok() {
                        assert_eq!(
                            key.open_in_place(&nonce(count), b"", &mut buffer).unwrap(),
                            [0; 4]
                        );
                    }
                }
            });
        }
    });
    let usage = world.usage();
    assert_eq!((usage.seals, usage.opens, usage.nonce_reuses), (20_000, 20_000, 60_000));
    assert_eq!(usage.first_reuses.len(), 20);
}

#[test]
fn a_scoped_task_is_in_its_world_on_any_thread() {
    let world = World::new(1);
    let task = world.scope(async {
        tokio::task::yield_now().await;
        Key::new(KEY).seal_in_place(&nonce(0), b"", &mut [0; 16])
    });
    let runtime = tokio::runtime::Builder::new_multi_thread().build().unwrap();
    runtime.block_on(runtime.spawn(task)).unwrap().unwrap();
    world.usage().assert_clean();
}

#[test]
fn an_extended_nonce_is_spent_too() {
    World::new(1).run(|| {
        let seal = |nonce| XKey::new(KEY).seal_in_place(&[nonce; 24], b"", &mut [0; 16]);
        assert_eq!([seal(1), seal(2), seal(1)], [Ok(()), Ok(()), Err(Error::NonceReused)]);
    });
}

#[test]
fn only_the_identical_message_is_a_resend() {
    let world = World::new(1).allow_resends();
    let key = world.run(|| Key::new(KEY));
    let seal = |ad: &[u8], head: &[u8], mut text: [u8; 4]| {
        key.seal_gathered(&nonce(0), ad, head, &mut text).map(|tag| (text, tag))
    };
    let first = seal(b"ad", b"", *b"text");
    assert!(first.is_ok() && first == seal(b"ad", b"te", *b"__xt"));
    for (ad, text) in [(&b"ad"[..], b"next"), (b"da", b"text"), (b"", b"text")] {
        assert_eq!(seal(ad, b"", *text), Err(Error::NonceReused));
    }
    assert_eq!(key.seal_gathered(&nonce(0), b"adt", b"ext", &mut [0; 3]), Err(Error::NonceReused));
    let usage = world.usage();
    assert_eq!((usage.seals, usage.resends, usage.nonce_reuses), (1, 1, 4));
    assert!(!usage.to_string().contains("allow_resends"), "{usage}");
}

#[test]
fn a_recorded_reuse_opens_and_leaks_as_the_real_one_does() {
    let world = World::new(1).record_reuses();
    let key = world.run(|| Key::new(KEY));
    let texts = [vec![1; 3], vec![2; 3], vec![3; 70], vec![], vec![2; 3]];
    let sealed = texts.clone().map(|mut text| {
        let tag = key.seal_in_place_detached(&nonce(0), b"", &mut text).unwrap();
        (text, tag)
    });
    assert!(sealed[0].0[0] ^ sealed[1].0[0] == 1 ^ 2 && sealed[1] == sealed[4]);
    for (number, (text, (mut ciphertext, tag))) in texts.iter().zip(sealed.clone()).enumerate() {
        let other_tag = sealed[usize::from(number == 0)].1;
        assert!(key.verify(&nonce(0), b"", &ciphertext, &other_tag).is_err());
        key.open_in_place_detached(&nonce(0), b"", &mut ciphertext, &tag).unwrap();
        assert_eq!(&ciphertext, text);
    }
    assert_eq!(world.usage().nonce_reuses, 4);
    assert!(std::panic::catch_unwind(|| world.usage().assert_clean()).is_err());
}

#[test]
fn a_seal_past_the_traced_ones_keeps_its_line() {
    let world = World::new(1).backtraces(1);
    let key = world.run(|| Key::new(KEY));
    for count in [0, 1, 0, 1] {
        let _ = key.seal_in_place(&nonce(count), b"", &mut [0; 16]);
    }
    let reuses = world.usage().first_reuses;
    let firsts = [0, 1].map(|number| reuses[number].traces[0].to_string());
    assert!(firsts.iter().all(|trace| trace.starts_with(file!())));
    assert_eq!(firsts.map(|trace| trace.contains("World::backtraces")), [false, true]);
}

const RANDOM_KEY: &[u8; 32] = b"q8#Lw\x01Zp0\xf3dT!xB7m$Ke\x9a2Rv~cY5h\x80Nu";

#[test]
fn a_constant_key_is_flagged_once_it_seals() {
    let mut padded = [0; 32];
    padded[..6].copy_from_slice(b"secret");
    let counting = std::array::from_fn(|at| at as u8);
    for (key, count) in [(&[0; 32], 1), (&counting, 1), (&padded, 1), (RANDOM_KEY, 0)] {
        let world = World::new(1);
        world.run(|| Key::new(&[0xff; 32]));
        let wire = sealed(&world, key, &[1; 20]);
        assert_eq!(world.usage().constant_keys, count);
        assert_eq!(world.usage().to_string().contains("constant"), count == 1);
        assert_eq!(std::panic::catch_unwind(|| world.assert_secret(&wire)).is_err(), count == 1);
        world.run(|| XKey::new(key));
        assert_eq!(world.usage().constant_keys, 2 * count);
    }
}

#[test]
fn a_scan_finds_half_a_key_as_bytes_or_in_hex() {
    let world = World::new(1);
    world.corrupt(KEY).unwrap();
    let message = sealed(&world, RANDOM_KEY, &[1; 20]);
    let scan = |leak: &[u8]| {
        let found = world.scan(&[&message, leak].concat());
        Vec::from_iter(found.iter().map(|found| (found.key, found.at, found.in_hex)))
    };
    assert_eq!(scan(RANDOM_KEY), [(Some(1), 36, false)]);
    assert_eq!(scan(&RANDOM_KEY[16..]), [(Some(1), 36, false)]);
    assert_eq!(scan(const_hex::encode_upper(RANDOM_KEY).as_bytes()), [(Some(1), 36, true)]);
    assert!(scan(&RANDOM_KEY[..15]).is_empty() && scan(KEY).is_empty());
    assert!(std::panic::catch_unwind(|| world.assert_secret(RANDOM_KEY)).is_err());
    world.run(|| XKey::new(&[9; 32]));
    assert_eq!(scan(&[9; 32]), [(None, 36, false)]);
}
