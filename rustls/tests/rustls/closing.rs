//! How a stream ends: cleanly, cut short, or with an alert.

use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use flagstone_rustls::record::ContentType::{Alert as ALERT, ApplicationData as DATA, Handshake};
use flagstone_rustls::record::Version::{Tls12, Tls13};
use flagstone_rustls::record::{Alert, Error, Side};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::rig::*;
use crate::setup::*;

#[test]
fn tls13_half_closes_in_either_order() {
    run(async {
        for side in SIDES {
            let (mut ours, mut stock) = pair(Tls13, side, ROOMY).await;
            ours.shutdown().await.unwrap();
            assert_eq!(ours.write(b"x").await.unwrap_err().kind(), ErrorKind::BrokenPipe);
            assert_eq!(rest(&mut stock).await.unwrap(), b"");
            refresh_keys(&mut stock);
            pass(&mut stock, &mut ours, b"still open").await;

            let (mut ours, mut stock) = pair(Tls13, side, ROOMY).await;
            stock.shutdown().await.unwrap();
            assert_eq!(rest(&mut ours).await.unwrap(), b"");
            pass(&mut ours, &mut stock, b"still open").await;
        }
    });
}

#[test]
fn a_drop_answers_tls12s_close_notify_and_is_otherwise_silent() {
    for (version, side) in every_role() {
        for peer_closes in [false, true] {
            let (mut ours, mut peer) = rig(Make::Ours, version, side, CHACHA);
            if peer_closes {
                peer.close();
                peer.pipes().inbound.extend(b"junk after the end");
            }
            assert_eq!(read_now(&mut ours, 1).1.is_ready(), peer_closes);
            peer.attend(ours.write_all(b"!")).unwrap();
            drop(ours);
            peer.listen();
            assert_eq!((peer.heard, peer.closed), (b"!".to_vec(), peer_closes && version == Tls12));
        }
    }
}

/// `copy` reads ahead while its write is blocked, and so meets the end before it has written all.
#[test]
fn the_peers_close_notify_does_not_cut_off_a_blocked_write() {
    run(async {
        for (version, side) in every_role() {
            let (ours, mut stock) = pair(version, side, 2000).await;
            let (mut reader, mut writer) = ours.into_split();
            let data = random(10_000);
            let echo = async {
                tokio::io::copy(&mut reader, &mut writer).await?;
                writer.shutdown().await
            };
            let peer = async {
                stock.write_all(&data).await?;
                stock.shutdown().await?;
                tokio::task::yield_now().await;
                rest(&mut stock).await
            };
            assert!(tokio::try_join!(echo, peer).unwrap().1 == data);
        }
    });
}

#[test]
fn a_drop_does_not_pass_off_a_cancelled_or_panicking_response_as_whole() {
    for panics in [false, true] {
        let (mut ours, mut peer) = rig(Make::Ours, Tls12, Side::Server, CHACHA);
        peer.close();
        peer.attend(rest(&mut ours)).unwrap();
        if panics {
            let task = AssertUnwindSafe(move || {
                let _ours = ours;
                resume_unwind(Box::new(()))
            });
            catch_unwind(task).unwrap_err();
        } else {
            peer.pipes().capacity = 2000;
            while poll_once(ours.write(&[0; 1500])).is_ready() {}
            peer.pipes().capacity = ROOMY;
            drop(ours);
        }
        peer.listen();
        assert!(!peer.closed);
    }
}

#[test]
fn close_notify_survives_a_full_pipe_and_a_cancelled_shutdown() {
    run(async {
        for (version, side) in every_role() {
            let (mut ours, mut stock) = pair(version, side, 2000).await;
            let data = random(60_000);
            ours.write_all(&data).await.unwrap();
            assert!(now(ours.shutdown()).await.is_none());
            let ((), received) = tokio::try_join!(ours.shutdown(), rest(&mut stock)).unwrap();
            assert!(received == data);
            ours.shutdown().await.unwrap();
        }
    });
}

#[test]
fn an_end_without_close_notify_is_never_clean() {
    run(async {
        for (version, side) in every_role() {
            for cut in [0, 3, 10] {
                let (mut ours, mut rogue) = Rogue::pair(version, side).await;
                rogue.send(DATA, &[7]).await;
                let next = rogue.seal(DATA, b"lost");
                rogue.io.write_all(&next[..cut]).await.unwrap();
                drop(rogue);
                assert_eq!(ours.read_u8().await.unwrap(), 7);
                for _ in 0..2 {
                    let error = rest(&mut ours).await.unwrap_err();
                    assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
                    assert_eq!(cause::<Error>(&error), Error::Truncated);
                }
            }
        }
    });
}

#[test]
fn a_forged_record_follows_the_good_data_stops_both_directions_and_is_reported() {
    run(async {
        for (version, side) in every_role() {
            let (mut ours, mut rogue) = Rogue::pair(version, side).await;
            rogue.send(DATA, b"good").await;
            let mut forged = rogue.seal(DATA, b"evil");
            forged[6] ^= 1;
            rogue.io.write_all(&forged).await.unwrap();

            let mut received = Vec::new();
            assert_eq!(failure(ours.read_to_end(&mut received).await), Error::BadRecordMac);
            assert_eq!(received, b"good");
            assert_eq!(failure(ours.read_u8().await), Error::BadRecordMac);
            assert_eq!(failure(ours.write(b"x").await), Error::BadRecordMac);
            assert_eq!(failure(ours.flush().await), Error::BadRecordMac);
            assert_eq!(failure(ours.shutdown().await), Error::BadRecordMac);
            assert_eq!(rogue.receive().await, (ALERT, vec![2, 20]));
        }
    });
}

#[test]
fn bad_handshake_messages_get_their_alerts() {
    let two_key_updates = [24, 0, 0, 1, 1].repeat(2);
    let cases = [
        (Side::Client, &two_key_updates[..], Error::KeyChangeInsideRecord, 10),
        (Side::Server, &[4, 0, 0, 0], Error::UnexpectedHandshake(4), 10),
        (Side::Client, &[13, 0, 0, 0], Error::UnexpectedHandshake(13), 10),
        (Side::Client, &[4, 0, 0, 1, 0], Error::Aborted(Alert::DECODE_ERROR), 50),
    ];
    run(async {
        for (side, content, error, alert) in cases {
            let (mut ours, mut rogue) = Rogue::pair(Tls13, side).await;
            rogue.send(Handshake, content).await;
            assert_eq!(failure(ours.read_u8().await), error);
            assert_eq!(rogue.receive().await, (ALERT, vec![2, alert]));
        }
    });
}

#[test]
fn a_fatal_alert_frees_a_blocked_writer() {
    run(async {
        let (ours, mut rogue) = Rogue::pair(Tls13, Side::Client).await;
        let (mut reader, mut writer) = ours.into_split();
        let blocked = tokio::spawn(async move { writer.write_all(&vec![0; 2 * ROOMY]).await });
        tokio::task::yield_now().await;
        rogue.send(ALERT, &[2, 80]).await;
        let error = Error::PeerAlert(Alert::INTERNAL_ERROR);
        assert_eq!(failure(reader.read_u8().await), error);
        assert_eq!(failure(blocked.await.unwrap()), error);
    });
}

#[test]
fn a_peer_that_is_gone_fails_the_flush() {
    run(async {
        let (mut ours, stock) = pair(Tls13, Side::Client, ROOMY).await;
        drop(stock);
        let result = ours.write_all(b"lost").await.and(ours.flush().await);
        assert_eq!(result.unwrap_err().kind(), ErrorKind::BrokenPipe);
    });
}
