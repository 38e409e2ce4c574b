//! Certificates and keys, as tools and editors write them.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use crate::support::Folder;

#[test]
fn pem_files_read_the_same_however_they_were_saved() {
    let spellings: [fn(String) -> Vec<u8>; 7] = [
        |text| format!("0 s:CN = test\n{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}\n\n").into(),
        |text| format!("Bag Attributes\n  name: café\n{text}the end").into(),
        |text| format!("    {}", text.replace('\n', " \n    ")).into(),
        |text| text.trim_end().into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for spell in spellings {
        let folder = Folder::new();
        let (cert, key) = (spell(folder.read("cert.pem")), spell(folder.read("key.pem")));
        folder.write("key.pem", &key);
        folder.write("cert.pem", [cert, key].concat());
        folder.check_echo(&folder.serve(""), "--ca cert.pem", b"hello");
    }
}

#[test]
fn a_chain_leads_to_its_root() {
    let params = |name: &str, is_ca| {
        let mut params = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
        params.distinguished_name.push(DnType::CommonName, name);
        params.is_ca = is_ca;
        params
    };
    let (ca, key) = (IsCa::Ca(BasicConstraints::Unconstrained), || KeyPair::generate().unwrap());
    let root = CertifiedIssuer::self_signed(params("root", ca), key()).unwrap();
    let middle = CertifiedIssuer::signed_by(params("middle", ca), key(), &root).unwrap();
    let leaf = CertifiedIssuer::signed_by(params("leaf", IsCa::NoCa), key(), &middle).unwrap();

    let folder = Folder::new();
    folder.write("root.pem", root.pem());
    folder.write("key.pem", leaf.key().serialize_pem());
    folder.write("cert.pem", leaf.pem() + &middle.pem());
    folder.check_echo(&folder.serve(""), "--ca root.pem", b"hello");

    // In DER, joined with `cat`, whatever the files are called.
    let key = leaf.key().serialize_der();
    folder.write("root.der", [root.der(), &b"\r\n"[..]].concat());
    folder.write("key.pem", [leaf.der(), &key[..]].concat());
    folder.write("cert.pem", [&key[..], leaf.der(), middle.der()].concat());
    folder.check_echo(&folder.serve(""), "--ca root.der", b"hello");

    folder.write("cert.pem", leaf.pem());
    let server = folder.serve("");
    let line = format!("flagstone connect {} --ca root.pem", server.address);
    folder.run(&line, b"").check_failure(1, "pass it with --ca");
}

#[test]
fn a_file_that_cannot_be_used_is_named_with_the_cause_and_never_quoted() {
    let folder = Folder::new();
    let key = folder.read("key.pem");
    folder.write("other.pem", Folder::new().read("key.pem"));
    folder.write("short.pem", &key[..100]);
    folder.write("garbled.pem", key.replacen("\nM", "\n?", 1));
    folder.write("locked.pem", key.replace("PRIVATE", "ENCRYPTED PRIVATE"));
    let der = KeyPair::from_pem(&key).unwrap().serialize_der();
    folder.write("short.der", &der[..100]);
    folder.write("mixed.der", [&der[..], key.as_bytes()].concat());
    folder.write("empty.pem", "");
    for (file, cause) in [
        ("missing.pem", "No such file"),
        ("empty.pem", "no PKCS#8, SEC1 or PKCS#1"),
        ("cert.pem", "no PKCS#8, SEC1 or PKCS#1"),
        ("other.pem", "is not that of the first certificate"),
        ("short.pem", "cut short"),
        ("garbled.pem", "not valid base64"),
        ("locked.pem", "is encrypted"),
        ("short.der", "cut short"),
        ("mixed.der", "other bytes follow"),
        ("/dev/zero", "over 16 MiB"),
    ] {
        let line = format!("flagstone serve --listen 127.0.0.1:0 --cert cert.pem --key {file}");
        let ran = folder.run(&line, b"");
        ran.check_failure(2, cause);
        ran.check_failure(2, file);
        assert!(!ran.stderr.contains(&key[40..60]));
    }
}

/// These certificates are marked as authorities, which is what `openssl req -x509` does.
#[test]
#[ignore = "needs openssl"]
fn openssls_keys_and_self_signed_certificates_work_in_both_versions() {
    for (make_key, label) in [
        ("genrsa -traditional -out key.pem 2048", "BEGIN RSA PRIVATE"),
        ("ecparam -genkey -name prime256v1 -out key.pem", "BEGIN EC PRIVATE"),
        ("ecparam -genkey -name secp384r1 -out key.pem", "BEGIN EC PRIVATE"),
        ("genpkey -algorithm ed25519 -out key.pem", "BEGIN PRIVATE"),
    ] {
        let folder = Folder::new();
        folder.write("other.pem", folder.read("cert.pem"));
        folder.run(&format!("openssl {make_key}"), b"").text(0);
        assert!(folder.read("key.pem").contains(label));
        let request = "openssl req -x509 -key key.pem -out cert.pem -subj /CN=test";
        folder.run(&format!("{request} -addext subjectAltName=IP:127.0.0.1"), b"").text(0);

        let server = folder.serve("");
        let connect =
            |options| folder.run(&format!("flagstone connect {} {options}", server.address), b"");
        connect("--ca other.pem").check_failure(1, "UnknownIssuer");
        connect("--ca cert.pem --name elsewhere").check_failure(1, "not valid for name");
        for (ours, theirs) in [("1.2", "-tls1_2"), ("1.3", "-tls1_3")] {
            for cipher in ["aes-128-gcm", "aes-256-gcm", "chacha20-poly1305"] {
                let options = format!("--ca cert.pem --tls {ours} --cipher {cipher}");
                folder.check_echo(&server, &options, b"hello");
            }
            let client = "openssl s_client -verify_return_error -CAfile cert.pem -connect";
            for (tls12, tls13) in [
                ("CHACHA20", "TLS_CHACHA20_POLY1305_SHA256"),
                ("AES128", "TLS_AES_128_GCM_SHA256"),
                ("AES256", "TLS_AES_256_GCM_SHA384"),
            ] {
                let suites = format!("-cipher {tls12} -ciphersuites {tls13}");
                let ran =
                    folder.run(&format!("{client} {} {theirs} {suites}", server.address), b"");
                assert!(ran.text(0).contains(if ours == "1.2" { tls12 } else { tls13 }));
            }
        }
    }
}

#[test]
#[ignore = "needs openssl"]
fn openssls_der_files_are_read_or_named() {
    let folder = Folder::new();
    let openssl = |line: &str| {
        folder.run(&format!("openssl {line}"), b"").text(0);
    };
    for (make_key, convert) in [
        ("genrsa -out plain 2048", "rsa -traditional -in plain"),
        ("genpkey -algorithm ed25519 -out plain", "pkey -in plain"),
        ("ecparam -genkey -name secp384r1 -out plain", "pkcs8 -topk8 -nocrypt -in plain"),
        ("ecparam -genkey -name prime256v1 -out plain", "ec -in plain"),
    ] {
        openssl(make_key);
        openssl(&format!("{convert} -outform DER -out key.pem"));
        let name = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1";
        openssl(&format!("req -x509 -key plain {name} -outform DER -out cert.pem"));
        folder.check_echo(&folder.serve(""), "--ca cert.pem", b"hello");
    }
    openssl("x509 -inform DER -in cert.pem -out text");
    for (make, cause) in [
        ("pkcs8 -topk8 -in plain -passout pass:x -outform DER", "is encrypted"),
        ("pkcs12 -export -in text -inkey plain -passout pass:x", "it is PKCS#12"),
        ("crl2pkcs7 -nocrl -certfile text -outform DER", "it is PKCS#7"),
        ("pkey -in plain -pubout -outform DER", "holds no PKCS#8"),
        ("x509 -in text -outform DER", "holds no PKCS#8"),
        // This one is read, past the curve's name that comes first.
        ("ecparam -genkey -name prime256v1 -outform DER", "is not that of the first certificate"),
    ] {
        openssl(&format!("{make} -out other"));
        let line = "flagstone serve --listen 127.0.0.1:0 --cert cert.pem --key other";
        folder.run(line, b"").check_failure(2, cause);
    }
    let line = "flagstone serve --listen 127.0.0.1:0 --cert key.pem --key key.pem";
    folder.run(line, b"").check_failure(2, "holds no certificate");
}
