//! Inputs and outputs that would lose data if the command let them pass.

use std::fs::File;

use crate::content;
use crate::shell::{FILE_LEN, Shell, expect};

#[test]
fn a_file_that_changes_while_it_is_read_is_not_sealed() {
    let shell = Shell::new();
    let changes = [
        ("truncate -s 100000 big", "big", "big shrank"),
        (": > big", "< big", "standard input shrank"),
        ("echo more >> big", "big", "big grew"),
        ("echo new | dd of=big conv=notrunc status=none", "big", "big changed"),
    ];
    shell.ok("mkfifo pipe");
    for (change, input, words) in changes {
        // No pipe holds the whole file, so `seal` has begun and not ended when the change comes.
        shell.ok("head -c 2000000 /dev/zero > big; touch -t 200102030405 big");
        let reader = format!("{{ dd bs=1 count=1 status=none; {change}; cat; }} < pipe > sealed");
        let script = format!("{reader} & trap wait EXIT; $SEAL {input} -o pipe");
        shell.fails(&script, 1, words);
        shell.fails("$OPEN sealed -o in", 1, "truncated");
    }
}

#[test]
fn a_file_whose_stated_size_is_false_is_sealed_whole() {
    for path in ["/proc/version", "/sys/devices/system/cpu/possible"] {
        let opened = Shell::new().ok(&format!("$SEAL {path} | $OPEN -o -"));
        assert_eq!(opened, std::fs::read(path).unwrap());
    }
}

#[test]
fn an_unusable_standard_output_is_a_failure() {
    let shell = Shell::new();
    shell.ok("$SEAL file -o sealed");
    for command in [
        "$SEAL file",
        "$OPEN sealed -o -",
        "$OPEN sealed -o /dev/stdout --stream",
        "timeout 60 $RECEIVE -o -",
        "pneutube pubkey -k bob",
        "pneutube completions bash",
    ] {
        for output in [">&-", "1< carol", "> /dev/full", "<&- >&-"] {
            shell.fails(&format!("{command} {output}"), 1, "cannot write to standard output");
        }
    }
    shell.fails("$SEAL file -o /dev/fd/1 >&-", 1, "/dev/fd/1");
    shell.fails("$OPEN sealed -o in >&-; cmp file in/file", 0, "stored in/file, but cannot print");
}

#[test]
fn an_unusable_standard_input_is_not_an_empty_file() {
    let shell = Shell::new();
    for command in ["$SEAL -o out", "$SEAL", "$OPEN -o out"] {
        for input in ["<&-", "0>> carol", "< ."] {
            shell.fails(&format!("{command} {input}"), 2, "cannot read standard input");
        }
    }
    shell.fails("$SEAL /dev/stdin -o out <&-", 2, "cannot read /dev/stdin");
    shell.fails("cat alice | pneutube seal -k /dev/stdin -t bob.pub -o out", 2, "read only once");
    assert!(!shell.path("out").exists());
}

/// Rust's runtime puts just this in place of a closed descriptor, and so does Python's `DEVNULL`.
#[test]
fn a_null_device_open_both_ways_is_not_closed() {
    let null = || File::options().read(true).write(true).open("/dev/null").unwrap();
    let shell = Shell::new();
    let mut command = shell.command("$SEAL; $SEAL file | $OPEN -o -");
    expect(command.stdin(null()).stdout(null()).output().unwrap(), 0, "");
}

#[test]
fn no_output_is_an_input_or_a_key_by_any_route() {
    let shell = Shell::new();
    shell.ok("ln file hard; ln -s file soft; ln -s . here; mkfifo pipe; $SEAL file -o sealed");
    let kept = ["sealed", "alice", "bob", "alice.pub", "bob.pub"];
    let before = kept.map(|name| shell.read(name));
    for (script, role) in [
        ("$SEAL file -o - >> file", "the input"),
        ("$SEAL < soft >> hard", "the input"),
        ("$SEAL file -o /dev/stdout 1<> file", "the input"),
        ("$SEAL file -o /dev/fd/3 --force 3>> file", "the input"),
        ("$SEAL file -o here/soft --force", "the input"),
        ("$SEAL -o hard --force < file", "the input"),
        ("$SEAL -o pipe <> pipe", "the input"),
        ("$OPEN sealed -o - --stream >> sealed", "the input"),
        ("$OPEN sealed --name sealed --force", "the input"),
        ("$SEAL file >> alice", "your secret key"),
        ("timeout 60 $RECEIVE -o - >> bob", "your secret key"),
        ("$SEAL file -o bob.pub --force", "the other party's key"),
        ("$SEAL --name alice.pub | $OPEN --force -o here", "the other party's key"),
        ("timeout 60 $RECEIVE --name alice.pub --force", "the other party's key"),
    ] {
        // The limit ends a command that reads its own output.
        shell.fails(&format!("ulimit -f 4000; {script}"), 2, &format!("is {role}, and is never"));
    }
    shell.fails(
        "ln -s carol k; ln -s carol k.pub; pneutube keygen -o k --force",
        2,
        "are one file",
    );
    assert!(kept.map(|name| shell.read(name)) == before);
    assert!(shell.read("file") == content(FILE_LEN));
    // A key may be the input.
    assert_eq!(shell.ok("$SEAL alice | $OPEN -o -"), shell.read("alice"));
}

#[test]
fn receive_finds_an_unusable_output_before_it_listens() {
    let shell = Shell::new();
    shell.ok("ln -s nowhere dangling");
    for folder in
        ["file/in", "dangling", "dangling/in", "/proc/in", &format!("a/{}/b", "n".repeat(300))]
    {
        shell.fails(&format!("timeout 60 $RECEIVE -o {folder}"), 2, "cannot store files in");
    }
    shell.fails("timeout 60 $RECEIVE --name file", 1, "file already exists");
    shell.fails("TMPDIR=nowhere timeout 60 $RECEIVE -o -", 1, "set TMPDIR");
    assert!(!shell.path("a").exists());
}
