//! The example HTTPS server, built on each crate, serving curl.

use std::path::Path;
use std::process::Stdio;

use tokio::io::AsyncWriteExt;
use tokio::net::TcpListener;
use tokio::process::Command;
use tokio::sync::oneshot;

use crate::setup::*;

#[allow(dead_code, reason = "its `main`")]
#[path = "../../examples/https/flagstone.rs"]
mod ours;
#[allow(dead_code, clippy::duplicate_mod, reason = "one server, built twice")]
#[path = "../../examples/https/tokio_rustls.rs"]
mod stock;

const SITES: [&str; 2] = ["one.test", "two.test"];

/// Reaches `site` on loopback, and trusts only that site's certificate.
fn curl(folder: &Path, port: u16, site: &str, options: &str) -> Command {
    let mut curl = Command::new("curl");
    curl.current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    curl.args(["--disable", "--noproxy", "*", "--silent", "--show-error", "--fail"]);
    curl.args(["--resolve", &format!("{site}:{port}:127.0.0.1")]);
    curl.args(["--cacert", &format!("{site}.pem"), &format!("https://{site}:{port}/")]);
    curl.args(options.split_whitespace()).kill_on_drop(true);
    curl
}

async fn visit(folder: &Path, port: u16, stop: oneshot::Sender<()>) {
    let curl = |site, options: &str| curl(folder, port, site, options);
    for (site, certificates, identity) in [(SITES[0], 0, ""), (SITES[1], 1, "--cert client.pem")] {
        for (tls, minor) in [("--tls-max 1.2", 2), ("--tlsv1.3", 3)] {
            for (http, version) in [("--http1.1", "1.1"), ("--http2", "2.0")] {
                let options = format!("{identity} {tls} {http} --data hello");
                let output = curl(site, &options).output().await.expect("curl is installed");
                let expected = format!(
                    "name: {site}\nclient certificates: {certificates}\nTLS: TLSv1_{minor}\n\
                     HTTP: HTTP/{version}\nreceived: 5\n"
                );
                assert_eq!(String::from_utf8_lossy(&output.stdout), expected, "{output:?}");
            }
        }
    }
    for (site, options) in [("other.test", ""), (SITES[0], "--cert other.test.pem")] {
        assert!(!curl(site, options).output().await.unwrap().status.success());
    }

    // More than the pipes and sockets hold, so both requests are in flight at the shutdown.
    let (data, mut uploads) = (vec![0; 12_000_000], Vec::new());
    for http in ["--http1.1", "--http2"] {
        let mut upload = curl(SITES[0], &format!("{http} --upload-file -")).spawn().unwrap();
        upload.stdin.as_mut().unwrap().write_all(&data).await.unwrap();
        uploads.push(upload);
    }
    stop.send(()).unwrap();
    for mut upload in uploads {
        upload.stdin.take().unwrap().write_all(b"!").await.unwrap();
        let output = upload.wait_with_output().await.unwrap();
        assert!(output.stdout.ends_with(b"received: 12000001\n"), "{output:?}");
    }
}

#[test]
#[ignore = "needs curl"]
fn the_example_serves_curl_alike_on_either_crate() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(format!("{name}.pem"));
    for name in [SITES[0], SITES[1], "other.test", "client"] {
        let identity = rcgen::generate_simple_self_signed([name.to_owned()]).unwrap();
        let pem = identity.cert.pem() + &identity.signing_key.serialize_pem();
        std::fs::write(file(name), pem).unwrap();
    }
    macro_rules! check {
        ($build:ident) => {
            run(async {
                let sites = $build::server::load(&file("client"), SITES.map(file).into_iter());
                let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
                let (port, (stop, stopped)) =
                    (listener.local_addr().unwrap().port(), oneshot::channel());
                let server = $build::server::serve(listener, sites.unwrap(), stopped);
                tokio::join!(server, visit(folder.path(), port, stop)).0.unwrap();
            })
        };
    }
    check!(stock);
    check!(ours);
}
