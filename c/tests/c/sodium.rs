//! libflagstone-sodium against Debian's libsodium, function by function.
//!
//! All the buffers of a call lie in one arena. Both libraries run on copies of it, and must return
//! the same value and leave the same bytes.

use std::collections::BTreeSet;
use std::ffi::CStr;

use fastrand::Rng;

use crate::library::{Library, call};
use crate::tools::{built, built_for_each_kernel, exports};

/// A function, and its arguments by libsodium's names for them.
type Function = (String, String);

/// A function that writes `c`, the one that undoes or checks it, and `clen - mlen`.
struct Pair {
    seal: Function,
    open: Option<Function>,
    overhead: usize,
}

fn pairs() -> Vec<Pair> {
    let mut pairs = Vec::new();
    let mut add =
        |name: &str, seal: (&str, &str), open: Option<(&str, &str)>, overhead, key: &str| {
            let function = |(suffix, arguments)| {
                (format!("crypto_{name}{suffix}"), format!("{arguments} {key}"))
            };
            pairs.push(Pair { seal: function(seal), open: open.map(function), overhead });
        };
    for name in ["aead_chacha20poly1305_ietf", "aead_xchacha20poly1305_ietf"] {
        let open = ("_decrypt", "m len_p null c clen ad adlen n");
        add(name, ("_encrypt", "c len_p m mlen ad adlen null n"), Some(open), 16, "k");
        let open = ("_decrypt_detached", "m null c clen mac ad adlen n");
        add(name, ("_encrypt_detached", "c mac len_p m mlen ad adlen null n"), Some(open), 0, "k");
    }
    let (short, long) = ("box", "box_curve25519xsalsa20poly1305");
    let secret = [("secretbox", "", "k"), ("secretbox_xsalsa20poly1305", "", "k")];
    let public = [short, long].map(|name| [(name, "", "pk k"), (name, "_afternm", "k")]);
    for (name, after, key) in secret.into_iter().chain(public.into_iter().flatten()) {
        let forms = [
            ("", "c m mlen n", "m c clen n", 0),
            ("_easy", "c m mlen n", "m c clen n", 16),
            ("_detached", "c mac m mlen n", "m c mac clen n", 0),
        ];
        for (form, seal, open, overhead) in
            forms.into_iter().take(if name.contains("salsa") { 1 } else { 3 })
        {
            let suffixes = [format!("{form}{after}"), format!("_open{form}{after}")];
            add(name, (&suffixes[0], seal), Some((&suffixes[1], open)), overhead, key);
        }
    }
    for cipher in ["", "_salsa20", "_xsalsa20", "_chacha20", "_chacha20_ietf", "_xchacha20"] {
        let name = format!("stream{cipher}");
        add(&name, ("", "c clen n"), None, 0, "k");
        add(&name, ("_xor", "c m mlen n"), None, 0, "k");
        match cipher {
            "" => {}
            "_chacha20_ietf" => add(&name, ("_xor_ic", "c m mlen n ic32"), None, 0, "k"),
            _ => add(&name, ("_xor_ic", "c m mlen n ic"), None, 0, "k"),
        }
    }
    for name in ["onetimeauth", "onetimeauth_poly1305"] {
        add(name, ("", "mac c clen"), Some(("_verify", "mac c clen")), 0, "k");
    }
    for name in ["scalarmult", "scalarmult_curve25519"] {
        add(name, ("", "q k"), None, 0, "pk");
        add(name, ("_base", "q"), None, 0, "k");
    }
    for name in [short, long] {
        add(name, ("_beforenm", "q pk"), None, 0, "k");
    }
    pairs
}

/// Where things lie in the arena. Each text has room to slide either way.
const K: usize = 0;
const PK: usize = 40;
const N: usize = 80;
const MAC: usize = 112;
const Q: usize = 136;
const LEN_P: usize = 176;
const AD: usize = 200;
const M: usize = 1001;
const C: usize = 7003;
const ARENA_LEN: usize = 13_000;

#[derive(Clone)]
struct Call {
    arena: Vec<u8>,
    m: usize,
    c: usize,
    ad: usize,
    mlen: usize,
    clen: usize,
    adlen: usize,
    counter: u64,
    /// The arguments to pass as NULL.
    nulls: Vec<&'static str>,
}

