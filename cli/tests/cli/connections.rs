//! `serve` and `connect`, with each other and with peers that misbehave.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Stdio;
use std::thread::{self, JoinHandle};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{
    AlertDescription, CipherSuite, ClientConfig, ClientConnection, RootCertStore, ServerConfig,
    ServerConnection,
};

use crate::support::{Folder, Ran, Server};

#[test]
fn any_bytes_come_back_in_both_versions() {
    let folder = Folder::new();
    let server = folder.serve("--alpn echo");
    // More than the sockets hold, so that `connect` must read while it writes.
    let large: Vec<u8> = (0..20_000_000).map(|i| (i % 251) as u8).collect();
    for options in ["--ca cert.pem --tls 1.2", "--ca cert.pem --tls 1.3 --alpn echo"] {
        for data in [b"".as_slice(), b"no newline", &large] {
            folder.check_echo(&server, options, data);
        }
    }
}

#[allow(deprecated, reason = "it lacks post-quantum key exchange, but it is the peer to test")]
fn ring() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}

fn stock_client(folder: &Folder, server: &Server) -> (ClientConnection, TcpStream) {
    let mut roots = RootCertStore::empty();
    roots.add(CertificateDer::from_pem_slice(folder.read("cert.pem").as_bytes()).unwrap()).unwrap();
    let builder = ClientConfig::builder_with_provider(ring().into());
    let builder = builder.with_safe_default_protocol_versions().unwrap();
    let config = builder.with_root_certificates(roots).with_no_client_auth();
    let mut client = ClientConnection::new(config.into(), "127.0.0.1".try_into().unwrap()).unwrap();
    let mut tcp = TcpStream::connect(&server.address).unwrap();
    client.complete_io(&mut tcp).unwrap();
    (client, tcp)
}

#[test]
fn every_cipher_is_served_and_cipher_narrows_and_orders_them() {
    let folder = Folder::new();
    let all = folder.serve("");
    for (cipher, suite) in [
        ("aes-128-gcm", CipherSuite::TLS13_AES_128_GCM_SHA256),
        ("aes-256-gcm", CipherSuite::TLS13_AES_256_GCM_SHA384),
        ("chacha20-poly1305", CipherSuite::TLS13_CHACHA20_POLY1305_SHA256),
    ] {
        for version in ["1.2", "1.3"] {
            let options = format!("--ca cert.pem --tls {version} --cipher {cipher}");
            folder.check_echo(&all, &options, &[7; 100_000]);
        }
        let server = folder.serve(&format!("--cipher {cipher} --cipher aes-256-gcm"));
        let (client, _tcp) = stock_client(&folder, &server);
        assert_eq!(client.negotiated_cipher_suite().unwrap().suite(), suite);
    }
}

#[test]
fn the_server_outlives_bad_clients_and_says_what_each_did() {
    let folder = Folder::new();
    let mut server = folder.serve("");
    for (bytes, cause) in [
        (b"".as_slice(), "closed during the handshake"),
        (b"GET / HTTP/1.1\r\n\r\n", "the handshake failed"),
        (b"\x16\x03\x01\xff\xff", "the handshake failed"),
    ] {
        TcpStream::connect(&server.address).unwrap().write_all(bytes).unwrap();
        assert!(server.next_log_line().contains(cause));
    }

    // The alert must arrive although the server leaves much unread.
    let (mut client, mut tcp) = stock_client(&folder, &server);
    tcp.write_all(&[b"\x17\x03\x03\x00\x20".as_slice(), &[0; 1 << 20]].concat()).unwrap();
    let error = rustls::Stream::new(&mut client, &mut tcp).read(&mut [0]).unwrap_err();
    let alert = rustls::Error::AlertReceived(AlertDescription::BadRecordMac);
    assert_eq!(error.get_ref().unwrap().downcast_ref(), Some(&alert));
    assert!(server.next_log_line().contains("a record was altered"));

    folder.check_echo(&server, "--ca cert.pem", b"still here");
}

#[test]
fn the_server_drops_clients_that_stall() {
    let folder = Folder::new();
    let mut server = folder.serve("--handshake-timeout 0.05");
    let mut stalled = TcpStream::connect(&server.address).unwrap();
    stalled.write_all(b"\x16\x03\x01").unwrap();
    assert_eq!(stalled.read(&mut [0]).unwrap(), 0);
    assert!(server.next_log_line().contains("the handshake timed out"));

    let mut server = folder.serve("--idle-timeout 0.05");
    let (mut client, mut tcp) = stock_client(&folder, &server);
    assert!(server.next_log_line().contains("idle for too long"));
    assert_eq!(rustls::Stream::new(&mut client, &mut tcp).read(&mut [0]).unwrap(), 0);
}

#[test]
#[cfg(target_os = "linux")]
fn no_command_succeeds_when_its_input_or_output_is_lost() {
    let folder = Folder::new();
    let server = folder.serve("");
    let connect = format!("connect {} --ca cert.pem", server.address);
    let run = |line: String| {
        let mut shell = folder.command("sh -c");
        let script = format!("ulimit -f 4000; \"$0\" {line}");
        Ran::of(shell.args([&script, env!("CARGO_BIN_EXE_flagstone")]))
    };
    folder.write("data", "hello");
    for output in [">&-", "1< cert.pem", "> /dev/full"] {
        run(format!("{connect} < data {output}")).check_failure(1, "cannot write to standard");
        run(format!("completions bash {output}")).check_failure(1, "cannot write the script");
        run(format!("interop --mib 1 {output}")).check_failure(1, "cannot print the table");
        run(format!("game --list {output}")).check_failure(2, "cannot print the result");
    }
    for input in ["<&-", "0>> data", "< ."] {
        run(format!("{connect} {input}")).check_failure(1, "cannot read standard input");
    }
    run(format!("{connect} < data >> data")).check_failure(1, "are one file");
    assert_eq!(folder.read("data"), "hello");
    run(format!("{connect} <> /dev/null >&0")).text(0);
}

