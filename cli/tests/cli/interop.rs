//! `interop`, the help and the completions.

use flagstone_aead::{AesKernel, Kernel};

use crate::support::{Folder, Ran};

fn passes(table: &str, peer: &str) -> usize {
    table.lines().filter(|row| row.starts_with(peer)).flat_map(|row| row.matches(" pass ")).count()
}

#[test]
fn with_no_other_programs_rustls_passes_and_the_rest_are_listed_as_not_found() {
    let folder = Folder::new();
    let ran = Ran::of(folder.command("flagstone interop --mib 1").env("PATH", "."));
    let table = ran.text(0);
    assert_eq!(passes(table, "rustls"), 24);
    for build in ["Rust", "C"] {
        let (aes, chacha) = (AesKernel::best().name(), Kernel::best().name());
        let kernels = format!("{build}: {aes} for AES-GCM, {chacha} for ChaCha20-Poly1305");
        assert!(table.contains(&kernels), "{table}");
    }
    assert!(table.contains("not found: openssl, gnutls-serv, gnutls-cli, curl"), "{table}");

    let named = Ran::of(folder.command("flagstone interop --mib 1 --peer curl").env("PATH", "."));
    assert!(named.text(2).contains("curl not found"));
}

#[test]
#[ignore = "needs openssl, gnutls-bin and curl"]
fn every_real_peer_passes() {
    let ran = Folder::new().run("flagstone interop --mib 1", b"");
    assert_eq!(["openssl", "gnutls", "curl"].map(|peer| passes(ran.text(0), peer)), [24, 24, 12]);
    assert!(ran.text(0).lines().count() < 40);
}

#[test]
#[cfg(unix)]
fn a_peer_that_fails_fails_the_command() {
    let folder = Folder::new();
    folder.run("ln -s /bin/false curl", b"").text(0);
    let ran = Ran::of(folder.command("flagstone interop --mib 1 --peer curl").env("PATH", "."));
    assert!(ran.text(1).contains("FAIL   curl ended with exit status: 1"));
}

#[test]
fn the_users_own_file_is_sent_whatever_its_size() {
    let folder = Folder::new();
    for len in [0, 1, 70_001] {
        folder.write("file", vec![0; len]);
        let ran = folder.run("flagstone interop --peer rustls --file file", b"");
        assert_eq!(ran.text(0).matches(&format!("MB/s  {:>10}", 2 * len)).count(), 8);
    }
    for file in ["missing", "."] {
        let ran = folder.run(&format!("flagstone interop --file {file}"), b"");
        ran.check_failure(2, &format!("cannot send {file}"));
    }
}

#[test]
fn help_and_completions_cover_every_command() {
    let folder = Folder::new();
    folder.run("flagstone", b"").check_failure(2, "Usage:");
    for line in ["--help", "completions bash", "completions zsh", "completions fish"] {
        let ran = folder.run(&format!("flagstone {line}"), b"");
        for command in ["interop", "serve", "connect", "game", "bounds"] {
            assert!(ran.text(0).contains(command));
        }
    }
}