impl Call {
    fn random(rng: &mut Rng, mlen: usize, overhead: usize) -> Self {
        let mut arena = vec![0; ARENA_LEN];
        rng.fill(&mut arena);
        // Padded forms want zeros here.
        arena[M..M + 32].fill(0);
        let near = rng.choice([0, 1 << 32, 0, u64::MAX]).unwrap();
        let counter = if rng.bool() { rng.u64(..) } else { near.wrapping_sub(rng.u64(..40)) };
        let (clen, adlen) = (mlen + overhead, rng.usize(..2) * rng.usize(..500));
        Self { arena, m: M, c: C, ad: AD, mlen, clen, adlen, counter, nulls: Vec::new() }
    }

    fn run(&self, library: &Library, (name, arguments): &Function) -> (i32, Vec<u8>) {
        let mut arena = self.arena.clone();
        let start = arena.as_mut_ptr() as usize;
        let word = |argument| match argument {
            _ if argument == "null" || self.nulls.contains(&argument) => 0,
            "m" => start + self.m,
            "c" => start + self.c,
            "ad" => start + self.ad,
            "k" => start + K,
            "pk" => start + PK,
            "n" => start + N,
            "mac" => start + MAC,
            "q" => start + Q,
            "len_p" => start + LEN_P,
            "mlen" => self.mlen,
            "clen" => self.clen,
            "adlen" => self.adlen,
            "ic" => self.counter as usize,
            // Up to the very last block.
            "ic32" => (self.counter as u32 as usize).min((1 << 32) - self.mlen.div_ceil(64).max(1)),
            _ => panic!("no argument is named {argument}"),
        };
        let words: Vec<usize> = arguments.split(' ').map(word).collect();
        (library.call(name, &words) as i32, arena)
    }
}

struct Both {
    ours: Library,
    theirs: Library,
}

impl Both {
    fn load(build: &std::path::Path) -> Self {
        let theirs = Library::load("libsodium.so");
        assert!(call!(theirs, "sodium_init") >= 0);
        Self { ours: Library::load(build.join("libflagstone-sodium.so")), theirs }
    }

    /// Returns the status, and the call with the arena that both left.
    #[track_caller]
    fn agree(&self, function: &Function, call: &Call) -> (i32, Call) {
        let (ours, theirs) = (call.run(&self.ours, function), call.run(&self.theirs, function));
        let at = ours.1.iter().zip(&theirs.1).position(|(a, b)| a != b);
        let (name, Call { m, c, mlen, clen, nulls, .. }) = (&function.0, call);
        assert_eq!(
            (ours.0, at),
            (theirs.0, None),
            "{name}: {mlen} at {m}, {clen} at {c}, NULL {nulls:?}"
        );
        (ours.0, Call { arena: ours.1, ..call.clone() })
    }

    fn check_pair(&self, rng: &mut Rng, pair: &Pair, len: usize) {
        let mut call = Call::random(rng, len, pair.overhead);
        if rng.bool() {
            call.nulls.push("len_p");
        }
        if call.adlen == 0 {
            call.nulls.push("ad");
        }
        let (status, mut sealed) = self.agree(&pair.seal, &call);
        self.agree(&pair.seal, &Call { c: M, ..call.clone() });
        call.arena[M] = 1;
        self.agree(&pair.seal, &call);
        let Some(open) = &pair.open else { return };

        sealed.arena[M..M + len].fill(0xee);
        assert_eq!(self.agree(open, &sealed).0, status, "{}", open.0);
        let mut forged = sealed.clone();
        forged.arena[K + 1] ^= 1;
        forged.arena[K + 17] ^= 1;
        assert_eq!(self.agree(open, &forged).0, -1, "{}", open.0);
        for call in [sealed, forged] {
            self.agree(open, &Call { m: C, ..call.clone() });
            self.agree(open, &Call { clen: rng.usize(..=call.clen.min(33)), ..call.clone() });
            if !is_padded(pair) {
                self.agree(open, &Call { nulls: vec!["m"], ..call });
            }
        }
    }
}

fn is_padded(pair: &Pair) -> bool {
    pair.seal.0.contains("box") && pair.overhead == 0 && !pair.seal.1.contains("mac")
}

#[test]
#[ignore = "needs make and libsodium"]
fn results_and_failures_match() {
    let rng = &mut Rng::with_seed(7);
    for (_, build) in built_for_each_kernel() {
        let both = Both::load(build);
        for pair in pairs() {
            let random =
                [70, 70, 300, 300, 1100, 1100, 2200, 2200, 5000].map(|most| rng.usize(..most));
            for len in [0, 1, 15, 16, 31, 32, 33, 64, 2048].into_iter().chain(random) {
                both.check_pair(rng, &pair, len);
            }
        }
    }
}

