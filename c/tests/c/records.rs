//! The C record layer against the Rust one, and against recorded connections.

use flagstone_record::{
    AnyKey, ContentType, Family, MAX_RECORD_LEN, Suite, TrafficKey, Version, Writer,
};
use flagstone_vectors::Captured;

use crate::library::{Library, call};
use crate::tools::built;

const AES_128: usize = 0x1301;
const AES_256: usize = 0x1302;
const CHACHA: usize = 0x1303;
/// Not a FLAGSTONE_CIPHER_*: ChaCha20-Poly1305 through the `flagstone_tls_*` functions.
const TLS_KEY: usize = 0;

const BAD_ARGUMENT: i32 = -5;
const NO_KEY: i32 = -4;
const SEQUENCE_EXHAUSTED: i32 = -9;

/// A `flagstone_record_key`, or a `flagstone_tls_key`.
struct CKey<'a> {
    library: &'a Library,
    prefix: &'static str,
    state: [u64; 200],
}

fn number(version: Version) -> usize {
    if version == Version::Tls12 { 0x0303 } else { 0x0304 }
}

impl<'a> CKey<'a> {
    fn new(
        library: &'a Library,
        version: Version,
        cipher: usize,
        key: &[u8],
        iv: &[u8],
        first: u64,
    ) -> Self {
        let (mut state, version, first) = ([!0; 200], number(version), first as usize);
        let (prefix, status) = if cipher == TLS_KEY {
            let (key, iv): (&[u8; 32], &[u8; 12]) =
                (key.try_into().unwrap(), iv.try_into().unwrap());
            ("tls", call!(library, "flagstone_tls_key_init", &mut state, version, key, iv, first))
        } else {
            let init = "flagstone_record_key_init";
            ("record", call!(library, init, &mut state, version, cipher, key, iv, first))
        };
        assert_eq!(status, 0);
        Self { library, prefix, state }
    }

    fn offset(&self) -> usize {
        match self.prefix {
            "tls" => 5,
            _ => call!(self.library, "flagstone_record_content_offset", &self.state) as usize,
        }
    }

    /// The record, or the status.
    fn seal(&mut self, kind: u8, content: &[u8], padding: usize) -> Result<Vec<u8>, i32> {
        let mut record = [&vec![7; self.offset()], content, &vec![7; padding + 17]].concat();
        let (name, mut len) = (format!("flagstone_{}_seal", self.prefix), [0usize]);
        let (state, kind) = (&mut self.state, kind as usize);
        match call!(
            self.library,
            &name,
            state,
            kind,
            content.len(),
            padding,
            &mut *record,
            &mut len
        ) {
            0 => Ok(record[..len[0]].to_vec()),
            status => Err(status),
        }
    }

    /// The type and the content, or the alert.
    fn open(&mut self, mut record: Vec<u8>) -> Result<(u8, Vec<u8>), u8> {
        let (name, mut kind, mut len) =
            (format!("flagstone_{}_open", self.prefix), [0u8], [0usize]);
        match call!(self.library, &name, &mut self.state, &mut *record, &mut kind, &mut len) {
            0 => Ok((kind[0], record[self.offset()..][..len[0]].to_vec())),
            status => Err(call!(self.library, "flagstone_tls_alert_for", status as usize) as u8),
        }
    }
}

fn library() -> Library {
    Library::load(built().join("libflagstone.so"))
}

#[test]
#[ignore = "needs make"]
fn records_and_alerts_match_the_rust() {
    let (library, mut rng) = (library(), fastrand::Rng::with_seed(5));
    for (cipher, family, key, first) in [
        (TLS_KEY, Family::ChaCha20Poly1305, &[7; 32][..], u64::from(u32::MAX) - 100),
        (CHACHA, Family::ChaCha20Poly1305, &[7; 32], u64::from(u32::MAX) - 100),
        (AES_128, Family::AesGcm, &[7; 16], 0),
        (AES_256, Family::AesGcm, &[7; 32], (1 << 24) - 100),
    ] {
        let mut alerts = std::collections::BTreeSet::new();
        for version in [Version::Tls12, Version::Tls13] {
            let [mut sealer, mut opener] =
                [0, 1].map(|_| CKey::new(&library, version, cipher, key, &[9; 12], first));
            let any: AnyKey = AnyKey::new(family, key).unwrap();
            let mut rust = TrafficKey::with_cipher(version, any, &[9; 12]);
            rust.dangerous_set_sequence(first);
            for len in (1..600).chain([16_383, 16_384]) {
                let content: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
                let kind = rng.u8(21..=23);
                let padding =
                    if version == Version::Tls13 { rng.usize(..40).min(16_384 - len) } else { 0 };
                let record = sealer.seal(kind, &content, padding).unwrap();

                let mut damaged = record.clone();
                damaged[rng.usize(..7)] ^= 1 << rng.u8(..8);
                let expected = rust.open(&mut damaged.clone()).unwrap_err().alert();
                let expected = expected.map_or(80, |alert| alert.0);
                assert_eq!(opener.open(damaged), Err(expected));
                alerts.insert(expected);

                let mut buffer = vec![0; MAX_RECORD_LEN];
                buffer[rust.content_offset()..][..len].copy_from_slice(&content);
                let sealed =
                    rust.seal(ContentType::from_byte(kind).unwrap(), len, padding, &mut buffer);
                assert!(record == buffer[..sealed.unwrap()], "{version:?}, {len} bytes");
                assert_eq!(opener.open(record), Ok((kind, content)));
            }
        }
        assert_eq!(Vec::from_iter(alerts), [10, 20, 22, 70, 80]);
    }
}

