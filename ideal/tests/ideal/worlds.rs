//! A program's view of an ideal world.

use std::thread;

use flagstone_aead::{Error, Nonce};
use flagstone_ideal::{Key, World, XKey};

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
