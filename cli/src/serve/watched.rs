//! A socket that notes when bytes last moved, in either direction.

use std::io;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::sleep;

/// Left alone, the kernel queues megabytes, and a client that is steadily reading those looks idle.
const MAX_UNSENT: u32 = 64 * 1024;

pub struct Watched<'a> {
    tcp: &'a mut TcpStream,
    progress: Progress,
}

#[derive(Clone)]
pub struct Progress(Arc<Mutex<Instant>>);

impl<'a> Watched<'a> {
    pub fn new(tcp: &'a mut TcpStream) -> io::Result<(Self, Progress)> {
        limit_unsent(tcp, MAX_UNSENT)?;
        let progress = Progress(Arc::new(Mutex::new(Instant::now())));
        Ok((Self { tcp, progress: progress.clone() }, progress))
    }

    /// Lets the kernel take our last records, even if the client is not reading.
    pub fn release(&self) -> io::Result<()> {
        limit_unsent(self.tcp, i32::MAX as u32)
    }
}

#[cfg(target_os = "linux")]
fn limit_unsent(tcp: &TcpStream, len: u32) -> io::Result<()> {
    socket2::SockRef::from(tcp).set_tcp_notsent_lowat(len)
}

#[cfg(not(target_os = "linux"))]
fn limit_unsent(_: &TcpStream, _: u32) -> io::Result<()> {
    Ok(())
}

impl Progress {
    /// Resolves once nothing has moved for `limit`.
    pub async fn stalls_for(&self, limit: Duration) {
        let left = || limit.checked_sub(self.last().elapsed());
        while let Some(left) = left() {
            sleep(left).await;
        }
    }

    fn last(&self) -> MutexGuard<'_, Instant> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl AsyncRead for Watched<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        out: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let result = ready!(Pin::new(&mut self.tcp).poll_read(cx, out));
        *self.progress.last() = Instant::now();
        Poll::Ready(result)
    }
}

impl AsyncWrite for Watched<'_> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        data: &[u8],
    ) -> Poll<io::Result<usize>> {
        let result = ready!(Pin::new(&mut self.tcp).poll_write(cx, data));
        *self.progress.last() = Instant::now();
        Poll::Ready(result)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.tcp).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.tcp).poll_shutdown(cx)
    }
}

/// No test here has a deadline to miss: a busy machine only makes them slower.
#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio::net::{TcpListener, TcpSocket};
    use tokio::time::timeout;

    use super::*;

    /// Our end, and a client whose system holds little for it.
    async fn connection() -> (TcpStream, TcpStream) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let client = TcpSocket::new_v4().unwrap();
        client.set_recv_buffer_size(1 << 16).unwrap();
        let client = client.connect(listener.local_addr().unwrap()).await.unwrap();
        (listener.accept().await.unwrap().0, client)
    }

    /// A time that no clock has reached, so that any update shows and no limit runs out.
    fn set_ahead(progress: &Progress) -> Instant {
        let ahead = Instant::now() + Duration::from_secs(86_400);
        *progress.last() = ahead;
        ahead
    }

    #[tokio::test]
    async fn one_byte_either_way_is_progress_and_waiting_is_not() {
        let (mut tcp, mut client) = connection().await;
        let (mut watched, progress) = Watched::new(&mut tcp).unwrap();
        let ahead = set_ahead(&progress);
        assert!(timeout(Duration::ZERO, watched.read_u8()).await.is_err());
        assert_eq!(*progress.last(), ahead);

        client.write_u8(7).await.unwrap();
        watched.read_u8().await.unwrap();
        assert!(*progress.last() < ahead);

        let ahead = set_ahead(&progress);
        watched.write_u8(7).await.unwrap();
        assert!(*progress.last() < ahead);
    }

    #[tokio::test]
    async fn a_stall_counts_from_the_last_progress() {
        let (progress, limit) =
            (Progress(Mutex::new(Instant::now()).into()), Duration::from_millis(20));
        set_ahead(&progress);
        let mut stall = std::pin::pin!(progress.stalls_for(limit));
        assert!(timeout(3 * limit, &mut stall).await.is_err());
        let last = Instant::now();
        *progress.last() = last;
        stall.await;
        assert!(last.elapsed() >= limit);
    }

    /// So our writes keep pace with the client's reads. With the limit off, the kernel takes more.
    #[tokio::test]
    #[cfg(target_os = "linux")]
    async fn the_kernel_takes_little_that_the_client_has_not_read() {
        let (mut tcp, _client) = connection().await;
        let (watched, _) = Watched::new(&mut tcp).unwrap();
        let socket = socket2::SockRef::from(&*watched.tcp);
        socket.set_send_buffer_size(1 << 20).unwrap();
        let fill = || std::iter::from_fn(|| socket.send(&[0; 4096]).ok()).sum::<usize>();
        // Linux doubles the client's buffer, and may finish a segment past the limit.
        assert!(fill() <= (2 << 16) + 2 * MAX_UNSENT as usize);
        watched.release().unwrap();
        assert!(fill() > MAX_UNSENT as usize);
    }
}
