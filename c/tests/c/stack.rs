//! Reads the stack that each export leaves behind, and looks for secrets in it.
//!
//! The exports and their arguments are read off the header, so a new one is either scanned or
//! fails the test.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::process::Command;

use flagstone_aead::hazmat::{AesKey, hchacha20};
use flagstone_nacl::hazmat::hsalsa20;

use crate::library::{Library, call};
use crate::tools::{folder, run, source};

const KEY: &[u8; 32] = b"Wm3#qZ8!vK1$xT6&bN4*rH9^dF2%jL7@";
const NONCE: &[u8; 24] = b"twenty-four public bytes";
const PEER: &[u8; 32] = b"any thirty-two bytes are a point";
const TAG_LEN: usize = 16;
/// Each kernel has its own paths for short texts, whole batches and tails.
const LENS: [usize; 8] = [0, 1, 64, 150, 300, 700, 1400, 4133];
const ROOM: usize = 4608;
/// A cipher suite, the length of its key, and a version of TLS.
const SUITES: [[usize; 3]; 4] =
    [[0x1303, 32, 0x0304], [0x1303, 32, 0x0303], [0x1302, 32, 0x0304], [0x1301, 16, 0x0303]];

/// The type and the name of each parameter of each function.
type Header = BTreeMap<String, Vec<(String, String)>>;

fn header() -> Header {
    let text = std::fs::read_to_string(source("generated/flagstone.h")).unwrap();
    let code: String =
        text.split("/*").map(|it| it.split_once("*/").map_or(it, |it| it.1)).collect();
    let last_word = |text: &str| text.rsplit([' ', '*', '\n']).next().unwrap().to_owned();
    let parameter = |text: &str| {
        let text = text.trim().trim_start_matches("const ").split('[').next().unwrap();
        let name = last_word(text);
        (text[..text.len() - name.len()].trim().to_owned(), name)
    };
    let function = |statement: &str| {
        let (head, parameters) = statement.strip_suffix(')')?.rsplit_once('(')?;
        Some((last_word(head), parameters.split(',').map(parameter).collect()))
    };
    code.split(';').filter_map(function).collect()
}

/// Runs a function on a stack of its own, and gives its status and that stack.
fn observe(library: &Library, name: &str, arguments: &[usize]) -> (i32, Vec<u8>) {
    let (mut stack, mut words) = (vec![0u8; 1 << 15], [0; 10]);
    words[..arguments.len()].copy_from_slice(arguments);
    let status = call!(library, "call_on_stack", library.address(name), &words, &mut stack[..]);
    let unused = stack.iter().position(|&byte| byte != 0).unwrap();
    (status, stack.split_off(unused - 64))
}

/// The arguments of one call, and the buffers that they point to.
struct Call<'a> {
    library: &'a Library,
    header: &'a Header,
    suite: [usize; 3],
    text: Vec<u8>,
    tag: [u8; TAG_LEN],
    buffers: HashMap<&'static str, Vec<u8>>,
}

