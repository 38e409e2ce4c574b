//! Data through the stream: key updates, halves, vectored writes and cancellation.

use std::io::{ErrorKind, IoSlice};

use flagstone_rustls::Options;
use flagstone_rustls::record::Version::{Tls12, Tls13};
use flagstone_rustls::record::{ContentType, Error, Padding, Side};
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufStream, duplex};

use crate::setup::*;

#[test]
fn data_of_every_size_passes_both_ways() {
    run(async {
        for (version, side) in every_role() {
            let (mut ours, mut stock) = pair(version, side, 5000).await;
            assert_eq!(ours.session().version, version);
            assert_eq!(ours.write(&[]).await.unwrap(), 0);
            for len in [1, 16_383, 16_384, 16_385, 65_536, 300_000] {
                pass(&mut ours, &mut stock, &random(len)).await;
                pass(&mut stock, &mut ours, &random(len + 1)).await;
            }
        }
    });
}

#[test]
fn a_pipe_of_one_byte_and_a_transport_that_needs_flushing_both_work() {
    run(async {
        for version in VERSIONS {
            let (near, far) = duplex(1);
            let pipes = (BufStream::new(near), BufStream::new(far));
            let (mut client, mut server) = Ends::new(version).both(pipes).await;
            pass(&mut client, &mut server, &random(2000)).await;
            pass(&mut server, &mut client, &random(2000)).await;
        }
    });
}

#[test]
fn either_side_updates_keys_many_times_from_right_after_the_hand_over() {
    run(async {
        for side in SIDES {
            let (mut ours, mut stock) = pair(Tls13, side, ROOMY).await;
            for round in 1..=50 {
                refresh_keys(&mut stock);
                pass(&mut stock, &mut ours, &random(20_000)).await;
                pass(&mut ours, &mut stock, b"after our answer").await;
                ours.update_key(true).unwrap();
                pass(&mut ours, &mut stock, &random(20_000)).await;
                pass(&mut stock, &mut ours, b"after its answer").await;
                assert_eq!(ours.key_updates_received(), 2 * round);
            }
        }
    });
}

#[test]
fn a_one_way_transfer_survives_the_answers_to_our_key_updates() {
    run(async {
        let (mut client, mut server) = Ends::new(Tls13).both(duplex(ROOMY)).await;
        for _ in 0..100 {
            client.update_key(true).unwrap();
            pass(&mut client, &mut server, b"x").await;
            assert!(now(client.read_u8()).await.is_none());
        }
        pass(&mut server, &mut client, b"y").await;
        assert_eq!(client.key_updates_received(), 1);
    });
}

#[test]
fn tls12_declines_key_updates_and_renegotiation_and_goes_on() {
    run(async {
        let (mut ours, mut rogue) = Rogue::pair(Tls12, Side::Client).await;
        assert_eq!(ours.update_key(true).unwrap_err().kind(), ErrorKind::Unsupported);
        rogue.send(ContentType::Handshake, &[0; 4]).await;
        rogue.send(ContentType::ApplicationData, &[7]).await;
        assert_eq!(ours.read_u8().await.unwrap(), 7);
        assert_eq!(rogue.receive().await, (ContentType::Alert, vec![1, 100]));
    });
}

/// Both directions are full at once, and each reader owes answers while its writer is blocked.
#[test]
fn halves_on_other_threads_stream_both_ways_through_key_updates() {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(4).build().unwrap();
    run(async {
        let (client, server) = Ends::new(Tls13).both(duplex(3000)).await;
        let mut tasks = tokio::task::JoinSet::new();
        for (mut reader, mut writer) in [client.into_split(), server.into_split()] {
            let send = async move {
                for piece in random(2_000_000).chunks(50_000) {
                    writer.update_key(true).unwrap();
                    writer.write_all(piece).await.unwrap();
                }
                writer.shutdown().await.unwrap();
            };
            let receive = async move {
                assert!(rest(&mut reader).await.unwrap() == random(2_000_000));
                assert!(reader.key_updates_received() >= 40);
            };
            tasks.spawn_on(send, runtime.handle());
            tasks.spawn_on(receive, runtime.handle());
        }
        tasks.join_all().await;
    });
}

#[test]
fn a_vectored_write_makes_one_record() {
    run(async {
        let (mut ours, mut rogue) = Rogue::pair(Tls13, Side::Client).await;
        let slices = [&b""[..], b"one ", b"", b"record"].map(IoSlice::new);
        assert_eq!(ours.write_vectored(&slices).await.unwrap(), 10);
        assert_eq!(rogue.receive().await, (ContentType::ApplicationData, b"one record".to_vec()));
    });
}

#[test]
fn cancelled_reads_and_writes_lose_and_repeat_nothing() {
    run(async {
        let (mut client, mut server) = Ends::new(Tls13).both(duplex(777)).await;
        let (data, mut rng) = (random(400_000), fastrand::Rng::with_seed(1));
        let (mut sent, mut received, mut cancelled) = (0, Vec::new(), [0, 0]);
        while received.len() < data.len() {
            let len = rng.usize(1..40_000).min(data.len() - sent);
            match now(client.write(&data[sent..][..len])).await {
                Some(len) => sent += len.unwrap(),
                None => cancelled[0] += 1,
            }
            let mut room = vec![0; rng.usize(1..20_000)];
            match now(server.read(&mut room)).await {
                Some(len) => received.extend_from_slice(&room[..len.unwrap()]),
                None => cancelled[1] += 1,
            }
        }
        assert!(received == data);
        assert!(cancelled[0] > 100 && cancelled[1] > 100);
    });
}

#[test]
fn options_and_the_fragment_size_reach_the_wire() {
    run(async {
        let mut options = Options::default();
        options.padding = Padding::Full;
        options.key_update_interval = Some(2);
        options.max_idle_records = Some(0);
        let mut config = client(only(), Tls13);
        config.max_fragment_size = Some(505);
        let mut ends = Ends::new(Tls13);
        ends.connector = flagstone_rustls::TlsConnector::new(config).with_options(options);

        let (mut client, mut server) = ends.both(duplex(ROOMY)).await;
        pass(&mut client, &mut server, &random(3000)).await;
        assert_eq!(server.key_updates_received(), 2);

        client.write_all(b"x").await.unwrap();
        // A KeyUpdate and the byte, each padded to 500.
        assert_eq!(server.get_mut().read(&mut [0; 2000]).await.unwrap(), 2 * 522);
        // Even the record of tickets is one too many.
        assert_eq!(failure(client.read_u8().await), Error::TooManyIdleRecords(0));
    });
}
