//! What a stream costs: allocations, buffers, and many at once.

use std::sync::Arc;

use allocation_counter::measure;
use flagstone_rustls::record::Version::Tls13;
use flagstone_rustls::record::{ContentType, Side};
use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Barrier;
use tokio::task::JoinSet;

use crate::setup::*;

const KIB: usize = 1024;

/// The heap that `value` owns.
fn heap_of<T>(value: T) -> usize {
    measure(|| drop(value)).bytes_current.unsigned_abs() as usize
}

#[test]
fn records_cost_no_allocation_in_steady_state() {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap();
    for version in VERSIONS {
        let (mut client, server) =
            runtime.block_on(async { Ends::new(version).both(tcp_pair().await).await });
        let (mut reader, mut writer) = server.into_split();
        let (data, mut room) = (random(40_000), vec![0; 40_000]);
        let mut echo = || {
            runtime.block_on(async {
                for len in (1..data.len()).step_by(199) {
                    let (data, room) = (&data[..len], &mut room[..len]);
                    client.write_all(data).await.and(client.flush().await).unwrap();
                    reader.read_exact(room).await.unwrap();
                    writer.write_all(room).await.and(writer.flush().await).unwrap();
                    client.read_exact(room).await.unwrap();
                    assert!(room == data);
                }
            })
        };
        echo();
        assert_eq!(measure(echo).count_total, 0);
    }
}

#[test]
fn an_idle_stream_holds_under_4_kib_even_while_it_waits_to_read() {
    run(async {
        for version in VERSIONS {
            let ends = Ends::new(version);
            let (mut client, mut server) = ends.both(tcp_pair().await).await;
            pass(&mut client, &mut server, &random(500_000)).await;
            pass(&mut server, &mut client, &random(500_000)).await;
            assert!(now(client.read_u8()).await.is_none() && now(server.read_u8()).await.is_none());
            for stream in [client, server] {
                let size = size_of_val(&stream) + heap_of(stream);
                assert!(size < 4 * KIB, "{size}");
            }
        }
    });
}

#[test]
fn a_peer_that_does_not_read_stops_the_writer_within_128_kib() {
    run(async {
        for len in [1, 1000, 1 << 20] {
            let ends = Ends::new(Tls13);
            let (mut ours, _stock) = ends.over(Side::Client, duplex(KIB)).await;
            let (data, mut taken) = (random(len), 0);
            while let Some(len) = now(ours.write(&data)).await {
                taken += len.unwrap();
                assert!(taken <= 128 * KIB);
            }
            let held = heap_of(ours);
            assert!((16 * KIB..=128 * KIB).contains(&held), "{held}");
        }
    });
}

#[test]
fn a_fast_peer_is_read_no_more_than_128_kib_ahead() {
    run(async {
        let (mut ours, mut rogue) = Rogue::pair(Tls13, Side::Server).await;
        for _ in 0..64 {
            rogue.send(ContentType::ApplicationData, &[1; 16 * KIB]).await;
        }
        drop(rogue);
        for _ in 0..1000 {
            ours.read_u8().await.unwrap();
        }
        assert!(rest(&mut ours.into_inner()).await.unwrap().len() > (1024 - 128) * KIB);
    });
}

#[test]
fn requests_from_a_peer_that_does_not_read_do_not_pile_up() {
    run(async {
        let (mut ours, mut stock) = pair(Tls13, Side::Client, KIB).await;
        let mut records = 0;
        while now(ours.write(&[0; 1000])).await.is_some() {
            records += 1;
        }
        for _ in 0..1000 {
            refresh_keys(&mut stock);
            pass(&mut stock, &mut ours, b"x").await;
        }
        assert_eq!(ours.key_updates_received(), 1000);
        let (shutdown, received) = tokio::join!(ours.shutdown(), rest(stock.get_mut().0));
        shutdown.unwrap();
        // The blocked data and close_notify. With no data to follow it, no KeyUpdate is due.
        assert_eq!(received.unwrap().len(), records * 1022 + 24);
    });
}

#[test]
fn a_thousand_connections_echo_at_once() {
    const COUNT: usize = 1000;
    assert!(rlimit::increase_nofile_limit(4096).unwrap() > 2 * COUNT as u64 + 100);
    run(async {
        let ends = Ends::new(Tls13);
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (all_open, mut tasks) = (Arc::new(Barrier::new(COUNT)), JoinSet::new());
        for i in 0..COUNT {
            let near = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
            let far = listener.accept().await.unwrap().0;
            let (connector, acceptor) = (ends.connector.clone(), ends.acceptor.clone());
            tasks.spawn(async move {
                let (mut reader, mut writer) = acceptor.accept(far).await.unwrap().into_split();
                tokio::io::copy_buf(&mut reader, &mut writer).await.unwrap();
                writer.shutdown().await.unwrap();
            });
            let all_open = all_open.clone();
            tasks.spawn(async move {
                let stream = connector.connect(name(), near).await.unwrap();
                let (mut reader, mut writer) = stream.into_split();
                all_open.wait().await;
                let data = random(20_000 + 50 * i);
                let send = async { writer.write_all(&data).await.and(writer.shutdown().await) };
                assert!(tokio::try_join!(send, rest(&mut reader)).unwrap().1 == data);
            });
        }
        assert_eq!(tasks.join_all().await.len(), 2 * COUNT);
    });
}
