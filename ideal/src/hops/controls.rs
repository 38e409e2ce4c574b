//! Broken controls: each ideal branch, with one fault in it, must fail its hop's check.

use std::cell::Cell;
use std::marker::PhantomData;

use flagstone_aead::{Error, Flag, KeyKind, Log, Nonce, Real, Tag};
use flagstone_record::Header;

use super::{Hop, Mismatch, aead, stream};
use crate::Cipher;
use crate::flags::{Cpa, Ideal, Mac, Prf, Stream};
use crate::tables::KeyLog;

const STEPS: usize = 600;
const CIPHERS: [Cipher; 3] = [Cipher::ChaCha20Poly1305, Cipher::Aes128Gcm, Cipher::Aes256Gcm];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    AlwaysReal,
    CorruptedStaysIdeal,
    AllowsReuse,
    UncountedOpens,
    IgnoresCounter,
    MacKeyIsKeystream,
    OneMask,
    FreshHashKey,
    HashKeyIsMask,
    SharedWithChaCha,
    LogsNothing,
    IgnoresAd,
    IgnoresTag,
    AcceptsUnsealed,
    LeaksPlaintext,
    LooksUpNothing,
    IgnoresPosition,
    IgnoresHeader,
    LosesKind,
}

thread_local! {
    static FAULT: Cell<Fault> = const { Cell::new(Fault::None) };
    static FIRST_COUNTER: Cell<u32> = const { Cell::new(0) };
    static LAST_SEALED: Cell<Nonce> = const { Cell::new([0; 12]) };
}

fn has(fault: Fault) -> bool {
    FAULT.get() == fault
}

/// `F`, over a log that has this thread's fault.
struct Broken<F>(PhantomData<F>);

impl<F: Flag> Flag for Broken<F> {
    const PRF: bool = F::PRF;
    const MAC: bool = F::MAC;
    const CPA: bool = F::CPA;
    const AEAD: bool = F::AEAD;
    const STREAM: bool = F::STREAM;
    type Log = BrokenLog;
}

#[derive(Clone)]
struct BrokenLog(KeyLog);

fn kept(ad: &[u8]) -> &[u8] {
    if has(Fault::IgnoresAd) { &[] } else { ad }
}

fn kept_header(header: &Header) -> &Header {
    if has(Fault::IgnoresHeader) { &[0; 5] } else { header }
}

/// Whether `logged` holds of this tag, or under [`Fault::IgnoresTag`] of one a bit away.
fn matches(tag: &Tag, logged: impl Fn(&Tag) -> bool) -> bool {
    let near = |bit: u32| logged(&(u128::from_le_bytes(*tag) ^ (1 << bit)).to_le_bytes());
    logged(tag) || has(Fault::IgnoresTag) && (0..128).any(near)
}

/// Runs `sample` on `text`, and under [`Fault::LeaksPlaintext`] keeps a byte as it was.
fn leaky<T>(text: &mut [u8], sample: impl FnOnce(&mut [u8]) -> T) -> T {
    let first = text.first().copied();
    let result = sample(text);
    if let Some(first) = first.filter(|_| has(Fault::LeaksPlaintext)) {
        text[0] = first;
    }
    result
}

impl Log for BrokenLog {
    fn for_key(kind: KeyKind, bytes: &[lowstar::U8]) -> Self {
        let kind = if has(Fault::SharedWithChaCha) { KeyKind::ChaCha20Poly1305 } else { kind };
        Self(KeyLog::for_key(kind, bytes))
    }

    fn unlogged() -> Self {
        Self(KeyLog::unlogged())
    }

    fn is_honest(&self) -> bool {
        has(Fault::CorruptedStaysIdeal) || !has(Fault::AlwaysReal) && self.0.is_honest()
    }

    fn note_seal(&self, nonce: &Nonce, ad: &[u8], head: &[u8], rest: &[u8]) -> Result<(), Error> {
        LAST_SEALED.set(*nonce);
        let spent = self.0.note_seal(nonce, ad, head, rest);
        if has(Fault::AllowsReuse) { Ok(()) } else { spent }
    }

    fn note_open(&self, nonce: &Nonce, ad_len: usize, text_len: usize, accepted: bool) {
        if !has(Fault::UncountedOpens) {
            self.0.note_open(nonce, ad_len, text_len, accepted);
        }
    }

    fn block(&self, nonce: &Nonce, counter: u32) -> [u8; 64] {
        let first = FIRST_COUNTER.get();
        match FAULT.get() {
            Fault::IgnoresCounter => self.0.block(nonce, counter.min(first)),
            Fault::MacKeyIsKeystream if counter == first - 1 => self.0.block(nonce, first),
            Fault::OneMask if counter == first - 1 => self.0.block(&[0; 12], counter),
            Fault::FreshHashKey if counter == 0 => self.0.block(&LAST_SEALED.get(), 0),
            Fault::HashKeyIsMask => self.0.block(nonce, counter.max(1)),
            _ => self.0.block(nonce, counter),
        }
    }

