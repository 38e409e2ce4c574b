//! Comparisons with ring and with the spec, at every length where a kernel changes its path.

use std::sync::{LazyLock, OnceLock};

use fastrand::Rng;
use flagstone_aead::{TAG_LEN, spec};
use ring::aead::{
    AES_128_GCM, AES_256_GCM, Aad, CHACHA20_POLY1305, LessSafeKey, Nonce, UnboundKey,
};

use crate::fenced::fenced;
use crate::{Aead, Call, Cipher, Spec, sized};

/// Well past the block where AES-GCM's counter carries out of 16 bits.
const LONGEST: usize = (1 << 20) + 4133;

struct Case {
    key: Vec<u8>,
    nonce: Vec<u8>,
    ad: Vec<u8>,
    plaintext: Vec<u8>,
    /// The ciphertext and the tag.
    sealed: Vec<u8>,
}

impl Case {
    fn call(&self, cipher: Cipher) -> Call<'_> {
        Call { cipher, key: &self.key, nonce: &self.nonce, ad: &self.ad }
    }
}

fn seal_with_ring(Call { cipher, key, nonce, ad }: Call, plaintext: &[u8]) -> Vec<u8> {
    let algorithm = match cipher {
        Cipher::ChaCha => &CHACHA20_POLY1305,
        Cipher::Aes128 => &AES_128_GCM,
        Cipher::Aes256 => &AES_256_GCM,
        // ring has none, so the spec derives its subkey.
        Cipher::XChaCha => {
            let (key, nonce) = &spec::extend(sized(key), sized(nonce));
            return seal_with_ring(Call { cipher: Cipher::ChaCha, key, nonce, ad }, plaintext);
        }
    };
    let key = LessSafeKey::new(UnboundKey::new(algorithm, key).expect("a key of this cipher"));
    let (nonce, mut sealed) = (Nonce::assume_unique_for_key(*sized(nonce)), plaintext.to_vec());
    key.seal_in_place_append_tag(nonce, Aad::from(ad), &mut sealed).expect("a short message");
    sealed
}

/// Random messages, sealed by ring, from the shortest to the longest.
fn cases(cipher: Cipher) -> &'static [Case] {
    static CASES: [OnceLock<Vec<Case>>; 4] = [const { OnceLock::new() }; 4];
    let mut rng = Rng::with_seed(8439 + cipher as u64);
    let around = |len: usize| [len - 65, len - 64, len - 63, len - 1, len, len + 1, len + 64];
    let lengths = (0..=2100).chain(around(4096)).chain(around(16_384)).chain([1 << 20, LONGEST]);
    let cases = lengths.map(|len| {
        // Some AD is long enough for the vector code, which then hands a full accumulator on.
        let ad_len = if len % 7 == 0 { rng.usize(..1500) } else { rng.usize(..34) };
        let [key, nonce, ad, plaintext] =
            [cipher.key_len(), cipher.nonce_len(), ad_len, len].map(|len| {
                let mut bytes = vec![0; len];
                rng.fill(&mut bytes);
                bytes
            });
        let sealed = seal_with_ring(Call { cipher, key: &key, nonce: &nonce, ad: &ad }, &plaintext);
        Case { key, nonce, ad, plaintext, sealed }
    });
    CASES[cipher as usize].get_or_init(|| cases.collect())
}

/// The spec agrees with ring on the messages of [`check_aead`]. AES's spec computes each S-box
/// afresh, so it takes only those to 130 bytes, and one whose counter carries out of 8 bits.
pub fn check_spec(cipher: Cipher) {
    for case in cases(cipher) {
        let len = case.plaintext.len();
        if Cipher::CHACHA.contains(&cipher) || len <= 130 || len == 4160 {
            let mut sealed = vec![0; len + TAG_LEN];
            Spec.seal(case.call(cipher), &case.plaintext, &mut sealed);
            assert!(sealed == case.sealed, "ring and the spec of {cipher:?} differ at {len}");
        }
    }
}

/// Where a buffer lies between two pages that fault.
#[derive(Clone, Copy, Debug)]
enum Place {
    AfterTheStart(usize),
    AtTheEnd,
}

