use flagstone_aead::pieces::{Checker, Opener, Sealer};
use flagstone_aead::{Error, Kernel, Key, Tag};
use flagstone_vectors::{self as vectors, Aead, Call, Cipher, sized};

/// Cuts each text at random, in another way for each pass.
struct InPieces(Kernel);

fn each_piece(
    seed: u64,
    mut text: &mut [u8],
    mut take: impl FnMut(&mut [u8]) -> Result<(), Error>,
) {
    let mut rng = fastrand::Rng::with_seed(seed ^ text.len() as u64);
    while !text.is_empty() {
        let most = rng.choice([3, 20, 70, 600, text.len()]).unwrap();
        let piece;
        (piece, text) = text.split_at_mut(rng.usize(..=most.min(text.len())));
        take(piece).unwrap();
    }
}

impl Aead for InPieces {
    fn seal_in_place(&self, call: Call, text: &mut [u8]) -> Tag {
        let key = Key::with_kernel(sized(call.key), self.0);
        let mut sealer = Sealer::new(&key, sized(call.nonce), call.ad);
        each_piece(1 << 40, text, |piece| sealer.seal(piece));
        sealer.finish()
    }

    fn open_in_place(&self, call: Call, text: &mut [u8], tag: &Tag) -> bool {
        let key = Key::with_kernel(sized(call.key), self.0);
        let mut checker = Checker::new(&key, sized(call.nonce), call.ad);
        each_piece(2 << 40, text, |piece| checker.check(piece));
        let Ok(mut opener) = checker.finish(tag) else {
            text.fill(0);
            return false;
        };
        each_piece(3 << 40, text, |piece| opener.open(piece));
        opener.finish().unwrap();
        true
    }
}

#[test]
fn any_cuts_agree_with_wycheproof_and_ring() {
    for kernel in Kernel::available() {
        vectors::check_wycheproof(&InPieces(kernel), Cipher::ChaCha);
    }
    vectors::check_aead(&InPieces(Kernel::best()), Cipher::ChaCha);
}

fn checked() -> ([u8; 40], Opener) {
    let (key, mut text) = (Key::new(&[0x77; 32]), [1; 40]);
    let tag = key.seal_in_place_detached(&[0; 12], b"ad", &mut text).unwrap();
    let mut checker = Checker::new(&key, &[0; 12], b"ad");
    checker.check(&text).unwrap();
    (text, checker.finish(&tag).unwrap())
}

#[test]
fn the_second_pass_decrypts_no_more_than_was_checked() {
    let (mut text, mut opener) = checked();
    opener.open(&mut text[..30]).unwrap();
    let mut longer = [9; 11];
    assert_eq!((opener.open(&mut longer), longer), (Err(Error::BadTag), [9; 11]));
    opener.open(&mut text[30..]).unwrap();
    assert_eq!(format!("{opener:?}"), "Opener { pass: Pass { text_len: 40, .. } }");
    assert_eq!((opener.finish(), text), (Ok(()), [1; 40]));
}

#[test]
fn a_second_pass_that_is_changed_or_cut_short_is_reported() {
    for at in 0..40 {
        let (mut text, mut opener) = checked();
        text[at] ^= 1;
        opener.open(&mut text).unwrap();
        assert_eq!(opener.finish(), Err(Error::BadTag));

        let (mut text, mut opener) = checked();
        opener.open(&mut text[..at]).unwrap();
        assert_eq!(opener.finish(), Err(Error::BadTag));
    }
}
