//! `keygen`, `seal` and `open`.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use flagstone_nacl::PublicKey;
use pneutube::key_text::encode_public;

use crate::shell::{FILE_LEN, Shell};
use crate::{ALICE, BOB, channel, content, data, forge, header, seal};

fn mode(shell: &Shell, name: &str) -> u32 {
    shell.path(name).metadata().unwrap().permissions().mode() & 0o777
}

#[test]
fn new_keys_are_private_distinct_and_kept() {
    let shell = Shell::new();
    shell.ok("umask 0; pneutube keygen -o a.key; pneutube keygen -o b");
    assert_eq!(mode(&shell, "a.key"), 0o600);
    assert_ne!(shell.read("a.key.pub"), shell.read("b.pub"));
    assert_eq!(shell.ok("pneutube pubkey -k a.key"), shell.read("a.key.pub"));
    let script = "echo hi | pneutube seal -k a.key -t $(cat b.pub) | pneutube open -k b --from a.key.pub -o -";
    assert_eq!(shell.ok(script), b"hi\n");

    let old = shell.read("b");
    shell.fails("pneutube keygen -o b", 1, "b already exists");
    shell.fails("touch c.pub; pneutube keygen -o c", 1, "c.pub already exists");
    assert!(shell.read("b") == old && !shell.path("c").exists());
    shell.ok("chmod 644 b; pneutube keygen -o b --force");
    assert!(shell.read("b") != old && mode(&shell, "b") == 0o600);
}

