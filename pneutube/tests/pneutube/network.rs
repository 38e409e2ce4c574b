//! `send` and `receive`, with each other and with peers that misbehave.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, ChildStderr};

use pneutube::file::Opener;
use pneutube::receipt::Receipt;

use crate::shell::{Shell, expect};
use crate::{ALICE, BOB, channel, content, seal};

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
    TcpStream::connect(&address).unwrap().write_all(b"GET / HTTP/1.0\r\n\r\n").unwrap();
    receiver.says("not a PneuTube file");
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
    let sealed = seal(&channel(ALICE, BOB), &content(200_000), 1);
    for (hang_up, words) in [(true, "truncated"), (false, "timed out")] {
        let mut stream = TcpStream::connect(&receiver.address).unwrap();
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
    let cases = ["", "another file", "not a receipt", "no receipt", "silent"];
    for words in cases {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let timeout = if words == "silent" { 1 } else { 60 };
        let script = format!("$SEND --timeout {timeout} file {}", listener.local_addr().unwrap());
        let sender = shell.command(&script).spawn().unwrap();
        let (mut stream, _) = listener.accept().unwrap();
        let id = Opener::new(&bob, &stream).unwrap().id();
        io::copy(&mut Read::by_ref(&mut stream), &mut io::sink()).unwrap();
        match words {
            "" => Receipt { id, refusal: None }.write(&bob, &stream).unwrap(),
            "another file" => Receipt { id: [0; 16], refusal: None }.write(&bob, &stream).unwrap(),
            "not a receipt" => Receipt { id, refusal: None }.write(&alice, &stream).unwrap(),
            "no receipt" => stream.shutdown(Shutdown::Both).unwrap(),
            _ => {}
        }
        expect(sender.wait_with_output().unwrap(), i32::from(!words.is_empty()), words);
    }
}

#[test]
fn send_gives_up_on_a_receiver_that_never_reads() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let script = format!("$SEND --timeout 1 /dev/zero {}", listener.local_addr().unwrap());
    Shell::new().fails(&script, 1, "silent");
}