#[test]
#[ignore = "needs make"]
fn an_aes_gcm_key_stops_at_its_limit_and_a_salt_counts_its_nonces() {
    let (library, limit) = (library(), 23_726_566);
    let mut key = CKey::new(&library, Version::Tls12, AES_128, &[7; 16], b"salt", limit - 1);
    assert_eq!(key.seal(23, b"last", 0).unwrap()[5..13], (limit - 1).to_be_bytes());
    assert_eq!(key.seal(23, b"more", 0), Err(SEQUENCE_EXHAUSTED));
    assert_eq!(call!(library, "flagstone_record_sequence", &key.state) as u64, limit);
}

#[test]
#[ignore = "needs make"]
fn a_key_that_is_refused_or_wiped_holds_no_secret_and_seals_nothing() {
    let library = library();
    let check = |mut key: CKey| {
        assert_eq!(key.seal(23, b"x", 0), Err(NO_KEY));
        let bytes = Vec::from_iter(key.state.iter().flat_map(|word| word.to_ne_bytes()));
        assert!(!bytes.windows(4).any(|four| four == [7; 4] || four == [9; 4]));
    };
    for cipher in [AES_256, CHACHA] {
        let key = || CKey::new(&library, Version::Tls13, cipher, &[7; 32], &[9; 12], 0);
        let mut wiped = key();
        call!(library, "flagstone_record_key_wipe", &mut wiped.state);
        check(wiped);
        for (version, cipher, key_len, iv_len) in [
            (0x0302usize, CHACHA, 32, 12),
            (0x0304, 0x1304, 16, 12),
            (0x0304, AES_128, 32, 12),
            (0x0304, AES_256, 16, 12),
            (0x0304, CHACHA, 16, 12),
            (0x0304, AES_128, 16, 4),
            (0x0303, AES_128, 16, 13),
            (0x0303, CHACHA, 32, 4),
        ] {
            let (mut key, init) = (key(), "flagstone_record_key_init");
            let (bytes, iv) = (&[7u8; 32][..key_len], &[9u8; 16][..iv_len]);
            let status = call!(library, init, &mut key.state, version, cipher, bytes, iv, 0);
            assert_eq!(status, BAD_ARGUMENT);
            check(key);
        }
    }
}