#[test]
fn a_file_comes_back_with_its_name_and_time() {
    let shell = Shell::new();
    let printed = shell.ok("touch -t 200102030405 file; $SEAL file -o sealed; $OPEN sealed -o a/b");
    assert_eq!(printed, b"a/b/file\n");
    assert!(shell.read("a/b/file") == content(FILE_LEN));
    let modified = |name| shell.path(name).metadata().unwrap().modified().unwrap();
    assert_eq!(modified("a/b/file"), modified("file"));
    assert_eq!((mode(&shell, "a/b/file"), shell.count("a/b")), (0o600, 1));
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_need_not_be_utf8() {
    Shell::new().ok(
        r"n=$(printf 'caf\351'); cp file $n; cmp file $($SEAL $n | $OPEN -o in); cmp file in/$n",
    );
}

#[test]
fn pipes_and_names_work() {
    let shell = Shell::new();
    shell.ok("cat file | $SEAL | $OPEN -o - | cmp - file");
    shell.ok("$SEAL file -o /dev/fd/1 | $OPEN -o - --stream | cmp - file");
    shell.ok("$SEAL file -o /dev/stdout > sealed; $OPEN sealed -o /dev/stdout | cmp - file");
    assert_eq!(shell.ok("echo hi | $SEAL - | $OPEN -"), b"./stdin\n");
    assert_eq!(shell.ok("echo hi | $SEAL --name ours | $OPEN"), b"./ours\n");
    assert_eq!(shell.ok("$SEAL file | $OPEN -q --name theirs; cmp file theirs"), b"");
}

#[test]
fn padding_takes_the_units_of_dd() {
    let shell = Shell::new();
    for (size, bytes) in [("1", 1), ("500B", 500), ("2k", 2048), ("2KiB", 2048), ("2 kB", 2000)] {
        assert_eq!(shell.ok(&format!("$SEAL --pad '{size}'")).len(), 1125 + bytes);
    }
    for size in ["0", "", "K", "1.5M", "2T", "1X", "99999999999999999999", "1é"] {
        shell.fails(&format!("$SEAL --pad '{size}'"), 2, "a whole size from 1");
    }
}

#[test]
fn nothing_is_overwritten_unasked() {
    let shell = Shell::new();
    shell.ok("mkdir in; echo old > in/file; echo old > sealed");
    shell.fails("$SEAL file -o sealed", 1, "sealed already exists");
    assert_eq!(shell.read("sealed"), b"old\n");
    shell.fails("$SEAL file -o sealed --force; $OPEN sealed -o in", 1, "in/file already exists");
    shell.fails("head -c 200000 sealed | $OPEN -o in --force", 1, "truncated");
    assert_eq!(shell.read("in/file"), b"old\n");
    shell.ok("$OPEN sealed -o in --force; cmp file in/file");
    assert_eq!(shell.count("in"), 1);
    shell.fails("rm in/file; mkdir in/file; $OPEN sealed -o in --force", 1, "not a regular file");
}

#[test]
fn a_received_name_stays_in_its_folder() {
    let shell = Shell::new();
    shell.write("escape", forge(&[header(b"../outside"), data(0, &[])]));
    shell.fails("mkdir in; $OPEN escape -o in --force", 1, "unsafe");
    shell.fails("ln -s ../outside in/file; $SEAL file | $OPEN -o in", 1, "already exists");
    shell.ok("$SEAL file | $OPEN -o in --force; cmp file in/file");
    assert!(!shell.path("outside").exists());
}

#[test]
fn a_refused_file_leaves_nothing() {
    let shell = Shell::new();
    let mut sealed = seal(&channel(ALICE, BOB), &content(FILE_LEN), 1);
    *sealed.last_mut().unwrap() ^= 1;
    shell.write("sealed", sealed);
    shell.fails("$OPEN sealed -o in", 1, "block 5 is damaged");
    shell.fails(&format!("$SEAL --name {} | $OPEN -o in", "n".repeat(300)), 1, "too long");
    assert!(!shell.path("in").exists());
    shell.fails("$OPEN sealed -o -", 1, "block 5 is damaged");
    shell.fails("$OPEN sealed -o - --stream > part", 1, "block 5 is damaged");
    assert!(shell.read("part") == content(FILE_LEN)[..4 << 16]);
}

#[test]
fn a_full_disk_leaves_nothing() {
    let shell = Shell::new();
    shell.ok("mkdir in; $SEAL file -o sealed");
    let limited = "trap '' XFSZ; ulimit -f 100";
    shell.fails(&format!("{limited}; $OPEN sealed -o in"), 1, "writing failed");
    shell.fails(&format!("{limited}; $SEAL file -o in/sealed"), 1, "writing failed");
    shell.fails(&format!("{limited}; TMPDIR=in $OPEN sealed -o -"), 1, "set TMPDIR");
    assert_eq!(shell.count("in"), 0);
}

#[test]
fn a_kill_leaves_nothing() {
    let shell = Shell::new();
    let sealed = seal(&channel(ALICE, BOB), &content(4 << 20), 1);
    let mut command = shell.command("mkdir in; exec $OPEN -o in");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    // No pipe holds this much, so most of it has been opened and written when this returns.
    child.stdin.as_ref().unwrap().write_all(&sealed[..3 << 20]).unwrap();
    assert_eq!(shell.count("in"), 0);
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(shell.count("in"), 0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_larger_than_the_memory_allowed_passes() {
    let script = "ulimit -v 32000; head -c 48000000 /dev/zero | $SEAL | $OPEN -o - | wc -c";
    assert_eq!(Shell::new().ok(script), b"48000000\n");
}

#[test]
fn wrong_usage_is_explained() {
    let shell = Shell::new();
    shell.write("weak", encode_public(&PublicKey::new(&[0; 32])));
    let cases = [
        ("pneutube", "Usage"),
        ("$SEAL missing", "cannot read missing"),
        ("$SEAL .", "is a folder"),
        (r"cp file 'a\b'; $SEAL 'a\b'", "--name"),
        ("$SEAL --name ../x", "unsafe"),
        ("$OPEN -o file", "is not a folder"),
        ("$OPEN --stream", "needs -o -"),
        ("$SEND file nowhere", "a host and a port"),
        ("pneutube seal -k alice.pub -t bob.pub", "it is a public key"),
        ("pneutube seal -k alice -t bob", "it is a secret key"),
        ("pneutube seal -k alice -t weak", "low order"),
        ("pneutube seal -k /dev/zero -t bob.pub", "over 64 KiB"),
        ("pneutube seal -k $(cat alice) -t bob.pub", "never the key itself"),
        ("$SEAL file -o .", "names a folder"),
        ("pneutube keygen -o new/", "names a folder"),
        ("$SEAL file -o ./alice --force", "is your secret key"),
        ("$SEAL file --name bob | $OPEN --force", "is your secret key"),
        ("pneutube keygen -o -", "needs a path"),
    ];
    for (script, words) in cases {
        shell.fails(script, 2, words);
    }
}

#[test]
fn help_and_completions_name_every_command() {
    let shell = Shell::new();
    for script in ["--help", "completions bash", "completions zsh", "completions fish"] {
        let text = String::from_utf8(shell.ok(&format!("pneutube {script}"))).unwrap();
        for command in ["keygen", "pubkey", "seal", "open", "send", "receive"] {
            assert!(text.contains(command), "{script}: {command}");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs script, from Debian's bsdutils"]
fn a_terminal_gets_a_progress_bar_and_no_binary() {
    let shell = Shell::new();
    let on_terminal = |script: &str| {
        let script = format!("TERM=xterm script -qc '{script}' /dev/null || true");
        String::from_utf8(shell.ok(&script)).unwrap()
    };
    assert!(on_terminal("$SEAL file -o sealed").contains("/292.97 KiB"));
    assert!(on_terminal("$OPEN sealed -o in").contains("/292.97 KiB"));
    assert_eq!(on_terminal("$OPEN sealed -o in --force --quiet"), "");
    assert!(on_terminal("$SEAL file").contains("a sealed file is binary"));
}