/// Room for one buffer at a time.
struct Room(&'static mut [u8]);

impl Room {
    const UNUSED: u8 = 0xa5;
    const MARGIN: usize = 128;

    fn new() -> Self {
        Self(fenced(LONGEST + TAG_LEN + 2 * Self::MARGIN))
    }

    /// Lends out a buffer that holds no text, and checks that the bytes beside it do not change.
    fn lend(&mut self, place: Place, len: usize, borrower: impl FnOnce(&mut [u8])) {
        let start = match place {
            Place::AfterTheStart(gap) => gap,
            Place::AtTheEnd => self.0.len() - len,
        };
        let from = start.saturating_sub(Self::MARGIN);
        let to = self.0.len().min(start + len + Self::MARGIN);
        self.0[from..to].fill(Self::UNUSED);
        borrower(&mut self.0[start..start + len]);
        let mut beside = self.0[from..start].iter().chain(&self.0[start + len..to]);
        assert!(beside.all(|&byte| byte == Self::UNUSED), "wrote outside a buffer of {len} bytes");
    }

    /// The same for a copy of `bytes`.
    fn copy(&mut self, place: Place, bytes: &[u8], borrower: impl FnOnce(&mut [u8])) {
        self.lend(place, bytes.len(), |buffer| {
            buffer.copy_from_slice(bytes);
            borrower(buffer);
        });
    }
}

/// Agrees with ring at every length to 2,100, around 4 and 16 KiB, and at 1 MiB and more, in place
/// and into a separate output, and refuses a flipped bit. Each length runs at a random alignment.
/// Those to 1,100, which is two of any kernel's strides, also run against a guard page at each end.
pub fn check_aead(aead: &impl Aead, cipher: Cipher) {
    let mut rng = Rng::with_seed(1);
    let [mut ads, mut inputs, mut outputs] = [(); 3].map(|()| Room::new());
    for case in cases(cipher) {
        let len = case.plaintext.len();
        let layouts = [
            [(); 3].map(|()| Place::AfterTheStart(rng.usize(1..=64))),
            [Place::AtTheEnd; 3],
            [Place::AfterTheStart(0); 3],
        ];
        for [ad_place, from, to] in layouts.into_iter().take(if len <= 1100 { 3 } else { 1 }) {
            let place = format!("{cipher:?} at {len}, from {from:?} to {to:?}");
            let (plaintext, sealed) = (&case.plaintext[..], &case.sealed[..]);
            let (ciphertext, tag) = (&sealed[..len], sized(&sealed[len..]));
            let mut forged = sealed.to_vec();
            forged[len + len / 8 % TAG_LEN] ^= 1 << (len % 8);

            ads.copy(ad_place, &case.ad, |ad| {
                let call = Call { ad, ..case.call(cipher) };
                inputs.copy(from, plaintext, |text| {
                    outputs.lend(to, sealed.len(), |out| {
                        aead.seal(call, text, out);
                        assert!(out == sealed, "wrong output: {place}");
                    });
                    assert_eq!(aead.seal_in_place(call, text), *tag, "wrong tag: {place}");
                    assert!(text == ciphertext, "wrong ciphertext: {place}");
                    assert!(aead.verify(call, text, tag), "not verified: {place}");
                    assert!(aead.open_in_place(call, text, tag), "refused: {place}");
                    assert!(text == plaintext, "wrong plaintext: {place}");
                });
                inputs.copy(from, sealed, |sealed| {
                    outputs.lend(to, len, |out| {
                        assert!(aead.open(call, sealed, out), "refused: {place}");
                        assert!(out == plaintext, "wrong output: {place}");
                        let accepted = if rng.bool() {
                            aead.open(call, &forged, out)
                        } else {
                            out.copy_from_slice(ciphertext);
                            aead.open_in_place(call, out, sized(&forged[len..]))
                        };
                        assert!(!accepted, "accepted a forgery: {place}");
                        assert!(*out == *vec![0; len], "a failed open left bytes: {place}");
                    });
                });
            });
        }
    }
}

/// Agrees with the spec on runs of `ff` under the largest and smallest r, where carries are
/// longest, across every switch between code paths.
pub fn check_poly1305_carries(mac: impl Fn(&[u8; 32], &[u8]) -> [u8; 16]) {
    /// A key, a length of message, and their tag.
    type Case = ([u8; 32], usize, [u8; 16]);
    static MESSAGE: [u8; 16_400] = [0xff; 16_400];
    static TAGS: LazyLock<Vec<Case>> = LazyLock::new(|| {
        let small = |r: u8| std::array::from_fn(|i| if i == 0 { r } else { 0 });
        let lengths = (0..=150).flat_map(|blocks| [16 * blocks, 16 * blocks + 15]);
        let lengths = lengths.chain([4096, 16_384, 16_400]);
        let inputs = lengths.flat_map(|len| [[0xff; 32], small(1), small(2)].map(|key| (key, len)));
        inputs.map(|(key, len)| (key, len, spec::poly1305_mac(&key, &MESSAGE[..len]))).collect()
    });
    for (key, len, tag) in TAGS.iter() {
        assert_eq!(mac(key, &MESSAGE[..*len]), *tag, "{len} bytes under r = {:02x}…", key[0]);
    }
}
