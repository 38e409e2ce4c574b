//! The C record layer against the Rust one, and against recorded connections.

use flagstone_record::{ContentType, HEADER_LEN, MAX_RECORD_LEN, TrafficKey, Version};

use crate::library::{Library, call};
use crate::tools::built;

const VERSIONS: [(Version, usize); 2] = [(Version::Tls12, 0x0303), (Version::Tls13, 0x0304)];

/// A `flagstone_tls_key`.
struct TlsKey<'a>(&'a Library, [u64; 7]);

impl<'a> TlsKey<'a> {
    fn new(
        library: &'a Library,
        version: usize,
        key: &[u8; 32],
        iv: &[u8; 12],
        first: u64,
    ) -> Self {
        let mut state = [0; 7];
        assert_eq!(
            call!(library, "flagstone_tls_key_init", &mut state, version, key, iv, first as usize),
            0
        );
        Self(library, state)
    }

    fn seal(&mut self, kind: u8, content: &[u8], padding: usize) -> Vec<u8> {
        let (mut record, mut len) =
            ([&[0; HEADER_LEN], content, &vec![7; padding + 17]].concat(), [0usize]);
        let (kind, content_len) = (kind as usize, content.len());
        let status = call!(
            self.0,
            "flagstone_tls_seal",
            &mut self.1,
            kind,
            content_len,
            padding,
            &mut *record,
            &mut len
        );
        assert_eq!(status, 0);
        record[..len[0]].to_vec()
    }

    /// The type and the content, or the alert.
    fn open(&mut self, mut record: Vec<u8>) -> Result<(u8, Vec<u8>), u8> {
        let (mut kind, mut len) = ([0u8], [0usize]);
        match call!(self.0, "flagstone_tls_open", &mut self.1, &mut *record, &mut kind, &mut len) {
            0 => Ok((kind[0], record[HEADER_LEN..][..len[0]].to_vec())),
            status => Err(call!(self.0, "flagstone_tls_alert_for", status as usize) as u8),
        }
    }
}

#[test]
#[ignore = "needs make"]
fn records_and_alerts_match_the_rust() {
    let library = Library::load(built().join("libflagstone.so"));
    let mut rng = fastrand::Rng::with_seed(5);
    let mut alerts = std::collections::BTreeSet::new();
    for (version, number) in VERSIONS {
        let first = u64::from(u32::MAX) - 100;
        let [mut sealer, mut opener] =
            [0, 1].map(|_| TlsKey::new(&library, number, &[7; 32], &[9; 12], first));
        let mut rust = TrafficKey::new(version, &[7; 32], &[9; 12]);
        rust.dangerous_set_sequence(first);
        for len in (1..600).chain([16_383, 16_384]) {
            let content: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
            let kind = rng.u8(21..=23);
            let padding =
                if version == Version::Tls13 { rng.usize(..40).min(16_384 - len) } else { 0 };
            let record = sealer.seal(kind, &content, padding);

            let mut damaged = record.clone();
            damaged[rng.usize(..HEADER_LEN + 2)] ^= 1 << rng.u8(..8);
            let expected =
                rust.open(&mut damaged.clone()).unwrap_err().alert().map_or(80, |alert| alert.0);
            assert_eq!(opener.open(damaged), Err(expected));
            alerts.insert(expected);

            let mut buffer = [&[0; HEADER_LEN], &content[..], &[0; MAX_RECORD_LEN]].concat();
            let sealed =
                rust.seal(ContentType::from_byte(kind).unwrap(), len, padding, &mut buffer);
            assert!(record == buffer[..sealed.unwrap()], "{version:?}, {len} bytes");
            assert_eq!(opener.open(record), Ok((kind, content)));
        }
    }
    assert_eq!(Vec::from_iter(alerts), [10, 20, 22, 70, 80]);
}

#[test]
#[ignore = "needs FLAGSTONE_VECTORS"]
fn shared_vectors_of_traffic_open_and_seal_back() {
    let bytes = |value: &serde_json::Value| hex::decode(value.as_str().unwrap()).unwrap();
    let files = std::fs::read_dir(flagstone_vectors::shared_folder().join("traffic")).unwrap();
    let parse =
        |file: std::fs::DirEntry| serde_json::from_slice(&std::fs::read(file.path()).unwrap());
    let epochs: Vec<Vec<serde_json::Value>> =
        files.map(|file| parse(file.unwrap()).unwrap()).collect();
    for library in Library::for_each_kernel() {
        let mut count = 0;
        for epoch in epochs.iter().flatten() {
            let version =
                if epoch["version"].to_string().contains("1.3") { 0x0304 } else { 0x0303 };
            let key = bytes(&epoch["key"]).try_into().unwrap();
            let iv = bytes(&epoch["iv"]).try_into().unwrap();
            let [mut sealer, mut opener] =
                [0, 1].map(|_| TlsKey::new(&library, version, &key, &iv, 0));
            for record in epoch["records"].as_array().unwrap() {
                let (wire, content) = (bytes(&record["wire"]), bytes(&record["plaintext"]));
                let kind = record["type"].as_u64().unwrap() as u8;
                let padding = (wire.len() - content.len()).saturating_sub(22);
                assert_eq!(sealer.seal(kind, &content, padding), wire);
                assert_eq!(opener.open(wire), Ok((kind, content)));
                count += 1;
            }
        }
        assert_eq!(count, 114);
    }
}
