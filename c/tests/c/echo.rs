//! The hand-over example, under ASan and UBSan, against OpenSSL's own tools.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;

use crate::tools::{STRICT, empty_folder, run, source};

const SUITES: [&str; 3] =
    ["TLS_AES_128_GCM_SHA256", "TLS_AES_256_GCM_SHA384", "TLS_CHACHA20_POLY1305_SHA256"];

/// A folder with the program and a certificate. Other tests sanitize the vector kernels.
fn prepared() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let folder = empty_folder("echo");
        let flags = "-fsanitize=address,undefined -fno-sanitize-recover=all -DLOWSTAR_AVX2=0 \
            -DLOWSTAR_AVX512=0 -DLOWSTAR_NEON=0 -lssl -lcrypto -o echo -I";
        run(Command::new("clang-19")
            .current_dir(&folder)
            .args(["examples/openssl/echo.c", "generated/flagstone.c"].map(source))
            .args(STRICT.into_iter().chain(flags.split_whitespace()))
            .arg(source("generated")));
        let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes \
            -subj /CN=localhost -keyout key.pem -out cert.pem";
        run(Command::new("openssl").current_dir(&folder).args(request.split_whitespace()));
        folder
    })
}

struct Program {
    child: Child,
    /// Its standard output and error.
    said: BufReader<std::io::PipeReader>,
}

impl Program {
    fn start(line: &str) -> Self {
        let (said, pipe) = std::io::pipe().unwrap();
        let mut command = Command::new("timeout");
        command.arg("120").args(line.split_whitespace()).current_dir(prepared());
        command.stdin(Stdio::piped()).stdout(pipe.try_clone().unwrap()).stderr(pipe);
        Self { child: command.spawn().unwrap(), said: BufReader::new(said) }
    }

    fn type_in(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    /// The rest of the next line that starts so.
    #[track_caller]
    fn wait_for(&mut self, start: &str) -> String {
        let mut skipped = Vec::new();
        for line in self.said.by_ref().lines().map(Result::unwrap) {
            match line.strip_prefix(start) {
                Some(rest) => return rest.into(),
                None => skipped.push(line),
            }
        }
        panic!("no line starts with {start:?}: {skipped:#?}")
    }

    /// Ends its input, and gives its exit status and its last words.
    fn finish(mut self) -> (i32, String) {
        let mut rest = String::new();
        self.child.stdin = None;
        self.said.read_to_string(&mut rest).unwrap();
        (self.child.wait().unwrap().code().unwrap(), rest)
    }
}

/// A line of three records, in which OpenSSL's tools find no command.
fn long_line() -> String {
    (0..8000).map(|i| format!("{i:05}")).collect()
}

fn echo(through: &mut Program, line: &str) {
    through.type_in(&format!("{line}\n"));
    assert_eq!(through.wait_for(line), "");
}

/// `line` must have a space: s_server also prints its session in base64, where any word may start a line.
fn pass(from: &mut Program, to: &mut Program, line: &str) {
    from.type_in(&format!("{line}\n"));
    assert_eq!(to.wait_for(line), "");
}

/// How many messages of this name OpenSSL logged as received.
fn received(log: &str, name: &str) -> usize {
    let log = fs::read_to_string(prepared().join(log)).unwrap();
    log.lines().filter(|line| line.starts_with("<<<") && line.ends_with(name)).count()
}

/// Our server, and s_client.
fn serve(suite: &str, log: &str) -> (Program, Program) {
    let mut ours = Program::start("./echo server 0 cert.pem key.pem");
    let port = ours.wait_for("listening on port ");
    let theirs = Program::start(&format!(
        "openssl s_client -connect 127.0.0.1:{port} -ciphersuites {suite} -quiet -no_ign_eof \
         -CAfile cert.pem -verify_return_error -msg -msgfile {log}"
    ));
    assert_eq!(ours.wait_for(suite), ", from record 2");
    (ours, theirs)
}

#[test]
#[ignore = "needs openssl, libssl-dev, clang-19 and libclang-rt-19-dev"]
fn the_server_echoes_s_client_through_tickets_key_updates_and_close_notify() {
    for suite in SUITES {
        let (ours, mut theirs) = serve(suite, "client.log");
        echo(&mut theirs, "1 of ours");
        echo(&mut theirs, "2 of ours");
        theirs.type_in("K\n");
        theirs.wait_for("KEYUPDATE");
        echo(&mut theirs, &long_line());
        assert_eq!(theirs.finish().0, 0);
        let last_words = "closed after 0 tickets and 2 key updates from the peer\n";
        assert_eq!(ours.finish(), (0, last_words.into()));
        assert_eq!(["NewSessionTicket", "KeyUpdate"].map(|it| received("client.log", it)), [2, 2]);
    }
}

#[test]
#[ignore = "needs openssl, libssl-dev, clang-19 and libclang-rt-19-dev"]
fn the_client_talks_to_s_server_through_tickets_key_updates_and_close_notify() {
    for suite in SUITES {
        let mut theirs = Program::start(&format!(
            "openssl s_server -accept 127.0.0.1:0 -naccept 1 -ciphersuites {suite} -cert cert.pem \
             -key key.pem -msg -msgfile server.log"
        ));
        let port = theirs.wait_for("ACCEPT 127.0.0.1:");
        let mut ours = Program::start(&format!("./echo client {port} cert.pem"));
        assert_eq!(ours.wait_for(suite), ", from record 0");
        pass(&mut ours, &mut theirs, "1 of ours");
        pass(&mut theirs, &mut ours, "2 of ours");
        pass(&mut ours, &mut theirs, "3 of ours");
        pass(&mut theirs, &mut ours, "4 of ours");
        theirs.type_in("K\n");
        theirs.wait_for("SSL_do_handshake -> 1");
        pass(&mut theirs, &mut ours, &long_line());
        pass(&mut ours, &mut theirs, &long_line());
        let last_words = "closed after 2 tickets and 2 key updates from the peer\n";
        assert_eq!(ours.finish(), (0, last_words.into()));
        assert_eq!(theirs.finish().0, 0);
        assert_eq!(["KeyUpdate", "close_notify"].map(|it| received("server.log", it)), [2, 1]);
    }
}

#[test]
#[ignore = "needs openssl, libssl-dev, clang-19 and libclang-rt-19-dev"]
fn a_peer_that_leaves_without_close_notify_fails_the_example() {
    let (ours, mut theirs) = serve(SUITES[0], "cut.log");
    echo(&mut theirs, "1 of ours");
    // Its input stays open, or it would close cleanly. timeout passes the signal on.
    let _input = theirs.child.stdin.take();
    run(Command::new("sh").args(["-c", &format!("kill {}", theirs.child.id())]));
    theirs.child.wait().unwrap();
    let why = "echo: the stream ended without close_notify, so data may be missing (alert -1)\n";
    assert_eq!(ours.finish(), (1, why.into()));
}