    fn log_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) {
        if !has(Fault::LogsNothing) {
            self.0.log_mac(nonce, kept(ad), ciphertext, tag);
        }
    }

    fn has_mac(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        matches(tag, |tag| self.0.has_mac(nonce, kept(ad), ciphertext, tag))
            || has(Fault::AcceptsUnsealed) && self.0.note_seal(nonce, &[], &[], &[]).is_ok()
    }

    fn sample_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        leaky(text, |text| self.0.sample_block(nonce, counter, text));
    }

    fn look_up_block(&self, nonce: &Nonce, counter: u32, text: &mut [u8]) {
        if !has(Fault::LooksUpNothing) {
            self.0.look_up_block(nonce, counter, text);
        }
    }

    fn sample_message(&self, nonce: &Nonce, ad: &[u8], text: &mut [u8]) -> Tag {
        leaky(text, |text| self.0.sample_message(nonce, kept(ad), text))
    }

    fn has_message(&self, nonce: &Nonce, ad: &[u8], ciphertext: &[u8], tag: &Tag) -> bool {
        matches(tag, |tag| self.0.has_message(nonce, kept(ad), ciphertext, tag))
    }

    fn look_up_message(&self, nonce: &Nonce, text: &mut [u8]) {
        if !has(Fault::LooksUpNothing) {
            self.0.look_up_message(nonce, text);
        }
    }

    fn write_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &Header,
        kind: u8,
        content_len: usize,
        body: &mut [u8],
    ) -> Result<(), Error> {
        let kind = if has(Fault::LosesKind) { 23 } else { kind };
        let header = kept_header(header);
        let spent =
            leaky(body, |body| self.0.write_record(iv, position, header, kind, content_len, body));
        if has(Fault::AllowsReuse) { Ok(()) } else { spent }
    }

    fn read_record(
        &self,
        iv: &Nonce,
        position: u64,
        header: &Header,
        body: &mut [u8],
    ) -> Option<(u8, usize)> {
        let first = if has(Fault::IgnoresPosition) { 0 } else { position };
        (first..=position).find_map(|at| self.0.read_record(iv, at, kept_header(header), body))
    }
}

fn check(hop: Hop, cipher: Cipher, fault: Fault) -> Result<(), Mismatch> {
    FAULT.set(fault);
    FIRST_COUNTER.set(cipher.first_counter());
    hop.guard(|| match hop {
        Hop::Prf => aead::check::<Real, Broken<Prf>>(hop, cipher, 1, STEPS),
        Hop::Mac => aead::check::<Prf, Broken<Mac>>(hop, cipher, 1, STEPS),
        Hop::Cpa => aead::check::<Mac, Broken<Cpa>>(hop, cipher, 1, STEPS),
        Hop::Aead => aead::check::<Cpa, Broken<Ideal>>(hop, cipher, 1, STEPS),
        Hop::Stream => stream::check::<Broken<Stream>>(cipher, 1, STEPS),
    })
}

/// `scripts/mutate-hops` reads this test's message.
#[test]
fn every_hop_holds() {
    let mut mismatches = Vec::new();
    for cipher in CIPHERS {
        let check = |hop: &Hop| (0..3).find_map(|seed| hop.check_cipher(cipher, seed, STEPS).err());
        mismatches.extend(Hop::ALL.iter().filter_map(check).map(|m| format!("{cipher}: {m}")));
    }
    assert!(mismatches.is_empty(), "{mismatches:#?}");
}

#[test]
fn a_fault_in_any_branch_fails_its_hop() {
    use Fault::*;
    let faults: [(Hop, &[Fault]); 5] = [
        (
            Hop::Prf,
            &[CorruptedStaysIdeal, IgnoresCounter, MacKeyIsKeystream, OneMask, UncountedOpens],
        ),
        (Hop::Mac, &[LogsNothing, IgnoresAd, IgnoresTag, AcceptsUnsealed]),
        (Hop::Cpa, &[LeaksPlaintext, LooksUpNothing, UncountedOpens]),
        (Hop::Aead, &[LeaksPlaintext, LooksUpNothing, IgnoresAd, IgnoresTag, UncountedOpens]),
        (Hop::Stream, &[LeaksPlaintext, IgnoresPosition, IgnoresHeader, LosesKind]),
    ];
    for (cipher, (hop, faults)) in CIPHERS.into_iter().flat_map(|c| faults.map(|row| (c, row))) {
        check(hop, cipher, None).unwrap();
        let of_gcm: &[Fault] = match hop {
            _ if !cipher.is_aes_gcm() => &[],
            Hop::Prf | Hop::Mac | Hop::Cpa => &[SharedWithChaCha, FreshHashKey, HashKeyIsMask],
            _ => &[SharedWithChaCha],
        };
        for &fault in faults.iter().chain(of_gcm).chain(&[AlwaysReal, AllowsReuse]) {
            assert!(check(hop, cipher, fault).is_err(), "{cipher}'s {hop} hop missed {fault:?}");
        }
    }
}
