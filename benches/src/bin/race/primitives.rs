//! The Low* paper's Table 2: each primitive at 16 KiB, beside libsodium and OpenSSL.

#![allow(unsafe_code)]

use anyhow::{Result, ensure};
use flagstone_aead::{Kernel, Key, hazmat as aead};
use flagstone_benches::entrant::{AD, Entrant, KEY, NONCE, Native, Text};
use flagstone_benches::report::table;
use flagstone_benches::{Cipher, Job, Library, race};
use flagstone_nacl::{SecretBox, hazmat as nacl};

use crate::Arguments;

const CIPHER: Cipher = Cipher::ChaCha20Poly1305;

const LEN: usize = 16384;
const LONG_NONCE: [u8; 24] = [5; 24];
const PUBLIC_KEY: [u8; 32] = [9; 32];

const ROWS: [&str; 7] =
    ["ChaCha20", "Salsa20", "Poly1305", "Curve25519", "AEAD", "secretbox", "box"];

/// Works on a text, and may write a tag or a shared secret to the start of the array.
type Primitive = Box<dyn Fn(&mut Text, &mut [u8; 32])>;

/// A library's primitives, in the order of [`ROWS`].
type Column = (String, [Option<Primitive>; 7]);

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut columns: Vec<Column> = Vec::new();
    if cfg!(feature = "peers") {
        columns.push(("libsodium".into(), c(Library::peer("libsodium", &["-lsodium"])?, "peer")?));
        columns.push(("OpenSSL".into(), c(Library::peer("openssl", &["-lcrypto"])?, "peer")?));
    }
    let first_of_ours = columns.len();
    let is_raced = |kernel: &Kernel| {
        *kernel == Kernel::best() || *kernel != Kernel::PORTABLE && !arguments.best
    };
    for kernel in Kernel::available().filter(is_raced) {
        columns.push((format!("Rust, {}", kernel.name()), rust(kernel)));
        for &compiler in arguments.compilers() {
            let primitives = c(Library::flagstone(compiler, CIPHER, kernel.name())?, "flagstone")?;
            columns.push((format!("{}, {}", compiler.name(), kernel.name()), primitives));
        }
    }

    let mut rows = Vec::new();
    for (row, name) in ROWS.into_iter().enumerate() {
        let primitives = || columns.iter().filter_map(|(_, column)| column[row].as_ref());
        let answers: Vec<_> = primitives().map(answer).collect();
        ensure!(answers.iter().all(|answer| *answer == answers[0]), "answers differ for {name}");

        let times = race(&mut primitives().map(job).collect::<Vec<_>>(), arguments.rounds.into());
        let mut rest = times.iter();
        let cells = columns.iter().enumerate().map(|(i, (_, column))| {
            match column[row].as_ref().and_then(|_| rest.next()) {
                None => "none".into(),
                Some(time) if i < first_of_ours || first_of_ours == 0 => {
                    format!("{:.2}", time / 1e3)
                }
                Some(time) => format!("{:.2} ({:.2}×)", time / 1e3, times[0] / time),
            }
        });
        rows.push([name.into()].into_iter().chain(cells).collect());
    }
    let header = ["Primitive".into()].into_iter().chain(columns.into_iter().map(|(name, _)| name));
    arguments.report.put("primitives", &table(&header.collect::<Vec<_>>(), &rows))
}

fn answer(primitive: &Primitive) -> (Vec<u8>, [u8; 32]) {
    let (mut text, mut out) = (Text::new(LEN), [0; 32]);
    primitive(&mut text, &mut out);
    (text.to_vec(), out)
}

fn job(primitive: &Primitive) -> Job<'_> {
    let (mut text, mut out) = (Text::new(LEN), [0; 32]);
    Box::new(move || primitive(&mut text, &mut out))
}

fn primitive(work: impl Fn(&mut Text, &mut [u8; 32]) + 'static) -> Primitive {
    Box::new(work)
}

fn sealing(entrant: impl Entrant + 'static) -> Primitive {
    primitive(move |text, out| out[..16].copy_from_slice(&entrant.seal(&NONCE, &AD, text)))
}