/// RFC 9001, appendices A.2 and A.5.
#[test]
#[ignore = "needs make"]
fn quic_packets_are_protected_as_in_the_rfc_and_open_again() {
    let (library, bytes) = (library(), |text: &str| hex::decode(text).unwrap());
    let [initial, ..] = flagstone_vectors::quic_packets();
    let aes = [
        "1f369613dd76d5467730efcbe3b1a22d",
        "fa044b2f42a3fd3b46fb255c",
        "9f50449e04a0e810283a1e9933adedd2",
    ];
    let chacha = [
        "c6d98ff3441c3fe1b2182094f69caa2ed4b716b65488960a7a984979fb23e1c8",
        "e0459b3474bdd0e44a41c144",
        "25a282b9e82f06f21f488917a4fc8f1b73573685608597d0efcb076b0ab7a7a4",
    ];
    let short = bytes("4cfe4189655e5cd55c41f69080575d7999c25a5bfb");
    for (cipher, keys, number, header, payload, start) in [
        (AES_128, aes, 2usize, initial.header, initial.payload, initial.start),
        (CHACHA, chacha, 654_360_564, bytes("4200bff4"), vec![1], short),
    ] {
        let ([key, iv, hp], mut packets, mut headers) =
            (keys.map(bytes), [!0u64; 200], [!0u64; 50]);
        let iv: &[u8; 12] = iv.first_chunk().unwrap();
        assert_eq!(call!(library, "flagstone_quic_key_init", &mut packets, cipher, &*key, iv), 0);
        assert_eq!(call!(library, "flagstone_quic_header_key_init", &mut headers, cipher, &*hp), 0);
        let (mut text, mut tag) = (payload.clone(), [0u8; 16]);
        let seal = "flagstone_quic_seal";
        assert_eq!(call!(library, seal, &packets, number, &*header, &mut *text, &mut tag), 0);

        let mut packet = [&header, &text[..], &tag].concat();
        let at = header.len() - 1 - usize::from(header[0] & 3);
        let mask = |headers: &[u64; 50], name, packet: &mut [u8], len: usize| {
            let (sample, mut first) = (*packet[at + 4..].first_chunk::<16>().unwrap(), [packet[0]]);
            let status =
                call!(library, name, headers, &sample, &mut first, &mut packet[at..][..len]);
            packet[0] = first[0];
            status
        };
        let (protect, unprotect) =
            ("flagstone_quic_protect_header", "flagstone_quic_unprotect_header");
        assert_eq!(mask(&headers, protect, &mut packet, 5), BAD_ARGUMENT);
        assert_eq!(mask(&headers, protect, &mut packet, 4), 0);
        assert!(packet.starts_with(&start));
        assert_eq!(mask(&headers, unprotect, &mut packet, 4), 0);
        assert_eq!(packet, [&header, &text[..], &tag].concat());

        let open = |packets: &[u64; 200], number: usize| {
            let mut text = text.clone();
            (
                call!(library, "flagstone_quic_open", packets, number, &*header, &mut *text, &tag),
                text,
            )
        };
        assert_eq!(open(&packets, number + 1), (-1, vec![0; payload.len()]));
        assert_eq!(open(&packets, number), (0, payload));

        let (wrong, init) = (&key[1..], "flagstone_quic_key_init");
        assert_eq!(call!(library, init, &mut packets, cipher, wrong, iv), BAD_ARGUMENT);
        assert_eq!(open(&packets, number).0, NO_KEY);
        call!(library, "flagstone_quic_header_key_wipe", &mut headers);
        assert_eq!(mask(&headers, protect, &mut packet, 4), NO_KEY);
    }
}

#[test]
#[ignore = "needs make"]
fn a_key_from_a_secret_follows_updates_and_no_other_does() {
    let (library, secret) = (library(), [7u8; 48]);
    let mut key = CKey::new(&library, Version::Tls13, AES_256, &[7; 32], &[9; 12], 0);
    assert_eq!(call!(library, "flagstone_record_key_update", &mut key.state), -15);
    let derive = "flagstone_record_key_derive";
    assert_eq!(call!(library, derive, &mut key.state, AES_256, &secret[..32], 3), BAD_ARGUMENT);
    assert_eq!(key.seal(23, b"x", 0), Err(NO_KEY));

    assert_eq!(call!(library, derive, &mut key.state, AES_256, &secret[..], 3), 0);
    let update = key.seal(22, &[24, 0, 0, 1, 0], 0).unwrap();
    assert_eq!(call!(library, "flagstone_record_key_update", &mut key.state), 0);
    let mut writer = Writer::from_secret(Suite::Aes256Gcm, &secret, 3).unwrap();
    let mut wire = Vec::new();
    writer.update_key(false).and(writer.write_bytes(b"x", &mut wire)).unwrap();
    assert_eq!([update, key.seal(23, b"x", 0).unwrap()].concat(), wire);
}

fn open_and_seal_back(library: &Library, cipher: usize, record: &Captured) {
    let version = if record.is_tls13 { Version::Tls13 } else { Version::Tls12 };
    let key = |iv| CKey::new(library, version, cipher, &record.key, iv, record.sequence);
    let opened = key(&record.iv).open(record.wire.clone());
    assert_eq!(opened, Ok((record.kind, record.content.clone())));
    let sealed = key(&record.sender_iv).seal(record.kind, &record.content, record.padding);
    assert_eq!(sealed.as_ref(), Ok(&record.wire));
}

#[test]
#[ignore = "needs FLAGSTONE_VECTORS"]
fn shared_vectors_of_traffic_open_and_seal_back() {
    let chacha = flagstone_vectors::shared_chacha_traffic();
    let aes_gcm = flagstone_vectors::shared_aes_gcm_traffic();
    for library in Library::for_each_kernel() {
        for record in &chacha {
            open_and_seal_back(&library, TLS_KEY, record);
            open_and_seal_back(&library, CHACHA, record);
        }
        for record in &aes_gcm {
            let cipher = if record.key.len() == 16 { AES_128 } else { AES_256 };
            open_and_seal_back(&library, cipher, record);
        }
    }
}

#[test]
fn every_aes_kernel_seals_the_packets_of_rfc_9001() {
    for kernel in flagstone_aead::AesKernel::available() {
        flagstone_vectors::check_quic_packets(|key, nonce, ad, text| {
            let key = flagstone_c::AesGcmKey::with_kernel(key, kernel).unwrap();
            assert_eq!(key.kernel_name(), kernel.name());
            key.seal_in_place_detached(nonce, ad, text).unwrap()
        });
    }
}