#[test]
#[cfg(unix)]
fn a_signal_sends_close_notify_and_ends_the_server() {
    for signal in ["INT", "TERM"] {
        let folder = Folder::new();
        let mut server = folder.serve("--handshake-timeout 1000");
        let stalled = TcpStream::connect(&server.address).unwrap();
        let (mut client, mut tcp) = stock_client(&folder, &server);
        let mut stream = rustls::Stream::new(&mut client, &mut tcp);
        stream.write_all(b"x").and(stream.read_exact(&mut [0])).unwrap();
        assert_eq!(server.signal(signal), Some(0));
        assert_eq!(stream.read(&mut [0]).unwrap(), 0);
        drop(stalled);
    }
}

#[test]
fn a_stalled_client_holds_up_no_other() {
    let folder = Folder::new();
    let server = folder.serve("--handshake-timeout 1000");
    let _stalled = TcpStream::connect(&server.address).unwrap();
    folder.check_echo(&server, "--ca cert.pem", b"hello");
}

#[test]
fn connect_fails_with_the_cause() {
    let folder = Folder::new();
    folder.write("other.pem", Folder::new().read("cert.pem"));
    let server = folder.serve("--tls 1.3 --alpn echo --cipher aes-128-gcm");
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, silent_address) = (&server.address, silent.local_addr().unwrap());
    for (arguments, status, cause) in [
        (format!("{address} --ca other.pem"), 1, "invalid peer certificate"),
        (format!("{address} --ca cert.pem --name elsewhere"), 1, "not valid for name"),
        (format!("{address} --ca cert.pem --tls 1.2"), 1, "ProtocolVersion"),
        (format!("{address} --ca cert.pem --alpn h2"), 1, "NoApplicationProtocol"),
        (format!("{address} --ca cert.pem --cipher aes-256-gcm"), 1, "that --cipher allows"),
        (format!("{address} --ca cert.pem --cipher rc4"), 2, "chacha20-poly1305"),
        (format!("{silent_address} --ca cert.pem --handshake-timeout 0.05"), 1, "timed out"),
        (format!("{address} --ca key.pem"), 2, "no BEGIN CERTIFICATE"),
        ("127.0.0.1".to_owned(), 2, "a host, a colon and a port"),
    ] {
        folder.run(&format!("flagstone connect {arguments}"), b"").check_failure(status, cause);
    }
    for (address, status) in [(address.as_str(), 1), ("127.0.0.1", 2)] {
        let line = format!("flagstone serve --listen {address} --cert cert.pem --key key.pem");
        folder.run(&line, b"").check_failure(status, "cannot listen on");
    }
}

/// A server that sends close_notify first. If it then `reads`, it gives the length up to a clean end.
fn closes_first(folder: &Folder, reads: bool) -> (String, JoinHandle<io::Result<u64>>) {
    let cert = CertificateDer::from_pem_slice(folder.read("cert.pem").as_bytes()).unwrap();
    let key = PrivateKeyDer::from_pem_slice(folder.read("key.pem").as_bytes()).unwrap();
    let builder = ServerConfig::builder_with_provider(ring().into());
    let builder = builder.with_safe_default_protocol_versions().unwrap();
    let config = builder.with_no_client_auth().with_single_cert(vec![cert], key).unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let command = format!("flagstone connect {} --ca cert.pem", listener.local_addr().unwrap());
    let serve = move || {
        let (mut server, mut tcp) =
            (ServerConnection::new(config.into()).unwrap(), listener.accept()?.0);
        server.complete_io(&mut tcp)?;
        server.send_close_notify();
        if !reads {
            return server.complete_io(&mut tcp).and(Ok(0));
        }
        io::copy(&mut rustls::Stream::new(&mut server, &mut tcp), &mut io::sink())
    };
    (command, thread::spawn(serve))
}

#[test]
fn an_upload_to_a_server_that_closes_first_is_finished_or_reported() {
    let (folder, input) = (Folder::new(), vec![0; 20_000_000]);
    for version in ["1.2", "1.3"] {
        let (command, server) = closes_first(&folder, true);
        folder.run(&format!("{command} --tls {version}"), &input).text(0);
        assert_eq!(server.join().unwrap().unwrap(), 20_000_000);

        let (command, _) = closes_first(&folder, false);
        let ran = folder.run(&format!("{command} --tls {version}"), &input);
        ran.check_failure(1, "before all the input was sent");

        // Input that stays open neither holds the command up nor passes for complete.
        let (command, server) = closes_first(&folder, true);
        let mut client = folder.command(&format!("{command} --tls {version}"));
        let mut client = client.stdin(Stdio::piped()).spawn().unwrap();
        let _input = client.stdin.take();
        assert!(client.wait().unwrap().success());
        assert_eq!(server.join().unwrap().unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
    }
}

#[test]
fn connect_reports_a_cut_connection_while_its_input_is_still_open() {
    let folder = Folder::new();
    let server = folder.serve("");
    let mut command =
        folder.command(&format!("flagstone connect {} --ca cert.pem", server.address));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut client = command.spawn().unwrap();
    let mut input = client.stdin.take().unwrap();
    input.write_all(b"x").unwrap();
    client.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    drop(server);
    let output = client.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("without close_notify"));
}
