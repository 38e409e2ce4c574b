//! Calls a library in every way that libsodium's interface allows.

#![allow(unsafe_code, reason = "this module calls C")]

use std::ffi::{c_int, c_ulonglong};
use std::fmt;
use std::ptr::{null, null_mut};

use serde::{Deserialize, Serialize};

use super::library::Library;
use super::slot::{Placement, Slot};
use super::{Aead, Failure, Sizes, printable};

type Encrypt = unsafe extern "C" fn(
    c: *mut u8,
    mac: *mut u8,
    mac_len: *mut c_ulonglong,
    m: *const u8,
    m_len: c_ulonglong,
    ad: *const u8,
    ad_len: c_ulonglong,
    nsec: *const u8,
    npub: *const u8,
    key: *const u8,
) -> c_int;

type Decrypt = unsafe extern "C" fn(
    m: *mut u8,
    nsec: *mut u8,
    c: *const u8,
    c_len: c_ulonglong,
    mac: *const u8,
    ad: *const u8,
    ad_len: c_ulonglong,
    npub: *const u8,
    key: *const u8,
) -> c_int;

/// `crypto_secretbox_detached(c, mac, m, len, nonce, key)`, or `_open_detached(m, c, mac, …)`.
type Secretbox =
    unsafe extern "C" fn(*mut u8, *mut u8, *mut u8, c_ulonglong, *const u8, *const u8) -> c_int;

#[derive(Clone, Copy)]
enum Functions {
    Aead(Encrypt, Decrypt),
    Secretbox(Secretbox, Secretbox),
}

/// A way in which some calls to a library differ from the plainest. That one has separate, aligned
/// buffers, no null pointer but `nsec`, and an output that starts as a copy of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CallShape {
    /// Each buffer ends where a page that faults begins.
    GuardPage,
    /// An open is first made with a null output, which asks only for the verdict.
    NoOutput,
    /// The tag's length, and each empty plaintext or associated data, is a null pointer.
    Null,
    /// Each buffer starts at any address.
    Misaligned,
    /// The output is the input.
    InPlace,
    /// The outputs start as garbage.
    Poisoned,
}

impl CallShape {
    /// Every shape. One that can mimic another comes before it.
    pub const ALL: &[Self] = &[
        Self::GuardPage,
        Self::NoOutput,
        Self::Null,
        Self::Misaligned,
        Self::InPlace,
        Self::Poisoned,
    ];
}

impl fmt::Display for CallShape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::GuardPage => "guard-page",
            Self::NoOutput => "no-output",
            Self::Null => "null",
            Self::Misaligned => "misaligned",
            Self::InPlace => "in-place",
            Self::Poisoned => "poisoned",
        })
    }
}

/// The shapes of one call. They follow from its arguments, so that a saved call replays as it was.
struct Dice<'a> {
    library: &'a Library,
    bits: u64,
}