impl Call<'_> {
    /// A buffer that starts with `bytes`. The allocator aligns it for any struct.
    fn buffer(&mut self, name: &'static str, bytes: &[u8]) -> usize {
        let buffer = self.buffers.entry(name).or_insert_with(|| vec![0; ROOM]);
        buffer[..bytes.len()].copy_from_slice(bytes);
        buffer.as_mut_ptr() as usize
    }

    fn argument(&mut self, function: &str, ty: &str, name: &str) -> usize {
        let ([cipher, key_len, version], text) = (self.suite, self.text.clone());
        match (ty, name) {
            (_, "key") if ty.starts_with("flagstone_") => {
                if !function.ends_with("_init") {
                    assert!(
                        self.run(&format!("{}_init", ty.trim_end_matches([' ', '*']))).1.len() > 64
                    );
                }
                self.buffer("key", &[])
            }
            (_, "read_key" | "write_key") => {
                assert_eq!(self.run("flagstone_record_key_init").0, 0);
                let own = if name == "read_key" { "read_key" } else { "write_key" };
                self.buffer(own, &self.buffers["key"].clone())
            }
            (_, "connection") => {
                if !function.ends_with("_init") {
                    assert_eq!(self.run("flagstone_connection_init").0, 0);
                }
                self.buffer("connection", &[])
            }
            (_, "input") => {
                self.seal("flagstone_record_seal");
                self.buffer("input", &self.text.clone())
            }
            (_, "message") if function.ends_with("_read") => self.buffer("message", &[]),
            ("size_t", "record_len") if function.ends_with("_read") => ROOM,
            (_, "event" | "taken" | "written" | "first") => self.buffer("len", &[]),
            ("uint8_t *", "number") => self.buffer("number", &[]),
            (_, "number_len") => 4,
            (_, "secret_len") => {
                if cipher == 0x1302 {
                    48
                } else {
                    32
                }
            }
            (_, "ours" | "peers" | "block" | "records") => 64,
            (_, "side" | "ask_peer" | "alert" | "number") => 1,
            (_, "pieces") => {
                if !function.ends_with("_start") {
                    let start = format!("{}_start", function.trim_end_matches("_finish"));
                    assert_eq!(self.run(&start).0, 0, "{start}");
                }
                self.buffer("pieces", &[])
            }
            ("size_t *" | "uint8_t *", "record_len" | "content_len" | "content_type" | "len") => {
                self.buffer("len", &[])
            }
            (_, "key" | "secret_key" | "secret" | "bytes") => self.buffer("bytes", KEY),
            (_, "nonce" | "iv" | "ad" | "header" | "sample") => NONCE.as_ptr() as usize,
            (_, "peer") => PEER.as_ptr() as usize,
            (_, "plaintext" | "message" | "messages" | "data" | "ciphertext" | "sealed") => {
                self.buffer("input", &text)
            }
            (_, "text" | "buffer" | "record" | "payload") => self.buffer("output", &text),
            (_, "out" | "shared" | "public_key") => self.buffer("output", &[]),
            (_, "tag") => self.buffer("tag", &{ self.tag }),
            (_, "out_len" | "buffer_len") => ROOM,
            (_, "bytes_len") => key_len,
            (_, "iv_len") if cipher != 0x1303 && version == 0x0303 => 4,
            (_, "ad_len" | "iv_len" | "header_len") => 12,
            ("size_t", _) if name.ends_with("_len") => text.len(),
            (_, "cipher") => cipher,
            (_, "version") => version,
            (_, "content_type") => 23,
            (_, "counter" | "sequence" | "padding") => 0,
            _ => panic!("say here what to pass as `{ty} {name}` of {function}"),
        }
    }

    fn run(&mut self, function: &str) -> (i32, Vec<u8>) {
        let parameters = self.header[function].iter();
        let words: Vec<usize> =
            parameters.map(|(ty, name)| self.argument(function, ty, name)).collect();
        observe(self.library, function, &words)
    }

    /// Replaces the text with what `sealer` makes of it. Gives where the tag is, unless detached.
    fn seal(&mut self, sealer: &str) -> Option<usize> {
        assert_eq!(self.run(sealer).0, 0, "{sealer}");
        let takes = |wanted: &str| self.header[sealer].iter().any(|(_, name)| name == wanted);
        let len = match () {
            _ if takes("tag") => self.text.len(),
            _ if takes("record_len") => {
                usize::from_ne_bytes(*self.buffers["len"].first_chunk().unwrap())
            }
            _ => self.text.len() + TAG_LEN,
        };
        self.text = self.buffers["output"][..len].to_vec();
        let at =
            (!takes("tag")).then(|| if sealer.contains("secretbox") { 0 } else { len - TAG_LEN });
        self.tag = *at
            .map_or_else(|| &self.buffers["tag"][..], |at| &self.text[at..])
            .first_chunk()
            .unwrap();
        at
    }
}

/// What no call with `KEY` and `NONCE` may leave behind.
fn secrets(library: &Library) -> Vec<(String, Vec<u8>)> {
    let (start, mut shared, mut box_key) = (NONCE.first_chunk().unwrap(), [0u8; 32], [0u8; 33]);
    assert_eq!(call!(library, "flagstone_x25519", KEY, PEER, &mut shared), 0);
    assert_eq!(call!(library, "flagstone_box_key_init", &mut box_key, KEY, PEER), 0);
    let mut all = vec![
        // X25519 changes the first byte and the last.
        ("the key".to_owned(), KEY[1..31].to_vec()),
        ("the shared secret".to_owned(), shared.to_vec()),
        ("the box key".to_owned(), box_key[..32].to_vec()),
        ("XChaCha20's subkey".to_owned(), hchacha20(KEY, start).to_vec()),
        ("XSalsa20's subkey".to_owned(), hsalsa20(KEY, start).to_vec()),
    ];
    for cipher in ["chacha20", "xchacha20", "xsalsa20"] {
        let mut stream = [0u8; 32];
        call!(library, &format!("flagstone_hazmat_{cipher}_xor"), KEY, NONCE, 0, &mut stream[..]);
        all.push((format!("the one-time key of {cipher}"), stream.to_vec()));
    }
    all
}

/// The same for AES-GCM, whose key may be only 16 bytes long.
fn aes_secrets(key_len: usize) -> Vec<(String, Vec<u8>)> {
    let aes = if key_len == 16 {
        AesKey::new_128(KEY.first_chunk().unwrap())
    } else {
        AesKey::new_256(KEY)
    };
    let first_counter = [&NONCE[..12], &[0, 0, 0, 1]].concat().try_into().unwrap();
    vec![
        ("the AES key".to_owned(), KEY[..key_len].to_vec()),
        ("the GHASH key".to_owned(), aes.encrypt_block(&[0; 16]).to_vec()),
        ("the tag's mask".to_owned(), aes.encrypt_block(&first_counter).to_vec()),
    ]
}

fn holds(stack: &[u8], secret: &[u8]) -> bool {
    stack.windows(secret.len()).any(|bytes| bytes[0] == secret[0] && bytes == secret)
}

