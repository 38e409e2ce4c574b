//! X25519 against RFC 7748, Wycheproof and the spec.

use fastrand::Rng;
use flagstone_nacl::hazmat::{x25519, x25519_base};
use flagstone_nacl::{Error, PublicKey, SecretKey, spec};
use wycheproof::xdh::{TestName, TestSet};

use crate::{array, hex};

const BASE: [u8; 32] = {
    let mut point = [0; 32];
    point[0] = 9;
    point
};

/// Section 5.2.
#[test]
fn rfc_7748_iterated_to_1000() {
    let once = hex("422c8e7a6227d7bca1350b3e2bb7279f7897b87bb6854b783c60e80311ae3079");
    assert_eq!(spec::x25519(&BASE, &BASE), once);
    assert_eq!(x25519_base(&BASE), once);

    let (mut k, mut u) = (BASE, BASE);
    for _ in 0..1000 {
        (k, u) = (x25519(&k, &u).unwrap(), k);
    }
    assert_eq!(k, hex("684cf59ba83309552800ef566f2f4d3c1c3887c49360e3875f2eb94d99532c51"));
}

#[test]
fn wycheproof() {
    let (mut shared, mut refused) = (0, 0);
    let set = TestSet::load(TestName::X25519).unwrap();
    for test in set.test_groups.iter().flat_map(|group| &group.tests) {
        let [scalar, point, expected]: [[u8; 32]; 3] =
            [&test.private_key, &test.public_key, &test.shared_secret]
                .map(|field| field[..].try_into().unwrap());
        let boxed = SecretKey::new(&scalar).precompute(&PublicKey::new(&point)).err();
        if expected == [0; 32] {
            assert_eq!(x25519(&scalar, &point), Err(Error::WeakPublicKey), "{}", test.tc_id);
            assert_eq!(boxed, Some(Error::WeakPublicKey), "{}", test.tc_id);
            refused += 1;
        } else {
            assert_eq!(x25519(&scalar, &point), Ok(expected), "{}", test.tc_id);
            assert_eq!(boxed, None, "{}", test.tc_id);
            shared += 1;
        }
        if test.tc_id % 64 == 0 {
            assert_eq!(spec::x25519(&scalar, &point), expected, "the spec, {}", test.tc_id);
        }
    }
    assert!(shared >= 480 && refused >= 30, "{shared} shared, {refused} refused");
}

#[test]
fn matches_its_spec() {
    let rng = &mut Rng::with_seed(4);
    for (scalar, point) in [(array(rng), array(rng)), ([0xff; 32], [0xff; 32]), ([0; 32], BASE)] {
        assert_eq!(x25519(&scalar, &point), Ok(spec::x25519(&scalar, &point)));
    }
}
