//! `send` and `receive`, with each other and with peers that misbehave.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, ChildStderr, Stdio};

use pneutube::file::{OPENING_LEN, Opener, Sealer};
use pneutube::metadata::Metadata;
use pneutube::wire::{Receipt, read_greeting, write_greeting};

use crate::shell::{Shell, expect};
use crate::{ALICE, BOB, channel, content, metadata, seal};

struct Receiver {
    child: Child,
    errors: BufReader<ChildStderr>,
    address: String,
}

impl Receiver {
    fn start(shell: &Shell, options: &str) -> Self {
        let mut child = shell.command(&format!("exec $RECEIVE {options}")).spawn().unwrap();
        let errors = BufReader::new(child.stderr.take().unwrap());
        let mut receiver = Self { child, errors, address: String::new() };
        receiver.address = receiver.line().strip_prefix("Listening on ").unwrap().trim().into();
        receiver
    }

    /// Connects as Alice, and returns a sealed file of `len` bytes that is yet to be written.
    fn call(&self, len: usize) -> (TcpStream, Vec<u8>) {
        let stream = TcpStream::connect(&self.address).unwrap();
        let metadata = Metadata { challenge: read_greeting(&stream).unwrap(), ..metadata() };
        let (alice, mut sealed) = (channel(ALICE, BOB), Vec::new());
        let sealer = Sealer::new(&alice, &metadata, &mut sealed).unwrap();
        sealer.seal(&content(len)[..], 1.try_into().unwrap()).unwrap();
        (stream, sealed)
    }

    fn line(&mut self) -> String {
        let mut line = String::new();
        self.errors.read_line(&mut line).unwrap();
        line
    }

    #[track_caller]
    fn says(&mut self, words: &str) {
        let line = self.line();
        assert!(line.contains(words), "{line}");
    }