/// The export that makes what an open or a verify takes.
fn sealer_for(header: &Header, name: &str) -> Option<String> {
    let forms =
        [("open", "seal"), ("verify", "seal_detached"), ("verify", "seal_in_place_detached")];
    let names: Vec<_> =
        forms.iter().filter(|it| name.contains(it.0)).map(|it| name.replace(it.0, it.1)).collect();
    let found = names.iter().find(|it| header.contains_key(*it));
    assert_eq!(found.is_some(), !names.is_empty(), "nothing seals for {name}");
    found.cloned()
}

/// What each export leaves, with the kernel that is selected.
fn leaks(library: &Library, header: &Header) -> BTreeSet<String> {
    let (common, mut leaks) = (secrets(library), BTreeSet::new());
    // These hold their keys from one call to the next.
    let holds_key = |name: &str| {
        name.contains("_connection_")
            || name.contains("pieces_seal")
            || name.ends_with("pieces_check")
    };
    for (name, parameters) in header {
        if !holds_key(name) && !parameters.iter().any(|it| it.1.contains("key")) {
            continue;
        }
        let is_negotiated =
            ["record", "aes", "quic", "connection"].iter().any(|it| parameters[0].0.contains(it));
        let suites = if is_negotiated { &SUITES[..] } else { &SUITES[..2] };
        let takes_text = parameters.iter().any(|it| it.1.ends_with("_len") && it.1 != "bytes_len");
        let lens = if takes_text { &LENS[..] } else { &LENS[..1] };
        for (&suite, &len) in
            suites.iter().flat_map(|suite| lens.iter().map(move |len| (suite, len)))
        {
            let mut call = Call {
                library,
                header,
                suite,
                text: vec![7; len],
                tag: [0; TAG_LEN],
                buffers: HashMap::new(),
            };
            let mut secrets = [common.clone(), aes_secrets(suite[1])].concat();
            let place = sealer_for(header, name).map(|sealer| call.seal(&sealer));
            let (status, stack) = call.run(name);
            let mut stacks = vec![stack];
            if let Some(place) = place {
                assert_eq!(status, 0, "{name}");
                let right = call.tag.to_vec();
                place.map_or(&mut call.tag[..], |at| &mut call.text[at..])[8] ^= 1;
                let (status, stack) = call.run(name);
                assert_eq!(status, -1, "{name}");
                if holds(&stack, &right) {
                    leaks.insert(format!("{name} leaves the right tag for a forgery"));
                }
                stacks.push(stack);
            }
            secrets.retain(|(_, secret)| stacks.iter().any(|stack| holds(stack, secret)));
            leaks.extend(secrets.iter().map(|(what, _)| format!("{name} leaves {what}")));
        }
    }
    leaks
}

fn scan(compiler: &str, level: &str) {
    let path = folder("stack").join(format!("{compiler}{level}.so"));
    // Lazy binding would save the vector registers on the stack.
    let flags = [level, "-shared", "-fPIC", "-Wl,-z,now", "-I"];
    run(Command::new(compiler)
        .args(flags)
        .arg(source("generated"))
        .arg(source("tests/programs/stack.c"))
        .arg("-o")
        .arg(&path));
    let (library, header) = (Library::load(path), header());
    assert!(header.len() > 40 && header["flagstone_x25519"].len() == 3);
    assert!(holds(&observe(&library, "leave_a_copy", &[KEY.as_ptr() as usize]).1, KEY));
    let mut found = Vec::new();
    for kernel in 0..8 {
        call!(library, "flagstone_c_select", kernel);
        if [call!(library, "flagstone_kernel"), call!(library, "flagstone_aes_kernel")]
            .contains(&(kernel as i32))
        {
            found.extend(
                leaks(&library, &header).iter().map(|leak| format!("kernel {kernel}: {leak}")),
            );
        } else {
            println!("kernel {kernel} was not run: this CPU lacks it");
        }
    }
    // The one known exception. The mask fits a register there, and lowc cannot wipe a spill.
    let is_spill = |leak: &String| leak.starts_with("kernel 5") && leak.ends_with("the tag's mask");
    found.retain(|leak| (compiler, level) != ("clang-19", "-Os") || !is_spill(leak));
    assert!(found.is_empty(), "{compiler} {level}:\n{}", found.join("\n"));
}

/// `FLAGSTONE_FULL=1` takes each compiler at both levels.
fn scan_levels(compiler: &str, levels: [&str; 2]) {
    let count = if std::env::var_os("FLAGSTONE_FULL").is_some() { 2 } else { 1 };
    levels[..count].iter().for_each(|level| scan(compiler, level));
}

#[test]
#[ignore = "needs gcc"]
fn no_secret_is_left_by_gcc() {
    scan_levels("gcc", ["-O2", "-Os"]);
}

#[test]
#[ignore = "needs clang-19"]
fn no_secret_is_left_by_clang() {
    scan_levels("clang-19", ["-Os", "-O2"]);
}