impl<'a> Dice<'a> {
    fn new(library: &'a Library, arguments: [&[u8]; 5]) -> Self {
        let mix =
            |hash: u64, word: u64| (hash ^ (hash >> 32) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let bits = arguments.iter().fold(1, |hash, bytes| {
            let start = mix(hash, bytes.len() as u64);
            bytes.iter().take(32).fold(start, |hash, &byte| mix(hash, byte.into()))
        });
        Self { library, bits: mix(mix(bits, 0), 0) }
    }

    fn has(&self, shape: CallShape) -> bool {
        let quarters = match shape {
            CallShape::InPlace if self.library.in_place => return true,
            CallShape::NoOutput | CallShape::GuardPage => 1,
            CallShape::Poisoned => 3,
            _ => 2,
        };
        self.library.shapes.contains(&shape) && self.bits >> (62 - 2 * shape as u32) & 3 < quarters
    }

    /// Where the buffer with this number lies.
    fn placement(&self, number: u32) -> Placement {
        if self.has(CallShape::GuardPage) {
            return Placement::AtGuard;
        }
        let offset = (self.bits >> (8 + 6 * number)) as usize;
        Placement::Offset(if self.has(CallShape::Misaligned) { offset } else { 0 })
    }

    /// Fills an output with garbage, if this call does.
    fn poison(&self, output: &mut [u8]) {
        if self.has(CallShape::Poisoned) {
            output.fill(self.bits as u8 | 1);
        }
    }

    /// The pointer to a buffer of `len` bytes that may be left out if it is empty.
    fn optional(&self, pointer: *mut u8, len: usize) -> *mut u8 {
        if len == 0 && self.has(CallShape::Null) { null_mut() } else { pointer }
    }
}

#[derive(Default)]
struct Slots {
    key: Slot,
    nonce: Slot,
    ad: Slot,
    input: Slot,
    output: Slot,
    tag: Slot,
}

impl Slots {
    /// Lays out all but the tag, and gives `call` the key, nonce, associated data, input and output.
    /// Then moves the output to `text`.
    fn call(
        &mut self,
        dice: &Dice,
        [key, nonce, ad]: [&[u8]; 3],
        text: &mut [u8],
        call: impl FnOnce([*mut u8; 5]) -> c_int,
    ) -> Result<c_int, Failure> {
        let mut fixed = [
            (&mut self.key, key, "the key"),
            (&mut self.nonce, nonce, "the nonce"),
            (&mut self.ad, ad, "the associated data"),
            (&mut self.input, &*text, "its input buffer"),
        ];
        let in_place = dice.has(CallShape::InPlace);
        let fixed = &mut fixed[..if in_place { 3 } else { 4 }];
        let output = self.output.put(text, dice.placement(4))?;
        if !in_place {
            dice.poison(output);
        }
        let mut pointers = [output.as_mut_ptr(); 5];
        for (number, (slot, bytes, _)) in fixed.iter_mut().enumerate() {
            pointers[number] = slot.put(bytes, dice.placement(number as u32))?.as_mut_ptr();
        }
        pointers[2] = dice.optional(pointers[2], ad.len());
        let status = call(pointers);
        let output = self.output.get("its output buffer")?;
        fixed.iter().try_for_each(|(slot, bytes, what)| slot.check(bytes, what))?;
        text.copy_from_slice(output);
        Ok(status)
    }
}

pub(super) struct Loaded {
    library: Library,
    functions: Functions,
    sizes: Sizes,
    slots: Slots,
}

impl Loaded {
    pub fn new(library: Library) -> Result<Self, Failure> {
        let unusable = |error: libloading::Error| Failure::Unusable(printable(&error.to_string()));
        let path = std::fs::canonicalize(&library.path).unwrap_or(library.path.clone());
        let name = |suffix: &str| format!("{}_{suffix}", library.prefix.trim_end_matches('_'));
        // SAFETY: the user vouches that these names have libsodium's signatures. If they do not,
        // the harm stays in the host process. The library is never unloaded.
        let (functions, sizes) = unsafe {
            let file = Box::leak(Box::new(libloading::Library::new(path).map_err(unusable)?));
            let secretbox = |suffix| file.get::<Secretbox>(name(suffix).as_bytes());
            let encrypt = file.get(name("encrypt_detached").as_bytes());
            let functions = match (encrypt, secretbox("detached"), secretbox("open_detached")) {
                (Err(_), Ok(seal), Ok(open)) => Functions::Secretbox(*seal, *open),
                (encrypt, ..) => Functions::Aead(
                    *encrypt.map_err(unusable)?,
                    *file.get(name("decrypt_detached").as_bytes()).map_err(unusable)?,
                ),
            };
            let init = file.get::<unsafe extern "C" fn() -> c_int>(b"sodium_init");
            if init.is_ok_and(|init| init() < 0) {
                return Err(Failure::refused("sodium_init failed"));
            }
            let size = |given: Option<usize>, suffixes: &[&str], default| {
                let stated = suffixes.iter().find_map(|suffix| {
                    file.get::<unsafe extern "C" fn() -> usize>(name(suffix).as_bytes()).ok()
                });
                given.or(stated.map(|stated| stated())).unwrap_or(default)
            };
            let [key, nonce, tag] = library.sizes;
            let is_secretbox = matches!(functions, Functions::Secretbox(..));
            let sizes = Sizes::new(
                size(key, &["keybytes"], 32),
                size(nonce, &["npubbytes", "noncebytes"], if is_secretbox { 24 } else { 12 }),
                size(tag, &["abytes", "macbytes"], 16),
            );
            (functions, sizes)
        };
        Ok(Self { library, functions, sizes, slots: Slots::default() })
    }
}

impl Aead for Loaded {
    fn sizes(&self) -> Sizes {
        self.sizes
    }

    fn takes_ad(&self) -> bool {
        self.library.takes_ad && matches!(self.functions, Functions::Aead(..))
    }

    fn seal(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Failure> {
        let (dice, functions) =
            (Dice::new(&self.library, [key, nonce, ad, text, &[]]), self.functions);
        let mac = self.slots.tag.put(tag, dice.placement(5))?;
        dice.poison(mac);
        let (mac, len, ad_len) = (mac.as_mut_ptr(), text.len(), ad.len() as _);
        let mut tag_len = tag.len() as c_ulonglong;
        let mac_len = if dice.has(CallShape::Null) { null_mut() } else { &raw mut tag_len };
        // SAFETY: each buffer has the length that is passed with it, or that `sizes` gives.
        let status =
            self.slots.call(&dice, [key, nonce, ad], text, |[key, nonce, ad, m, c]| unsafe {
                let (m, len) = (dice.optional(m, len), len as _);
                match functions {
                    Functions::Aead(seal, _) => {
                        seal(c, mac, mac_len, m, len, ad, ad_len, null(), nonce, key)
                    }
                    Functions::Secretbox(seal, _) => seal(c, mac, m, len, nonce, key),
                }
            })?;
        if status != 0 {
            return Err(Failure::refused(format_args!("it returned {status}")));
        }
        if tag_len != tag.len() as c_ulonglong {
            let detail = format!("it made a tag of {tag_len} bytes, not {}", tag.len());
            return Err(Failure::Nonsense(detail));
        }
        self.slots.tag.get("the tag").map(|made| tag.copy_from_slice(made))
    }

    fn open(
        &mut self,
        key: &[u8],
        nonce: &[u8],
        ad: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<bool, Failure> {
        let (dice, functions) =
            (Dice::new(&self.library, [key, nonce, ad, text, tag]), self.functions);
        let mac = self.slots.tag.put(tag, dice.placement(5))?.as_mut_ptr();
        let (len, ad_len) = (text.len(), ad.len() as _);
        let status = self.slots.call(&dice, [key, nonce, ad], text, |[key, nonce, ad, c, m]| {
            // SAFETY: as in `seal`.
            let open = |m| unsafe {
                match functions {
                    Functions::Aead(_, open) => {
                        open(m, null_mut(), c, len as _, mac, ad, ad_len, nonce, key)
                    }
                    Functions::Secretbox(_, open) => open(m, c, mac, len as _, nonce, key),
                }
            };
            let verdict = dice.has(CallShape::NoOutput).then(|| open(null_mut()));
            let status = open(dice.optional(m, len));
            verdict.unwrap_or(status)
        })?;
        self.slots.tag.check(tag, "the tag")?;
        Ok(status == 0)
    }
}