/// libsodium itself takes only some overlaps, so its answer for separate buffers is the standard.
#[test]
#[ignore = "needs make and libsodium"]
fn overlapping_texts_give_what_separate_ones_do() {
    let (rng, both) = (&mut Rng::with_seed(8), Both::load(built()));
    for pair in pairs().iter().filter(|pair| pair.seal.1.contains(" m ")) {
        for shift in [-700, -64, -17, -16, -1, 0, 1, 15, 16, 32, 65, 700] {
            let len = rng.usize(32..3000);
            let call = Call::random(rng, len, pair.overhead);
            let (_, sealed) = both.agree(&pair.seal, &call);
            let c = M.wrapping_add_signed(shift);
            let (status, arena) = Call { c, ..call.clone() }.run(&both.ours, &pair.seal);
            let name = &pair.seal.0;
            assert!(
                status == 0 && arena[c..][..call.clen] == sealed.arena[C..][..call.clen],
                "{name} {shift}"
            );

            let Some(open) = &pair.open else { continue };
            let m = C.wrapping_add_signed(shift);
            let (status, arena) = Call { m, ..sealed }.run(&both.ours, open);
            assert!(
                status == 0 && arena[m..][..len] == call.arena[M..][..len],
                "{} {shift}",
                open.0
            );
        }
    }
}

#[test]
#[ignore = "needs make and libsodium"]
fn an_aead_may_write_over_its_associated_data() {
    let (rng, both) = (&mut Rng::with_seed(9), Both::load(built()));
    for pair in pairs().iter().filter(|pair| pair.seal.0.contains("aead")) {
        let call = Call { ad: C - 64, adlen: 64, ..Call::random(rng, 900, pair.overhead) };
        let (_, sealed) = both.agree(&pair.seal, &call);
        assert_eq!(both.agree(pair.open.as_ref().unwrap(), &Call { m: C - 64, ..sealed }).0, 0);
        both.agree(&pair.seal, &Call { ad: C + 3, ..call });
    }
}

#[test]
#[ignore = "needs make and libsodium"]
fn weak_public_keys_are_refused() {
    let (rng, both) = (&mut Rng::with_seed(10), Both::load(built()));
    for pair in pairs().into_iter().filter(|pair| pair.seal.1.contains("pk")) {
        for function in [Some(pair.seal), pair.open].into_iter().flatten() {
            let mut call = Call::random(rng, 50, pair.overhead);
            call.arena[PK..PK + 32].fill(0);
            call.arena[PK] = rng.u8(..2);
            // Whether libsodium's scalarmult writes these zeros depends on the CPU.
            if function.0.contains("scalarmult") {
                call.arena[Q..Q + 32].fill(0);
            }
            assert_eq!(both.agree(&function, &call).0, -1, "{}", function.0);
        }
    }
}

/// Checks each export that `pairs` leaves out, and fails on one that it does not know.
#[test]
#[ignore = "needs make and libsodium"]
fn every_other_export_matches() {
    let Both { ours, theirs } = Both::load(built());
    let paired = pairs().into_iter().flat_map(|pair| [Some(pair.seal), pair.open]).flatten();
    let paired: BTreeSet<String> = paired.map(|function| function.0).collect();
    for name in exports(&built().join("libflagstone-sodium.so")).difference(&paired) {
        let mut keys = [[0u8; 32]; 3];
        let [a, b, c] = &mut keys;
        if name.ends_with("bytes") || name.ends_with("bytes_max") {
            assert_eq!(ours.call(name, &[]), theirs.call(name, &[]), "{name}");
        } else if name.ends_with("_primitive") {
            // SAFETY: each returns a static string.
            let text = |library: &Library| unsafe { CStr::from_ptr(library.call(name, &[]) as _) };
            assert_eq!(text(&ours), text(&theirs));
        } else if name.ends_with("_keygen") {
            call!(ours, name, &mut *a);
            call!(ours, name, &mut *b);
            assert!(a[..16] != b[..16] && a[16..] != b[16..], "{name}");
        } else if name.ends_with("_keypair") {
            assert_eq!(call!(ours, name, &mut *a, &mut *b), 0);
            call!(theirs, "crypto_scalarmult_base", &mut *c, &*b);
            assert!(a == c && *b != [0; 32], "{name}");
        } else if name.starts_with("crypto_verify_") {
            for at in 0..=64 {
                let changed: [u8; 64] = std::array::from_fn(|i| u8::from(i == at) << (at % 8));
                let verdict = |library: &Library| call!(library, name, &[0u8; 64], &changed);
                assert_eq!(verdict(&ours), verdict(&theirs), "{name} at {at}");
            }
        } else {
            let program = include_str!("../programs/beside_sodium.c");
            assert!(program.contains(&format!(" {name}(")), "{name} has no test");
        }
    }
}