fn rust(kernel: Kernel) -> [Option<Primitive>; 7] {
    let secretbox = move |key: &[u8; 32], text: &mut Text, out: &mut [u8; 32]| {
        let tag = SecretBox::with_kernel(key, kernel).seal_in_place_detached(&LONG_NONCE, text);
        out[..16].copy_from_slice(&tag);
    };
    [
        primitive(move |text, _| {
            assert!(aead::chacha20_xor(kernel, &KEY, &NONCE, 0, text).is_ok())
        }),
        primitive(move |text, _| nacl::salsa20_xor(kernel, &KEY, &[5; 8], 0, text)),
        primitive(move |text, out| out[..16].copy_from_slice(&aead::poly1305(kernel, &KEY, text))),
        primitive(|_, out| *out = nacl::x25519(&KEY, &PUBLIC_KEY).expect("a strong key")),
        sealing(Key::with_kernel(&KEY, kernel)),
        primitive(move |text, out| secretbox(&KEY, text, out)),
        primitive(move |text, out| {
            secretbox(&nacl::box_key(&KEY, &PUBLIC_KEY).expect("a strong key"), text, out);
        }),
    ]
    .map(Some)
}

/// The primitives that a library with the calls of flagstone.h has.
fn c(library: Library, prefix: &str) -> Result<[Option<Primitive>; 7]> {
    type In = *const u8;
    type Out = *mut u8;
    type ChaCha20 = unsafe extern "C" fn(In, In, u32, Out, usize) -> i32;
    type Salsa20 = unsafe extern "C" fn(In, In, u64, Out, usize);
    type Poly1305 = unsafe extern "C" fn(In, In, usize, Out);
    type X25519 = unsafe extern "C" fn(In, In, Out) -> i32;
    type KeyInit = unsafe extern "C" fn(Out, In);
    type BoxKeyInit = unsafe extern "C" fn(Out, In, In) -> i32;
    type Seal = unsafe extern "C" fn(In, In, In, usize, Out, usize, Out) -> i32;

    let name = |name: &str| format!("{prefix}_{name}");
    let (key, nonce, peer) = (KEY.as_ptr(), LONG_NONCE.as_ptr(), PUBLIC_KEY.as_ptr());
    let cipher: Out = Box::into_raw(Box::new([0u64; 16])).cast();
    // SAFETY: these are the signatures in flagstone.h. Each pointer covers the length that its
    // function expects, and `cipher` has room for any library's key.
    unsafe {
        let chacha20 = library.symbol::<ChaCha20>(&name("hazmat_chacha20_xor"))?;
        let salsa20 = library.symbol::<Salsa20>(&name("hazmat_salsa20_xor")).ok();
        let poly1305 = library.symbol::<Poly1305>(&name("hazmat_poly1305"))?;
        let x25519 = library.symbol::<X25519>(&name("x25519"))?;
        let key_init = library.symbol::<KeyInit>(&name("key_init"))?;
        let box_key_init = library.symbol::<BoxKeyInit>(&name("box_key_init")).ok();
        let seal = library.symbol::<Seal>(&name("secretbox_seal_detached")).ok().map(|seal| {
            // This call is out of place, so the text trades places with a spare buffer.
            let spare: &_ = Box::leak(Box::new(std::cell::RefCell::new(Text::new(LEN))));
            move |text: &mut Text, tag: Out| {
                let out = &mut *spare.borrow_mut();
                assert_eq!(seal(cipher, nonce, text.as_ptr(), LEN, out.as_mut_ptr(), LEN, tag), 0);
                std::mem::swap(text, out);
            }
        });
        Ok([
            Some(primitive(move |text, _| {
                assert_eq!(chacha20(key, NONCE.as_ptr(), 0, text.as_mut_ptr(), LEN), 0);
            })),
            salsa20.map(|xor| primitive(move |text, _| xor(key, nonce, 0, text.as_mut_ptr(), LEN))),
            Some(primitive(move |text, out| poly1305(key, text.as_ptr(), LEN, out.as_mut_ptr()))),
            Some(primitive(move |_, out| assert_eq!(x25519(key, peer, out.as_mut_ptr()), 0))),
            Some(sealing(Native::new(library, prefix, CIPHER)?)),
            seal.map(|seal| {
                primitive(move |text, out| {
                    key_init(cipher, key);
                    seal(text, out.as_mut_ptr());
                })
            }),
            seal.zip(box_key_init).map(|(seal, box_key_init)| {
                primitive(move |text, out| {
                    assert_eq!(box_key_init(cipher, key, peer), 0);
                    seal(text, out.as_mut_ptr());
                })
            }),
        ])
    }
}