    #[track_caller]
    fn exits(mut self, status: i32) {
        assert_eq!(self.child.wait().unwrap().code(), Some(status));
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn the_file_is_stored_when_send_returns() {
    let shell = Shell::new();
    let receiver = Receiver::start(&shell, "-o in");
    shell.ok(&format!("$SEND file {}; cmp file in/file", receiver.address));
    receiver.exits(0);

    let receiver = Receiver::start(&shell, "-o - > piped");
    shell.ok(&format!("cat file | $SEND - {}; cmp file piped", receiver.address));
    receiver.exits(0);
}

#[test]
fn a_refusal_stops_an_endless_sender() {
    let shell = Shell::new();
    let mut receiver = Receiver::start(&shell, "");
    let script = format!("$SEND /dev/zero --name file {}", receiver.address);
    shell.fails(&script, 1, "refused the file: ./file already exists");
    receiver.says("already exists");
    receiver.exits(1);
}

#[test]
fn strangers_neither_end_nor_hold_up_the_wait() {
    let shell = Shell::new();
    let mut receiver = Receiver::start(&shell, "-o in");
    let address = receiver.address.clone();
    let _silent = TcpStream::connect(&address).unwrap();
    let stored = seal(&channel(ALICE, BOB), b"old", 1);
    let recordings = [
        (&b"GET / HTTP/1.0\r\n\r\n"[..], "not a PneuTube file"),
        (&stored[..OPENING_LEN], "replayed"),
        (&stored, "replayed"),
    ];
    for (bytes, words) in recordings {
        let mut stream = TcpStream::connect(&address).unwrap();
        read_greeting(&stream).unwrap();
        stream.write_all(bytes).unwrap();
        drop(stream);
        receiver.says(words);
    }
    shell.fails(&format!("pneutube send -k bob -t alice.pub file {address}"), 1, "wrong key");
    receiver.says("reflected");
    for keys in ["-k carol -t bob.pub", "-k alice -t carol.pub"] {
        shell.fails(&format!("pneutube send {keys} file {address}"), 1, "wrong key");
        receiver.says("wrong key");
    }
    shell.ok(&format!("$SEND --timeout 8 file {address}; cmp file in/file"));
    receiver.exits(0);
}

#[test]
fn keep_listening_outlasts_broken_transfers() {
    let shell = Shell::new();
    let mut receiver = Receiver::start(&shell, "-o in --keep-listening --timeout 2");
    for (hang_up, words) in [(true, "truncated"), (false, "timed out")] {
        let (mut stream, sealed) = receiver.call(200_000);
        stream.write_all(&sealed[..150_000]).unwrap();
        if hang_up {
            stream.shutdown(Shutdown::Write).unwrap();
        }
        let receipt = Receipt::read(&channel(ALICE, BOB), &stream).unwrap();
        assert!(receipt.refusal.unwrap().contains(words));
        drop(stream);
        receiver.says(words);
        assert_eq!(shell.count("in"), 0);
    }
    shell.ok(&format!("for name in a b; do $SEND file --name $name {}; done", receiver.address));
    assert_eq!(shell.count("in"), 2);
}

#[test]
fn send_believes_only_the_true_receipt() {
    let shell = Shell::new();
    let (alice, bob) = (channel(ALICE, BOB), channel(BOB, ALICE));
    let cases =
        ["", "another file", "replayed", "wrong key", "not a receipt", "no receipt", "silent"];
    for words in cases {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let timeout = if words == "silent" { 1 } else { 60 };
        let script = format!("$SEND --timeout {timeout} file {}", listener.local_addr().unwrap());
        let sender = shell.command(&script).spawn().unwrap();
        let (mut stream, _) = listener.accept().unwrap();
        write_greeting(&[5; 16], &stream).unwrap();
        let id = Opener::new(&bob, &stream).unwrap().id();
        io::copy(&mut Read::by_ref(&mut stream), &mut io::sink()).unwrap();
        match words {
            "" => Receipt { id, refusal: None }.write(&bob, &stream).unwrap(),
            "another file" => Receipt { id: [1; 16], refusal: None }.write(&bob, &stream).unwrap(),
            "replayed" => {
                Receipt { id: [1; 16], refusal: Some("no".into()) }.write(&bob, &stream).unwrap()
            }
            "not a receipt" => stream.write_all(&[0; 400]).unwrap(),
            "wrong key" => Receipt { id, refusal: None }.write(&alice, &stream).unwrap(),
            "no receipt" => stream.shutdown(Shutdown::Both).unwrap(),
            _ => {}
        }
        expect(sender.wait_with_output().unwrap(), i32::from(!words.is_empty()), words);
    }
}

#[test]
fn send_gives_up_on_a_peer_that_never_reads() {
    let shell = Shell::new();
    let greetings = [
        (&b""[..], "silent"),
        (b"SSH-2.0-OpenSSH", "no greeting"),
        (b"pneutube\x01sixteen bytes...", "silent"),
    ];
    for (greeting, words) in greetings {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let script = format!("$SEND --timeout 1 /dev/zero {}", listener.local_addr().unwrap());
        let sender = shell.command(&script).spawn().unwrap();
        let (mut stream, _) = listener.accept().unwrap();
        stream.write_all(greeting).unwrap();
        expect(sender.wait_with_output().unwrap(), 1, words);
    }
}

#[test]
fn a_slow_pipe_is_not_a_silent_sender() {
    let shell = Shell::new();
    let receiver = Receiver::start(&shell, "--timeout 2");
    let slowly = "for i in 1 2 3 4 5 6 7 8 9; do printf $i; sleep 0.3; done";
    shell.ok(&format!("{slowly} | $SEND - {}", receiver.address));
    assert_eq!(shell.read("stdin"), b"123456789");
    receiver.exits(0);
}

#[test]
fn a_refusal_stops_a_sender_whose_pipe_is_idle() {
    let shell = Shell::new();
    let receiver = Receiver::start(&shell, "");
    let mut command = shell.command(&format!("exec $SEND --name file - {}", receiver.address));
    let mut sender = command.stdin(Stdio::piped()).spawn().unwrap();
    let _still_open = sender.stdin.take();
    expect(sender.wait_with_output().unwrap(), 1, "already exists");
}

#[test]
fn a_file_that_shrinks_is_not_sent() {
    let shell = Shell::new();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let script = format!("$SEND file {}", listener.local_addr().unwrap());
    let sender = shell.command(&script).spawn().unwrap();
    let (stream, _) = listener.accept().unwrap();
    shell.write("file", "short");
    write_greeting(&[5; 16], &stream).unwrap();
    let bob = channel(BOB, ALICE);
    assert!(Opener::new(&bob, &stream).and_then(|opener| opener.open(io::sink())).is_err());
    expect(sender.wait_with_output().unwrap(), 1, "file shrank");
}

#[test]
fn a_file_that_reaches_no_reader_gets_no_receipt() {
    let shell = Shell::new();
    for options in ["-o -", "-o - --stream"] {
        let mut receiver = Receiver::start(&shell, options);
        drop(receiver.child.stdout.take());
        shell.fails(&format!("$SEND file {}", receiver.address), 1, "writing failed");
        receiver.exits(1);
    }
}

#[test]
fn a_stalled_sender_holds_up_no_other() {
    let shell = Shell::new();
    let receiver = Receiver::start(&shell, "-o in --keep-listening");
    let (mut stalled, sealed) = receiver.call(100);
    stalled.write_all(&sealed[..OPENING_LEN]).unwrap();
    shell.ok(&format!("$SEND --timeout 60 file {}; cmp file in/file", receiver.address));
    stalled.write_all(&sealed[OPENING_LEN..]).and(stalled.shutdown(Shutdown::Write)).unwrap();
    assert_eq!(Receipt::read(&channel(ALICE, BOB), &stalled).unwrap().refusal, None);
    assert_eq!(shell.count("in"), 2);
}

/// The first file fills the pipe, so the second has arrived whole long before its turn comes.
#[test]
fn a_sender_that_fails_while_another_is_heard_leaves_nothing() {
    let shell = Shell::new();
    let big = content(2 << 20);
    shell.write("big", &big);
    for (options, timeout, words) in [
        ("--keep-listening", 1, "silent"),
        ("--keep-listening --stream", 1, "silent"),
        ("", 60, "another file came first"),
    ] {
        let mut receiver = Receiver::start(&shell, &format!("-o - {options}"));
        let (mut output, mut printed) = (receiver.child.stdout.take().unwrap(), vec![0; big.len()]);
        let first = shell.command(&format!("$SEND big {}", receiver.address)).spawn().unwrap();
        output.read_exact(&mut printed[..1]).unwrap();
        shell.fails(&format!("$SEND --timeout {timeout} bob.pub {}", receiver.address), 1, words);
        output.read_exact(&mut printed[1..]).unwrap();
        expect(first.wait_with_output().unwrap(), 0, "");
        receiver.says("from 127.0.0.1");
        drop(receiver);
        output.read_to_end(&mut printed).unwrap();
        assert!(printed == big);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_whole_file_whose_sender_has_given_up_is_not_stored() {
    let shell = Shell::new();
    let mut receiver = Receiver::start(&shell, "-o in --keep-listening");
    let (mut stream, sealed) = receiver.call(100);
    let id = receiver.child.id();
    shell.ok(&format!("kill -STOP {id}; until grep -q ') T' /proc/{id}/stat; do sleep 0.01; done"));
    stream.write_all(&sealed).and(stream.shutdown(Shutdown::Write)).unwrap();
    socket2::SockRef::from(&stream).set_linger(Some(std::time::Duration::ZERO)).unwrap();
    drop(stream);
    shell.ok(&format!("kill -CONT {id}"));
    receiver.says("from 127.0.0.1");
    assert_eq!(shell.count("in"), 0);
}
